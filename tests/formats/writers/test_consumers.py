"""What Drake, Gazebo, ROS, PyBullet, PhysX and Newton need of the files. bench/simulators runs the real ones."""

import io
import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from pxr import Usd, UsdGeom, UsdPhysics

import kitbash
from exported import assert_same_points, cabinet, cuboid, door, drawer
from kitbash.geometry.transforms import affine, apply, rotation, unit
from kitbash.model.constraints import Coordinate, Coupling
from kitbash.model.joint import Joint, JointPhysics
from kitbash.model.mesh import Material
from kitbash.model.part import Part
from kitbash.model.shape import Shape
from mechanisms import arm, block, mechanism


def read_corners(file):
    """The positions and the normals (m, 3, 3) of an OBJ's faces."""
    rows = [line.split() for line in file.read_text().splitlines()]
    points, normals = (np.array([row[1:4] for row in rows if row[0] == key], float) for key in ("v", "vn"))
    indices = np.array([[corner.split("/")[::2] for corner in row[1:]] for row in rows if row[0] == "f"], int) - 1
    return points[indices[..., 0]], normals[indices[..., 1]]


def stage_of(asset, folder):
    kitbash.convert(asset, folder, kitbash.Export(usd=True))
    return Usd.Stage.Open(str(folder / "model.usd"))


def test_every_obj_has_outward_normals(tmp_path):
    kitbash.convert("kit:microwave", tmp_path)
    assert list(tmp_path.glob("meshes/*_hull_*.obj"))
    for file in tmp_path.glob("meshes/*.obj"):
        corners, normals = read_corners(file)
        facing = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        assert (np.einsum("fcx,fx->fc", normals, facing) > -1e-8).all()  # a sliver faces any way
        np.testing.assert_allclose(np.linalg.norm(normals, axis=2), 1, atol=1e-3)


def test_authored_normals_are_written_and_keep_like_meshes_apart(tmp_path):
    box = cuboid((-1, -1, -1), (1, 1, 1))
    smooth = Part("smooth", (replace(box, normals=unit(box.vertices)),))
    kitbash.convert(mechanism(smooth, Part("flat", (box,), "smooth")), tmp_path)
    corners, normals = read_corners(tmp_path / "meshes/smooth.obj")
    np.testing.assert_allclose(normals, unit(corners), atol=1e-4)
    assert set(np.abs(read_corners(tmp_path / "meshes/flat.obj")[1]).ravel()) == {0, 1}


@pytest.mark.parametrize(
    ("mode", "kind", "options"),
    [("RGB", "JPEG", {"progressive": True}), ("CMYK", "JPEG", {}), ("P", "PNG", {"bits": 2}), ("I;16", "PNG", {})],
)
def test_an_image_that_pybullet_refuses_becomes_a_plain_png(tmp_path, mode, kind, options):
    grey = Image.new("L", (8, 8), 100)
    image = Image.new(mode, (8, 8), 100 * 256) if mode == "I;16" else grey.convert("RGB").quantize(2).convert(mode)
    image.save(encoded := io.BytesIO(), kind, **options)
    box = cuboid((0, 0, 0), (1, 1, 1), Material("paint", texture=encoded.getvalue()))
    kitbash.convert(mechanism(Part("box", (replace(box, uv=box.vertices[:, :2]),))), tmp_path)
    written = Image.open(tmp_path / ET.parse(tmp_path / "model.urdf").find(".//texture").get("filename"))
    assert (written.format, written.mode) == ("PNG", "RGB")
    np.testing.assert_allclose(np.asarray(written), 100, atol=2)


def test_a_ros_package_names_its_meshes_and_reads_back(tmp_path):
    kitbash.convert("kit:microwave", tmp_path, kitbash.Export(ros_package="my_oven"))
    assert ET.parse(tmp_path / "package.xml").findtext("name") == "my_oven"
    files = [mesh.get("filename") for mesh in ET.parse(tmp_path / "model.urdf").iter("mesh")]
    assert {file.rpartition("/")[0] for file in files} == {"package://my_oven/meshes"}
    back = kitbash.load(tmp_path / "model.urdf")
    assert set(back.parts) == set(kitbash.load("kit:microwave").parts)
    assert not back.warnings
    with pytest.raises(kitbash.KitbashError, match="cannot name a ROS package"):
        kitbash.Export(ros_package="My Oven")


def test_no_link_is_named_world(written):
    assert "world" not in [link.get("name") for link in ET.parse(written[1] / "model.urdf").findall("link")]


def test_drake_is_told_the_excluded_pairs(tmp_path):
    kitbash.convert(cabinet(drawer(oversize=0.1)), tmp_path)
    (group,) = ET.parse(tmp_path / "model.urdf").findall("{http://drake.mit.edu}collision_filter_group")
    assert [child.get("link", child.get("name")) for child in group] == ["body", "drawer", group.get("name")]
    assert not kitbash.load(tmp_path / "model.urdf").warnings


def test_labels_and_the_category_read_back(tmp_path):
    asset = replace(cabinet(replace(door(), label='"glass" <door>')), category="safe")
    kitbash.convert(asset, tmp_path)
    back = kitbash.load(tmp_path / "model.urdf")
    assert (back.category, back.parts["door"].label, back.parts["body"].label) == ("safe", '"glass" <door>', "")


def test_a_thin_hull_is_stored_stout_and_keeps_its_shape(tmp_path):
    sheet = cuboid((0, 0, 0), (1, 0.6, 0.002))
    sheet = replace(sheet, vertices=sheet.vertices * (1 - 0.3 * sheet.vertices[:, :1] * (0, 1, 0)))
    sheet = sheet.transformed(affine(rotation(unit(np.array([1.0, 2, 3])), 1), (0.3, 0, 1)))
    stage = stage_of(mechanism(Part("sheet", (sheet,), colliders=(Shape(sheet),))), tmp_path)
    hull = UsdGeom.Mesh(stage.GetDefaultPrim().GetChild("sheet").GetChild("collider_0"))
    points = np.array(hull.GetPointsAttr().Get())
    spreads = np.linalg.svd(points - points.mean(0), compute_uv=False)
    assert spreads[0] < 2 * spreads[2]
    assert_same_points(apply(np.array(hull.ComputeLocalToWorldTransform(0)).T, points), sheet.vertices)
    assert len(hull.GetNormalsAttr().Get()) == 3 * len(sheet.faces)
    assert_same_points(kitbash.load(tmp_path / "model.usd").parts["sheet"].colliders[0].mesh.vertices, sheet.vertices)


def test_physx_passes_over_parts_that_are_fixed_to_a_parent(tmp_path):
    trim = block("trim", (0, -0.02, 1.001), (1, 0, 1.05), "body")
    badge = block("badge", (0.4, -0.03, 1.01), (0.6, -0.02, 1.04), "body")
    foot = block("foot", (0, 0.9, -0.1), (0.1, 1, 0), "body")
    stage = stage_of(cabinet(door(), drawer(), trim, badge, foot), tmp_path)
    pairs = {
        (prim.GetName(), target.name)
        for prim in stage.Traverse()
        for target in UsdPhysics.FilteredPairsAPI(prim).GetFilteredPairsRel().GetTargets()
    }
    against_moving = {(fixed, moving) for fixed in ("trim", "badge", "foot") for moving in ("door", "drawer")}
    assert pairs == against_moving | {("trim", "badge")}


@pytest.mark.parametrize(("stated", "written"), [(None, 38), (0.5, 0.5), (1000, 90)])
def test_each_usd_joint_has_a_top_speed_and_friction_for_newton(tmp_path, stated, written):
    (hinge,) = door().joint.freedoms
    joint = Joint((replace(hinge, physics=JointPhysics(friction=2.5, velocity=stated)),))
    stage = stage_of(cabinet(replace(door(), joint=joint)), tmp_path)
    prim = stage.GetDefaultPrim().GetPrimAtPath("joints/door_joint")
    for name in ("physxJointAxis:angular:maxJointVelocity", "newton:velocityLimit"):
        assert np.radians(prim.GetAttribute(name).Get()) == pytest.approx(written)
    assert prim.GetAttribute("newton:friction").Get() == 2.5


def test_a_gear_has_newton_s_mimic_too(tmp_path):
    gear = Coupling(Coordinate("link1"), Coordinate("link0"), -2, 0.25)
    stage = stage_of(replace(arm(), couplings=(gear,)), tmp_path)
    prim = stage.GetDefaultPrim().GetPrimAtPath("joints/link1_joint")
    terms = [prim.GetAttribute(f"newton:mimicCoef{power}").Get() for power in (0, 1)]
    assert terms == pytest.approx([np.degrees(0.25), -2])
    assert [target.name for target in prim.GetRelationship("newton:mimicJoint").GetTargets()] == ["link0_joint"]
    (back,) = kitbash.load(tmp_path / "model.usd").couplings
    assert (back.multiplier, back.offset) == pytest.approx((-2, 0.25))
