"""Handles and compartments, found from geometry alone."""

import json
import runpy
import struct
from dataclasses import replace
from pathlib import Path

import mujoco
import numpy as np
import pytest
from pxr import Usd, UsdGeom

import kitbash
from exported import cabinet, carcass, cuboid, door
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.readers import primitives
from kitbash.geometry.transforms import about, affine, apply, rotation, translation
from kitbash.kit.parts import hinge, slide
from kitbash.model.part import Part
from mechanisms import arm, block, mechanism
from reference.convex import covered

BAR = np.array([0.83, -0.051, 1.0])  # its centre


def room_door():
    """Two metres high, with a 12 mm bar that leaves a gap of 25 mm."""
    posts = [cuboid((0.825, -0.05, z - 0.005), (0.835, -0.02, z + 0.005)) for z in (0.936, 1.064)]
    meshes = cuboid((0, -0.02, 0), (0.9, 0.02, 2)), primitives.cylinder(0.006, 0.16).transformed(translation(BAR))
    leaf = Part("a", (*meshes, *posts), "b", hinge((0, 0, 0), (0, 0, -1), (0, 1.5)))
    return mechanism(block("b", (-0.09, -0.02, 0), (-0.04, 0.02, 2)), leaf)


def of_kind(dynamics, kind):
    return [mark for mark in dynamics.marks.values() if mark.kind == kind]


@pytest.mark.parametrize("angle", [0, 0.7, 3.0])
def test_a_bar_is_marked_and_a_finger_fits_behind_it(angle):
    frame, asset = affine(rotation((0, 0, 1), angle), (3, -1, 0)), room_door()
    dynamics = Dynamics(replace(asset, parts={name: part.transformed(frame) for name, part in asset.parts.items()}))
    (mark,) = dynamics.marks.values()
    pose = np.linalg.solve(frame, mark.pose)
    np.testing.assert_allclose(pose[:3, 3], BAR, atol=0.002)
    np.testing.assert_allclose([abs(pose[2, 0]), pose[1, 2], np.linalg.det(pose)], 1, atol=1e-6)
    np.testing.assert_allclose(mark.size, (0.16, 0.012, 0.012), atol=0.006)
    hulls = [piece.mesh.vertices for piece in dynamics.pieces["a"]]
    finger = primitives.sphere(0.008).vertices + np.array([0.83, -0.0325, 1])
    assert not covered(hulls, apply(frame, finger)).any()
    assert covered(hulls, apply(frame, [BAR, (0.45, 0, 1)])).all()


def test_a_door_that_is_open_at_zero_has_its_outer_knob_marked_and_not_its_rack_or_hinge():
    extras = [((0.85, -0.05, 0.5), (0.88, -0.02, 0.53)), ((0.6, 0, 0.3), (0.9, 0.08, 0.33))]
    extras += [((0, -0.045, 0.7), (0.02, -0.02, 0.78))]
    leaf = replace(door(), meshes=(*door().meshes, *(cuboid(*span) for span in extras)))
    swing = about(rotation((0, 0, -1), 1.0), (0, -0.02, 0))
    leaf = replace(leaf.transformed(swing), joint=hinge((0, -0.02, 0), (0, 0, -1), (-1, 0.9)))
    (mark,) = of_kind(Dynamics(cabinet(leaf)), "handle")
    np.testing.assert_allclose(np.linalg.solve(swing, mark.pose)[:3, 3], (0.865, -0.041, 0.515), atol=0.003)


def test_plain_fronts_and_robots_have_no_handles():
    assert not of_kind(Dynamics(cabinet(door())), "handle")
    assert not Dynamics(arm()).marks
    assert not Dynamics(kitbash.load("kit:claw")).marks


def test_each_shelf_and_drawer_has_its_free_box():
    body = carcass()
    body = replace(body, meshes=(*body.meshes, *(cuboid((0, 0, z), (1, 1, z + 0.02)) for z in (0.3, 0.6))))
    lying = affine(np.array([[0.9, 0, 0], [0, 0, 0.9], [0, -0.25, 0]]), (0.05, 0, 0.29))  # a carcass that opens upwards
    tray = replace(carcass().transformed(lying), name="tray", parent="body", joint=slide((0, 0, 0), (0, -1, 0), (0, 1)))
    marks = of_kind(Dynamics(mechanism(body, tray)), "compartment")
    assert [mark.part for mark in marks] == ["body", "body", "tray"]
    expected = [[(0.02, 0, 0.32), (0.98, 0.98, 0.6)], [(0.02, 0, 0.62), (0.98, 0.98, 0.98)]]
    expected += [[(0.068, 0.018, 0.045), (0.932, 0.882, 0.29)]]
    found = [apply(mark.pose, np.outer((-0.5, 0.5), mark.size)) for mark in marks]
    np.testing.assert_allclose(found, expected, atol=3e-4)


def test_a_free_box_avoids_what_stands_in_it_and_a_solid_has_none():
    body = replace(carcass(), meshes=(*carcass().meshes, cuboid((0.1, 0.5, 0), (0.102, 0.502, 1))))
    (mark,) = Dynamics(mechanism(body)).marks.values()
    assert mark.pose[0, 3] - mark.size[0] / 2 == pytest.approx(0.102, abs=3e-4)
    assert not Dynamics(mechanism(block("body", (0, 0, 0), (1, 1, 1)))).marks


def test_every_format_has_the_marks_where_the_report_says(tmp_path):
    marks = kitbash.convert("kit:oven", tmp_path, kitbash.Export(usd=True))["simulation"]["marks"]
    assert {"door_handle_0", "body_compartment_0"} <= marks.keys()
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "model.xml"))
    mujoco.mj_kinematics(model, data := mujoco.MjData(model))
    stage, glb = Usd.Stage.Open(str(tmp_path / "model.usd")), (tmp_path / "model.glb").read_bytes()
    nodes = {node["name"]: node for node in json.loads(glb[20 : 20 + struct.unpack_from("<I", glb, 12)[0]])["nodes"]}
    for name, mark in marks.items():
        pose, site = np.array(mark["pose"]), data.site(name)
        np.testing.assert_allclose(affine(site.xmat.reshape(3, 3), site.xpos), pose, atol=1e-6)
        prim = stage.GetDefaultPrim().GetChild(mark["part"]).GetChild(name)
        np.testing.assert_allclose(np.array(UsdGeom.XformCache().GetLocalToWorldTransform(prim)).T, pose, atol=1e-6)
        place = np.add(nodes[mark["part"]]["translation"], nodes[name]["translation"])
        np.testing.assert_allclose(place, pose[:3, 3], atol=1e-6)
        np.testing.assert_allclose(
            np.roll(nodes[name].get("rotation", (0, 0, 0, 1)), 1) @ model.site(name).quat, 1, atol=1e-6
        )
        np.testing.assert_allclose([2 * model.site(name).size, nodes[name]["extras"]["size"]], [mark["size"]] * 2, 1e-5)


def test_a_handle_that_the_source_s_shapes_leave_out_is_reported():
    asset = room_door()
    slab = primitives.shape("box", (0.9, 0.04, 2)).transformed(translation((0.45, 0, 1)))
    (warning,) = Dynamics(mechanism(asset.parts["b"], replace(asset.parts["a"], colliders=(slab,)))).warnings
    assert "leave out 'a_handle_0'" in warning


def test_a_gripper_opens_a_built_cabinet_by_its_marks_and_only_by_gripping(tmp_path):
    examples = Path(__file__).parents[3] / "examples"
    example = runpy.run_path(str(examples / "open_by_handle.py"))
    opened = example["main"](kitbash.build(examples / "cabinet.yaml").save(tmp_path) / "model.xml")
    handles = [f"{part}_handle_0" for part in ("door_1", "door_2", "drawer_1", "drawer_2")]
    assert opened == pytest.approx(dict.fromkeys(handles, 0.8), abs=0.05)
    model = example["with_gripper"](tmp_path / "model.xml")
    assert abs(example["open_by_handle"](model, "drawer_1_handle_0", grip=False)) < 0.01
