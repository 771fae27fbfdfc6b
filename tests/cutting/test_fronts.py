"""Listed fronts are cut along their own shape, and take nothing of the body."""

import numpy as np
import pytest

import kitbash
from kitbash.checks.certificate import survey
from kitbash.cutting.entry import ArticulateEntry
from kitbash.cutting.prism import Border
from kitbash.design.opening import drawers_in
from kitbash.features.outlines import find_outlines
from kitbash.features.static import StaticMesh
from kitbash.features.views import WALLS
from kitbash.geometry.mesh_index import raycast
from kitbash.kit import outlines, shapes
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material
from kitbash.model.part import Part
from kitbash.pipeline.assemble import articulated

PLAIN = Material()


def block(low, high):
    return shapes.box(low, high, PLAIN, 0)


def static_of(meshes):
    return StaticMesh(Asset("object", {"body": Part("body", tuple(meshes))}))


def front(centre, size, hinge="left", facing=(0, -1, 0)):
    joint = "hinge" if hinge else "slide"
    return {"joint": joint, "hinge": hinge, "centre": list(centre), "facing": list(facing), "size": list(size)}


def cut(meshes, **fronts):
    """The parts, once it is proved that each moves through its whole range."""
    entry = ArticulateEntry.model_validate({"from": "object", "fronts": fronts})
    assembly, warnings = articulated(static_of(meshes), entry, drawers_in(("kit:",)))
    assert not warnings and not any(outcome.failed for outcome in survey(assembly, (), 0.0))
    return assembly.asset.parts


def distance(part, start, direction):
    return raycast(part.surface.index, start, direction)[0]


def washer(is_one_skin):
    """A round door of radius 0.2 about x = 0 and z = 0.4."""
    if not is_one_skin:
        return [block((-0.3, 0, 0), (0.3, 0.6, 0.8)), shapes.cylinder((0, -0.03, 0.4), (0, 0, 0.4), 0.2, PLAIN)]
    disc = outlines.circle(0.2, 32)
    square = disc / np.abs(disc).max(1, keepdims=True) * (0.3, 0.4)
    layers = [(square, 0.6), (square, 0), (disc, 0), (disc, -0.03)]
    return [shapes.loft([shapes.level(np.add(outline, (0, 0.4)), y, "y") for outline, y in layers], PLAIN)]


@pytest.mark.parametrize("is_one_skin", [False, True])
def test_a_round_door_takes_no_slab_and_leaves_a_round_hole(is_one_skin):
    parts = cut(washer(is_one_skin), door=front((0, -0.03, 0.4), (0.4, 0.4)))
    assert np.linalg.norm(parts["door"].surface.vertices[:, ::2] - (0, 0.4), axis=1).max() < 0.21
    assert distance(parts["body"], (0.17, -1, 0.57), (0, 1, 0)) == pytest.approx(1)
    assert distance(parts["body"], (0.17, -1, 0.4), (0, 1, 0)) > 1.5


@pytest.mark.parametrize("wall_has_hole", [False, True])
def test_a_room_s_door_opens_through_its_whole_thickness(wall_has_hole):
    wall = [block((-1.5, 0.01, 0), (1.5, 0.09, 2.5))]
    if wall_has_hole:
        wall = [block((x, -0.05, 0), (x + 1.05, 0.15, 2.5)) for x in (-1.5, 0.45)]
        wall.append(block((-0.45, -0.05, 2), (0.45, 0.15, 2.5)))
    door = [block((-0.445, 0, 0.005), (0.445, 0.1, 1.995))]
    door += [block((0.25, y, 1), (0.38, y + 0.05, 1.02)) for y in (-0.05, 0.1)]
    parts = cut(wall + door, door=front((0, 0, 1), (0.89, 1.99)))
    assert parts["door"].surface.bounds[:, 1] == pytest.approx((-0.05, 0.15), abs=0.003)
    assert np.isinf(distance(parts["body"], (0, -1, 1), (0, 1, 0)))
    assert distance(parts["body"], (0, 0.05, 1), (1, 0, 0)) == pytest.approx(0.45, abs=0.01)  # a jamb


def domed_chest():
    chest = [block((-0.39, -0.24, 0), (0.39, 0.24, 0.02))]
    chest += [block((x, -0.25, 0), (x + 0.02, 0.25, 0.35)) for x in (-0.4, 0.38)]
    chest += [block((-0.39, y, 0), (0.39, y + 0.02, 0.35)) for y in (-0.25, 0.23)]
    return [*chest, shapes.extrusion(outlines.arc((0, 0.351), 0.25, 0, np.pi, 13), -0.4, 0.4, PLAIN, "x")]


def test_a_domed_lid_hinges_at_its_rim():
    lid = cut(domed_chest(), lid=front((0, 0, 0.6), (0.8, 0.5), "top", (0, 0, 1)))["lid"]
    assert lid.joint.freedoms[0].origin[1:] == pytest.approx((0.25, 0.351), abs=0.002)
    assert lid.surface.bounds[:, 2] == pytest.approx((0.351, 0.601), abs=0.002)


def test_a_drawer_leaves_the_shelf_above_it():
    carcass = [block((x, 0, 0), (x + 0.02, 0.5, 0.6)) for x in (-0.3, 0.28)]
    carcass += [block((-0.28, 0, z), (0.28, 0.5, z + 0.02)) for z in (0, 0.58)]
    carcass += [block((-0.3, 0.5, 0), (0.3, 0.51, 0.6)), block((-0.279, 0.001, 0.28), (0.279, 0.45, 0.29))]
    drawer = [block((-0.29, -0.02, 0.025), (0.29, 0, 0.3)), block((-0.26, 0, 0.03), (0.26, 0.45, 0.04))]
    drawer += [block((x, 0, 0.041), (x + 0.01, 0.44, 0.22)) for x in (-0.26, 0.25)]
    drawer.append(block((-0.26, 0.441, 0.041), (0.26, 0.45, 0.22)))
    parts = cut(carcass + drawer, drawer=front((0, -0.02, 0.1625), (0.58, 0.275), hinge=None))
    assert distance(parts["drawer"], (0, 0.2, 1), (0, 0, -1)) == pytest.approx(0.96, abs=0.002)  # its own floor
    assert distance(parts["body"], (0, 0.2, 0.5), (0, 0, -1)) == pytest.approx(0.21)


CUPBOARD = [block((-0.4, 0, 0), (0.4, 0.45, 0.9)), block((-0.37, -0.02, 0.68), (0.37, 0, 0.87))]
DRAWER = front((0, -0.02, 0.775), (0.74, 0.19), hinge=None)


def test_drawers_back_to_back_share_the_depth():
    parts = cut(CUPBOARD, first=DRAWER, second=DRAWER | {"centre": [0, 0.45, 0.775], "facing": [0, 1, 0]})
    assert 0.18 < parts["first"].surface.bounds[1, 1] < parts["second"].surface.bounds[0, 1] < 0.27


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (front((0, 0, 0.3), (74, 57)), "most of it lies beside the mesh, which is 0.8 by 0.9 m"),
        (front((0, 0, 0.3), (0.7, 0.5), facing=(0, 1, 0)), "on the far side"),
        (front((0, 0, 0.5), (0.7, 0.7)), "it overlaps first"),
    ],
)
def test_a_front_that_makes_no_sense_is_refused_by_name(second, message):
    with pytest.raises(kitbash.KitbashError, match=f"fronts.second: .*{message}"):
        cut(CUPBOARD, first=DRAWER, second=second)


def test_a_drawer_in_a_board_is_refused():
    with pytest.raises(kitbash.KitbashError, match=r"fronts\.drawer: the mesh has no depth behind it"):
        cut([block((-0.4, 0, 0), (0.4, 0.015, 0.9))], drawer=DRAWER)


@pytest.mark.parametrize(("units", "zoom"), [(1, 1), (9, 2)])
def test_a_long_run_is_drawn_finer(units, zoom):
    meshes = [block((0, 0, 0), (0.45 * units, 0.58, 0.87))]
    for x in 0.45 * np.arange(units):
        meshes.append(block((x + 0.01, -0.018, 0.72), (x + 0.44, 0, 0.86)))
        meshes.append(block((x + 0.17, -0.05, 0.783), (x + 0.28, -0.018, 0.797)))
    assert static_of(meshes).view(WALLS[0]).zoom == zoom


def test_the_drawers_of_forty_units_are_large_enough_to_be_fronts():
    meshes = [block((0, 0, 0), (18, 0.58, 0.88))]
    for x in 0.45 * np.arange(40):
        meshes.append(block((x + 0.004, -0.02, 0.1), (x + 0.446, 0, 0.68)))
        meshes.append(block((x + 0.39, -0.05, 0.5), (x + 0.41, -0.02, 0.63)))
        meshes.append(block((x + 0.004, -0.02, 0.69), (x + 0.446, 0, 0.86)))
    view = static_of(meshes).view(WALLS[0])
    sides = view.pitch * np.ptp(find_outlines(view), axis=1)
    assert np.isclose(sides, (0.442, 0.17), atol=0.01).all(1).sum() == 40


def test_a_border_holds_its_points_and_touches_them():
    points = np.random.default_rng(0).normal(size=(50, 2))
    border = Border.around(points, 32)
    assert border.clearances(points).min() == pytest.approx(0, abs=1e-12)
    assert border.clearances(border.ring) == pytest.approx(0, abs=1e-9)
    reached = points + border.distances(points, np.array([0.0, 1]))[:, None] * (0, 1)
    assert border.clearances(reached) == pytest.approx(0, abs=1e-9)
    assert Border.around(points).area == pytest.approx(np.ptp(points, axis=0).prod())
