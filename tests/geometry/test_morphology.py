"""The core's dilation and flood fill, against plain NumPy."""

import numpy as np
import pytest

from kitbash import _core
from reference import surface as reference

SHAPES = [(1, 1), (1, 9), (9, 1), (13, 17)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("radii", [(0, 0), (1, 1), (2, 5), (6, 0), (4, 30)])
def test_dilation(shape, radii):
    rng = np.random.default_rng(0)
    grid = np.where(rng.random(shape) < 0.3, -np.inf, rng.normal(size=shape))
    np.testing.assert_array_equal(_core.dilated(grid, radii), reference.dilated(grid, radii))


@pytest.mark.parametrize("shape", SHAPES)
def test_flood_fill(shape):
    rng = np.random.default_rng(1)
    for _ in range(10):
        mask, seed = rng.random(shape) < 0.6, tuple(rng.integers(shape).tolist())
        np.testing.assert_array_equal(_core.flooded(mask, seed), reference.flooded(mask, seed))


def test_a_flood_passes_neither_a_corner_nor_the_end_of_a_row():
    mask = np.array([[0, 1, 1], [1, 0, 0]], bool)
    assert _core.flooded(mask, (0, 2)).tolist() == [[False, True, True], [False, False, False]]


@pytest.mark.parametrize(("shape", "seed"), [((2, 3), (2, 0)), ((2, 3), (0, 3)), ((0, 3), (0, 0)), ((3, 0), (0, 0))])
def test_a_seed_off_the_grid_is_refused(shape, seed):
    with pytest.raises(ValueError, match="off the grid"):
        _core.flooded(np.ones(shape, bool), seed)
