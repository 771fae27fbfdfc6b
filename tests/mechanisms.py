"""Small mechanisms of plain boxes, whose motions are known."""

import numpy as np

from kitbash.kit.parts import hinge, part
from kitbash.kit.shapes import box
from kitbash.model.asset import Asset
from kitbash.model.constraints import Loop
from kitbash.model.mesh import Material
from reference.kinematics import jansen

Z = (0, 0, 1)


def block(name, low, high, parent=None, joint=None):
    return part(name, [box(low, high, Material(), bevel=0)], parent, joint)


def mechanism(*parts, **links):
    return Asset("mechanism", {member.name: member for member in parts}, **links)


def obj_text(mesh):
    return "\n".join([f"v {x} {y} {z}" for x, y, z in mesh.vertices] + [f"f {a} {b} {c}" for a, b, c in mesh.faces + 1])


def flat(point):
    return np.array([point.real, point.imag, 0.0])


def pivoted(name, parent, point, limits=None):
    return block(name, flat(point) - 1, flat(point) + 1, parent, hinge(flat(point), Z, limits))


def pinned(a, b, point, *passive):
    return Loop((a, b), np.array([flat(point)] * 2), passive)


def arm(links=2, limits=None):
    """Links of length one in a row along x, each a layer above the last, that turn about z."""
    parts = [block("base", (-0.1, -0.1, -0.2), (0.1, 0.1, -0.06))]
    for i in range(links):
        joint = hinge((i, 0, 0), Z, limits)
        parts.append(
            block(f"link{i}", (i, -0.05, 0.11 * i - 0.05), (i + 1, 0.05, 0.11 * i + 0.05), parts[-1].name, joint)
        )
    return mechanism(*parts)


def four_bar(crank_tip, rocker_tip, pivot):
    parts = [
        block("frame", (-1, -1, -1), (5, 1, 0)),
        pivoted("crank", "frame", 0j),
        pivoted("coupler", "crank", crank_tip),
        pivoted("rocker", "frame", pivot),
    ]
    return mechanism(*parts, loops=(pinned("coupler", "rocker", rocker_tip, "coupler", "rocker"),))


def jansen_leg():
    at = jansen(0.0)
    pivots = {"crank": 0j, "j": at["crank"], "k": at["crank"], "upper": at["pivot"], "c": at["pivot"]}
    pivots |= {"f": at["hip"], "foot": at["knee"]}
    parents = {"j": "crank", "k": "crank", "f": "upper", "foot": "c"}
    parts = [pivoted(name, parents.get(name, "frame"), point) for name, point in pivots.items()]
    loops = (
        pinned("j", "upper", at["top"], "j", "upper"),
        pinned("k", "c", at["knee"], "k", "c"),
        pinned("f", "foot", at["heel"], "f", "foot"),
    )
    return mechanism(block("frame", (-40, -10, -1), (2, 2, 0)), *parts, loops=loops)
