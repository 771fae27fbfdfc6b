import math

import numpy as np
import pytest

from checks.scenes import X, Y, Z, asset, box, carcass, door, drawer, part, slide
from kitbash.checks.likeness import DIAGONAL, Cloud, Likeness, instantiation_distance, likeness, nearest_distances
from kitbash.checks.overlap import average_overlap, box_iou
from kitbash.checks.rooted import rooted
from kitbash.checks.stable import stable
from kitbash.geometry.frames import random_rotations
from kitbash.geometry.transforms import about, affine, apply, rotation, translation
from kitbash.model.mesh import Mesh

CUBE = box((0, 0, 0), (1, 1, 1))


def moved(whole, change):
    return asset(*(each.transformed(change) for each in whole.parts.values()))


@pytest.mark.parametrize(("gap", "floating"), [(0.048, []), (0.051, ["other"])])
def test_rooted_takes_two_percent_of_the_diagonal_for_contact(gap, floating):
    verdict = rooted(asset(part("body", CUBE), part("other", box((1 + gap, 0, 0), (2 + gap, 1, 1)), "body")))
    assert (verdict.details["floating"], verdict.passed) == (floating, not floating)
    assert verdict.details["contact"] == pytest.approx(0.02 * math.hypot(2 + gap, 1, 1))


def test_rooted_follows_contact_and_not_the_tree():
    def at(name, x, parent):
        return part(name, box((x, 0, 0), (x + 1, 1, 1)), parent)

    assert rooted(asset(at("body", 0, None), at("far", 2, "body"), at("bridge", 1, "body"))).passed
    island = rooted(asset(at("body", 0, None), at("far", 3, "body"), at("rider", 4, "far")))
    assert island.details["floating"] == ["far", "rider"]


def test_rooted_closes_a_drawer_that_is_stored_open():
    assert rooted(asset(part("body", CUBE), part("tray", box((2, 0, 0), (3, 1, 0.1)), "body", slide(X, -2, 0)))).passed


@pytest.mark.parametrize(
    ("meshes", "expected"),
    [
        ([CUBE], "stable"),
        ([box((0, 0, 0), (0.2, 0.2, 1))], "stable"),
        ([box((0, 0, 0), (1, 1, 0))], "stable"),
        ([box((0, 0, 0), (0.02, 0.5, 1))], "falls"),  # it stands, until it is nudged
        ([box((0, 0, 0), (0.2, 0.2, 1)), box((0, 0, 1), (1.5, 0.2, 1.2))], "falls"),
    ],
)
def test_stable(meshes, expected):
    for scale in (0.05, 3):
        assert stable(moved(asset(part("body", meshes)), affine(scale * np.eye(3), (1, 2, 3)))).verdict == expected


def test_a_floating_part_is_not_stable():
    assert stable(asset(part("body", CUBE), part("other", box((3, 0, 0), (4, 1, 1)), "body"))).verdict == "floating"


def test_box_iou_has_the_known_values():
    octagon = 2 * (math.sqrt(2) - 1)
    known = [
        (np.eye(4), 1),
        (translation((0.5, 0, 0)), 1 / 3),
        (translation((1, 0, 0)), 0),
        (translation((3, 0, 0)), 0),
        (about(0.5 * np.eye(3), (0.5, 0.5, 0.5)), 1 / 8),
        (about(rotation(Z, math.pi / 4), (0.5, 0.5, 0.5)), octagon / (2 - octagon)),
    ]
    for other, expected in known:
        for frame in (np.eye(4), affine(random_rotations(1, np.random.default_rng(0))[0] * (1, 2, 3), (1, 1, 1))):
            assert box_iou(frame, frame @ other) == pytest.approx(expected, abs=1e-6)


def test_box_iou_agrees_with_counting_points():
    rng = np.random.default_rng(0)
    for other in affine(random_rotations(10, rng) * rng.uniform(0.5, 1.5, (10, 1, 3)), rng.uniform(0.2, 0.8, (10, 3))):
        inside = (np.abs(apply(np.linalg.inv(other), rng.random((50_000, 3))) - 0.5) < 0.5).all(1).mean()
        assert box_iou(np.eye(4), other) == pytest.approx(
            inside / (1 + np.linalg.det(other[:3, :3]) - inside), abs=0.005
        )


def test_aor_has_the_known_values():
    body, lower = part("body", carcass()), drawer(floor=0, top=0.2)
    assert average_overlap(asset(body, lower)) is None
    assert average_overlap(asset(body, lower, drawer(floor=0.2, top=0.4, name="upper"))) == 0
    overlapping = asset(body, lower, drawer(floor=0.1, top=0.3, name="upper"))
    for angle in (0, 0.5):
        assert average_overlap(moved(overlapping, affine(rotation(Z, angle)))) == pytest.approx(1 / 3, abs=1e-4)

    parting = asset(
        part("body", CUBE), part("a", CUBE, "body", slide(X, 0, 1)), part("b", CUBE, "body", slide(Y, 0, 1))
    )
    shared = (1 - np.linspace(0, 1, 20)) ** 2
    assert average_overlap(parting) == pytest.approx((shared / (2 - shared)).mean(), abs=1e-6)


def sheets(*heights):
    square = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], float)
    faces = np.array([(0, 1, 2), (0, 2, 3)], np.int32)
    return asset(part("body", [Mesh(square + height * Z, faces) for height in heights]))


def test_instantiation_distance_has_the_known_values():
    # Two sheets, 0.5 apart, against one between them. Scaled to one diagonal, the pair is also narrower.
    one, two = DIAGONAL / math.sqrt(2), DIAGONAL / 1.5
    overhang = 2 * (one - two) ** 3 / (12 * one)
    found = instantiation_distance(Cloud(sheets(0)), Cloud(sheets(0, 0.5)))
    assert found == pytest.approx(2 * (0.25 * two) ** 2 + overhang, rel=0.01)

    cupboard = asset(part("body", carcass()), door())
    elsewhere, wider_swing = (
        moved(cupboard, affine(3 * np.eye(3), (1, 2, 3))),
        asset(part("body", carcass()), door(limit=3)),
    )
    other_hinge = asset(part("body", carcass()), door().transformed(about(np.diag([-1.0, 1, 1]), (0.25, 0, 0))))
    assert instantiation_distance(Cloud(cupboard), Cloud(elsewhere)) < 1e-12
    assert instantiation_distance(Cloud(cupboard), Cloud(wider_swing)) < 1e-12
    assert instantiation_distance(Cloud(cupboard), Cloud(other_hinge)) > 0.05


def test_cov_and_mmd_are_those_of_the_full_table():
    references = [Cloud(sheets(0, height)) for height in (0.1, 0.5, 1, 3)]
    assert likeness(references, references) == pytest.approx((1, 0))
    made = [Cloud(sheets(0, height)) for height in (0.1, 0.15, 0.9)]
    table = np.array([[instantiation_distance(a, b) for b in references] for a in made])
    assert likeness(made, references) == pytest.approx((0.5, table.min(0).mean()))


def test_a_barred_pair_hides_no_other():
    clouds = [Cloud(sheets(0, height)) for height in (0.1, 0.15, 0.9, 1)]
    itself = np.eye(len(clouds), dtype=bool)
    table = np.where(itself, np.inf, [[instantiation_distance(a, b) for b in clouds] for a in clouds])
    found = nearest_distances(clouds, clouds, barred=itself)
    assert found.argmin(1).tolist() == [1, 0, 3, 2]
    assert Likeness.of(found) == pytest.approx((1, table.min(0).mean()))
