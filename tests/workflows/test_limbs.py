"""`furnish --like`, and a design's limbs."""

import runpy
from dataclasses import replace
from pathlib import Path

import mujoco
import numpy as np
import pybullet_data
import pytest
import yaml
from numpy.testing import assert_allclose

import kitbash
from kitbash.checks.attached import attached
from kitbash.cli.main import main
from kitbash.formats.readers.primitives import box
from kitbash.formats.units import transformed
from kitbash.geometry.transforms import affine, rotation
from kitbash.mechanism.reading import read_mechanism
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.joint import Freedom, Joint
from kitbash.model.part import Part
from kitbash.model.playback import pose_clips

EXAMPLES = Path(__file__).parents[2] / "examples"
DOG = EXAMPLES / "quadruped.xml"
ROBOTS = Path(pybullet_data.getDataPath())
CORNERS = ("front_left", "front_right", "rear_left", "rear_right")


def crate(*sides, yaw=0.0):
    mesh = box(sides).transformed(affine(rotation((0, 0, 1), yaw), (3, -2, 1)))
    return kitbash.Asset("crate", {"crate": Part("crate", (mesh,))})


def blocks(*sides_and_centres):
    meshes = tuple(box(sides).transformed(affine(np.eye(3), centre)) for sides, centre in sides_and_centres)
    return kitbash.Asset("blocks", {"blocks": Part("blocks", meshes)})


def linears(result, names):
    return np.array([result.report["parts"][name]["transform"] for name in names])[:, :3, :3]


def verdicts(result):
    return {name: check["verdict"] for name, check in result.report["checks"].items()}


def hips(result):
    return np.array([result.asset.parts[f"{corner}_hip"].joint.freedoms[0].origin for corner in CORNERS])


@pytest.fixture(scope="module")
def dragon(tmp_path_factory):
    result = kitbash.furnish("kit:torso", like=DOG)
    return result, result.save(tmp_path_factory.mktemp("dragon"), kitbash.Export(free_root=True))


@pytest.mark.parametrize("seed", range(3))
def test_legs_have_one_heading_and_size_and_stand_in_mirror_pairs(seed):
    rng = np.random.default_rng(seed)
    size = np.exp(rng.uniform(-2, 2))
    yaw = rng.uniform(0, np.pi)
    result = kitbash.furnish(crate(size, 0.5 * size, rng.uniform(0.2, 0.6) * size, yaw=yaw), like=DOG)
    assert result.ok and verdicts(result)["stance"] == "walks"
    turns = linears(result, list(result.asset.parts)[1:])
    assert_allclose(turns, np.broadcast_to(turns[0], turns.shape))
    local = (hips(result) - (3, -2, 1)) @ rotation((0, 0, 1), yaw) / size
    assert_allclose(local[::2], local[1::2] * (1, -1, 1), atol=1e-6)
    assert_allclose(local[:, 2], local[0, 2])
    assert abs(local[0, 0] - local[2, 0]) > 0.5  # along its length


def test_the_heading_and_the_scale_can_be_set():
    result = kitbash.furnish(crate(1, 0.8, 0.3), like=DOG, heading=90, scale=1.25)
    assert_allclose(linears(result, ["rear_left_shank"])[0], 1.25 * rotation((0, 0, 1), np.pi / 2), atol=1e-12)
    assert hips(result)[0, 1] > hips(result)[2, 1]


def test_the_second_pick_walks_the_other_way():
    first, second = (linears(kitbash.furnish("kit:torso", like=DOG, pick=pick), ["rear_left_hip"]) for pick in (1, 2))
    assert first[0, 1, 0] < 0 < second[0, 1, 0]  # a game prop faces -y


def test_what_falls_is_told_from_what_stands():
    tower = crate(0.3, 0.2, 8)
    assert verdicts(kitbash.furnish(tower, like=DOG, scale=0.4))["stance"] == "falls"


def test_legs_that_tread_on_each_other_collide():
    result = kitbash.furnish(crate(0.2, 0.15, 0.1), like=DOG, scale=4)
    assert verdicts(result)["collision"] == "colliding"


def test_collisions_are_judged_where_the_legs_work_and_the_report_says_so(dragon):
    collision = dragon[0].report["checks"]["collision"]
    ((low, high),) = collision["working"]["front_left_shank"]
    assert collision["passed"] and "ranges that they work in" in collision["message"]
    assert -2.6 < low < -1.4 < high < -0.3


def test_the_schema_survives(dragon):
    result, out = dragon
    source, built = (mujoco.MjModel.from_xml_path(str(file)) for file in (DOG, out / "model.xml"))
    scale = result.report["parts"]["front_left_hip"]["scale"]
    assert verdicts(result)["schema"] == "same"
    for joint in map(source.joint, range(source.njnt)):
        assert_allclose(built.joint(joint.name).axis, joint.axis, atol=1e-9)
        assert_allclose(built.joint(joint.name).range, joint.range)
    assert [built.actuator(i).name for i in range(built.nu)] == [source.actuator(i).name for i in range(source.nu)]
    assert_allclose(built.actuator_gainprm[:, 0], source.actuator_gainprm[:, 0] * scale**4)
    assert_allclose(built.actuator_forcerange, source.actuator_forcerange * scale**4)
    assert_allclose(built.key(0).qpos[7:], source.key("stand").qpos)
    assert_allclose(built.key(0).ctrl, source.key("stand").qpos)
    for name in ("trunk", "rear_left_thigh", "front_right_foot"):
        assert_allclose(built.body(name).mass, source.body(name).mass * scale**3, rtol=1e-6)
    assert_allclose(built.body("front_right_foot").pos, source.body("front_right_foot").pos * scale, atol=1e-9)
    assert built.body("imu").parentid == built.body("trunk").id


def test_the_design_rebuilds_the_same_files(dragon, tmp_path):
    _, out = dragon
    rebuilt = kitbash.build(out / "design.yaml")
    rebuilt.save(tmp_path, kitbash.Export(free_root=True))
    assert verdicts(rebuilt) == verdicts(dragon[0])
    for name in ("model.urdf", "model.xml"):
        assert (tmp_path / name).read_text() == (out / name).read_text()


def test_the_check_says_what_differs(dragon):
    _, out = dragon
    design = yaml.safe_load((out / "design.yaml").read_text())
    for entry in (*design["parts"].values(), design["like"]):
        entry["from"] = entry["from"] if entry["from"].startswith("kit:") else str(DOG)
    design["parts"]["rear_left_shank"]["limits"] = [[-2, -1]]
    mirrored = np.array(design["parts"]["front_left_shank"]["transform"]) @ np.diag([-1, 1, 1, 1])
    design["parts"]["front_left_shank"]["transform"] = mirrored.tolist()
    schema = kitbash.build(design).report["checks"]["schema"]
    assert not schema["passed"]
    assert schema["differences"] == {
        "turned or reversed": ["front_left_shank"],
        "with other limits": ["rear_left_shank"],
    }


def test_a_body_that_states_its_mass_keeps_it_and_gets_legs_to_match():
    body = crate(0.6, 0.3, 0.2)
    heavy = kitbash.Asset("safe", {"safe": Part("safe", body.parts["crate"].meshes, mass=60.0)})
    result = kitbash.furnish(heavy, like=DOG, scale=1)
    thigh = result.asset.parts["rear_left_thigh"]
    assert result.ok and result.asset.parts["trunk"].mass == 60
    assert (thigh.mass, thigh.joint.freedoms[0].physics.effort) == pytest.approx((8, 350))


def test_a_source_with_no_keyframe_gets_a_stand_and_a_gait_that_a_glb_keeps(tmp_path):
    result = kitbash.furnish("kit:torso", like=ROBOTS / "aliengo/aliengo.urdf")
    stand, walk = pose_clips(result.asset)
    assert result.ok and (stand.name, walk.name) == ("stand", "walk")
    assert_allclose(stand.poses[0, :3], (0, 0.72, -1.45), atol=0.1)
    assert len(result._scene.poses) > 8 and np.ptp(result._scene.poses, axis=0).max() > 0.2

    again = kitbash.furnish("kit:boat", like=result.save(tmp_path) / "model.glb")
    for clip, copy in zip((stand, walk), pose_clips(again.asset), strict=True):
        assert copy.name == clip.name
        assert_allclose(copy.poses, clip.poses, atol=1e-5)


def test_a_source_s_keyframes_are_what_the_pictures_play(tmp_path):
    sit = " ".join(["0 1.2 -2.4"] * 4)
    (tmp_path / "dog.xml").write_text(DOG.read_text().replace("</keyframe>", f'<key qpos="{sit}"/></keyframe>'))
    result = kitbash.furnish("kit:torso", like=tmp_path / "dog.xml")
    assert_allclose([pose[:3] for pose in result._scene.poses], [(0, 0.7, -1.4), (0, 1.2, -2.4)])


@pytest.mark.parametrize("source", ["racecar/racecar.urdf", "husky/husky.urdf"])
def test_wheels_go_into_a_car_s_arches_with_their_signs(source):
    car = transformed(kitbash.load("kit:car"), affine(rotation((0, 0, 1), 0.6)))
    result = kitbash.furnish(car, like=ROBOTS / source)
    tops = [part for part in result.report["parts"].values() if "found_by" in part]
    assert result.ok and verdicts(result)["stance"] == "drives"
    assert [part["found_by"] for part in tops] == ["arch"] * 4
    wheels = [part for name, part in result.asset.parts.items() if "wheel" in name]
    assert np.ptp([wheel.joint.freedoms[0].axis for wheel in wheels], axis=0).max() < 1e-5
    assert np.ptp([wheel.surface.bounds[0, 2] for wheel in wheels]) < 0.01


def test_wheels_go_on_the_flanks_of_a_body_with_no_arches():
    result = kitbash.furnish(crate(1, 0.5, 0.4), like=ROBOTS / "husky/husky.urdf")
    assert result.ok and result.report["parts"]["rear_left_wheel_link"]["found_by"] == "flank"


def test_wings_are_a_mirror_pair_on_the_flanks():
    result = kitbash.furnish(crate(1, 0.3, 0.3), like="kit:ornithopter")
    left, right = (result.asset.parts[f"wing_{side}"].surface.centroid - (3, -2, 1) for side in ("left", "right"))
    assert result.ok and abs(left[1]) > 0.2
    assert_allclose(left, right * (1, -1, 1), atol=0.01)


def test_the_source_s_own_body_gets_its_limbs_back():
    source = kitbash.load(ROBOTS / "aliengo/aliengo.urdf")
    result = kitbash.furnish(source.part(), like=source)
    assert_allclose(result.report["parts"]["RL_lower"]["transform"], np.eye(4), atol=1e-3)


def legs_design(**keys):
    legs = {name: {"from": str(DOG), "part": f"{name}_hip", "parent": "body", "children": True} for name in CORNERS}
    legs["rear_left"] |= keys
    return {"parts": {"body": {"from": "kit:boat"}, **legs}}


def test_a_design_s_siblings_are_placed_together(tmp_path):
    result = kitbash.build(legs_design(heading=180, scale=1.5))
    assert result.ok
    for turn in linears(result, [*CORNERS, "front_left_shank"]):
        assert_allclose(turn, np.diag([-1.5, -1.5, 1.5]), atol=1e-12)
    assert verdicts(kitbash.build(result.save(tmp_path) / "design.yaml")) == verdicts(result)


def test_siblings_cannot_have_two_scales():
    design = legs_design(scale=1.5)
    design["parts"]["front_left"]["scale"] = 2
    with pytest.raises(kitbash.KitbashError, match=r"parts\.rear_left\.scale: differs from that of front_left"):
        kitbash.build(design)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--like", "kit:car"], "has no moving parts"),
        (["--heading", "90"], "Name one with `like`"),
        (["--like", str(DOG), "--scale", "0"], "scale"),
        (["--like", str(DOG), "--library", "examples"], "Remove `library`"),
    ],
)
def test_bad_input_is_refused(words, message, tmp_path, capsys):
    assert main(["furnish", "kit:torso", *words, "-o", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err


def test_one_controller_walks_unlike_props_side_by_side(tmp_path):
    example = runpy.run_path(str(EXAMPLES / "parade.py"))
    files = example["build"](tmp_path, example["ROBOT"], example["PROPS"])
    *_, (_, data) = example["parade"](files, seconds=4)
    for lane, (x, y, _, *quaternion) in enumerate(data.qpos.reshape(len(files), -1)[:, :7]):
        assert x > 0.5 and abs(y - lane * example["LANE"]) < 0.15 and quaternion[0] > 0.98


@pytest.mark.parametrize("source", ["quadruped/spirit40.urdf", "mjcf/ant.xml"])
def test_legs_that_are_stored_folded_or_spread_are_stood_up(source):
    result = kitbash.furnish(crate(1, 0.5, 0.3), like=ROBOTS / source)
    assert result.ok and verdicts(result)["stance"] == "walks"


def test_wheels_find_square_wells():
    walls = [((2, 0.4, 0.5), (0, 0, 0.25)), ((2, 1, 0.2), (0, 0, 0.45)), ((0.7, 1, 0.4), (0, 0, 0.2))]
    walls += [((0.15, 1, 0.4), (end * 0.925, 0, 0.2)) for end in (-1, 1)]
    result = kitbash.furnish(blocks(*walls), like=ROBOTS / "husky/husky.urdf")
    wheels = np.array([part.surface.bounds for part in list(result.asset.parts.values())[1:]])
    assert result.ok
    assert_allclose(np.abs(wheels.mean(1)[:, 0]), 0.6, atol=0.04)
    assert_allclose(np.ptp(wheels, axis=1)[:, 2], 0.45, atol=0.06)


def test_vary_gives_a_robot_other_bodies_and_keeps_its_legs(tmp_path):
    made = kitbash.vary(DOG, ["kit:boat", "kit:torso", "kit:chest"], 2, tmp_path, bodies=True, workers=1)
    source = mujoco.MjModel.from_xml_path(str(DOG))
    assert made.ok and not made.warnings and len({each.sources["trunk"][0] for each in made.objects}) == 2
    for each in made.objects:
        built = mujoco.MjModel.from_xml_path(str(tmp_path / each.name / "model.xml"))
        assert_allclose(built.actuator_gainprm, source.actuator_gainprm, rtol=1e-6)
        assert_allclose(built.body_mass.sum(), source.body_mass.sum(), rtol=1e-6)


def test_hips_find_the_flanges_of_another_robot_s_trunk():
    trunk = kitbash.load(ROBOTS / "a1/a1.urdf").part()  # its rear hips are behind it
    result = kitbash.furnish(trunk, like=DOG)
    assert_allclose(np.abs(hips(result)), [(0.183, 0.047, 0)] * 4, atol=0.045)


def test_a_lopsided_body_is_ballasted_so_that_the_whole_stands_over_its_feet(tmp_path):
    result = kitbash.furnish(blocks(((1, 0.4, 0.2), (0, 0, 0)), ((0.3, 0.2, 0.4), (0.3, 0.1, 0.3))), like=DOG)
    model = mujoco.MjModel.from_xml_path(str(result.save(tmp_path, kitbash.Export(free_root=True)) / "model.xml"))
    data = mujoco.MjData(model)
    mujoco.mj_resetDataKeyframe(model, data, 0)
    mujoco.mj_forward(model, data)
    feet = data.xpos[1:][np.argsort(data.xpos[1:, 2])[:4]]
    assert result.ok
    assert_allclose(data.subtree_com[1, :2], feet.mean(0)[:2], atol=0.015)  # a foot counts by its far end


def test_a_load_that_hangs_below_the_feet_drags():
    design = legs_design(scale=1)
    pole = np.diag([0.2, 0.2, 2.0, 1])
    pole[2, 3] = -3
    design["parts"]["pole"] = {"from": "kit:lamp_stand", "parent": "body", "transform": pole.tolist()}
    design["parts"]["pole"]["joint"] = [{"type": "revolute", "axis": [0, 0, 1], "limits": [0, 1]}]
    assert verdicts(kitbash.build(design))["stance"] == "drags"


def test_an_arm_keeps_its_coupled_fingers_through_its_design(tmp_path):
    result = kitbash.furnish("kit:chest:body", like=ROBOTS / "franka_panda/panda.urdf")
    rebuilt = kitbash.build(result.save(tmp_path) / "design.yaml")
    assert result.ok and len(result.asset.couplings) == 1
    assert verdicts(rebuilt) == verdicts(result) and rebuilt.asset.couplings == result.asset.couplings


def test_hips_stand_on_the_bosses_of_a_tall_trunk():
    motors = [((0.2, 0.14, 0.14), (x, y, -0.1)) for x in (-0.4, 0.4) for y in (-0.14, 0.14)]
    result = kitbash.furnish(blocks(((0.9, 0.3, 0.45), (0, 0, 0)), *motors), like=DOG)
    x, y, z = np.abs(hips(result)).T
    assert result.ok and (x > 0.5).all()
    assert_allclose(y, 0.14, atol=0.04)
    assert_allclose(z, 0.1, atol=0.04)


def test_a_quadruped_that_is_stored_with_y_up_is_stood_up_and_that_is_said(tmp_path):
    result = kitbash.furnish("kit:boat", like=ROBOTS / "laikago/laikago_toes.urdf")
    assert verdicts(result)["stance"] == "walks"
    assert any("read with y up" in warning for warning in result.report["warnings"])
    assert yaml.safe_load((result.save(tmp_path) / "design.yaml").read_text())["like"]["up"] == "y"


def test_a_rover_s_wheels_do_not_hide_a_body():
    result = kitbash.furnish(crate(1, 0.5, 0.25), like=ROBOTS / "husky/husky.urdf")
    assert np.ptp(result.asset.parts["rear_left_wheel_link"].surface.bounds[:, 2]) == pytest.approx(0.22, abs=0.04)


def test_a_limb_must_stay_with_its_body_only_where_it_works():
    plate = Part("plate", (box((1, 1, 0.1)),))
    rail = Joint((Freedom(True, np.zeros(3), np.array([1.0, 0, 0]), (0, 3)),))
    carriage = Part("carriage", (box((0.1, 0.1, 0.1)).transformed(affine(np.eye(3), (0, 0, 0.1))),), "plate", rail)
    track = kitbash.Asset("track", {"plate": Part("plate", (box((7, 1, 0.1)),)), "carriage": carriage})
    parts = {"plate": Placement(kitbash.Asset("plate", {"plate": plate}).part())}
    parts["carriage"] = Placement(track.part("carriage"), "plate")
    assert attached(Assembly("short", parts)).verdict == "adrift"
    parts["carriage"] = replace(parts["carriage"], mechanism=read_mechanism(track, "plate"))
    assert attached(Assembly("short", parts)).verdict == "attached"


def test_a_rotor_on_a_tilting_pod_clears_the_body_at_every_angle():
    parts = {"frame": Part("frame", (box((0.6, 0.06, 0.04)),))}
    for name, x in (("front", 0.34), ("rear", -0.34)):
        tilt = Joint((Freedom(False, np.array([x, 0, 0]), np.array([1.0, 0, 0]), (-0.7, 0.7)),))
        spin = Joint((Freedom(False, np.array([x, 0, 0]), np.array([0, 0, 1.0]), (-np.pi, np.pi), continuous=True),))
        pod = box((0.08, 0.08, 0.1)).transformed(affine(np.eye(3), (x, 0, 0)))
        blade = box((0.3, 0.02, 0.01)).transformed(affine(np.eye(3), (x, 0, 0.055)))
        parts[name] = Part(name, (pod,), "frame", tilt)
        parts[f"{name}_rotor"] = Part(f"{name}_rotor", (blade,), name, spin)
    result = kitbash.furnish(crate(1, 0.6, 0.4), like=kitbash.Asset("drone", parts))
    assert result.ok and set(result.report["checks"]["collision"]["working"]) == set(parts) - {"frame"}
