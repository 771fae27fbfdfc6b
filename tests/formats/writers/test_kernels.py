"""cpp/export against plain NumPy."""

import numpy as np
import pytest

from kitbash import _core
from reference import export, scenes


@pytest.mark.parametrize(("decimals", "extras"), [(0, False), (3, True), (9, True), (9, False)])
def test_obj_text(decimals, extras):
    rng = np.random.default_rng(decimals)
    vertices = rng.normal(size=(200, 3)) * 10.0 ** rng.integers(-12, 4, (200, 3))
    vertices[0] = 0, -1, 0.99999999999
    faces = rng.integers(200, size=(50, 3), dtype=np.int32)
    uv, colors = (rng.normal(size=(200, 2)), rng.random((200, 3))) if extras else (None, None)
    normals = rng.uniform(-1, 1, (30, 3))
    face_normals = rng.integers(30, size=(50, 3), dtype=np.int32)
    arguments = vertices, faces, normals, face_normals, uv, colors, decimals
    assert _core.obj_text(*arguments) == export.obj_text(*arguments)


@pytest.mark.parametrize("mesh", [scenes.torus(12), scenes.box(np.zeros(3), np.ones(3))])
def test_normals_of_a_soup_with_random_winding(mesh):
    triangles = mesh[0][mesh[1]]
    flipped = np.random.default_rng(0).random(len(triangles)) < 0.5
    vertices = np.where(flipped[:, None, None], triangles[:, ::-1], triangles).reshape(-1, 3)
    faces = np.arange(len(vertices), dtype=np.int32).reshape(-1, 3)
    sources, normals, split = _core.shade(vertices, faces, 0.6)
    np.testing.assert_array_equal(sources[split], faces)
    np.testing.assert_allclose(normals[split], export.corner_normals(vertices, faces, 0.6), atol=1e-5)


def test_a_narrow_bevel_does_not_bend_the_panel_beside_it():
    vertices = np.array([[0, 0, 0], [0, 1, 0], [-1, 0, 0], [0.01, 0, -0.005]])
    _, normals, faces = _core.shade(vertices, np.array([[0, 1, 2], [1, 0, 3]], np.int32), 0.6)
    np.testing.assert_allclose(normals[faces[0]], [[0, 0, 1]] * 3, atol=0.02)


def test_vertices_are_split_only_at_creases():
    assert len(_core.shade(*scenes.box(np.zeros(3), np.ones(3)), 0.6)[0]) == 24
    assert len(_core.shade(*scenes.torus(24), 0.6)[0]) == 24 * 24


@pytest.mark.parametrize(("value", "corner"), [(np.nan, 0), (np.inf, 0), (0, 3), (0, -1)])
def test_bad_meshes_are_refused(value, corner):
    mesh = np.full((3, 3), float(value)), np.array([[corner, 1, 2]], np.int32)
    kernels = {_core.shade: [0.6], _core.obj_text: [*mesh, None, None, 6], _core.Decomposition: [1, 1, 1, 9, np.eye(3)]}
    for kernel, rest in kernels.items():
        with pytest.raises(ValueError, match=r"not finite|not there"):
            kernel(*mesh, *rest)
