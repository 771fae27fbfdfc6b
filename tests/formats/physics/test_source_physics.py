"""What a source says of its physics survives reading, placing and writing."""

import xml.etree.ElementTree as ET
from dataclasses import asdict, replace

import mujoco
import numpy as np
import pytest
from pxr import Usd, UsdPhysics

import kitbash
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.geometry.transforms import affine, rotation
from kitbash.model.joint import JointPhysics

OVEN = """<mujoco><compiler angle="radian"/>
<default><default class="servo"><motor ctrlrange="-2 2" gear="10"/></default></default>
<worldbody><body name="body"><geom type="box" size=".3 .25 .3" pos="0 0 .5" mass="30"/>
  <body name="door" pos="0 -.28 .2">
    <joint name="door" axis="1 0 0" range="0 1.5" ref="0.4" damping="2" frictionloss="3" stiffness="5" springref="-0.2"
           armature="0.01" actuatorfrcrange="-7 7"/>
    <geom type="box" size=".3 .015 .3" pos="0 -.02 .3" mass="4" friction="0.3"/>
    <geom type="cylinder" size=".01" fromto="-.2 -.08 .5 .2 -.08 .5" friction="0.3"/></body>
  <body name="tray" pos="0 0 .9"><joint name="rail" type="slide" axis="0 1 0" range="0 .2"/>
    <geom type="capsule" size=".02 .05"/><geom size=".03" pos=".1 0 0"/></body>
</body></worldbody><actuator><motor class="servo" joint="rail"/></actuator></mujoco>"""
DOOR = JointPhysics(2, 3, 5, -0.2, 0.01, 7)


def link(name, mass=0, at="0 0 0", moments=(0.1, 0.2, 0.25), box=None, collision=""):
    inertia = 'ixx="{}" iyy="{}" izz="{}" ixy="0" ixz="0" iyz="0"'.format(*moments)
    inertial = f'<inertial><origin xyz="{at}" rpy="0 0.3 0"/><mass value="{mass}"/><inertia {inertia}/></inertial>'
    visual = f'<visual><geometry><box size="{box}"/></geometry></visual>'
    return f'<link name="{name}">{inertial * bool(mass)}{visual * bool(box)}{collision}</link>'


def joint(name, parent, child, kind="fixed", inner=""):
    ends = f'<parent link="{parent}"/><child link="{child}"/><origin xyz="0 .3 .2" rpy="0 0 1"/>'
    return f'<joint name="{name}" type="{kind}">{ends}{inner}</joint>'


LIMIT = '<limit lower="-1" upper="1" effort="20" velocity="0.4"/>'
BALL = '<collision><geometry><sphere radius=".06"/></geometry></collision>'
LAMP = [
    link("stand", 5, "0 0 -.1", box=".2 .2 .3", collision=BALL + '<contact><lateral_friction value=".6"/></contact>'),
    link("ballast", 20) + joint("bolt", "stand", "ballast"),
    link("cover", box=".1 .1 .1") + joint("clip", "stand", "cover"),
    link("yoke", 0.5) + joint("pan", "stand", "yoke", "revolute", LIMIT + '<dynamics damping=".123456"/>'),
    link("arm", 2, ".1 0 0", box=".3 .04 .04")
    + joint("tilt", "yoke", "arm", "revolute", LIMIT + '<axis xyz="0 1 0"/>'),
    link("tip") + joint("tip_mount", "arm", "tip"),
]


@pytest.fixture
def oven(tmp_path):
    (tmp_path / "oven.xml").write_text(OVEN)
    return kitbash.load(tmp_path / "oven.xml")


@pytest.fixture
def lamp(tmp_path):
    (tmp_path / "lamp.urdf").write_text(f'<robot name="lamp">{"".join(LAMP)}</robot>')
    return kitbash.load(tmp_path / "lamp.urdf")


def compiled(file):
    spec = mujoco.MjSpec.from_file(str(file))
    spec.compiler.fusestatic = False
    mujoco.mj_forward(model := spec.compile(), data := mujoco.MjData(model))
    return model, data


def total(asset):
    first, *rest = Dynamics(asset).inertias.values()
    whole = sum(rest, first)
    return np.array([whole.mass, *whole.centre, *whole.tensor.ravel()])


def test_an_mjcf_starts_and_swings_as_its_source_does(oven, tmp_path):
    kitbash.convert(oven, tmp_path / "out")
    (new, now), (old, then) = compiled(tmp_path / "out/model.xml"), compiled(oven.file)
    solid = new.geom_contype > 0
    for key in ("geom_type", "geom_size", "geom_friction"):
        np.testing.assert_allclose(getattr(new, key)[solid], getattr(old, key), atol=1e-9)
    np.testing.assert_allclose(now.geom_xpos[solid], then.geom_xpos, atol=1e-9)
    np.testing.assert_allclose(new.jnt_actfrcrange[:, 1], [7, 20])
    for model, data in ((new, now), (old, then)):
        data.qfrc_applied = 9, 0.01
        mujoco.mj_step(model, data, 100)
    assert now.qpos[0] > 0.5
    np.testing.assert_allclose(now.qpos, then.qpos, rtol=0.01)


@pytest.mark.parametrize("file", ["model.urdf", "model.xml", "model.glb"])
def test_joints_and_masses_read_back(oven, lamp, tmp_path, file):
    warnings = kitbash.convert(oven, tmp_path / "a")["warnings"]
    assert any("URDF has no springs" in warning for warning in warnings)
    (hinge,) = (back := kitbash.load(tmp_path / "a" / file)).parts["door"].joint.freedoms
    assert (replace(hinge.physics, velocity=None), hinge.start) == (DOOR, 0.4)
    np.testing.assert_allclose(total(back), total(oven), atol=1e-6)
    if file != "model.glb":
        assert [(s.kind, s.friction or back.parts["door"].friction) for s in back.parts["door"].colliders] == [
            ("box", 0.3),
            ("cylinder", 0.3),
        ]
    kitbash.convert(lamp, tmp_path / "b")
    pan = (back := kitbash.load(tmp_path / "b" / file)).parts["arm"].joint.freedoms[0]
    assert pan.physics == JointPhysics(0.123456, 0, effort=20, velocity=0.4)
    kitbash.convert(back, tmp_path / "c")
    assert compiled(tmp_path / "c/model.xml")[0].body_mass.sum() == pytest.approx(27.5)


@pytest.mark.parametrize("file", ["model.urdf", "model.xml"])
def test_ballast_and_centres_of_mass_are_the_source_s(lamp, tmp_path, file):
    kitbash.convert(lamp, tmp_path / "out")
    text = (tmp_path / "lamp.urdf").read_text().replace(link("cover", box=".1 .1 .1"), link("cover"))
    (tmp_path / "plain.urdf").write_text(text)
    (new, now), (old, then) = compiled(tmp_path / "out" / file), compiled(tmp_path / "plain.urdf")
    assert new.body_mass.sum() == pytest.approx(old.body_mass.sum())
    np.testing.assert_allclose(now.subtree_com[0], then.subtree_com[0], atol=1e-6)
    assert new.dof_M0[0] == pytest.approx(old.dof_M0[0], rel=1e-5)


def test_fixed_children_bring_their_mass_and_shapes_along(lamp):
    whole = lamp.part("stand").part
    assert [shape.kind for shape in whole.colliders] == ["sphere", "mesh"]
    apart = Dynamics(lamp).inertias["stand"]
    merged = Dynamics(replace(lamp, parts={"stand": whole})).inertias["stand"]
    assert merged.mass == apart.mass == pytest.approx(25)
    np.testing.assert_allclose(merged.tensor, apart.tensor)


@pytest.mark.parametrize("stretch", [(2, 2, 2), (-1, 1, 1), (3, 0.5, 0.5), (1, 2, 3)])
def test_inertia_and_shapes_follow_a_stretch(oven, stretch):
    matrix = affine(rotation((0.6, 0, 0.8), 1.0) * stretch, (1, 2, 3))
    body, door = oven.parts["body"].transformed(matrix), oven.parts["door"].transformed(matrix)
    sides = np.abs(stretch) * (0.6, 0.5, 0.6)
    assert body.mass == body.inertia.mass == pytest.approx(30 * abs(np.prod(stretch)))
    np.testing.assert_allclose(body.inertia.principal()[0], np.sort(body.mass * (sides @ sides - sides**2) / 12))
    np.testing.assert_allclose(body.colliders[0].size, sides)
    assert np.linalg.det(body.colliders[0].pose) == pytest.approx(1)
    assert [shape.kind for shape in door.colliders] == [
        "mesh" if stretch == (1, 2, 3) else k for k in ("box", "cylinder")
    ]
    (again,) = door.transformed(np.linalg.inv(matrix)).joint.freedoms
    assert asdict(again.physics) == pytest.approx(asdict(DOOR))


def test_a_copy_four_times_the_size_moves_alike_in_twice_the_time(oven, tmp_path):
    door, tray = oven.parts["door"], oven.parts["tray"]
    tilted = replace(tray.joint.freedoms[0], axis=np.array([0, 0.6, -0.8]), physics=JointPhysics(3, 0.2, 9, 0.05, 0.1))
    loose = replace(door.joint.freedoms[0], physics=replace(DOOR, friction=0.5))
    parts = {"body": oven.parts["body"]} | {
        part.name: replace(part, joint=replace(part.joint, freedoms=(freedom,)))
        for part, freedom in ((door, loose), (tray, tilted))
    }
    ends = []
    for scale in (1, 4):
        scaled = {name: part.transformed(affine(scale * np.eye(3))) for name, part in parts.items()}
        kitbash.convert(replace(oven, parts=scaled), tmp_path / "out")
        model, data = compiled(tmp_path / "out/model.xml")
        mujoco.mj_step(model, data, round(150 * scale**0.5))
        ends.append((data.qpos - model.qpos0) / (1, scale))
    assert np.abs(ends[0]).min() > 0.03
    np.testing.assert_allclose(*ends, rtol=0.02)


def test_an_empty_base_s_mass_stays_on_the_ground(tmp_path):
    links = link("foot", 3) + link("plate", 4) + link("arm", 2, box="1 1 1")
    joints = joint("a", "foot", "plate") + joint("b", "plate", "arm", "revolute", LIMIT)
    (tmp_path / "a.urdf").write_text(f"<robot>{links}{joints}</robot>")
    kitbash.convert(tmp_path / "a.urdf", tmp_path / "out", kitbash.Export(keep_names=True))
    written = ET.parse(tmp_path / "out/model.urdf").findall("link")
    assert {each.get("name"): each.find("inertial/mass").get("value") for each in written} == {"foot": "7", "arm": "2"}


def test_an_impossible_inertia_keeps_its_mass_and_centre(tmp_path):
    (tmp_path / "a.urdf").write_text(f"<robot>{link('a', 2, '0 0 .1', (1, 1, 5), box='1 1 1')}</robot>")
    assert "No body can have" in kitbash.convert(tmp_path / "a.urdf", tmp_path / "out")["warnings"][0]
    body = compiled(tmp_path / "out/model.xml")[0].body("a")
    np.testing.assert_allclose([*body.mass, *body.ipos, *body.inertia], [2, 0, 0, 0.1, *[1 / 3] * 3], atol=1e-9)


def test_names_are_kept_on_request_and_changes_are_reported(lamp, tmp_path):
    (warning,) = kitbash.convert(lamp, tmp_path / "a")["warnings"]
    assert all(word in warning for word in ("'pan', 'tilt'", "'tip'", "--keep-names"))
    assert not kitbash.convert(lamp, tmp_path / "b", kitbash.Export(keep_names=True, usd=True))["warnings"]
    for tag in ("link", "joint"):
        new, old = (
            {each.get("name") for each in ET.parse(f).findall(tag)} for f in (tmp_path / "b/model.urdf", lamp.file)
        )
        assert new == old
    expected = compiled(lamp.file)[1].body("tip")
    for file in ("model.urdf", "model.xml"):
        model, data = compiled(tmp_path / "b" / file)
        assert [model.joint(index).name for index in range(2)] == ["pan", "tilt"]
        np.testing.assert_allclose(
            [*data.body("tip").xpos, *data.body("tip").xmat], [*expected.xpos, *expected.xmat], atol=1e-9
        )
    stage = Usd.Stage.Open(str(tmp_path / "b/model.usd"))
    assert stage.GetPrimAtPath("/lamp/arm/tip")
    assert stage.GetPrimAtPath("/lamp/joints/tilt")


def test_usd_has_the_spring_the_friction_and_the_shapes(oven, tmp_path):
    kitbash.convert(oven, tmp_path / "out", kitbash.Export(usd=True))
    stage = Usd.Stage.Open(str(tmp_path / "out/model.usd"))
    door = stage.GetPrimAtPath("/oven/joints/door_joint")
    expected = {"drive:angular:physics:stiffness": np.radians(5), "drive:angular:physics:maxForce": 7}
    expected |= {"drive:angular:physics:targetPosition": np.degrees(-0.2), "physxJointAxis:angular:armature": 0.01}
    expected |= {"physxJointAxis:angular:staticFrictionEffort": 3, "state:angular:physics:position": np.degrees(0.4)}
    assert {key: door.GetAttribute(key).Get() for key in expected} == pytest.approx(expected)
    shapes = [prim for prim in stage.Traverse() if prim.HasAPI(UsdPhysics.CollisionAPI)]
    assert [prim.GetTypeName() for prim in shapes] == ["Cube", "Cube", "Cylinder", "Capsule", "Sphere"]
    assert shapes[3].GetAttribute("height").Get() == pytest.approx(0.1)
    (material,) = shapes[1].GetRelationship("material:binding:physics").GetTargets()
    assert stage.GetPrimAtPath(material).GetAttribute("physics:dynamicFriction").Get() == pytest.approx(0.3)


@pytest.mark.parametrize("text", ['damping="-1"', 'damping="soft"'])
def test_a_bad_damping_is_left_out_with_a_warning(tmp_path, text):
    links = link("a", box="1 1 1") + link("b", box="1 1 1")
    (tmp_path / "a.urdf").write_text(
        f"<robot>{links}{joint('j', 'a', 'b', 'continuous', f'<dynamics {text}/>')}</robot>"
    )
    asset = kitbash.load(tmp_path / "a.urdf")
    assert not asset.parts["b"].joint.freedoms[0].physics.damping
    assert "ignored" in asset.warnings[0]
