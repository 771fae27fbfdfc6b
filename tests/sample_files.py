"""Small asset files, written as text so that no reader is checked against a writer that shares its mistakes."""

import itertools

import numpy as np

QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
TRIANGLES = [corners for a, b, c, d in QUADS for corners in ((a, b, c), (a, c, d))]
BOX = '<box size="2 2 2"/>'


def corners(size=(1, 2, 3)):
    """Of the box from the origin to `size`."""
    return np.array(list(itertools.product((0.0, 1.0), repeat=3))) * size


def box_obj(size=(1, 2, 3), head=""):
    lines = [f"v {x} {y} {z}" for x, y, z in corners(size)] + [
        f"f {a + 1} {b + 1} {c + 1} {d + 1}" for a, b, c, d in QUADS
    ]
    return head + "\n".join(lines) + "\n"


def collada(unit=1, up="Z_UP", node=""):
    return f"""<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
    <asset><unit meter="{unit}"/><up_axis>{up}</up_axis></asset>
    <library_effects><effect id="e"><profile_COMMON><technique sid="t"><phong><diffuse><color>1 0 0 1</color></diffuse>
    </phong></technique></profile_COMMON></effect></library_effects>
    <library_materials><material id="red"><instance_effect url="#e"/></material></library_materials>
    <library_geometries><geometry id="g"><mesh><source id="p">
    <float_array id="f" count="24">{" ".join(map(str, corners().ravel()))}</float_array><technique_common>
    <accessor source="#f" count="8" stride="3"><param name="X"/><param name="Y"/><param name="Z"/></accessor>
    </technique_common></source><vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
    <polylist count="6" material="m"><input semantic="VERTEX" source="#v" offset="0"/><vcount>4 4 4 4 4 4</vcount>
    <p>{" ".join(map(str, np.ravel(QUADS)))}</p></polylist></mesh></geometry></library_geometries>
    <library_visual_scenes><visual_scene id="s"><node>{node}<instance_geometry url="#g"><bind_material>
    <technique_common><instance_material symbol="m" target="#red"/></technique_common></bind_material>
    </instance_geometry></node></visual_scene></library_visual_scenes>
    <scene><instance_visual_scene url="#s"/></scene></COLLADA>"""


def put(path, contents):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return path


def link(name, *shapes, tag="visual", inside=""):
    geometry = "".join(f"<{tag}><geometry>{shape}</geometry>{inside}</{tag}>" for shape in shapes)
    return f'<link name="{name}">{geometry}</link>\n'


def joint(parent, child, kind="revolute", inside="", limits=(0, 1)):
    limit = f'<limit lower="{limits[0]}" upper="{limits[1]}"/>' if limits else ""
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    return f'<joint name="to_{child}" type="{kind}">{ends}{inside}{limit}</joint>\n'


def robot(*elements):
    return '<robot name="sample">\n' + "".join(elements) + "</robot>\n"


def volume(mesh):
    """Positive for a closed mesh that faces outwards."""
    return np.linalg.det(mesh.triangles).sum() / 6


def posed_bounds(asset, name, **pose):
    points = asset.posed_vertices(pose)[name]
    return np.array([points.min(0), points.max(0)])


def bar(path, size=(1, 0.1, 0.2), name="arm", kind="revolute", pivot=-0.5, axis="0 0 1", rpy="0 0 0"):
    """A URDF of a bar that spins on a block, about a pivot `pivot` of its length from its middle."""
    shape = '<box size="{} {} {}"/>'.format(*size)
    placed = link(name, shape, inside=f'<origin xyz="{-pivot * size[0]} 0 0"/>')
    inside = f'<origin xyz="0 0 2" rpy="{rpy}"/><axis xyz="{axis}"/>'
    return put(path, robot(link("block", BOX), placed, joint("block", name, kind, inside, (-4, 4))))
