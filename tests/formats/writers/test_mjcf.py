"""MJCF, simulated in MuJoCo."""

from dataclasses import replace

import mujoco
import numpy as np
import pytest

import kitbash
from exported import assert_same_points, cabinet, carcass, door, drawer, moved_points, some_pose
from kitbash.geometry.transforms import affine, apply
from kitbash.kit.parts import hinge, slide
from kitbash.model.constraints import Coordinate, Coupling
from kitbash.model.joint import Joint
from kitbash.model.mesh import Material, Mesh
from mechanisms import arm, jansen_leg, mechanism


def simulation(asset, folder, **options):
    kitbash.convert(asset, folder, kitbash.Export(**options))
    model = mujoco.MjModel.from_xml_path(str(folder / "model.xml"))
    return model, mujoco.MjData(model)


def push(model, data, joint, goal, seconds=1.5):
    """Pull one joint towards `goal`, and hold the others where they are."""
    goals = data.qpos.copy()
    goals[model.joint(joint).id] = goal
    for _ in range(int(seconds / model.opt.timestep)):
        data.qfrc_applied = model.dof_M0 * (100 * (goals - data.qpos) - 20 * data.qvel) + data.qfrc_bias
        data.qfrc_applied += model.dof_frictionloss * np.sign(goals - data.qpos)
        mujoco.mj_step(model, data)
    assert not data.warning.number.any()
    return data.joint(joint).qpos[0]


def shown(model, data, body):
    geom = model.body(body).geomadr[0]
    mesh = model.mesh(model.geom_dataid[geom])
    vertices = model.mesh_vert[mesh.vertadr[0] :][: mesh.vertnum[0]]
    return apply(affine(data.geom_xmat[geom].reshape(3, 3), data.geom_xpos[geom]), vertices)


def set_pose(model, data, asset, names, pose):
    for (part, index), value in zip(asset.kinematics.coordinates, pose, strict=True):
        data.joint(names[part]["joints"][index]).qpos = value
    mujoco.mj_forward(model, data)


def test_every_mesh_is_posed_and_textured(written):
    asset, folder, report = written
    model, names, pose = (
        mujoco.MjModel.from_xml_path(str(folder / "model.xml")),
        report["names"]["mjcf"],
        some_pose(asset),
    )
    set_pose(model, data := mujoco.MjData(model), asset, names, pose)
    assert names["world"]["link"] == "world_2"
    for name, points in list(moved_points(asset, pose).items())[:-1]:  # the needle has nothing to show
        assert_same_points(shown(model, data, names[name]["link"]), points)
    assert model.ntex == 2
    np.testing.assert_allclose(model.tex_data.reshape(-1, 3), np.tile((200, 40, 40), (32, 1)), atol=3)


def test_a_model_starts_within_its_limits(written):
    model = mujoco.MjModel.from_xml_path(str(written[1] / "model.xml"))
    data = mujoco.MjData(model)
    assert data.joint("Tür_joint").qpos[0] == pytest.approx(0.1)
    mujoco.mj_forward(model, data)
    assert np.abs(data.efc_pos).max() < 1e-8


def test_the_rest_keyframe_has_the_targets_that_hold_the_start(written, tmp_path):
    model, _ = simulation(written[0], tmp_path, actuators=True)
    np.testing.assert_allclose(model.qpos0[model.actuator_trnid[:, 0]], model.key("rest").ctrl)
    np.testing.assert_allclose(model.qpos0, model.key("rest").qpos)


@pytest.mark.parametrize("name", ["oven", "microwave", "bin"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_left_alone_nothing_moves(tmp_path, name, share):
    model, data = simulation(kitbash.load(f"kit:{name}"), tmp_path)
    start = data.qpos[:] = share * model.jnt_range[:, 1]
    mujoco.mj_step(model, data, 1000)
    assert np.abs(data.qpos - start).max() < 0.002


def test_a_hand_opens_and_lifts_an_oven_door(tmp_path):
    model, data = simulation(kitbash.load("kit:oven"), tmp_path)
    handle, hinge = data.site("door_handle_0"), data.joint("door_joint")
    for newtons, end in ((-20, np.pi / 2), (60, 0)):
        while abs(hinge.qpos[0] - end) > 0.05:
            data.qfrc_applied, force = 0, newtons * handle.xmat[2::3]
            mujoco.mj_applyFT(model, data, force, np.zeros(3), handle.xpos, model.body("door").id, data.qfrc_applied)
            mujoco.mj_step(model, data)
            assert data.time < 3


def test_actuators_reach_their_targets_and_followers_have_none(tmp_path):
    assert simulation(arm(), tmp_path)[0].nu == 0
    geared = replace(arm(), couplings=(Coupling(Coordinate("link1"), Coordinate("link0"), 0.5),))
    assert simulation(geared, tmp_path, actuators=True)[0].actuator("link0_joint").trnid[0] == 0
    assert simulation(geared, tmp_path, actuators=True)[0].nu == geared.kinematics.driven.sum()
    model, data = simulation(kitbash.load("kit:oven"), tmp_path, actuators=True)
    data.ctrl = 0.6 * model.actuator_ctrlrange[:, 1]
    mujoco.mj_step(model, data, 500)
    np.testing.assert_allclose(data.actuator_length, data.ctrl, rtol=0.02)


def test_a_door_blocks_a_drawer_until_it_is_open(tmp_path):
    model, data = simulation(cabinet(door(), drawer(oversize=0.004)), tmp_path)
    assert model.nexclude == 0
    push(model, data, "drawer_joint", 0.1, seconds=0.5)
    assert {model.body(model.geom_bodyid[geom]).name for geom in data.contact.geom.ravel()} == {"door", "drawer"}
    assert push(model, data, "door_joint", 1.9) == pytest.approx(1.9, rel=0.02)
    assert push(model, data, "drawer_joint", 0.8) == pytest.approx(0.8, rel=0.02)


@pytest.mark.parametrize("name", ["dresser", "oven", "bin"])
def test_the_kit_moves_with_every_contact_on(tmp_path, name):
    model, data = simulation(kitbash.load(f"kit:{name}"), tmp_path)
    assert model.nexclude == 0
    for joint in range(model.njnt):
        goal = max(model.jnt_range[joint], key=abs) or 3.0
        assert push(model, data, joint, goal, seconds=1) == pytest.approx(goal, rel=0.05)


def test_a_drawer_through_a_wall_moves_too(tmp_path):
    model, data = simulation(cabinet(drawer(oversize=0.1)), tmp_path)
    assert model.nexclude == 1
    assert push(model, data, "drawer_joint", 0.8) == pytest.approx(0.8, rel=0.02)


def test_a_follower_follows(tmp_path):
    model, data = simulation(
        replace(arm(), couplings=(Coupling(Coordinate("link1"), Coordinate("link0"), -2, 0.3),)), tmp_path
    )
    data.qfrc_applied[0] = 0.5 * model.dof_M0[0]
    mujoco.mj_step(model, data, 1000)
    assert data.qpos[0] > 0.1
    assert data.qpos[1] == pytest.approx(-2 * data.qpos[0] + 0.3, abs=1e-3)


def opened_at_zero(asset, name, value):
    """The same mechanism, with the zero of the leaf `name` moved, so that its pin is open there."""
    part = asset.parts[name]
    motion = part.joint.motion([value])
    loops = [
        replace(loop, points=np.where([[end == name] for end in loop.parts], apply(motion, loop.points), loop.points))
        for loop in asset.loops
    ]
    return replace(asset, parts={**asset.parts, name: part.transformed(motion)}, loops=tuple(loops))


def test_a_linkage_that_is_open_at_zero_starts_closed_and_runs_a_turn(tmp_path):
    asset = opened_at_zero(opened_at_zero(jansen_leg(), "k", 0.3), "foot", -0.2)
    model, data = simulation(asset, tmp_path)
    mujoco.mj_forward(model, data)
    assert np.abs(data.efc_pos).max() < 1e-6
    crank, widest = data.joint("crank_joint"), 0.0
    while crank.qpos[0] < 2 * np.pi:
        crank.qvel = 1.0
        mujoco.mj_step(model, data)
        widest = max(widest, pin_gap(model, data))
        assert data.time < 60
    assert widest < 0.05  # the crank is 15 long
    pose = asset.kinematics.complete(asset.kinematics.vector({"crank": crank.qpos}))
    assert_same_points(shown(model, data, "foot"), moved_points(asset, pose)["foot"], 0.2)


def pin_gap(model, data):
    return np.linalg.norm(data.site_xpos[model.eq_obj1id] - data.site_xpos[model.eq_obj2id], axis=1).max()


def test_a_compound_joint_keeps_its_zero_in_a_model_built_closed(tmp_path):
    asset = jansen_leg()
    series = hinge((1, 2, 3), (1, 0, 0), (0.4, 1)).freedoms + slide((0, 0, 0), (0, 1, 0), (1, 2)).freedoms
    series += hinge((0, 1, 0), (0, 0, 1), (-1, -0.5)).freedoms
    asset = replace(asset, parts={**asset.parts, "x": replace(asset.parts["f"], name="x", joint=Joint(series))})
    names = kitbash.convert(asset, tmp_path)["names"]["mjcf"]
    model, pose = mujoco.MjModel.from_xml_path(str(tmp_path / "model.xml")), some_pose(asset)
    set_pose(model, data := mujoco.MjData(model), asset, names, pose)
    assert_same_points(shown(model, data, "x"), moved_points(asset, pose)["x"], 1e-4)


@pytest.mark.parametrize("root_joint", [Joint(), hinge((0, 0, 0), (0, 0, 1))])
def test_a_free_root_falls(tmp_path, root_joint):
    asset = arm()
    asset = replace(asset, parts={**asset.parts, "base": replace(asset.parts["base"], joint=root_joint)})
    model, data = simulation(asset, tmp_path, free_root=True)
    mujoco.mj_step(model, data, 500)
    assert data.qpos[2] == pytest.approx(-9.81 / 2, rel=0.01)


def test_a_damaged_texture_is_left_out(tmp_path):
    asset = arm(0)
    mesh = replace(asset.parts["base"].meshes[0], material=Material(texture=b"\xff\xd8\xff cut short"))
    mesh = replace(mesh, uv=mesh.vertices[:, :2])
    model, _ = simulation(replace(asset, parts={"base": replace(asset.parts["base"], meshes=(mesh,))}), tmp_path)
    assert (model.ntex, model.nmat) == (0, 1)


def test_a_material_of_slivers_alone_does_not_stop_the_model_loading(tmp_path):
    line = Mesh(
        np.array([[0, 0, 0], [0.3, 0.3, 0.3 + 1e-10], [1, 1, 1.0]]),
        np.array([[0, 1, 2]], np.int32),
        Material("edge", (0, 0, 0, 1)),
    )
    body = carcass()
    model, _ = simulation(mechanism(replace(body, meshes=(*body.meshes, line))), tmp_path)
    assert (model.geom_group == 2).sum() == 1
