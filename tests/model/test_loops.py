import numpy as np
import pytest

from kitbash.geometry.transforms import apply
from kitbash.model.loops import circuit
from mechanisms import flat, four_bar, jansen_leg
from reference.kinematics import jansen


def turned(asset, angles):
    poses = np.zeros((*np.shape(angles), len(asset.kinematics.coordinates)))
    poses[..., 0] = angles
    return asset.kinematics.complete(poses)


def test_jansens_foot_follows_its_curve_through_turns_either_way():
    leg = jansen_leg()
    angles = np.random.default_rng(0).uniform(-7, 7, (5, 40))
    poses = turned(leg, angles)
    feet = apply(leg.kinematics.motions(poses)[..., -1, :, :], flat(jansen(0.0)["foot"]))
    assert np.abs(feet[..., 0] + 1j * feet[..., 1] - jansen(angles)["foot"]).max() < 1e-6
    assert leg.kinematics.gaps(poses).max() < 1e-6
    assert np.array_equal(poses[..., 0], angles)


def test_a_pose_does_not_depend_on_its_batch():
    leg, angles = jansen_leg(), np.linspace(-3, 3, 13)
    assert np.allclose(turned(leg, angles), [turned(leg, angle) for angle in angles], atol=1e-7)


def test_a_parallelogram_stays_one_through_its_change_points():
    angles = np.linspace(-2 * np.pi, 2 * np.pi, 37)
    assert np.allclose(turned(four_bar(1j, 4 + 1j, 4 + 0j), angles), angles[:, None] * [1, -1, 1], atol=1e-3)


def test_a_loop_that_cannot_close_shows_its_gap():
    bar = four_bar(2 + 0j, 3 + 1j, 4 + 0j)
    assert bar.kinematics.gaps(turned(bar, [0.0, np.pi]))[:, 0] == pytest.approx([0, 6 - 2 * np.sqrt(2)], abs=0.01)


def test_a_circuit_leaves_out_the_joints_that_move_both_ends():
    assert circuit(jansen_leg().parts, ("j", "k")) == ["j", "k"]
    assert circuit(jansen_leg().parts, ("f", "foot")) == ["upper", "c", "f", "foot"]
