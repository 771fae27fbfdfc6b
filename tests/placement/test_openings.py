import numpy as np
import pytest

import kitbash
from bodies import WALL, boxes, carcass
from kitbash.features.openings import find_openings
from kitbash.geometry.frames import CUBE_ROTATIONS
from kitbash.kit.shapes import level, loft
from kitbash.model.mesh import Material, Mesh
from kitbash.roles.front.fitting.panel import panel_of
from kitbash.roles.front.fitting.tiling import tilings

FRONT = int(np.abs(CUBE_ROTATIONS - [[1, 0, 0], [0, 0, 1], [0, -1, 0]]).sum((1, 2)).argmin())


def opening_at(body, rectangle):
    found = [one for one in find_openings(body, FRONT) if np.abs(one.inner - rectangle).max() < 0.012]
    assert found, [one.inner.round(2).tolist() for one in find_openings(body, FRONT)]
    return found[0]


def test_each_compartment_and_each_block_of_them_is_an_opening():
    body = carcass(1.0, 1.2, shelves=[0.8], posts=[0.4])
    for x in ((WALL, 0.39), (0.41, 1 - WALL), (WALL, 1 - WALL)):
        for z in ((WALL, 0.79), (0.81, 1.2 - WALL), (WALL, 1.2 - WALL)):
            opening = opening_at(body, np.array([x, z]).T)
            assert (opening.level, opening.depth, opening.cost) == pytest.approx((0, 0.5 - WALL, 0), abs=0.02)


def test_a_solid_block_has_none():
    assert not any(find_openings(boxes(((0, 0, 0), (1, 0.5, 1))), side) for side in range(24))


def test_walls_of_no_thickness_frame_an_opening():
    assert opening_at(carcass(0.6, 0.9, wall=1e-9), [[0, 0], [0.6, 0.9]]).cost < 0.1


def test_an_opening_beside_tapered_legs_is_found():
    def leg(x, inward):
        ring = lambda width: np.array([[x, 0], [x + inward * width, 0], [x + inward * width, 0.06], [x, 0.06]])  # noqa: E731
        return loft([level(ring(0.04), 0), level(ring(0.06), 0.6), level(ring(0.06), 0.75)], Material())

    frame = boxes(((0, 0, 0.75), (0.6, 0.5, 0.78)), ((0, 0, 0.6), (0.6, 0.5, 0.62)), ((0, 0.48, 0.6), (0.6, 0.5, 0.75)))
    assert opening_at(Mesh.merged([frame, leg(0, 1), leg(0.6, -1)]), [[0.06, 0.62], [0.54, 0.75]]).cost < 0.2


def test_the_rims_of_spectacles_are_no_doorway():
    rims = [((0, 0, z), (1.2, 0.02, z + 0.04)) for z in (0, 0.4)]
    posts = [((x, 0, 0), (x + width, 0.02, 0.44)) for x, width in ((0, 0.05), (0.48, 0.24), (1.15, 0.05))]
    costs = {
        round(np.ptp(opening.inner[:, 0]), 1): opening.cost for opening in find_openings(boxes(*rims, *posts), FRONT)
    }
    assert costs[1.1] > costs[0.4] + 0.6  # for the view through it, and not just for the bridge


def test_a_set_back_post_does_not_set_the_rim_back():
    body = Mesh.merged([carcass(1.0, 0.3), boxes(((0.49, 0.15, 0), (0.51, 0.5, 0.3)))])
    assert opening_at(body, [[WALL, WALL], [0.49, 0.3 - WALL]]).level == pytest.approx(0, abs=0.005)


def test_room_for_knees_costs_more_than_a_drawer_hole():
    desk = Mesh.merged([carcass(1.0, 0.8, shelves=[0.62]), boxes(((0, 0, -0.001), (1e-3, 1e-3, 0)))])
    floorless = Mesh(desk.vertices, desk.faces[~((desk.triangles[..., 2] < 0.021).all(1))])
    hole, knees = (opening_at(floorless, [[WALL, low], [1 - WALL, high]]) for low, high in ((0.63, 0.78), (0, 0.61)))
    assert hole.cost < 0.1 < 1 < knees.cost


@pytest.mark.parametrize(
    ("asset", "part", "pulls_out", "hinge"),
    [
        ("table", "door", False, [-1, 0]),
        ("table", "drawer", True, [0, 0]),
        ("oven", "door", False, [0, -1]),
        ("fridge", "door", False, [1, 0]),
    ],
)
def test_a_panel_knows_its_kind_and_its_hinge(asset, part, pulls_out, hinge):
    panel = panel_of(kitbash.load(f"kit:{asset}").part(part), False)
    assert (panel.pulls_out, panel.hinge.tolist(), panel.frame[2].round().tolist()) == (pulls_out, hinge, [0, -1, 0])


@pytest.mark.parametrize(("asset", "part"), [("bin", "wheel_left"), ("oven", "knob_1")])
def test_wheels_and_knobs_close_no_opening(asset, part):
    assert panel_of(kitbash.load(f"kit:{asset}").part(part), False) is None


def test_a_tiling_fills_its_square_and_keeps_its_panels_in_proportion():
    aspects = np.array([0.6, 3.0])
    for tiling in tilings([3, 2]):
        members, cells = tiling.cells(aspects)
        sides = cells[:, 1] - cells[:, 0]
        assert sides.prod(1).sum() == pytest.approx(1)
        assert np.ptp(sides[:, 0] / sides[:, 1] / aspects[members]) < 1e-9
        assert (tiling.needs(2) <= [3, 2]).all()
