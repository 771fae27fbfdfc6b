import numpy as np
import pytest

from kitbash import KitbashError
from kitbash.geometry.transforms import unit
from kitbash.kit.parts import hinge, slide
from kitbash.model.broad_phase import overlapping_pairs, padded, pairs_in_reach
from mechanisms import block, mechanism
from reference.broad_phase import overlapping, swept_pairs


def bounds(asset):
    return np.array([part.surface.bounds for part in asset.parts.values()])


@pytest.mark.parametrize("count", [0, 1, 9, 500])
def test_boxes_overlap_as_when_every_pair_is_compared(count):
    rng = np.random.default_rng(count)
    lows = rng.integers(0, 20, (count, 3))  # whole numbers, so that many only touch
    boxes = np.stack([lows, lows + rng.integers(0, 4, (count, 3))], axis=1).astype(float)
    assert overlapping_pairs(boxes).tolist() == overlapping(boxes).tolist()


@pytest.mark.parametrize("seed", range(5))
def test_random_trees_have_the_pairs_of_sampled_sweeps(seed):
    rng = np.random.default_rng(seed)
    parts = [block("0", (0, 0, 0), (1, 1, 1))]
    for index in range(1, 30):
        low = rng.uniform(-2, 2, 3)
        axis = unit(rng.normal(size=3))
        limits = tuple(np.sort(rng.uniform(-2, 2, 2)))
        joint = [None, hinge(low + rng.normal(0, 0.2, 3), axis, limits), slide(low, axis, limits)][rng.integers(3)]
        parts.append(block(str(index), low, low + rng.uniform(0, 0.6, 3), str(rng.integers(min(index, 5))), joint))
    asset = mechanism(*parts)
    pairs = set(map(tuple, pairs_in_reach(asset, bounds(asset)).tolist()))
    assert 0 < len(pairs) < 300
    assert swept_pairs(asset, bounds(asset)) <= pairs <= swept_pairs(asset, padded(bounds(asset), 1e-3))


def test_parts_on_one_turntable_stay_apart_and_all_reach_an_obstacle():
    base = block("base", (-1, -1, -2), (1, 1, -1))
    table = block("table", (-1, -1, -0.5), (1, 1, -0.2), "base", hinge((0, 0, 0), (0, 0, 1)))
    knobs = [
        block(name, (x - 0.1, -0.1, 0), (x + 0.1, 0.1, 0.1), "table", hinge((x, 0, 0), (0, 0, 1)))
        for name, x in (("left", -0.8), ("right", 0.8))
    ]
    asset = mechanism(base, table, *knobs)
    obstacle = [[-0.1, 0.7, 0], [0.1, 0.9, 1]]
    assert pairs_in_reach(asset, np.array([*bounds(asset), obstacle])).tolist() == [[2, 4], [3, 4]]


def test_a_box_that_is_not_finite_is_refused():
    with pytest.raises(KitbashError, match="finite"):
        overlapping_pairs(np.array([[[0, 0, 0], [1, np.nan, 1]]]))
