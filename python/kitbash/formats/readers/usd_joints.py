"""UsdPhysics joints, with what PhysX, Newton and MuJoCo add to them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pxr import Gf, UsdPhysics

from kitbash.formats.guesses import without_guesses
from kitbash.formats.readers import tree
from kitbash.formats.readers.joint_graph import WORLD, Edge
from kitbash.formats.readers.usd_stage import UsdStage
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, apply
from kitbash.model.joint import Freedom, Joint, JointPhysics

DEGREE = math.pi / 180
UNLIMITED = 1e30  # exporters write the largest float for a force or a speed without limit
AT_ZERO = 1e-5  # radians or metres: a stored pose nearer to zero is rounding, since USD holds single precision
MISMATCH = 2e-3  # radians or metres by which a joint's two frames may disagree without a warning


class _Dof(NamedTuple):
    slides: bool
    axis: int  # of the joint's frame
    low: float  # in the file's units: degrees for a turn
    high: float
    instance: str  # of its drive and its state


class Joints:
    """`body_of` names the body that a prim belongs to."""

    def __init__(self, prims: list[Any], body_of: Callable[[Any], str], stage: UsdStage) -> None:
        self.stage, self.reading, self.body_of = stage, stage.reading, body_of
        self.edges: list[Edge] = []
        self._series: dict[tuple[str, str], Edge] = {}
        scenes = stage.usd.GetPseudoRoot().GetChildren()  # MuJoCo's converter puts its settings on one of these
        self._mjc_angle = 1 if any(stage.get(each, "mjc:compiler:angle") == "radian" for each in scenes) else DEGREE
        self._references: dict[Any, float] = {}  # by the joint's path: its coordinate where its two frames meet
        self._rewinds: dict[tuple[str, str], Floats] = {}  # by series: the motion from there to zero
        self.actuated: list[Freedom] = []
        self._freedoms: dict[Any, dict[str, Freedom]] = {}  # by the joint's path and the instance's name
        for prim in prims:
            with stage.parsing(prim):
                self._add(prim)
        self.gears = [gear for prim in prims for gear in self._gears(prim)]

    def _add(self, prim: Any) -> None:
        where, name = f"{self.stage.path}: joint {str(prim.GetPath())!r}", prim.GetDisplayName() or prim.GetName()
        if not prim.IsA(UsdPhysics.Joint) or prim.IsA(UsdPhysics.DistanceJoint):
            self.reading.warn(f"{where} is left out: a {prim.GetTypeName()} is not read.")
            return
        (first, frame), (second, other) = self._end(prim, 0), self._end(prim, 1)
        dofs = self._dofs(prim)
        if first is None or second is None:
            self.reading.warn(f"{where} is left out: one of its bodies does not exist.")
            return
        if first == second or sum(dof.high - dof.low == math.inf for dof in dofs) == 6:
            return  # it holds nothing
        if not dofs and WORLD in (first, second):
            frame = other = other if first == WORLD else frame  # PhysX welds a base where it stands
        freedoms = {}
        for dof, start in zip(dofs, _coordinates(dofs, np.linalg.inv(frame) @ other), strict=True):
            limits = [end * self._unit(dof.slides) for end in (dof.low, dof.high)]
            if not dof.slides and not limits[0] - MISMATCH <= start <= limits[1] + MISMATCH:
                start += math.tau * round((sum(limits) / 2 - start) / math.tau) if math.isfinite(sum(limits)) else 0
            physics = without_guesses(self._physics(prim, dof), str(self.stage.get(prim, "kitbash:guessed", "")))
            freedoms[dof.instance] = tree.freedom(
                dof.slides, frame[:3, 3], frame[:3, dof.axis], limits, where, self.reading, physics, name, start
            )
        stored = Joint(tuple(freedoms.values())).motion([each.start for each in freedoms.values()]) @ frame
        excluded = self.stage.get(prim, "physics:excludeFromArticulation", False)
        if not excluded and np.abs(stored - other).max() > MISMATCH:
            self.reading.warn(f"{where} has two frames that do not meet; its bodies are moved until they do.")
        # MuJoCo's joints need not be at zero where their frames meet. Each in a series carries those after it.
        carried = np.eye(4) if excluded else self._rewinds.get((first, second), np.eye(4))
        rewind = carried
        if len(dofs) == 1:
            unit = self.stage.metres if dofs[0].slides else self._mjc_angle
            reference = unit * float(self.stage.get(prim, "mjc:ref", 0))
            self._references[prim.GetPath()] = reference
            freedom = freedoms[dofs[0].instance]
            freedoms[dofs[0].instance] = replace(freedom, start=freedom.start + reference)
            rewind = carried @ freedom.motion(-reference)
        for instance, freedom in freedoms.items():
            freedom = freedoms[instance] = freedom.transformed(carried)
            if state := self.stage.get(prim, f"state:{instance}:physics:position", 0):
                freedom = freedoms[instance] = replace(freedom, start=state * self._unit(freedom.slides))
            if self.stage.get(prim, f"drive:{instance}:physics:stiffness", 0):
                self.actuated.append(freedom)
        self._freedoms[prim.GetPath()] = freedoms
        to_zero = np.eye(4) if np.abs(frame - other).max() < AT_ZERO else frame @ np.linalg.inv(other)
        edge = Edge(where, (first, second), list(freedoms.values()), frame[:3, 3], rewind @ to_zero, excluded, name)
        if not excluded:
            self._rewinds[edge.bodies] = rewind
        # MuJoCo's and Isaac Sim's exporters write a compound joint as several between the same two bodies.
        if freedoms and not excluded and (series := self._series.setdefault(edge.bodies, edge)) is not edge:
            series.freedoms += edge.freedoms
            series.to_zero = rewind @ np.linalg.inv(carried) @ series.to_zero
        else:
            self.edges.append(edge)

    def _unit(self, slides: bool) -> float:
        return self.stage.metres if slides else DEGREE

    def _end(self, prim: Any, side: int) -> tuple[str | None, Floats]:
        """A side's body, and the joint's frame on it in the world. A body's scale moves the frame but not its axes."""
        targets = prim.GetRelationship(f"physics:body{side}").GetTargets()
        target = self.stage.usd.GetPrimAtPath(targets[0]) if targets else self.stage.usd.GetPseudoRoot()
        if not target:
            return None, np.eye(4)
        frame = self.stage.frame(target)
        turn = nearest_rotation(frame[:3, :3]) @ quaternion_matrix(self.stage.get(prim, f"physics:localRot{side}"))
        return self.body_of(target), affine(turn, apply(frame, self.stage.get(prim, f"physics:localPos{side}")))

    def _dofs(self, prim: Any) -> list[_Dof]:
        def get(name: str, default: float = 0.0) -> Any:
            return self.stage.get(prim, name, default)

        if prim.IsA(UsdPhysics.FixedJoint):
            return []
        if prim.IsA(UsdPhysics.SphericalJoint):  # two swings, then the twist
            axis = "XYZ".index(get("physics:axis"))
            cones = get("physics:coneAngle1Limit"), get("physics:coneAngle0Limit"), -1
            ends = [math.inf if cone < 0 else cone for cone in cones]
            axes = [(axis + step) % 3 for step in (1, 2, 0)]
            return [_Dof(False, each, -end, end, f"rot{'XYZ'[each]}") for each, end in zip(axes, ends, strict=True)]
        if (slides := prim.IsA(UsdPhysics.PrismaticJoint)) or prim.IsA(UsdPhysics.RevoluteJoint):
            low, high = get("physics:lowerLimit"), get("physics:upperLimit")
            if low > high:
                self.reading.warn(
                    f"{self.stage.path}: joint {str(prim.GetPath())!r} has reversed limits; they are swapped."
                )
            return [_Dof(slides, "XYZ".index(get("physics:axis")), low, high, "linear" if slides else "angular")]
        dofs = []
        for index, name in enumerate(("transX", "transY", "transZ", "rotX", "rotY", "rotZ")):
            low, high = get(f"limit:{name}:physics:low", -math.inf), get(f"limit:{name}:physics:high", math.inf)
            if low < high:  # else the axis is locked
                dofs.append(_Dof(index < 3, index % 3, low, high, name))
        return dofs

    def _physics(self, prim: Any, dof: _Dof) -> JointPhysics:
        def first(*factors: tuple[str, float]) -> float | None:
            """The first of the named attributes that the file sets, times its factor."""
            for name, factor in factors:
                if prim.HasAttribute(name) and prim.GetAttribute(name).HasAuthoredValue():
                    return value * factor if abs(value := float(self.stage.get(prim, name))) < UNLIMITED else None
            return None

        unit, drive, axis = self._unit(dof.slides), f"drive:{dof.instance}:physics", f"physxJointAxis:{dof.instance}"
        inertia = self.stage.kilograms * (1 if dof.slides else self.stage.metres**2)
        force = self.stage.kilograms * self.stage.metres ** (1 if dof.slides else 2)
        effort = first((f"{drive}:maxForce", force), ("urdf:limit:effort", 1))
        stiffness, damping = first((f"{drive}:stiffness", force / unit)), first((f"{drive}:damping", force / unit))
        rest = first((f"{drive}:targetPosition", unit))
        # A drive that reaches its greatest force within the joint's travel is no spring but a servo.
        stretch = max(abs(end * unit - (rest or 0)) for end in (dof.low, dof.high))
        saturates = stiffness and effort and stiffness * (stretch if dof.slides else min(stretch, math.pi)) > effort
        if saturates or self.stage.get(prim, f"{drive}:type") == "acceleration":
            stiffness = damping = None
        passive = first(("newton:damping", force / unit), ("mjc:damping", 1))
        if not stiffness:
            stiffness, rest = (
                first(("mjc:stiffness", 1)),
                first(("mjc:springref", 1 if dof.slides else self._mjc_angle)),
            )
        return JointPhysics(
            damping=damping if passive is None else passive,
            friction=first(
                (f"{axis}:dynamicFrictionEffort", force), ("newton:friction", force), ("mjc:frictionloss", 1)
            ),
            stiffness=stiffness or 0.0,
            spring_rest=(stiffness and rest) or 0.0,
            armature=first(*((f"{by}:armature", inertia) for by in (axis, "physxJoint", "newton", "mjc"))) or 0.0,
            effort=effort or None,
            velocity=first(
                *(
                    (name, unit)
                    for name in (f"{axis}:maxJointVelocity", "physxJoint:maxJointVelocity", "newton:velocityLimit")
                )
            )
            or None,
        )

    def _gears(self, prim: Any) -> list[tree.Gear]:
        """PhysX holds follower + gearing x leader + offset at zero. Newton's two numbers have the other sign."""
        if (equality := prim.GetRelationship("mjc:target")) and equality.GetTargets():
            return self._equality(prim, equality.GetTargets()[0])  # converters repeat it for Newton
        gears = []
        for relation in prim.GetAuthoredRelationships():
            name, targets = relation.GetName(), relation.GetTargets()
            stem = name.rpartition(":")[0]
            if name.startswith("physxMimicJoint:") and name.endswith(":referenceJoint"):
                gain, offset = -self.stage.get(prim, f"{stem}:gearing", 1), -self.stage.get(prim, f"{stem}:offset", 0)
            elif name == "newton:mimicJoint" and self.stage.get(prim, "newton:mimicEnabled", True):
                gain, offset = (self.stage.get(prim, f"newton:mimicCoef{power}", power) for power in (1, 0))
            else:
                continue
            follower = self._freedom(prim.GetPath(), stem.rpartition(":")[2])
            leader = targets and self._freedom(targets[0], self.stage.get(prim, f"{stem}:referenceJointAxis", "rotX"))
            if not (follower and leader and math.isfinite(gain + offset)):
                self.reading.warn(
                    f"{self.stage.path}: the mimic of {str(prim.GetPath())!r} is ignored: it has no leader."
                )
                continue
            unit = self._unit(follower.slides)
            gears.append(tree.Gear(follower, leader, gain * unit / self._unit(leader.slides), offset * unit + 0.0))
        return gears

    def _equality(self, prim: Any, target: Any) -> list[tree.Gear]:
        """MuJoCo's: a polynomial, in radians and metres, between the two joints' moves from their references."""
        if not self.stage.get(prim, "newton:mimicEnabled", True):
            return []
        follower = self._freedom(prim.GetPath(), "")
        leader = self._freedom(target, "")
        constant, slope, *curve = (self.stage.get(prim, f"mjc:coef{power}", float(power == 1)) for power in range(5))
        if not (follower and leader and math.isfinite(constant + slope)) or any(curve):
            where = f"{self.stage.path}: the equality of {str(prim.GetPath())!r}"
            self.reading.warn(f"{where} is no linear tie between two joints: left out.")
            return []
        offset = self._references[prim.GetPath()] + constant - slope * self._references[target]
        return [tree.Gear(follower, leader, slope, offset)]

    def _freedom(self, joint: Any, instance: str) -> Freedom | None:
        """The axis is named only where a joint has several."""
        own = self._freedoms.get(joint, {})
        return next(iter(own.values())) if len(own) == 1 else own.get(instance)


def nearest_rotation(linear: Floats) -> Floats:
    """The rotation nearest to the matrix (3, 3), or to its opposite if that is a mirror."""
    left, _, right = np.linalg.svd(linear)
    return left @ right * np.sign(np.linalg.det(left @ right))


def quaternion_matrix(quaternion: Any) -> Floats:
    """A quaternion of no length, which stands for none, gives the identity."""
    return np.array(Gf.Matrix3d(Gf.Quatd(quaternion).GetNormalized())).T


def _coordinates(dofs: list[_Dof], motion: Floats) -> list[float]:
    """The values that give `motion` in the joint's frame. The slides come first."""
    turns = [dof.axis for dof in dofs if not dof.slides]
    i, j, k = *turns, *sorted({0, 1, 2} - set(turns))
    sign, turn = 1 if (j - i) % 3 == 1 else -1, motion[:3, :3]
    # Euler angles about i, j and k. The first is taken so that it holds for any second, if there is no third.
    if len(turns) == 3:
        angles = [math.atan2(-sign * turn[j, k], turn[k, k]), math.asin(np.clip(sign * turn[i, k], -1, 1))]
        angles.append(math.atan2(-sign * turn[i, j], turn[i, i]))
    else:
        angles = [math.atan2(sign * turn[k, j], turn[j, j]), math.atan2(sign * turn[i, k], turn[i, i])]
    values = [float(motion[dof.axis, 3]) for dof in dofs if dof.slides] + angles[: len(turns)]
    return [value if abs(value) > AT_ZERO else 0.0 for value in values]
