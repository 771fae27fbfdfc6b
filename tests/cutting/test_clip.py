import numpy as np

from kitbash.cutting.clip import box_planes, split
from kitbash.model.mesh import Mesh


def test_a_split_keeps_the_area_the_winding_and_the_attributes():
    rng = np.random.default_rng(0)
    vertices, to_uv, to_color = rng.uniform(-1, 1, (300, 3)), rng.random((3, 2)), rng.random((3, 4))
    mesh = Mesh(vertices, np.arange(300, dtype=np.int32).reshape(-1, 3), None, vertices @ to_uv, vertices @ to_color)
    (inside,), (outside,) = split([mesh], box_planes(np.full(3, -0.5), np.full(3, 0.5)))
    assert np.abs(inside.vertices).max() < 0.5 + 1e-12
    assert np.abs(outside.sample(5000, rng)[0]).max(1).min() > 0.5 - 1e-12
    assert np.isclose(inside.areas.sum() + outside.areas.sum(), mesh.areas.sum())
    assert np.allclose(inside.area_vectors.sum(0) + outside.area_vectors.sum(0), mesh.area_vectors.sum(0))
    for half in (inside, outside):
        assert np.allclose(half.uv, half.vertices @ to_uv) and np.allclose(half.colors, half.vertices @ to_color)


def test_a_mesh_on_one_side_is_not_copied():
    mesh = Mesh(np.eye(3), np.array([[0, 1, 2]], np.int32))
    assert split([mesh], box_planes(np.full(3, -2.0), np.full(3, 2.0))) == ([mesh], [])
    assert split([mesh], box_planes(np.full(3, 2.0), np.full(3, 3.0))) == ([], [mesh])


def test_a_triangle_that_only_the_planes_meet_stays_whole():
    mesh = Mesh(np.array([[3.0, 0, 0], [0, 3, 0], [3, 3, 0]]), np.array([[0, 1, 2]], np.int32))
    assert split([mesh], box_planes(-np.ones(3), np.ones(3))) == ([], [mesh])
