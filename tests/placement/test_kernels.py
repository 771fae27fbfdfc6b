"""The core's overlaps, places, beam search, round sections and framed rectangles, against plain NumPy."""

import itertools

import numpy as np
import pytest

import kitbash
from kitbash import _core
from kitbash.features.rounds import MIN_ARC, ROUND, drum, fan_starts, sections
from kitbash.geometry.frames import frame_about, random_rotations
from kitbash.geometry.mesh_index import bvh_of, raycast
from kitbash.geometry.transforms import affine, apply
from kitbash.placement.cost import overlaps
from reference import placement as reference
from reference import queries

PRICES = [20.0, 0.1, 0.35, 8.0]


def random_boxes(rng, count, spread):
    linear = random_rotations(count, rng) * rng.uniform(0.3, 1.5, (count, 1, 3))
    return affine(linear, rng.normal(0, spread, (count, 3)))


@pytest.mark.parametrize("offset", [0, 1e6])
def test_overlaps(offset):
    rng = np.random.default_rng(0)
    boxes, others = (affine(np.eye(3), [offset] * 3) @ random_boxes(rng, count, 0.5) for count in (30, 25))
    expected = np.array([[reference.overlap(box, other) for other in others] for box in boxes])
    assert 0.2 < (expected > 0).mean() < 0.8
    np.testing.assert_allclose(overlaps(boxes, others), expected)
    assert overlaps(boxes, others[:0]).shape == (30, 0)


def test_crossing_shares():
    rng, body = np.random.default_rng(2), kitbash.load("kit:cabinet").part().part.surface
    transforms, segments = random_boxes(rng, 7, 0.2), rng.normal(0, 0.4, (2, 40, 3))
    expected = [queries.crosses(body.vertices, body.faces, *apply(own, segments)).mean() for own in transforms]
    assert np.ptp(expected) > 0.1
    np.testing.assert_allclose(_core.crossing_shares(bvh_of(body.index), transforms, segments), expected)


def test_places():
    rng = np.random.default_rng(1)
    box, landmarks, transforms = random_boxes(rng, 1, 1)[0], rng.normal(size=(2, 3)), random_boxes(rng, 60, 0.3)
    table = np.array([[reference.place_difference(box, landmarks, a, b) for b in transforms] for a in transforms])
    np.testing.assert_allclose(
        [_core.place_differences(box, landmarks, a, transforms) for a in transforms], table, atol=1e-9
    )
    tolerance, kept = np.quantile(table, 0.1), []
    for row in range(len(table)):
        if (table[kept, row] >= tolerance).all():
            kept.append(row)
    assert 5 < len(kept) < 55
    assert _core.distinct_places(box, landmarks, transforms, tolerance, 100) == kept
    assert _core.distinct_places(box, landmarks, transforms, tolerance, 3) == kept[:3]


@pytest.mark.parametrize("seed", range(6))
def test_a_wide_beam_finds_the_cheapest_selection(seed):
    rng, counts = np.random.default_rng(seed), np.array([2, 1, 1])
    sockets = [rng.integers(3, size=rng.integers(1, 3)).tolist() for _ in range(9)]
    boxes, costs = [random_boxes(rng, len(own), 0.35) for own in sockets], rng.uniform(0, 3, 9)
    covers = np.column_stack([random_rotations(9, rng)[:, 0], rng.uniform(-1.5, 0, 9)]) * (rng.random((9, 1)) < 0.5)
    covers[[len(own) == 1 for own in sockets]] = 0  # or it would pay to take one twice, hidden behind itself
    sizes = np.array([len(own) for own in boxes])
    beam = _core.Beam(counts.tolist(), [[0], [1], [2]], sockets, sizes, np.concatenate(boxes), covers, PRICES)
    found = beam.search(costs, 2000)
    assert found[0][0] == pytest.approx(reference.cheapest_selection(counts, sockets, boxes, covers, costs, PRICES))
    assert (np.diff([cost for cost, _ in found]) >= 0).all()
    assert len({tuple(sorted(chosen)) for _, chosen in found}) == len(found)


def test_a_beam_drops_no_step_that_is_among_the_cheapest():
    costs, boxes = np.random.default_rng(0).uniform(0, 1, 40), affine(np.eye(3), np.outer(range(40), [2, 0, 0]))
    beam = _core.Beam([3], [[0]], [[0]] * 40, np.ones(40, int), boxes, np.zeros((40, 4)), PRICES)
    expected = sorted(map(sum, itertools.combinations(costs, 3)))[:200]
    np.testing.assert_allclose([cost for cost, _ in beam.search(costs, 200)], expected)


def test_interchangeable_parts_share_the_sockets_of_their_group():
    boxes = affine(np.eye(3), [[0, 0, 0], [2, 0, 0], [4, 0, 0]])
    beam = _core.Beam([1, 1], [[0, 1]], [[0]] * 3, np.ones(3, int), boxes, np.zeros((3, 4)), PRICES)
    assert [(cost, sorted(chosen)) for cost, chosen in beam.search(np.array([1.0, 4, 2]), 8)[:2]] == [
        (3, [0, 2]),
        (5, [0, 1]),
    ]


@pytest.mark.parametrize(
    ("groups", "sockets", "sizes"), [([[1]], [[0]], [1]), ([[0]], [[1]], [1]), ([[0]], [[]], [1]), ([[0]], [[0]], [2])]
)
def test_the_beam_refuses_what_is_out_of_range(groups, sockets, sizes):
    with pytest.raises(ValueError, match=r"range|socket|boxes"):
        _core.Beam([1], groups, sockets, np.array(sizes), np.eye(4)[None], np.zeros((1, 4)), PRICES)


def test_round_sections():
    body, axis = kitbash.load("kit:car").parts["body"].surface, np.array([0.0, 1, 0])
    starts = fan_starts(body, axis, 150)

    def cast(origin, directions):
        return raycast(body.index, origin, directions)[0]

    found = [reference.round_section(cast, start, frame_about(axis)[:2], body.size, ROUND, MIN_ARC) for start in starts]
    expected = list(zip(*filter(None, found), strict=True))
    assert len(expected[0]) > 5
    for own, theirs in zip(sections(body, starts, axis)[:3], expected, strict=True):
        np.testing.assert_allclose(own, theirs, atol=1e-5)


def test_a_fan_inside_a_tube_ends_on_its_axis():
    tube = drum(affine(np.diag([0.6, 0.6, 1]), [1, 2, 3]))
    centres, radii, on, _ = sections(tube, np.array([[1.1, 1.95, 3.2], [5, 5, 3]]), np.array([0.0, 0, 1]))
    np.testing.assert_allclose(centres, [[1, 2, 3.2]], atol=2e-3)
    assert radii == pytest.approx([0.3], abs=3e-3)
    assert on.all()


@pytest.mark.parametrize("seed", range(5))
def test_framed_rectangles(seed):
    rng, heights = np.random.default_rng(seed), np.full((48, 48), -np.inf, np.float32)
    heights[2:-2, 3:-2] = 1
    for depth in (0.25, -np.inf, 0.875, 0.5, 0.125):
        (x, y), (width, height) = rng.integers(3, 28, 2), rng.integers(6, 18, 2)
        heights[x : x + width, y : y + height] = depth
    heights[rng.random(heights.shape) < 0.02] = 1
    settings = 0.01, 0.2, 0.0, 0.571, 0.121, 7, 5
    expected = [row for level in (1, 0.5) for row in reference.framed_rectangles(heights, level, *settings)]
    assert len(expected) > 3
    np.testing.assert_allclose(_core.framed_rectangles(heights, np.array([1, 0.5]), *settings), expected, atol=1e-6)
    assert _core.framed_rectangles(np.full_like(heights, -np.inf), np.ones(1), *settings).shape == (0, 13)
