import numpy as np
import pytest
from numpy.testing import assert_allclose

from kitbash.formats.readers import primitives


def uv_areas(mesh):
    a, b, c = mesh.uv[mesh.faces.T]
    return np.linalg.det(np.stack([b - a, c - a], axis=1)) / 2


@pytest.mark.parametrize(
    ("make", "sizes", "images"),
    [
        (primitives.box, [(1, 2, 3)], 6),
        (primitives.cylinder, [1, 3], 1 + np.pi / 2),
        (primitives.capsule, [1, 3], 0.98),  # the triangles at a pole leave out half of their row
        (primitives.sphere, [2], 0.94),
    ],
)
def test_texture_coordinates_cover_the_image_and_leave_the_shape(make, sizes, images):
    mesh = make(*sizes, uv=True)
    assert_allclose(mesh.triangles, make(*sizes).triangles)
    assert_allclose([mesh.uv.min(0), mesh.uv.max(0)], [[0, 0], [1, 1]], atol=1e-12)
    assert uv_areas(mesh).min() > 0  # nowhere mirrored
    assert uv_areas(mesh).sum() == pytest.approx(images, rel=0.02)
