import base64
import contextlib
import io
import json
import re
import struct

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from gltf_files import png
from kitbash import KitbashError, _core, load
from reference.obj import triangles_by_material
from sample_files import QUADS, TRIANGLES, box_obj, collada, corners, link, put, robot, volume


def ascii_stl():
    facets = ["".join(f"vertex {x} {y} {z}\n" for x, y, z in corners()[list(face)]) for face in TRIANGLES]
    return f"solid vertex\n{''.join(f'facet normal 0 0 0 outer loop {f}endloop endfacet ' for f in facets)}endsolid\n"


def binary_stl(header=b"solid facet", count=12):
    facets = [struct.pack("<12fH", 0, 0, 0, *corners()[list(face)].ravel(), 0) for face in TRIANGLES]
    return header.ljust(80) + struct.pack("<I", count) + b"".join(facets)


def ply(form, faces):
    head = f"ply\nformat {form} 1.0\nelement vertex 8\n" + "".join(f"property float {axis}\n" for axis in "xyz")
    head += "".join(f"property uchar {channel}\n" for channel in ("red", "green", "blue"))
    head += f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    rows = [("3f3B", (*point, 255, 0, 51)) for point in corners()] + [(f"B{len(f)}i", (len(f), *f)) for f in faces]
    if form == "ascii":
        return (head + "".join(" ".join(map(str, row)) + "\n" for _, row in rows)).encode()
    return head.encode() + b"".join(struct.pack((">" if "big" in form else "<") + code, *row) for code, row in rows)


def gltf(**changes):
    data = corners().astype("<f4").tobytes() + np.array(TRIANGLES, "<u2").tobytes()
    tree = {
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 8},
            {"bufferView": 0, "byteOffset": 96, "componentType": 5123, "type": "SCALAR", "count": 36},
        ],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [{"uri": "data:;base64," + base64.b64encode(data).decode()}],
    }
    return json.dumps(tree | changes)


BOXES = {
    "plain.obj": box_obj().encode(),
    "utf16.obj": box_obj().replace("\n", "\r\n").encode("utf-16"),
    "untidy.obj": box_obj().upper().replace(" ", " \\\n\t", 2).replace("\nF", " # v\rF").encode("utf-8-sig"),
    "ascii.stl": ascii_stl().encode(),
    "utf16.STL": ascii_stl().upper().encode("utf-16"),
    "solid.stl": binary_stl(),
    "uncounted.stl": binary_stl(b"\0", 0),
    "ascii.ply": ply("ascii", TRIANGLES),
    "mixed.ply": ply("ascii", TRIANGLES[:2] + QUADS[1:]),
    "little.ply": ply("binary_little_endian", QUADS),
    "big.ply": ply("binary_big_endian", TRIANGLES[:2] + QUADS[1:]),
    "box.dae": collada().encode(),
    "box.gltf": gltf().encode(),
}


@pytest.mark.parametrize("name", BOXES)
def test_every_form_gives_the_same_box(tmp_path, name):
    asset = load(put(tmp_path / name, BOXES[name]), up="z")
    surface = asset.part().part.surface
    assert_allclose(surface.bounds, [[0, 0, 0], [1, 2, 3]])
    assert (len(surface.vertices), volume(surface), asset.warnings) == (8, pytest.approx(6), ())
    assert (surface.vertices.dtype, surface.faces.dtype) == (np.float64, np.int32)


@pytest.mark.parametrize("name", BOXES)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path, name):
    rng = np.random.default_rng(0)
    for _ in range(60):
        data, at = bytearray(BOXES[name]), rng.integers(len(BOXES[name]))
        data[at : at + rng.choice([1, 5, 10_000])] = rng.choice([b"", b"-", b"99999999999", b"\xff", b" ", b"0"])
        with contextlib.suppress(KitbashError):
            surface = load(put(tmp_path / name, bytes(data))).part().part.surface
            assert np.isfinite(surface.triangles).all()


@given(st.data())
@settings(max_examples=40)
def test_the_native_obj_parser_matches_the_reference(data):
    numbers = st.floats(allow_nan=False, allow_infinity=False).map(repr)
    lines, count = [], 0
    for _ in range(data.draw(st.integers(1, 4))):
        lines += ["v " + " ".join(data.draw(st.tuples(numbers, numbers, numbers))) for _ in range(2)]
        count += 2
        corner = st.tuples(st.integers(-count, count).filter(bool), st.sampled_from(["", "/1", "//1", "/1/1"]))
        lines += data.draw(st.lists(st.sampled_from(["usemtl a", "usemtl b", "vt 0 1", "", "g x"]), max_size=2))
        lines.append("f " + " ".join(f"{index}{rest}" for index, rest in data.draw(st.tuples(corner, corner, corner))))
    file, expected = _core.read_obj("\n".join(lines), 100), triangles_by_material("\n".join(lines))
    assert file.materials == list(expected)
    for soup, triangles in zip(file.soups([True] * len(expected)), expected.values(), strict=True):
        assert_array_equal(soup.vertices[soup.faces], triangles)


@given(st.lists(st.floats(0.1, 1), min_size=4, max_size=30), st.integers(0, 2), st.sampled_from([1, -1]))
def test_the_triangles_of_a_concave_polygon_cover_it_once(radii, axis, sense):
    flat = radii * np.exp(2j * np.pi * sense * np.arange(len(radii)) / len(radii))
    points = np.roll(np.column_stack([flat.real, flat.imag, 0 * flat.real]), axis, 1)
    faces = _core.triangulate(points, np.arange(len(radii), dtype=np.int32), np.array([len(radii)], np.int32))
    area = abs((flat.conj() * np.roll(flat, -1)).imag.sum()) / 2
    assert trimesh.triangles.area(points[faces]).sum() == pytest.approx(area, rel=1e-4)


@pytest.mark.parametrize(("indices", "sizes"), [([0, 1, 3], [3]), ([0, 1, -1], [3]), ([0, 1, 2], [4]), ([0], [-1])])
def test_the_triangulator_checks_its_arrays(indices, sizes):
    with pytest.raises(ValueError, match="a face"):
        _core.triangulate(np.eye(3), np.array(indices, np.int32), np.array(sizes, np.int32))


def test_the_native_parsers_stop_at_the_limit():
    for read, name in (
        (lambda data, most: _core.read_obj(data.decode(), most), "plain.obj"),
        (_core.read_ascii_stl, "ascii.stl"),
        (_core.read_binary_stl, "solid.stl"),
    ):
        with pytest.raises(ValueError, match="limit of 11 triangles"):
            read(BOXES[name], 11)


def test_obj_materials_and_texture_seams(tmp_path):
    Image.new("RGB", (2, 2), "red").save(tmp_path / "oak grain.bmp")
    put(
        tmp_path / "my box.mtl",
        "newmtl oak\nKd 0 0 0\nmap_Kd -s 1 1 1 C:\\maps\\oak grain.bmp\nnewmtl glass\nKd 0 0 1\nd 0.5",
    )
    text = "mtllib my box.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 1\n"
    faces = "f 1/1 2/1 3/1\nf 1/2 3/1 2/1\n"
    oak, glass = load(put(tmp_path / "a.obj", f"{text}usemtl oak\n{faces}usemtl glass\n{faces}")).parts["a"].meshes
    assert Image.open(io.BytesIO(oak.material.texture)).format == "PNG" and oak.material.color == (1, 1, 1, 1)
    assert_array_equal(oak.uv[oak.faces][:, 0], [[0, 0], [1, 1]])
    assert (len(oak.vertices), len(glass.vertices), glass.material.color) == (4, 3, (0, 0, 1, 0.5))


def test_an_absent_material_file_is_a_warning(tmp_path):
    assert "wood.mtl" in load(put(tmp_path / "a.obj", box_obj(head="mtllib wood.mtl\nusemtl oak\n"))).warnings[0]


def test_ply_colours(tmp_path):
    assert_allclose(load(put(tmp_path / "a.ply", BOXES["big.ply"])).parts["a"].meshes[0].colors, [[1, 0, 0.2, 1]] * 8)


def test_collada_honours_its_unit_and_only_alone_its_up_axis(tmp_path):
    path = put(tmp_path / "a.dae", collada(0.001, "Y_UP", "<translate>1000 0 0</translate>"))
    assert_allclose(load(path).bounds, [[1, -0.003, 0], [1.001, 0, 0.002]])
    assert load(path).parts["a"].meshes[0].material.color == (1, 0, 0, 1)
    urdf = put(tmp_path / "a.urdf", robot(link("a", '<mesh filename="a.dae"/>')))
    assert_allclose(load(urdf).bounds, [[1, 0, 0], [1.001, 0.002, 0.003]])


@pytest.mark.parametrize(
    ("axis", "bounds"), [("", [[0, -3, 0], [1, 0, 2]]), ("<up_axis>X_UP</up_axis>", [[-2, -3, 0], [0, 0, 1]])]
)
def test_collada_is_y_up_unless_it_says_otherwise(tmp_path, axis, bounds):
    assert_allclose(load(put(tmp_path / "a.dae", collada().replace("<up_axis>Z_UP</up_axis>", axis))).bounds, bounds)


@pytest.mark.parametrize("reference", ['target="#red"', 'url="#e"'])
def test_a_missing_collada_material_costs_no_shape(tmp_path, reference):
    asset = load(put(tmp_path / "a.dae", collada().replace(reference, reference.replace("#", "#lost_"))))
    assert volume(asset.parts["a"].surface) == pytest.approx(6) and "plain colour" in asset.warnings[-1]


@pytest.mark.parametrize(
    ("mode", "color", "amount", "alpha"),
    [
        ("A_ONE", "1 1 1 0.5", 0.5, 0.25),
        ("RGB_ZERO", "0.5 0.5 0.5 1", 0.5, 0.75),
        ("RGB_ZERO", "1 1 1 1", 0, 1),
        ("A_ONE", "1 1 1 1", 0, 1),
    ],
)
def test_collada_transparency(tmp_path, mode, color, amount, alpha):
    glass = f'<transparent opaque="{mode}"><color>{color}</color></transparent>'
    text = collada().replace("</phong>", f"{glass}<transparency><float>{amount}</float></transparency></phong>")
    assert load(put(tmp_path / "a.dae", text)).parts["a"].meshes[0].material.color == pytest.approx((1, 0, 0, alpha))


@pytest.mark.parametrize(("outline", "sense"), [("0 1 2 3", -1), ("3 2 1 0", 1)])
def test_a_collada_polygon_keeps_its_hole_and_its_winding(tmp_path, outline, sense):
    points = "0 0 0 4 0 0 4 0 4 0 0 4 1 0 1 1 0 3 2 0 3 2 0 1"
    text = re.sub(r'(?<=count="24">)[^<]*', points, collada()).replace("polylist", "polygons")
    rings = f"<ph><p>{outline}</p><h>4 5 6 7</h></ph>"
    text = re.sub(r"<vcount>.*</p>", f"{rings}<p>{outline}</p>{rings}", text, flags=re.DOTALL)
    mesh = load(put(tmp_path / "a.dae", text)).parts["a"].surface
    assert (mesh.areas.sum(), sense * mesh.area_vectors[:, 1].sum()) == pytest.approx((14 + 16 + 14,) * 2)


def with_layer(text, semantic, names, rows):
    """The COLLADA `text` with another row for each vertex."""
    array = f'<float_array id="lf" count="{rows.size}">{" ".join(map(str, rows.ravel()))}</float_array>'
    params = "".join(f'<param name="{name}"/>' for name in names)
    accessor = f'<technique_common><accessor source="#lf">{params}</accessor></technique_common>'
    text = text.replace("<vertices", f'<source id="l">{array}{accessor}</source><vertices')
    return text.replace("<vcount>", f'<input semantic="{semantic}" source="#l" offset="0"/><vcount>')


def test_collada_vertex_colours_count_unless_they_are_all_alike(tmp_path):
    def read(colors):
        return load(put(tmp_path / "a.dae", with_layer(collada(), "COLOR", "RGB", colors))).parts["a"].meshes[0]

    mesh = read(corners() / 4)
    assert_allclose(mesh.colors[:, :3], mesh.vertices / 4)
    assert read(np.zeros((8, 3))).colors is None


def test_collada_tiling(tmp_path):
    put(tmp_path / "oak.png", png([(1, 2, 3)]))
    extra = "<repeatU>3</repeatU><offsetV>0.5</offsetV><mirrorU>TRUE</mirrorU><wrapV>0</wrapV>"
    texture = (
        f'<texture texture="i" texcoord="c"><extra><technique profile="MAYA">{extra}</technique></extra></texture>'
    )
    images = '<library_images><image id="i"><init_from>oak.png</init_from></image></library_images><library_effects>'
    text = collada().replace("<color>1 0 0 1</color>", texture).replace("<library_effects>", images)
    (mesh,) = load(put(tmp_path / "a.dae", with_layer(text, "TEXCOORD", "ST", corners()[:, :2]))).parts["a"].meshes
    assert_allclose(mesh.uv, mesh.vertices[:, :2] * (3, 1) + (0, 0.5))
    assert mesh.material.sampler.wrap == ("mirror", "clamp")


def test_ply_strips(tmp_path):
    strips = [(0, 1, 2, 3, 6, 7, 4, 5, 0, 1, -1, 0, 2, 4, 6), (1, 5, 3, 7)]
    data = ply("binary_little_endian", strips).replace(b"element face", b"element tristrips")
    mesh = load(put(tmp_path / "a.ply", data)).parts["a"].surface
    assert (len(mesh.faces), volume(mesh)) == (12, pytest.approx(6))


def ply_faces(properties, rows, head=""):
    """Copies of one triangle, each with its row of `properties`."""
    head += "element vertex 3\n" + "".join(f"property float {axis}\n" for axis in "xyz") + f"element face {len(rows)}\n"
    head += "".join(f"property {each}\n" for each in ("list uchar int vertex_indices", *properties))
    return f"ply\nformat ascii 1.0\n{head}end_header\n0 0 0\n1 0 0\n0 1 0\n" + "".join(f"3 0 1 2 {r}\n" for r in rows)


@pytest.mark.parametrize("count", [2, 50])
def test_ply_face_colours_are_materials_if_they_are_few(tmp_path, count):
    text = ply_faces(["uchar red", "uchar green", "uchar blue"], [f"{i} 0 255" for i in range(count)])
    meshes = load(put(tmp_path / "a.ply", text)).parts["a"].meshes
    colors = [m.material.color for m in meshes] if count == 2 else meshes[0].colors[meshes[0].faces[:, 0]]
    assert_allclose(colors, [(i / 255, 0, 1, 1) for i in range(count)])


def test_a_ply_with_several_textures(tmp_path):
    images = [put(tmp_path / f"{i}.png", png([(i, 0, 0)])).read_bytes() for i in range(2)]
    rows = ["6 0 0 1 0 0 1 1", "6 0 0 2 0 0 2 0", "0 -1"]
    text = ply_faces(
        ["list uchar float texcoord", "int texnumber"], rows, "comment TextureFile 0.png\ncomment TextureFile 1.png\n"
    )
    plain, *textured = load(put(tmp_path / "a.ply", text)).parts["a"].meshes
    assert [(mesh.material.texture, mesh.uv.max()) for mesh in textured] == [(images[0], 2), (images[1], 1)]
    assert plain.material is None


def test_an_obj_colour_that_is_no_number_takes_the_mean(tmp_path):
    asset = load(put(tmp_path / "a.obj", "v 0 0 0 255 0 0\nv 1 0 0 0 0 255\nv 0 1 0 nan -nan inf\nf 1 2 3"))
    assert_allclose(asset.parts["a"].meshes[0].colors, [[1, 0, 0, 1], [0, 0, 1, 1], [0.5, 0, 0.5, 1]])
    assert "not numbers" in asset.warnings[0]


def test_mtl_tiling_and_maps(tmp_path):
    for name, color in {"oak": (9, 8, 7), "holes": (51, 51, 51), "bumps": (128, 128, 255)}.items():
        put(tmp_path / f"{name}.png", png([color]))
    maps = "map_Kd -o 0.5 0.25 -clamp on -s 4 2 1 oak.png\nmap_d holes.png\nmap_Bump -bm 1 bumps.png\nmap_Ks oak.png"
    put(tmp_path / "a.mtl", f"newmtl oak\nKe 1 0 0\n{maps}")
    text = "mtllib a.mtl\nusemtl oak\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 1\nf 1/1 2/2 3/1"
    asset = load(put(tmp_path / "a.obj", text))
    (mesh,) = asset.parts["a"].meshes
    material = mesh.material
    assert_allclose(mesh.uv[:2], [[0.5, 0.25], [4.5, 2.25]])
    assert_allclose(material.normal_map.matrix @ (4.5, 1 - 2.25, 1), (1, 0))  # it is not tiled
    assert Image.open(io.BytesIO(material.texture)).getpixel((0, 0)) == (9, 8, 7, 51)
    assert (material.alpha_mode, material.sampler.wrap, material.emissive) == ("blend", ("clamp", "clamp"), (1, 0, 0))
    assert asset.warnings == ("a.mtl: map_ks is left out of its materials.",)


def test_gltf_nodes_nest_and_y_is_up(tmp_path):
    top = {"children": [1, 2], "translation": [10, 0, 0], "rotation": [0, 0.5**0.5, 0, 0.5**0.5]}
    nodes = [top, {"mesh": 0}, {"mesh": 0, "scale": [-2, 1, 1]}]
    surface = load(put(tmp_path / "a.gltf", gltf(nodes=nodes))).parts["a"].surface
    assert_allclose(surface.bounds, [[10, -2, 0], [13, 1, 2]], atol=1e-12)
    assert volume(surface) == pytest.approx(18)


def test_a_textured_glb_from_another_writer(tmp_path):
    uv = [[0, 0.25], [1, 0], [0.5, 1]]
    visual = trimesh.visual.TextureVisuals(uv=uv, image=Image.new("RGB", (2, 2), "red"))
    trimesh.Trimesh(np.eye(3), [[0, 1, 2]], visual=visual).export(tmp_path / "a.glb")
    (mesh,) = load(tmp_path / "a.glb").parts["a"].meshes
    assert_allclose(mesh.uv[mesh.faces[0]], uv)
    assert Image.open(io.BytesIO(mesh.material.texture)).getpixel((0, 0))[:3] == (255, 0, 0)


@pytest.mark.parametrize(
    ("name", "contents", "message"),
    [
        ("a.obj", "v 0 0 0\nv 0,5 0 0", "line 2.*decimal point"),
        ("a.obj", "v 0 nan 0", "not finite"),
        ("a.obj", "v 0 0", "number is missing"),
        ("a.obj", "v\u00a00 0 0", "not an OBJ statement"),
        ("a.obj", "v 0 0 0\nf 1 1 9", "line 2.*vertex 9"),
        ("a.obj", "v 0 0 0\nf 0 1 1", "count from 1"),
        ("a.obj", "v 0 0 0", "no triangles"),
        ("a.stl", binary_stl()[:-30], "cut short"),
        ("a.stl", ascii_stl().removesuffix("endsolid\n"), "cut short"),
        ("a.stl", "version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("a.ply", BOXES["little.ply"][:-3], "cut short"),
        ("a.ply", ply("ascii", [(0, 1, 8)]), "not among the 8"),
        ("a.ply", BOXES["ascii.ply"].replace(b"float x", b"real x"), "'property real x' has no known type"),
        ("a.ply", BOXES["ascii.ply"].replace(b"vertex_indices", b"corners"), "no property 'vertex_indices'"),
        ("a.dae", collada().replace("3.0", "NaN"), "not finite"),
        ("a.gltf", gltf(extensionsRequired=["ACME_voxels"]), "extension ACME_voxels"),
        ("a.fbx", "Kaydara FBX Binary", "assimp export a.fbx a.glb"),
        ("a.gltf", gltf(nodes=[{"children": [0]}], scenes=[{"nodes": [0]}]), "cycle"),
        ("a.gltf", gltf(buffers=[{"uri": "a.bin"}]), "'a.bin' was not found"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_faults_are_named(tmp_path, name, contents, message):
    with pytest.raises(KitbashError, match=f"{name}.*{message}"):
        load(put(tmp_path / name, contents))
