"""USD, opened with usd-core."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pxr import Gf, Usd, UsdGeom, UsdPhysics, UsdShade

import kitbash
from exported import assert_same_points, cabinet, drawer, menagerie, moved_points, some_pose
from kitbash.geometry.transforms import affine, apply, rotation, translation
from kitbash.kit.parts import hinge
from kitbash.model.constraints import Coordinate, Coupling
from mechanisms import block, jansen_leg


def stage_of(asset, folder, **options):
    report = kitbash.convert(asset, folder / "first", kitbash.Export(usd=True, **options))
    return Usd.Stage.Open(str((folder / "first").rename(folder / "moved") / "model.usd")), report


def of_kind(stage, kind):
    return [kind(prim) for prim in stage.Traverse() if prim.IsA(kind)]


def frame(position, turn):
    return affine(np.array(Gf.Matrix3d(Gf.Rotation(Gf.Quatd(turn.Get())))).T, position.Get())


def test_the_joints_pose_every_mesh(tmp_path):
    asset = menagerie()
    (stage, report), pose = stage_of(asset, tmp_path), some_pose(asset)
    names, top = report["names"]["usd"], stage.GetDefaultPrim()
    coordinates = {names[part]["joints"][i]: (part, i) for part, i in asset.kinematics.coordinates}
    placed = {}
    for joint in of_kind(stage, UsdPhysics.Joint):
        prim, motion = joint.GetPrim(), np.eye(4)
        if coordinate := coordinates.pop(prim.GetName(), None):
            value, freedom = (
                pose[asset.kinematics.columns[coordinate]],
                asset.parts[coordinate[0]].joint.freedoms[coordinate[1]],
            )
            axis = np.eye(3)["XYZ".index(prim.GetAttribute("physics:axis").Get())]
            slides = prim.IsA(UsdPhysics.PrismaticJoint)
            motion = translation(axis * value) if slides else affine(rotation(axis, value))
            limits = [prim.GetAttribute(f"physics:{end}Limit").Get() for end in ("lower", "upper")]
            expected = (-np.inf, np.inf) if freedom.continuous else freedom.limits
            if coordinate[0] in ("a_b", "扉"):
                expected = (-2000, 2000)  # geared, so PhysX wants limits
            assert (limits if slides else np.radians(limits)) == pytest.approx(expected)
        parents = joint.GetBody0Rel().GetTargets()
        inner = frame(joint.GetLocalPos0Attr(), joint.GetLocalRot0Attr())
        outer = frame(joint.GetLocalPos1Attr(), joint.GetLocalRot1Attr())
        above = placed[parents[0].name] if parents else np.eye(4)
        placed[joint.GetBody1Rel().GetTargets()[0].name] = above @ inner @ motion @ np.linalg.inv(outer)
    assert not coordinates
    for name, points in moved_points(asset, pose).items():
        link = names[name]["link"]
        assert link.isascii()
        assert link[0].isalpha()
        mesh = UsdGeom.Mesh(top.GetChild(link).GetChild("visual_0"))
        assert_same_points(apply(placed[link], np.array(mesh.GetPointsAttr().Get())), points, 1e-4)
        mass = UsdPhysics.MassAPI(top.GetChild(link)).GetMassAttr().Get()
        assert mass == pytest.approx(report["simulation"]["parts"][name]["mass"])
    textures = [shader.GetInput("file") for shader in of_kind(stage, UsdShade.Shader)]
    assert [Path(file.Get().resolvedPath).is_file() for file in textures if file] == [True, True]


def test_the_physics_parser_finds_one_articulation(tmp_path):
    stage, report = stage_of(cabinet(drawer(oversize=0.1)), tmp_path)
    parse = getattr(UsdPhysics, "UsdPhysicsLoadStageFromPrimRange", None) or UsdPhysics.LoadUsdPhysicsFromRange
    found = parse(stage, ["/"])
    assert all(description.isValid for _, descriptions in found.values() for description in descriptions)
    counts = {str(kind).rpartition(".")[2]: len(paths) for kind, (paths, _) in found.items()}
    pieces = sum(part["colliders"] for part in report["simulation"]["parts"].values())
    assert counts == {"Articulation": 1, "RigidBody": 2, "FixedJoint": 1, "PrismaticJoint": 1, "CubeShape": pieces}
    body = stage.GetDefaultPrim().GetChild("body")
    assert [path.name for path in UsdPhysics.FilteredPairsAPI(body).GetFilteredPairsRel().GetTargets()] == ["drawer"]
    extent = UsdGeom.BBoxCache(0, ["guide"]).ComputeWorldBound(body).ComputeAlignedRange()
    np.testing.assert_allclose([extent.min, extent.max], [(0, 0, 0), (1, 1, 1)], atol=1e-5)


def test_loops_are_pins_outside_the_articulation(tmp_path):
    stage, _ = stage_of(jansen_leg(), tmp_path, free_root=True)
    assert [pin.GetExcludeFromArticulationAttr().Get() for pin in of_kind(stage, UsdPhysics.SphericalJoint)] == [
        True
    ] * 3
    assert not of_kind(stage, UsdPhysics.FixedJoint)
    (root,) = [prim for prim in stage.Traverse() if prim.HasAPI(UsdPhysics.ArticulationRootAPI)]
    assert root.HasAPI(UsdPhysics.RigidBodyAPI)
    assert root.GetName() == jansen_leg().root


def test_a_motor_that_its_rack_stops_has_that_range(tmp_path):
    motor = block("motor", (0, 0, 1.1), (0.1, 0.1, 1.2), "body", hinge((0, 0, 1), (0, 0, 1)))
    asset = replace(cabinet(motor, drawer()), couplings=(Coupling(Coordinate("drawer"), Coordinate("motor"), 0.02),))
    stage, _ = stage_of(asset, tmp_path)
    (joint,) = of_kind(stage, UsdPhysics.RevoluteJoint)
    assert np.radians([joint.GetLowerLimitAttr().Get(), joint.GetUpperLimitAttr().Get()]) == pytest.approx([0, 40])
