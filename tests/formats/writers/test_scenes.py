"""Outputs inside a host's MuJoCo scene, which has its own integrator and mesh folder."""

import xml.etree.ElementTree as ET
from dataclasses import replace

import mujoco
import numpy as np
import pytest
from pxr import Usd

import kitbash
from exported import cabinet, door, menagerie
from mechanisms import jansen_leg

PENDANT = """<mujoco><worldbody><body name="mount"><geom type="box" size=".03 .03 .01" pos="0 0 .5"/>
  <body name="lamp">{}<geom type="capsule" size=".01" fromto="0 0 0 0 0 -.3"/><geom size=".05" pos="0 0 -.35"/></body>
</body></worldbody></mujoco>"""
BALL = '<joint name="socket" type="ball" damping="0.0001" {}/>'
GIMBAL = "".join(f'<joint name="{axis}" axis="{axis}" damping="0.0001"/>' for axis in ("1 0 0", "0 1 0", "0 0 1"))


def attached(folder):
    host = mujoco.MjSpec.from_string('<mujoco><compiler meshdir="elsewhere"/></mujoco>')
    host.attach(mujoco.MjSpec.from_file(str(folder / "model.xml")), prefix="a/", frame=host.worldbody.add_frame())
    return host.compile()


def included(folder, *outputs):
    includes = "".join(f'<include file="{output}/model.xml"/>' for output in outputs)
    (folder / "scene.xml").write_text(f'<mujoco><compiler assetdir="elsewhere"/>{includes}</mujoco>')
    return mujoco.MjModel.from_xml_path(str(folder / "scene.xml"))


def pendant(folder, joints, **options):
    (folder / "pendant.xml").write_text(PENDANT.format(joints))
    return kitbash.convert(folder / "pendant.xml", folder / "out", kitbash.Export(**options))


@pytest.mark.parametrize("make", [menagerie, jansen_leg, lambda: kitbash.load("kit:microwave")])
def test_a_prefix_lets_an_object_share_a_scene_with_itself(tmp_path, make):
    for prefix in ("left_", "right/"):
        kitbash.convert(make(), tmp_path / prefix, kitbash.Export(prefix=prefix, actuators=True, keep_names=True))
    alone = mujoco.MjModel.from_xml_path(str(tmp_path / "left_/model.xml"))
    both = included(tmp_path, "left_", "right")
    for count in ("njnt", "nu", "neq", "nsite", "nmesh", "ntex", "nkey"):
        assert getattr(both, count) == 2 * getattr(alone, count)


def test_every_name_starts_with_the_prefix(tmp_path):
    report = kitbash.convert("kit:microwave", tmp_path, kitbash.Export(prefix="k2_", usd=True))
    assert report["warnings"] == []
    assert report["names"]["urdf"]["door"] == {"link": "k2_door", "joints": ["k2_door_joint"]}
    names = [file.name for file in tmp_path.glob("meshes/*.obj")] + list(report["simulation"]["marks"])
    for file in ("model.urdf", "model.xml"):
        named = [element for element in ET.parse(tmp_path / file).iterfind(".//*[@name]") if element.tag != "text"]
        names += [element.get("name") for element in named]
    stage = Usd.Stage.Open(str(tmp_path / "model.usd"))
    names += [stage.GetDefaultPrim().GetName(), stage.GetDefaultPrim().GetChild("k2_door").GetName()]
    assert [name for name in names if not name.startswith("k2_") or name.count("k2_") > 1] == []


def test_a_design_keeps_its_prefix_unless_another_is_asked_for(tmp_path):
    kitbash.build({"asset": "kit:bin", "prefix": "one_"}).save(tmp_path / "first")
    again = kitbash.build(tmp_path / "first/design.yaml")
    for export, link in ((None, "one_body"), (kitbash.Export(prefix="two_"), "two_body")):
        again.save(tmp_path / "second", export)
        assert again.report["names"]["urdf"]["body"]["link"] == link


def test_models_of_different_names_keep_their_own_materials(tmp_path):
    first = cabinet(door())
    second = replace(first, name="other", parts={"box": replace(first.parts["body"], name="box")})
    kitbash.convert(first, tmp_path / "first")
    kitbash.convert(second, tmp_path / "second")
    assert included(tmp_path, "first", "second").nmat == 2


@pytest.mark.parametrize("step", [0.002, 0.005])
def test_actuators_settle_under_euler(tmp_path, step):
    kitbash.convert("kit:microwave", tmp_path, kitbash.Export(actuators=True))
    model = attached(tmp_path)
    model.opt.timestep = step
    assert model.opt.integrator == mujoco.mjtIntegrator.mjINT_EULER
    data = mujoco.MjData(model)
    data.ctrl = np.where(model.actuator_ctrllimited, model.actuator_ctrlrange.mean(1), 2)
    mujoco.mj_step(model, data, round(1.5 / step))
    assert not data.warning.number.any()
    np.testing.assert_allclose(data.actuator_length, data.ctrl, rtol=0.03)


@pytest.mark.parametrize(("joints", "count"), [(BALL.format(""), 1), (GIMBAL, 3)])
def test_a_pendant_swings_through_the_horizontal(tmp_path, joints, count):
    assert len(pendant(tmp_path, joints)["names"]["mjcf"]["lamp"]["joints"]) == count
    model = attached(tmp_path / "out")
    assert model.njnt == count
    for heading in np.radians([0.1, 1, 5]):
        data = mujoco.MjData(model)
        lamp = data.body("a/lamp")
        highest = -np.inf
        while data.time < 1.5 and not data.warning.number.any():
            lamp.xfrc_applied[:2] = 25 * np.array([np.cos(heading), np.sin(heading)]) * (data.time < 0.1)
            mujoco.mj_step(model, data)
            highest = max(highest, lamp.xipos[2])
        assert not data.warning.number.any()
        assert highest > 0


def test_a_ball_keeps_its_name_and_cone_unless_it_is_actuated(tmp_path):
    pendant(tmp_path, BALL.format('range="0 30"'), keep_names=True)
    socket = attached(tmp_path / "out").joint("a/socket")
    assert socket.type == mujoco.mjtJoint.mjJNT_BALL
    assert socket.range == pytest.approx([0, np.radians(30)])
    pendant(tmp_path, BALL.format('range="0 30"'), actuators=True)
    assert attached(tmp_path / "out").nu == 3
