import itertools

import numpy as np
import pytest

import kitbash
from bodies import bounds_of, boxes, carcass, disguised
from kitbash.geometry.transforms import affine, apply, scale_of
from kitbash.model.mesh import Mesh
from kitbash.pipeline.place import place
from kitbash.placement.cost import overlaps
from kitbash.placement.request import Request, Site
from kitbash.roles.front.fitting.panel import panel_of

TABLE = kitbash.load("kit:table")
DOOR, DRAWER = TABLE.part("door"), TABLE.part("drawer")


def place_siblings(requests, body, seed=0):
    return place(requests, Site(body, seed=seed))[0]


def body_of(name):
    return kitbash.load(f"kit:{name}").part().part.surface


def face(bounds):
    return bounds[:, [0, 2]]


def overlap(a, b):
    shared = np.maximum(np.minimum(a[1], b[1]) - np.maximum(a[0], b[0]), 0).prod()
    return shared / (np.ptp(a, axis=0).prod() + np.ptp(b, axis=0).prod() - shared)


def size(part):
    return panel_of(part, False).size


@pytest.mark.parametrize(
    ("name", "tumble"), list(itertools.product(["table", "dresser", "oven", "bin"], [False, True]))
)
def test_parts_go_back_on_their_own_disguised_body(name, tumble):
    asset = kitbash.load(f"kit:{name}")
    body, frame = disguised(asset.part().part.surface, len(name), tumble)
    requests = [Request(asset.part(part), upright=not tumble) for part in list(asset.parts)[1:]]
    for request, found in zip(requests, place_siblings(requests, body), strict=True):
        np.testing.assert_allclose(bounds_of(request, found, frame), request.part.part.surface.bounds, atol=2e-3)
        assert found.energy < 0.01


@pytest.mark.parametrize("seed", range(4))
def test_a_borrowed_door_covers_the_opening_and_not_a_wall(seed):
    width, height, _ = size(DOOR) * 1.7
    body, frame = disguised(carcass(width, height, depth=width, shelves=[height / 2]), seed)
    (found,) = place_siblings([request := Request(DOOR)], body)
    bounds = bounds_of(request, found, frame)
    assert overlap(face(bounds), np.array([[0, 0], [width, height]])) > 0.85
    assert abs(bounds[1, 1]) < 0.05 and not found.fault


def test_copies_tile_an_undivided_opening():
    width, height, depth = size(DRAWER)
    requests = [Request(DRAWER)] * 3
    found = place_siblings(requests, carcass(width + 0.04, 3 * height + 0.04, depth + 0.05))
    faces = sorted((face(bounds_of(requests[0], one)) for one in found), key=lambda rectangle: rectangle[0, 1])
    for row, rectangle in enumerate(faces):
        assert overlap(rectangle, 0.02 + np.array([[0, row * height], [width, (row + 1) * height]])) > 0.8
    assert all(lower[1, 1] < upper[0, 1] for lower, upper in itertools.pairwise(faces))


@pytest.mark.parametrize("mirror", [True, False])
def test_a_pair_of_doors_hinge_apart_if_they_may_be_mirrored(mirror):
    width, height, _ = size(DOOR)
    found = place_siblings([Request(DOOR, mirror=mirror)] * 2, carcass(2 * width, height))
    hinges = sorted(apply(one.transform, DOOR.part.joint.freedoms[0].origin)[0] / width for one in found)
    assert hinges == pytest.approx([0, 2 if mirror else 1], abs=0.12)
    assert sum(np.linalg.det(one.transform) < 0 for one in found) == mirror


def test_stretch_fits_other_proportions_and_keeps_within_its_bound():
    width, height, _ = size(DOOR) * [1.35, 1, 1]
    body, opening = carcass(width, height), np.array([[0, 0], [width, height]])
    covered = {}
    for stretch in (1.0, 1.15, 1.5):
        (found,) = place_siblings([request := Request(DOOR, stretch=stretch)], body)
        sides = np.linalg.svd(found.transform[:3, :3], compute_uv=False)
        assert sides[0] / sides[2] <= stretch + 1e-9
        covered[stretch] = overlap(face(bounds_of(request, found)), opening)
    assert covered[1.0] < covered[1.15] < covered[1.5] > 0.9


@pytest.mark.parametrize("part", [DRAWER, kitbash.load("kit:dresser").part("drawer_left")])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_hint_chooses_among_like_sockets(part, side):
    (found,) = place_siblings(
        [request := Request(part, near=(0.25 * side, -0.3, 0.8), stretch=1.3)], body_of("cabinet")
    )
    assert bounds_of(request, found).mean(0)[[0, 2]] == pytest.approx([0.25 * side, 0.81], abs=0.05)


def test_a_hint_overrides_a_part_s_own_socket():
    dresser = kitbash.load("kit:dresser")
    other = dresser.parts["drawer_bottom"].surface.bounds
    request = Request(dresser.part("drawer_middle"), near=tuple(other.mean(0)))
    assert overlap(face(bounds_of(request, place_siblings([request], body_of("dresser"))[0])), face(other)) > 0.7


def test_a_second_copy_stands_opposite_its_twin():
    bureau = kitbash.load("kit:bureau")
    found = place_siblings([request := Request(bureau.part("door_left"))] * 2, body_of("bureau"))
    np.testing.assert_allclose(bounds_of(request, found[1]), bureau.parts["door_right"].surface.bounds, atol=1e-4)
    assert found[1].found_by == "twin"


def test_sockets_are_distinct_and_ranked():
    request = Request(DRAWER)
    found = [one for (one,) in place([request], Site(body_of("cabinet")), 4)]
    assert [one.cost for one in found] == sorted(one.cost for one in found)
    centres = np.array([bounds_of(request, one).mean(0) for one in found])
    assert sorted(centres[:2, 0]) == pytest.approx([-0.25, 0.25], abs=0.03)
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(centres, 2)) > 0.01


@pytest.mark.parametrize("seed", range(3))
def test_a_bin_s_wheel_finds_all_four_arches(seed):
    body, frame = disguised(body_of("car"), seed)
    found = place_siblings([request := Request(kitbash.load("kit:bin").part("wheel_left"))] * 4, body, seed)
    centres = np.array([bounds_of(request, one, frame).mean(0) for one in found])
    assert len({tuple(np.sign(centre[:2])) for centre in centres}) == 4
    assert np.ptp(centres[:, 2]) < 0.02
    assert [scale_of(one.transform) / scale_of(frame) for one in found] == pytest.approx([2.91] * 4, rel=0.06)
    assert {(one.found_by, one.fault) for one in found} == {("axle", "")}


def test_a_wheel_that_may_stretch_stays_round():
    oval = body_of("car").transformed(affine(np.diag([1, 1.25, 1])))
    wheel = kitbash.load("kit:bin").part("wheel_left")
    (found,) = place_siblings([Request(wheel, stretch=1.4)], oval)
    along, *across = np.linalg.norm(found.transform[:3, :3], axis=0)
    assert across[0] == pytest.approx(across[1]) and abs(np.log(along / across[0])) <= np.log(1.4) + 1e-9


def test_a_door_on_a_solid_block_is_a_fault():
    assert "no free opening" in place_siblings([Request(DOOR)], boxes(((0, 0, 0), (0.6, 0.5, 0.9))))[0].fault


def test_a_drawer_in_a_blind_recess_is_a_fault_in_the_right_place():
    width, height, _ = size(DRAWER)
    shallow = carcass(width + 0.04, height + 0.04, depth=0.04)
    (found,) = place_siblings(
        [request := Request(DRAWER)], Mesh.merged([shallow, boxes(((0, 0.04, 0), (width + 0.04, 0.7, height + 0.04)))])
    )
    assert "no hole behind it" in found.fault
    assert overlap(face(bounds_of(request, found)), 0.02 + np.array([[0, 0], [width, height]])) > 0.8


def test_two_drawers_do_not_enter_one_cavity_from_opposite_sides():
    width, height, depth = size(DRAWER) + 0.05
    shell = carcass(width, height, depth)
    tunnel = Mesh(shell.vertices, shell.faces[shell.triangles[..., 1].min(1) < depth - 0.03])
    walls = boxes(((0, 0, 0), (0.02, depth, height)), ((width - 0.02, 0, 0), (width, depth, height)))
    found = place_siblings([Request(DRAWER)] * 2, Mesh.merged([tunnel, walls]))
    assert overlaps(*(one.transform[None] @ Request(DRAWER).exemplar.box for one in found)) < 0.15


def test_copies_come_out_one_size_where_their_sockets_leave_it_open():
    found = place_siblings([Request(kitbash.load("kit:oven").part("knob_1"))] * 3, body_of("car"))
    sizes = [scale_of(one.transform) for one in found]
    assert sizes == pytest.approx([sizes[0]] * 3, rel=1e-6)
