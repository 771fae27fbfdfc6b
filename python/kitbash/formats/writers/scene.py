"""A scene that refers to its objects' own files: where each stands, and whether it is free to move."""

from __future__ import annotations

import xml.etree.ElementTree as ET
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from kitbash.formats.writers.markup import add, save
from kitbash.formats.writers.names import printable
from kitbash.formats.writers.rotations import quaternion
from kitbash.geometry.arrays import Floats


class SceneObject(NamedTuple):
    name: str  # an identifier, which no other object of the scene has
    folder: str  # of its output, from the scene's
    root: str  # its root body in MJCF
    pose: Floats  # (4, 4), from its own frame to the scene's
    is_free: bool  # its files have a free root


def write_mjcf_scene(file: Path, name: str, objects: Sequence[SceneObject]) -> None:
    """Each object's own names come after its name in the scene and a slash."""
    root = ET.Element("mujoco", model=printable(name))
    add(root, "compiler", angle="radian")
    add(root, "option", integrator="implicitfast")
    models = add(root, "asset")
    world = add(root, "worldbody")
    for thing in objects:
        add(models, "model", name=thing.name, file=f"{thing.folder}/model.xml")
        frame = add(world, "frame", pos=thing.pose[:3, 3], quat=quaternion(thing.pose[:3, :3]))
        add(frame, "attach", model=thing.name, body=thing.root, prefix=f"{thing.name}/")
    save(root, file)


def write_usd_scene(file: Path, name: str, objects: Sequence[SceneObject]) -> None:
    """Each object is a reference. Its joint to the world, if it has one, is moved with it."""
    from pxr import Gf, Usd, UsdGeom, UsdPhysics

    from kitbash.formats.writers.usd_values import as_quaternion, as_vector

    stage = Usd.Stage.CreateNew(str(file))  # on disk, so that the references resolve
    UsdGeom.SetStageUpAxis(stage, UsdGeom.Tokens.z)
    UsdGeom.SetStageMetersPerUnit(stage, 1.0)
    UsdPhysics.SetStageKilogramsPerUnit(stage, 1.0)
    stage.SetDefaultPrim(UsdGeom.Xform.Define(stage, f"/{name}").GetPrim())
    for thing in objects:
        holder = UsdGeom.Xform.Define(stage, f"/{name}/{thing.name}")
        holder.GetPrim().GetReferences().AddReference(f"./{thing.folder}/model.usd")
        holder.AddTransformOp().Set(Gf.Matrix4d(thing.pose.T.tolist()))
        if not thing.is_free:
            weld = UsdPhysics.Joint(holder.GetPrim().GetPrimAtPath("joints/world_joint"))
            weld.CreateLocalPos0Attr(as_vector(thing.pose[:3, 3]))
            weld.CreateLocalRot0Attr(as_quaternion(thing.pose[:3, :3]))
    stage.Save()
