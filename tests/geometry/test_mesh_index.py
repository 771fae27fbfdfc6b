import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from kitbash import KitbashError, MeshIndex
from kitbash.geometry.mesh_index import crosses, raycast
from kitbash.geometry.transforms import unit
from reference import queries, scenes


def assert_closest(vertices, faces, points, tolerance=1e-6):
    found = MeshIndex(vertices, faces).closest(points)
    expected, _ = queries.closest(vertices, faces, points)
    np.testing.assert_allclose(found.distances, np.linalg.norm(expected - points, axis=1), atol=tolerance, rtol=1e-6)
    np.testing.assert_allclose(found.distances, np.linalg.norm(found.points - points, axis=1))
    on_faces = queries.closest_on_triangles(vertices[faces[found.faces]], found.points)
    np.testing.assert_allclose(found.points, on_faces, atol=tolerance, rtol=0)


@pytest.mark.parametrize("count", [1, 16, 17, 700])
def test_closest_points_match_brute_force(backend, count):
    rng = np.random.default_rng(count)
    assert_closest(*scenes.soup(rng, count), rng.uniform(-0.5, 1.5, (150, 3)))


def test_a_large_mesh_and_batch_match_brute_force_at_any_thread_count(monkeypatch):
    vertices, faces = scenes.torus(90)
    points = np.random.default_rng(0).uniform(-1.5, 1.5, (70_000, 3))
    found = MeshIndex(vertices, faces).closest(points)
    expected, _ = queries.closest(vertices, faces, points[::5000])
    np.testing.assert_allclose(found.distances[::5000], np.linalg.norm(expected - points[::5000], axis=1), atol=1e-6)
    to_ring = np.abs(np.hypot(np.hypot(points[:, 0], points[:, 1]) - 1, points[:, 2]) - 0.4)
    np.testing.assert_allclose(found.distances, to_ring, atol=2e-3)
    monkeypatch.setenv("KITBASH_THREADS", "1")
    for threaded, serial in zip(found, MeshIndex(vertices, faces).closest(points), strict=True):
        np.testing.assert_array_equal(threaded, serial)


@settings(deadline=None, derandomize=True, max_examples=150)
@given(arrays(float, (6, 3), elements=st.integers(-2, 2)), st.sampled_from([0, 1e-9, 1e-7, 1e-4]))
def test_slivers_segments_and_points_count_as_what_they_are(lattice, noise):
    rng = np.random.default_rng(0)
    vertices = lattice + rng.normal(0, noise, (6, 3))
    assert_closest(vertices, np.arange(6).reshape(2, 3), np.vstack([lattice, rng.uniform(-3, 3, (30, 3))]), 3e-6)


def test_a_repeated_face_is_reported_by_its_first_row():
    rng = np.random.default_rng(0)
    vertices, faces = scenes.soup(rng, 50)
    doubled = MeshIndex(np.vstack([vertices, vertices]), np.vstack([faces, faces[:, ::-1] + len(vertices)]))
    np.testing.assert_array_equal(doubled.closest(vertices[faces].mean(axis=1)).faces, np.arange(50))


def test_a_point_equally_far_from_every_triangle_finds_the_one_that_is_nearer(backend):
    rng = np.random.default_rng(0)
    directions = unit(rng.normal(size=(30_000, 1, 3))) + rng.normal(0, 0.001, (30_000, 3, 3))
    corners = unit(directions)
    corners[123] *= 0.999
    found = MeshIndex(corners.reshape(-1, 3), np.arange(90_000).reshape(-1, 3)).closest(np.zeros((70, 3)))
    assert (found.faces == 123).all()


def test_concentric_triangles_and_wildly_graded_ones_are_indexed(backend):
    rng = np.random.default_rng(0)
    vertices, faces = scenes.soup(rng, 500)
    concentric = np.array([[1, 1, 0], [-1, 1, 0], [0, -1, 0]]) * np.linspace(0.1, 0.5, 500)[:, None, None]
    assert_closest(concentric.reshape(-1, 3), faces, rng.uniform(0, 1, (10, 3)))
    assert_closest(vertices * 0.9 ** (np.arange(1500) // 3)[:, None], faces, rng.normal(0, 0.01, (20, 3)))


@pytest.mark.parametrize(("size", "shift"), [(1e-30, 0), (1e30, 0), (1, 1e8), (1e-3, -1e4)])
def test_any_unit_and_any_place(size, shift):
    rng = np.random.default_rng(0)
    vertices, faces = scenes.soup(rng, 100)
    points, directions = rng.uniform(0, 1, (100, 3)), rng.normal(size=(100, 3))
    assert_closest(size * vertices + shift, faces, size * points + shift, 1e-6 * size)
    distances, _ = raycast(MeshIndex(size * vertices + shift, faces), size * points + shift, directions)
    np.testing.assert_allclose(distances / size, queries.raycast(vertices, faces, points, directions)[0], atol=1e-4)


def test_distant_queries_and_unused_vertices_cost_no_precision(backend):
    vertices, faces = scenes.box((0, 0, 0), (1, 1, 1))
    index = MeshIndex(np.vstack([vertices, [1e20, np.nan, 0]]), faces)
    np.testing.assert_allclose(index.closest([[0.5, 0.5, 1.001], [0, 1e100, 0]]).distances, [0.001, 1e100], rtol=1e-4)
    assert raycast(index, [0.5, 0.5, 1e9], [0, 0, -3])[0] == pytest.approx(1e9 - 1, abs=1e-5)


def test_rays_and_segments_match_brute_force(backend):
    rng = np.random.default_rng(0)
    vertices, faces = scenes.soup(rng, 400, 0.1)
    starts, ends = rng.uniform(-0.2, 1.2, (2, 300, 3))
    ends[:100, :2] = starts[:100, :2]
    index = MeshIndex(vertices, faces)
    distances, hit = raycast(index, starts, ends - starts)
    expected, expected_hit = queries.raycast(vertices, faces, starts, ends - starts)
    assert 50 < np.isfinite(expected).sum() < 250
    np.testing.assert_allclose(distances, expected, atol=1e-5)
    np.testing.assert_array_equal(hit, expected_hit)
    np.testing.assert_array_equal(crosses(index, starts, ends), queries.crosses(vertices, faces, starts, ends))


def test_no_ray_leaks_through_an_edge_or_a_vertex(backend):
    vertices, faces = scenes.torus(40)
    along = np.random.default_rng(0).uniform(size=(len(faces), 1))
    aims = np.vstack([vertices, along * vertices[faces[:, 0]] + (1 - along) * vertices[faces[:, 2]]])
    inside = aims * (1, 1, 0) / np.linalg.norm(aims[:, :2], axis=1, keepdims=True)
    distances, _ = raycast(MeshIndex(vertices, faces), inside, aims - inside)
    np.testing.assert_allclose(distances, np.linalg.norm(aims - inside, axis=1), atol=1e-5)


def test_axis_parallel_rays_hit_on_box_faces_and_diagonals(backend):
    index = MeshIndex(*scenes.box((0, 0, 0), (1, 1, 1)))
    grid = np.array([(x, y, -1.0) for x in (0, 0.25, 0.5, 1) for y in (0, 0.25, 0.5, 1)])
    for axis in range(3):
        origins, direction = np.roll(grid, axis, axis=1), np.roll([0.0, -0.0, 1.0], axis)
        np.testing.assert_allclose(raycast(index, origins, direction)[0], 1, atol=1e-6)
        assert np.isinf(raycast(index, origins, -direction)[0]).all()


def test_a_ray_in_a_triangles_plane_misses_it_from_afar(backend):
    vertices, faces = scenes.box((0, 0, 0), (1, 1, 1))
    assert raycast(MeshIndex(vertices, faces), [1.2, -1, 1], [0, 1, 0]) == (np.inf, -1)


def test_shapes_are_kept_and_empty_queries_are_answered():
    index = MeshIndex(*scenes.box((0, 0, 0), (1, 1, 1)))
    assert [a.shape for a in index.closest(np.zeros((2, 5, 3), "f4"))] == [(2, 5, 3), (2, 5), (2, 5)]
    assert [a.shape for a in index.closest(np.zeros((0, 3)))] == [(0, 3), (0,), (0,)]
    assert index.closest([0, 0, 3]).distances == pytest.approx(2)
    assert not crosses(index, [0.5, 0.5, 0.5], [0.5, 0.5, 0.5])


@pytest.mark.parametrize(
    ("vertices", "faces", "message"),
    [
        (np.eye(3), np.zeros((0, 3)), "no triangles"),
        (np.eye(3), [[0, 1, 3]], "Face 0 names vertex 3"),
        (np.eye(3), [[0, 1, -1]], "Face 0 names vertex -1"),
        (np.eye(3), [[0, 1, 1.5]], "faces must hold integers"),
        (np.eye(4), [[0, 1, 2]], r"vertices must have shape \(n, 3\)"),
        (np.diag([1, np.inf, 1]), [[0, 1, 2]], "Vertex 1 is not finite"),
        ([[0, 0, 0], [1]], [[0, 1, 2]], "vertices must be an array"),
    ],
)
def test_a_bad_mesh_is_refused(vertices, faces, message):
    with pytest.raises(KitbashError, match=message):
        MeshIndex(vertices, faces)


def test_a_bad_point_is_named():
    points = np.zeros((5000, 3))
    points[4321, 1] = np.nan
    with pytest.raises(KitbashError, match="Row 4321 of points"):
        MeshIndex(np.eye(3), [[0, 1, 2]]).closest(points)
