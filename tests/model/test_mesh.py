import numpy as np
import pytest

import kitbash
from bodies import boxes, carcass, disguised
from kitbash.geometry.frames import CUBE_ROTATIONS, random_rotations
from kitbash.geometry.transforms import affine, apply, scale_of
from kitbash.model.closed import closed_pose, closed_values
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part
from reference import surface


@pytest.mark.parametrize(("count", "offset"), [(1, 0), (50, 1e6), (40_000, 0)])
def test_measures_match_the_reference(count, offset):
    rng = np.random.default_rng(count)
    mesh = Mesh(rng.normal(size=(3 * count, 3)) + offset, rng.permutation(3 * count).astype(np.int32).reshape(-1, 3))
    vectors, centroid, covariance = surface.moments(mesh.triangles)
    np.testing.assert_allclose(mesh.area_vectors, vectors, atol=1e-8)
    np.testing.assert_allclose(mesh.centroid, centroid, atol=1e-8)
    np.testing.assert_allclose(mesh.covariance, covariance, atol=1e-8)
    along = mesh.vertices @ (frame := random_rotations(1, rng)[0]).T
    np.testing.assert_allclose(mesh.bounds_in(frame), [along.min(0), along.max(0)], atol=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_the_dominant_frame_turns_with_the_mesh(seed):
    original = carcass(0.8, 1.3, shelves=[0.5])
    mesh, frame = disguised(original, seed, tumble=seed % 2)
    turn = mesh.frame @ frame[:3, :3] / scale_of(frame)
    assert np.abs(CUBE_ROTATIONS - turn).max((1, 2)).min() < 1e-6
    assert mesh.size == pytest.approx(original.size * scale_of(frame))


@pytest.mark.parametrize("seed", range(8))
def test_a_joint_moves_with_its_part_under_any_similarity_or_mirror(seed):
    rng = np.random.default_rng(seed)
    axes, slides = random_rotations(1, rng)[0], rng.random(3) < 0.5
    joint = Joint(
        tuple(Freedom(bool(s), rng.normal(size=3), a, (-1.0, 2.0)) for s, a in zip(slides, axes, strict=True))
    )
    change = affine(random_rotations(1, rng)[0] * rng.uniform(0.3, 3) * (-1) ** seed, rng.normal(size=3))
    moved = joint.transformed(change)
    np.testing.assert_allclose(
        moved.motion(moved.limits[:, 1]) @ change, change @ joint.motion(joint.limits[:, 1]), atol=1e-9
    )


@pytest.mark.parametrize(
    ("slides", "wanted"),
    [
        ((), "fixed"),
        ((0,), "revolute"),
        ((1,), "prismatic"),
        ((1, 0), "cylindrical"),
        ((1, 1, 1), "cartesian"),
        ((0, 0), "compound"),
    ],
)
def test_joint_types(slides, wanted):
    assert Joint(tuple(Freedom(bool(s), np.zeros(3), np.eye(3)[2], (0, 1)) for s in slides)).type == wanted


def test_a_door_that_is_stored_open_is_closed_at_its_limit():
    leaf = boxes(((-0.02, -0.6, 0), (0, 0, 1)))
    door = Part("door", (leaf,), "body", Joint((Freedom(False, np.zeros(3), np.eye(3)[2], (-0.5, np.pi / 2)),)))
    closed = closed_values(door, carcass(0.6, 1))
    assert closed == pytest.approx([np.pi / 2])
    assert apply(door.joint.motion(closed), leaf.centroid) == pytest.approx([0.3, -0.01, 0.5])


def test_a_sliding_door_that_never_stands_out_is_closed_at_zero():
    assert not closed_pose(kitbash.load("kit:sideboard")).any()
