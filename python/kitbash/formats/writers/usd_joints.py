"""UsdPhysics joints, with what PhysX and Newton need beyond them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pxr import Sdf, UsdPhysics

from kitbash.formats.guesses import record_joint
from kitbash.formats.physics.drives import Drive
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.physics.poses import rest_pose
from kitbash.formats.readers.tree import ENDLESS
from kitbash.formats.writers.links import Link, Links
from kitbash.formats.writers.mjcf import STICKY
from kitbash.formats.writers.usd_values import apply_schema, as_quaternion, as_vector, note_guesses
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import frame_about
from kitbash.model.asset import Asset
from kitbash.model.constraints import Coupling
from kitbash.model.joint import Freedom

UNLIMITED = 2 * ENDLESS  # radians each way for a geared joint that has no end: PhysX ignores a mimic without limits


class JointScope:
    """Writes the joints of `asset` under `top`/joints. The bodies are the children of `top`."""

    def __init__(self, stage: Any, top: str, asset: Asset, links: Links, dynamics: Dynamics) -> None:
        self.stage = stage
        self.top = top
        self.asset = asset
        self.links = links
        self.drives = dynamics.drives
        self.rest = rest_pose(asset.kinematics)
        self.geared = {end for coupling in asset.couplings for end in (coupling.follower, coupling.leader)}

    def add_joint(self, link: Link, actuators: bool) -> None:
        """The joint between `link` and its parent, or the world."""
        freedom = link.freedom
        kind = "Fixed" if not freedom else "Prismatic" if freedom.slides else "Revolute"
        joint = self._define(kind, link.joint or "world_joint", [(link.parent, link.origin), (link, link.origin)])
        if not (freedom and link.coordinate):
            return
        joint.CreateAxisAttr("Z")
        joint.CreateLocalRot0Attr(turn := as_quaternion(frame_about(freedom.axis).T))
        joint.CreateLocalRot1Attr(turn)
        column = self.asset.kinematics.columns[link.coordinate]
        limits = np.array(freedom.limits) if freedom.slides or not freedom.continuous else None
        if limits is None and link.coordinate in self.geared:
            limits = np.nan_to_num(self.asset.travel[column], posinf=UNLIMITED, neginf=-UNLIMITED)
        if limits is not None:
            joint.CreateLowerLimitAttr(float(limits[0] * _unit(freedom)))
            joint.CreateUpperLimitAttr(float(limits[1] * _unit(freedom)))
        actuated = actuators and bool(self.asset.kinematics.driven[column])
        _add_drive(joint.GetPrim(), freedom, self.drives[link.coordinate], float(self.rest[column]), actuated)

    def add_constraints(self) -> None:
        for coupling in self.asset.couplings:
            self._add_mimic(coupling)
        for number, loop in enumerate(self.asset.loops):
            ends = [(self.links.of_part[name], point) for name, point in zip(loop.parts, loop.points, strict=True)]
            self._define("Spherical", f"pin_{number}", ends).CreateExcludeFromArticulationAttr(True)

    def _add_mimic(self, coupling: Coupling) -> None:
        """UsdPhysics has no gears. PhysX holds follower + gearing x leader + offset at zero."""
        follower, leader = (self.links.of_coordinate[end] for end in (coupling.follower, coupling.leader))
        assert follower.freedom
        assert leader.freedom
        prim = self.stage.GetPrimAtPath(f"{self.top}/joints/{follower.joint}")
        target = f"{self.top}/joints/{leader.joint}"
        ratio = coupling.multiplier * _unit(follower.freedom) / _unit(leader.freedom)
        offset = coupling.offset * _unit(follower.freedom)
        apply_schema(prim, "PhysxMimicJointAPI:rotZ", "physxMimicJoint:rotZ", {"gearing": -ratio, "offset": -offset})
        prim.CreateRelationship("physxMimicJoint:rotZ:referenceJoint").AddTarget(target)
        if follower.freedom.slides == leader.freedom.slides:  # Newton's schema has no rack and pinion
            apply_schema(prim, "NewtonMimicAPI", "newton", {"mimicCoef0": offset, "mimicCoef1": ratio})
            prim.CreateRelationship("newton:mimicJoint").AddTarget(target)

    def _define(self, kind: str, name: str, ends: Sequence[tuple[Link | None, Floats]]) -> Any:
        """A joint between two links, or the world and a link, at a point in the world frame for each."""
        joint = getattr(UsdPhysics, f"{kind}Joint").Define(self.stage, f"{self.top}/joints/{name}")
        sides = [(joint.CreateBody0Rel, joint.CreateLocalPos0Attr), (joint.CreateBody1Rel, joint.CreateLocalPos1Attr)]
        for (link, point), (body, position) in zip(ends, sides, strict=True):
            if link:
                body().AddTarget(f"{self.top}/{link.name}")
            position(as_vector(point - link.origin if link else point))
        return joint


def _add_drive(prim: Any, freedom: Freedom, drive: Drive, start: float, actuated: bool) -> None:
    """One drive is the damper, the spring and the actuator together."""
    given = freedom.physics
    unit = _unit(freedom)
    axis = "linear" if freedom.slides else "angular"
    kp, kv = (drive.kp, drive.kv) if actuated else (0.0, 0.0)
    api = UsdPhysics.DriveAPI.Apply(prim, axis)
    api.CreateStiffnessAttr(float((given.stiffness + kp) / unit))
    api.CreateDampingAttr(float((drive.damping + kv) / unit))
    api.CreateMaxForceAttr(float(drive.effort))
    if kp or given.stiffness:
        api.CreateTargetPositionAttr(float((start if kp else given.spring_rest) * unit))
    physx = {
        "staticFrictionEffort": drive.friction,
        "dynamicFrictionEffort": drive.friction,
        "armature": given.armature,
        "maxJointVelocity": drive.top_speed * unit,
    }
    apply_schema(prim, f"PhysxJointAxisAPI:{axis}", f"physxJointAxis:{axis}", physx)
    newton = {"friction": drive.friction, "armature": given.armature, "velocityLimit": drive.top_speed * unit}
    apply_schema(prim, "NewtonJointAPI", "newton", newton)
    if drive.friction:  # for Newton, whose main solver is MuJoCo's
        for key, values in STICKY.items():
            prim.CreateAttribute(f"mjc:{key}", Sdf.ValueTypeNames.DoubleArray).Set(list(values))
    if start:
        apply_schema(prim, f"PhysicsJointStateAPI:{axis}", f"state:{axis}:physics", {"position": start * unit})
    written = {
        "damping": drive.damping,
        "friction": drive.friction,
        "effort": drive.effort,
        "velocity": drive.top_speed,
    }
    stated = given if given.velocity == drive.top_speed else replace(given, velocity=None)
    note_guesses(prim, record_joint(stated, written))


def _unit(freedom: Freedom) -> float:
    """USD's units in one of ours: it counts turns in degrees."""
    return 1.0 if freedom.slides else float(np.degrees(1))
