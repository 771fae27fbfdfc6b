"""`keep_frames`, and an MJCF source's actuators and keyframes."""

from pathlib import Path

import mujoco
import numpy as np
import pybullet_data
import pytest
import yourdfpy
from numpy.testing import assert_allclose

import kitbash

KEPT = kitbash.Export(keep_frames=True)
ARM = """
<mujoco>
  <compiler angle="radian"/>
  <worldbody>
    <body name="stand" pos="1 0 0" euler="0 0 0.5">
      <geom type="box" size="0.1 0.1 0.1"/>
      <body name="boom" pos="0 0 0.4" euler="0.3 0.2 0.1">
        <joint name="lift" pos="0 0 -0.2" axis="0 1 0" range="-1 1"/>
        <geom type="box" size="0.02 0.03 0.15" pos="0 0 0.02"/>
        <body name="hand" pos="0 0 0.3" euler="0 1 0">
          <joint name="wrist" type="ball" pos="0.05 0 0"/>
          <geom type="box" size="0.03 0.02 0.01"/>
        </body>
      </body>
      <body name="tray" pos="0.3 0 0" euler="0 0 1">
        <joint name="feed" type="slide" axis="1 0 0" range="0 0.2"/>
        <geom type="box" size="0.05 0.05 0.01"/>
      </body>
    </body>
  </worldbody>
  <actuator>
    <motor name="push" joint="feed" gear="20" ctrlrange="-1 1"/>
    <position name="hold" joint="lift" kp="50" kv="3"/>
  </actuator>
  <keyframe><key name="up" qpos="0.4 0.8 0.36 0.48 0 0.1"/><key name="short" qpos="1"/></keyframe>
</mujoco>
"""


@pytest.fixture
def arm(tmp_path):
    (tmp_path / "arm.xml").write_text(ARM)
    report = kitbash.convert(tmp_path / "arm.xml", tmp_path / "out", KEPT)
    return report, mujoco.MjModel.from_xml_string(ARM), mujoco.MjModel.from_xml_path(str(tmp_path / "out/model.xml"))


def test_mjcf_bodies_stand_and_weigh_as_the_source_s_in_its_keyframe(arm):
    report, *models = arm
    source, built = states = [mujoco.MjData(model) for model in models]
    for model, data in zip(models, states, strict=True):
        mujoco.mj_resetDataKeyframe(model, data, model.key("up").id)
        mujoco.mj_forward(model, data)
    for field in ("qpos", "xpos", "xmat", "xipos", "qfrc_bias"):
        assert_allclose(getattr(built, field), getattr(source, field), atol=1e-8)
    assert any("'short' is left out" in warning for warning in report["warnings"])


def test_actuators_keep_their_order_and_their_law(arm):
    _, source, built = arm
    assert [built.actuator(index).name for index in range(built.nu)] == ["push", "hold"]
    for field in ("trnid", "gear", "gainprm", "biasprm", "ctrlrange"):
        assert_allclose(getattr(built, f"actuator_{field}"), getattr(source, f"actuator_{field}"))


@pytest.mark.usefixtures("arm")
@pytest.mark.parametrize("file", ["model.urdf", "model.xml"])
def test_the_meshes_stay_where_they_were(file, tmp_path):
    source, built = (kitbash.load(tmp_path / name) for name in ("arm.xml", f"out/{file}"))
    pose = {"boom": [0.7], "hand": [0.1, 0.2, 0.3], "tray": [0.1]}
    for name, vertices in source.posed_vertices(pose).items():
        copy = built.posed_vertices(pose)[name]
        assert_allclose([copy.min(0), copy.max(0)], [vertices.min(0), vertices.max(0)], atol=1e-5)


def test_a_real_arm_has_the_same_forward_kinematics_in_urdf(tmp_path):
    file = Path(pybullet_data.getDataPath()) / "kuka_iiwa/model.urdf"
    kitbash.convert(file, tmp_path, KEPT)
    source, built = (yourdfpy.URDF.load(str(path), load_meshes=False) for path in (file, tmp_path / "model.urdf"))
    pose = dict(zip(source.actuated_joint_names, np.random.default_rng(0).uniform(-1, 1, 7), strict=True))
    for robot in (source, built):
        robot.update_cfg(pose)
    for link in source.link_map:
        assert_allclose(built.get_transform(link), source.get_transform(link), atol=1e-8)
