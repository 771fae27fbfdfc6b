from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import kitbash
from exported import assert_same_points, cuboid, menagerie, moved_points, some_pose
from gltf_files import Glb, assert_valid, full_material
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.writers.glb import glb_bytes
from kitbash.geometry.transforms import translation
from kitbash.model.constraints import Coordinate, Coupling
from kitbash.model.mesh import Material
from kitbash.model.part import Part
from mechanisms import arm, jansen_leg, mechanism


@pytest.mark.parametrize(
    "make", [menagerie, jansen_leg, lambda: kitbash.load("kit:bin"), lambda: arm(0), full_material]
)
def test_the_khronos_validator_finds_no_fault(make, tmp_path):
    assert_valid(glb_bytes(make(tmp_path) if make is full_material else make()))


def test_pivots_are_at_the_joints():
    asset = menagerie()
    glb, pose, changes = Glb(glb_bytes(asset)), some_pose(asset), {}
    for index, node in enumerate(glb.json["nodes"]):
        if "coordinate" in (extras := node.get("extras", {})):
            step = np.array(extras["axis"]) * pose[extras["coordinate"]]
            if extras["slides"]:
                changes[index, "translation"] = node["translation"] + step
            else:
                changes[index, "rotation"] = Rotation.from_rotvec(step).as_quat()
    found = glb.points(changes)
    for name, points in moved_points(asset, pose).items():
        assert_same_points(found[name], points)


def test_passive_joints_move_with_the_crank():
    asset = jansen_leg()
    glb = Glb(glb_bytes(asset))
    animation, _, _ = glb.json["animations"]
    assert animation["name"] == "crank_joint"
    pose = asset.kinematics.complete(asset.kinematics.vector({"crank": [np.pi / 2]}))
    assert_same_points(glb.points(glb.frame(animation, 12))["foot"], moved_points(asset, pose)["foot"], 1e-3)


def test_an_animation_reaches_both_limits_and_a_fast_follower_gets_more_keys():
    asset = replace(arm(limits=(-1, 2)), couplings=(Coupling(Coordinate("link1"), Coordinate("link0"), 30),))
    glb = Glb(glb_bytes(asset))
    leader, follower = (glb.array(sampler["output"]) for sampler in glb.json["animations"][0]["samplers"])
    angles = 2 * np.arctan2(leader[:, 2], leader[:, 3])
    assert (angles[0], angles.min(), angles.max(), angles[-1]) == pytest.approx((0, -1, 2, 0), abs=1e-6)
    assert (follower[1:] * follower[:-1]).sum(1).min() > np.cos(0.55)


def test_faces_with_a_twin_of_another_material_are_one_sided():
    outside = cuboid((0, 0, 0), (1, 1, 1), Material("oak", (0.6, 0.4, 0.2, 1)))
    inside = replace(outside, faces=outside.faces[:10, ::-1], material=Material("white"))
    content = Glb(glb_bytes(mechanism(Part("body", (outside, inside))))).json
    drawn = [
        (material["name"], material["doubleSided"], content["accessors"][primitive["indices"]]["count"] // 3)
        for primitive in content["meshes"][0]["primitives"]
        for material in [content["materials"][primitive["material"]]]
    ]
    assert sorted(drawn) == [("oak", False, 10), ("oak", True, 2), ("white", False, 10)]


def test_open_runs_from_closed_to_the_far_limit_and_close_runs_back():
    asset = kitbash.load("kit:bin")
    glb = Glb(glb_bytes(asset))
    column = np.flatnonzero(asset.kinematics.driven)[0]
    name = glb.json["animations"][0]["name"]
    pose = np.zeros(len(asset.kinematics.coordinates))
    for value, keys in ((0, (0, -1)), (asset.kinematics.limits[column, 1], (-1, 0))):
        pose[column] = value
        for clip, key in zip(("Open", "Close"), keys, strict=True):
            found = glb.points(glb.frame(glb.clip(f"{name}_{clip}"), key))
            for part, points in moved_points(asset, asset.kinematics.complete(pose)).items():
                assert_same_points(found[part], points)


def test_an_object_far_from_the_origin_keeps_its_millimetres():
    body = Part("body", (cuboid((0, 0, 0), (0.501, 0.502, 0.503)),)).transformed(translation((4e5, 5e6, 0)))
    points = Glb(glb_bytes(mechanism(body))).points({})["body"]
    assert np.abs([points.min(0), points.max(0)] - body.surface.bounds).max() < 1e-6


def test_colliders_hang_on_their_parts_under_godots_suffix_and_do_not_read_back(tmp_path):
    asset = kitbash.load("kit:bin")
    pieces = Dynamics(asset).pieces
    (tmp_path / "model.glb").write_bytes(content := glb_bytes(asset, colliders=pieces))
    glb = Glb(content)
    found = glb.points({})
    for name, part in asset.parts.items():
        children = [glb.json["nodes"][child]["name"] for child in glb.node(name)["children"]]
        assert sum(child.endswith("-convcolonly") for child in children) == len(pieces[name])
        assert_same_points(found[name], np.vstack([part.surface.vertices, *(p.mesh.vertices for p in pieces[name])]))
    back = kitbash.load(tmp_path / "model.glb")
    assert [len(part.surface.faces) for part in back.parts.values()] == [
        len(part.surface.faces) for part in asset.parts.values()
    ]
    assert b"convcolonly" not in glb_bytes(back)
    assert_valid(content)
