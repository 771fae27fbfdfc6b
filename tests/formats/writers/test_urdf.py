"""URDF, opened in PyBullet and yourdfpy."""

import xml.etree.ElementTree as ET

import numpy as np
import pybullet
import pytest
import yourdfpy

import kitbash
from exported import assert_same_points, cabinet, door, drawer, moved_points, some_pose
from kitbash.geometry.transforms import apply
from mechanisms import jansen_leg


@pytest.fixture
def bullet():
    pybullet.connect(pybullet.DIRECT)
    yield pybullet
    pybullet.disconnect()


def joint_values(asset, report, pose):
    names = report["names"]["urdf"]
    return {
        names[part]["joints"][i]: value for (part, i), value in zip(asset.kinematics.coordinates, pose, strict=True)
    }


def test_yourdfpy_poses_every_mesh(written):
    asset, folder, report = written
    robot, pose = yourdfpy.URDF.load(str(folder / "model.urdf"), load_collision_meshes=True), some_pose(asset)
    assert robot.validate()
    values = joint_values(asset, report, pose)
    robot.update_cfg({name: values[name] for name in robot.actuated_joint_names})
    assert len(robot.actuated_joint_names) == asset.kinematics.driven.sum()
    graph, found = robot.scene.graph, {}
    for node in graph.nodes_geometry:
        matrix, geometry = graph[node]
        found[graph.transforms.parents[node]] = apply(matrix, robot.scene.geometry[geometry].vertices)
    for name, points in moved_points(asset, pose).items():
        assert_same_points(found[report["names"]["urdf"][name]["link"]], points)


def test_pybullet_poses_every_mass(written, bullet):
    asset, folder, report = written
    body, pose = bullet.loadURDF(str(folder / "model.urdf"), useFixedBase=True), some_pose(asset)
    joints = [bullet.getJointInfo(body, index) for index in range(bullet.getNumJoints(body))]
    values = joint_values(asset, report, pose)
    moving = {info[1].decode(): info[0] for info in joints if info[2] != bullet.JOINT_FIXED}
    assert moving.keys() == values.keys()
    for name, index in moving.items():
        bullet.resetJointState(body, index, values[name])
    links = {info[12].decode(): info[0] for info in joints}
    for name, points in list(moved_points(asset, pose).items())[1:]:
        np.testing.assert_allclose(bullet.getLinkState(body, links[name])[0], points.mean(0), atol=5e-3)


def test_pybullet_opens_a_cabinet_whose_parts_collide(tmp_path, bullet):
    kitbash.convert(cabinet(door(), drawer(oversize=0.004)), tmp_path)
    flags = bullet.URDF_USE_SELF_COLLISION | bullet.URDF_USE_SELF_COLLISION_INCLUDE_PARENT
    body = bullet.loadURDF(
        str(tmp_path / "model.urdf"), useFixedBase=True, flags=flags | bullet.URDF_USE_INERTIA_FROM_FILE
    )
    bullet.setGravity(0, 0, -9.81)
    for index in range(2):
        upper, effort, velocity = bullet.getJointInfo(body, index)[9:12]
        bullet.setJointMotorControl2(body, index, bullet.POSITION_CONTROL, upper, force=effort, maxVelocity=velocity)
        for _ in range(360):
            bullet.stepSimulation()
        assert bullet.getJointState(body, index)[0] == pytest.approx(upper, rel=0.02)


def test_it_is_strict(written):
    _, folder, _ = written
    robot = ET.parse(folder / "model.urdf").getroot()
    names = [element.get("name") for element in robot]
    assert len(set(names)) == len(names)
    for link in robot.iter("link"):
        xx, xy, xz, yy, yz, zz = map(float, link.find("inertial/inertia").attrib.values())
        least, middle, most = np.linalg.eigvalsh([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
        assert float(link.find("inertial/mass").get("value")) > 0
        assert least > 0
        assert least + middle > most
    for limit in robot.iter("limit"):
        assert min(float(limit.get("effort")), float(limit.get("velocity"))) > 0
    files = {element.get("filename") for element in robot.iter()} - {None}
    assert all(file.startswith("meshes/") and file.isascii() and (folder / file).is_file() for file in files)
    assert len({file.lower() for file in files}) == len(files)


def test_it_says_that_loops_are_left_out(tmp_path):
    report = kitbash.convert(jansen_leg(), tmp_path)
    assert "no closed loops" in (tmp_path / "model.urdf").read_text()
    assert any("no closed loops" in warning for warning in report["warnings"])
