"""The core's dilation, protrusions and distinct outlines, against plain NumPy."""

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
@pytest.mark.parametrize("most_peaks", [2, 16])
def test_protrusions(shape, most_peaks):
    rng = np.random.default_rng(1)
    for _ in range(5):
        heights = rng.integers(0, 6, shape) ** 2.0
        rise = heights - rng.integers(0, 3, shape)
        expected = reference.protrusions(heights, rise, 3.0, most_peaks)
        np.testing.assert_array_equal(_core.protrusions(heights, rise, 3.0, most_peaks), expected)


def test_a_protrusion_passes_neither_a_corner_nor_the_end_of_a_row():
    heights = np.array([[0.0, 4, 5], [4, 0, 0]])
    assert _core.protrusions(heights, heights, 1.0, 16).tolist() == [[0, 1, 1, 3, 2, 5, 5]]


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (2, 2)])
def test_an_empty_or_flat_map_has_no_protrusions(shape):
    assert _core.protrusions(np.zeros(shape), np.zeros(shape), 0.0, 16).shape == (0, 7)


@pytest.mark.parametrize(("count", "most"), [(0, 5), (80, 5), (80, 100)])
def test_distinct_outlines(count, most):
    rng = np.random.default_rng(2)
    outlines = rng.integers(0, 4, (count, 2, 2)) + np.array([[0.0], [5]])
    assert _core.distinct_outlines(outlines, 0.7, most).tolist() == reference.distinct_outlines(outlines, 0.7, most)
