import json
import shutil
import struct
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import kitbash
from exported import assert_same_points, cuboid, menagerie, moved_points, some_pose
from gltf_files import full_material
from kitbash.formats.writers.glb import glb_bytes
from kitbash.geometry.transforms import Y_UP_TO_Z_UP, affine, apply
from kitbash.model.constraints import Coordinate, Coupling
from kitbash.model.mesh import Material
from kitbash.model.part import Part
from mechanisms import arm, jansen_leg, mechanism

VALIDATE = """
const bytes = new Uint8Array(require("fs").readFileSync(0));
require("gltf-validator").validateBytes(bytes).then((report) => console.log(JSON.stringify(report.issues)));
"""


class Glb:
    def __init__(self, content):
        (length,) = struct.unpack_from("<I", content, 12)
        self.json, self.buffer = json.loads(content[20 : 20 + length]), content[28 + length :]

    def array(self, index):
        accessor = self.json["accessors"][index]
        view = self.json["bufferViews"][accessor["bufferView"]]
        content = self.buffer[view["byteOffset"] :][: view["byteLength"]]
        return np.frombuffer(content, np.float32).reshape(accessor["count"], -1)

    def frame(self, animation, key):
        """What the animation sets at one of its keys."""
        keys = [self.array(sampler["output"])[key] for sampler in animation["samplers"]]
        return {(c["target"]["node"], c["target"]["path"]): keys[c["sampler"]] for c in animation["channels"]}

    def points(self, changes, index=0, above=Y_UP_TO_Z_UP):
        node = self.json["nodes"][index]
        turn = Rotation.from_quat(changes.get((index, "rotation"), node.get("rotation", (0, 0, 0, 1))))
        matrix = above @ affine(
            turn.as_matrix(), changes.get((index, "translation"), node.get("translation", (0, 0, 0)))
        )
        found = {}
        if "mesh" in node:
            arrays = [self.array(p["attributes"]["POSITION"]) for p in self.json["meshes"][node["mesh"]]["primitives"]]
            found[node["extras"]["part"]] = apply(matrix, np.concatenate(arrays))
        for child in node.get("children", ()):
            found |= self.points(changes, child, matrix)
        return found


@pytest.mark.parametrize(
    "make", [menagerie, jansen_leg, lambda: kitbash.load("kit:bin"), lambda: arm(0), full_material]
)
def test_the_khronos_validator_finds_no_fault(make, tmp_path):
    node = shutil.which("node")
    if not node or subprocess.run([node, "-e", 'require("gltf-validator")'], capture_output=True).returncode:
        pytest.skip("needs Node, with npm's gltf-validator on NODE_PATH")
    asset = make(tmp_path) if make is full_material else make()
    done = subprocess.run([node, "-e", VALIDATE], input=glb_bytes(asset), capture_output=True, check=True)
    issues = json.loads(done.stdout)
    assert issues["numErrors"] == issues["numWarnings"] == 0, issues["messages"]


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
