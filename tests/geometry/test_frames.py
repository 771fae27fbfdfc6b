import numpy as np
import pytest

from kitbash.geometry.frames import CUBE_ROTATIONS, dominant_frame, frame_about, random_rotations
from kitbash.geometry.transforms import unit
from reference import frames as reference


def walls(frame, rng, clutter):
    """The area vectors and areas of faces that lie nearly square to `frame`, and of some that face anywhere."""
    square = np.vstack([frame, -frame])[rng.integers(6, size=300)] + rng.normal(0, 0.004, (300, 3))
    normals = unit(np.vstack([square, rng.normal(size=(clutter, 3))]))
    areas = rng.uniform(0.1, 1, len(normals))
    return normals * areas[:, None], areas


def apart(first, second):
    return np.abs(CUBE_ROTATIONS @ first - second).max((1, 2)).min()


@pytest.mark.parametrize("level", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_the_frame_is_the_reference_s_and_the_true_one(seed, level):
    rng = np.random.default_rng(seed)
    heading = unit(np.append(rng.normal(size=2), 0))
    true = random_rotations(1, rng)[0] if seed % 2 else np.array([heading, np.cross((0, 0, 1), heading), (0, 0, 1)])
    faces = walls(true, rng, 15 * seed)
    found = dominant_frame(*faces, level)
    assert apart(found, reference.dominant_frame(*faces, level)) < 1e-3
    assert apart(found, true) < 5e-3


def test_a_surface_with_no_area_has_the_world_s_frame():
    assert apart(dominant_frame(np.zeros((4, 3)), np.zeros(4)), frame_about(np.array([0.0, 0, 1]))) == 0
