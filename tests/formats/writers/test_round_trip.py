"""Writing and reading back keeps geometry, joints and limits."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import kitbash
from exported import ODD_NAMES, assert_same_points, moved_points, random_asset, some_pose
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.writers.rotations import quaternion, roll_pitch_yaw
from kitbash.geometry.transforms import rotation
from mechanisms import jansen_leg

NAMES = st.lists(st.sampled_from(ODD_NAMES) | st.text(max_size=6), min_size=1, max_size=5, unique=True)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(NAMES, st.integers(0, 2**32))
@example(ODD_NAMES, 1)
def test_random_trees(names, seed):
    asset = random_asset(np.random.default_rng(seed), names)
    pose = some_pose(asset)
    with tempfile.TemporaryDirectory() as folder:
        report = kitbash.convert(asset, folder)
        assert len([file for file in Path(folder).glob("meshes/*.obj") if "_hull_" not in file.name]) == 1
        for kind, file in (("urdf", "model.urdf"), ("mjcf", "model.xml")):
            back = kitbash.load(Path(folder) / file)
            renamed = {name: entry["link"] for name, entry in report["names"][kind].items()}
            assert sorted(back.parts) == sorted(renamed.values())
            masses = Dynamics(back).inertias
            posed = back.posed_vertices({renamed[name]: pose[asset.kinematics.span(name)] for name in names})
            for name, points in moved_points(asset, pose).items():
                part, again = asset.parts[name], back.parts[renamed[name]]
                assert again.parent == renamed.get(part.parent)
                assert again.joint.type == part.joint.type
                assert [f.continuous for f in again.joint.freedoms] == [f.continuous for f in part.joint.freedoms]
                np.testing.assert_allclose(again.joint.limits, part.joint.limits, atol=1e-9)
                np.testing.assert_allclose(again.surface.areas.sum(), part.surface.areas.sum(), rtol=1e-5)
                assert masses[renamed[name]].mass == pytest.approx(
                    report["simulation"]["parts"][name]["mass"], rel=0.05
                )
                assert_same_points(posed[renamed[name]], points)


@pytest.mark.parametrize("file", ["model.urdf", "model.xml"])
def test_gears_and_materials(written, file):
    asset, folder, _ = written
    back = kitbash.load(folder / file)
    assert back.couplings == asset.couplings
    assert back.parts["Tür"].meshes[0].material.color == pytest.approx((0.2, 0.4, 0.9, 0.5))
    textured = back.parts['a <b> & "c"'].meshes[0]
    assert textured.material.texture == asset.parts['a <b> & "c"'].meshes[0].material.texture
    assert_same_points(textured.uv, asset.parts['a <b> & "c"'].meshes[0].uv)


def test_loops(tmp_path):
    asset = jansen_leg()
    kitbash.convert(asset, tmp_path)
    back = kitbash.load(tmp_path / "model.xml")
    assert [loop.parts for loop in back.loops] == [loop.parts for loop in asset.loops]
    np.testing.assert_allclose([loop.points for loop in back.loops], [loop.points for loop in asset.loops], atol=1e-6)


ANGLES = st.floats(-np.pi, np.pi)
NEAR_UPRIGHT = st.builds(lambda sign, off: sign * (np.pi / 2 - off), st.sampled_from([-1, 1]), st.floats(0, 1e-7))


@settings(derandomize=True)
@given(ANGLES, ANGLES | NEAR_UPRIGHT, ANGLES)
def test_rotations(roll, pitch, yaw):
    def matrix(roll, pitch, yaw):
        return rotation((0, 0, 1), yaw) @ rotation((0, 1, 0), pitch) @ rotation((1, 0, 0), roll)

    turn = matrix(roll, pitch, yaw)
    np.testing.assert_allclose(matrix(*roll_pitch_yaw(turn)), turn, atol=1e-10)
    w, *vector = quaternion(turn)
    cross = np.cross(np.eye(3), vector)
    np.testing.assert_allclose(np.eye(3) + 2 * w * cross + 2 * cross @ cross, turn, atol=1e-10)
