import numpy as np
import pytest

from bodies import carcass, disguised
from kitbash import KitbashError
from kitbash.features.height_map import HeightMap, standoffs
from kitbash.features.views import side_view
from kitbash.geometry.transforms import affine
from kitbash.model.mesh import Mesh
from reference import surface

CELLS = 16


def drawn(triangles):
    mesh = Mesh(triangles.reshape(-1, 3), np.arange(triangles.size // 3, dtype=np.int32).reshape(-1, 3))
    return HeightMap.of(mesh, np.eye(4)[None], np.array([[0.0, 0], [CELLS, CELLS]]), CELLS)


@pytest.mark.parametrize("seed", range(6))
def test_a_height_map_lies_within_the_reference_and_misses_only_grazed_cells(seed):
    triangles = np.random.default_rng(seed).uniform([-4, -4, 0], [CELLS + 4, CELLS + 4, 1], (4, 3, 3))
    height_map, (front, back) = drawn(triangles), surface.heights(triangles, CELLS)
    both = np.isfinite(height_map.front) & np.isfinite(front)
    assert both.sum() > 0.93 * (np.isfinite(height_map.front) | np.isfinite(front)).sum()
    assert np.quantile(height_map.front[both] - front[both], 0.98) < 0.02
    assert np.quantile(back[both] - height_map.back[both], 0.98) < 0.02
    assert np.median(front[both] - height_map.front[both]) < 0.1


@pytest.mark.parametrize("counts", [(CELLS, 5), (5, CELLS)])
def test_an_oblong_map_is_a_part_of_the_square_one(counts):
    corners = np.random.default_rng(0).uniform(0, 5, (4, 3, 3))
    corners[:2, :, np.argmax(counts)] *= 3
    mesh = Mesh(corners.reshape(-1, 3), np.arange(12, dtype=np.int32).reshape(-1, 3))
    oblong = HeightMap.of(mesh, np.eye(4)[None], np.array([[0.0, 0], counts]), np.array(counts))
    np.testing.assert_array_equal(oblong.front, drawn(corners).front[: counts[0], : counts[1]])


def test_a_wall_of_no_thickness_shows_edge_on():
    height_map = drawn(np.array([[[5.2, 2, 0], [5.2, 12.5, 0], [5.2, 2, -9]]]))
    assert np.argwhere(np.isfinite(height_map.front)).tolist() == [[5, y] for y in range(2, 13)]
    assert height_map.front.max() == 0 and height_map.back.min() == -9


@pytest.mark.parametrize("seed", range(6))
def test_standoffs_match_the_reference(seed):
    rng = np.random.default_rng(seed)
    big, small = ((12, 12), (5, 5)) if seed % 2 else ((43, 43), (19, 19))
    front = np.where(rng.random(big) < 0.3, rng.random(big), -np.inf).astype(np.float32)
    back = np.where(rng.random(small) < 0.6, rng.random(small), np.inf).astype(np.float32)
    body, part = HeightMap(front, front, np.zeros(2), np.ones(2)), HeightMap(back, back, np.zeros(2), np.ones(2))
    scales = rng.uniform(0.2, 3, (20, 3)) * np.column_stack([rng.choice([-1, 1], (20, 2)), np.ones(20)])
    centres = rng.uniform(-3, big[0] + 3, (20, 2))
    wanted = [
        surface.standoff(front, back, part.window * s[:2] + c, s[2]) for s, c in zip(scales, centres, strict=True)
    ]
    np.testing.assert_allclose(standoffs(body, part, scales, centres), wanted, atol=1e-5)


def test_every_side_shows_what_a_drawing_of_its_own_would():
    body, _ = disguised(carcass(0.8, 1.1, shelves=[0.3], posts=[0.25]), 0, tumble=True)
    for side in range(24):
        view = side_view(body, side)
        own = HeightMap.of(body, affine(view.frame)[None], view.heights.window, len(view.heights.front))
        assert np.isclose(own.front, view.heights.front, atol=1e-4).mean() > 0.99
        np.testing.assert_allclose(view.bounds, body.bounds_in(view.frame), atol=1e-9)


@pytest.mark.parametrize(("value", "index"), [(np.nan, 2), (np.inf, 2), (0.0, 3), (0.0, -1)])
def test_bad_arrays_are_refused(value, index):
    mesh = Mesh(np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, value]]), np.array([[0, 1, index]], np.int32))
    with pytest.raises(KitbashError):
        HeightMap.of(mesh, np.eye(4)[None], np.array([[0.0, 0], [1, 1]]), 4)
