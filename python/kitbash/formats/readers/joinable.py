"""JoinABLe's joint sets, from the Fusion 360 Gallery: two bodies and the joints between them, in centimetres."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from kitbash.errors import KitbashError, unknown_name
from kitbash.formats.readers import meshes, tree
from kitbash.formats.readers.reading import Reading, parsing
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import frame_about
from kitbash.geometry.transforms import affine, cross, unit
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh

CENTIMETRE = 0.01
X, Y, Z = range(3)
DIRECTIONS = {"XAxisJointDirection": X, "YAxisJointDirection": Y, "ZAxisJointDirection": Z}


def read(data: Any, path: Path, reading: Reading) -> Asset:
    """Body two is the root, since Fusion moves the first body onto the second. Of several joints, the first is read."""
    reading.unit = CENTIMETRE
    with parsing(path, "a JoinABLe joint set"):
        if not data["joints"]:
            raise KitbashError(f"{path}: lists no joint between its two bodies.")
        joint = data["joints"][0]
        if len(data["joints"]) > 1:
            reading.warn(f"{path}: has {len(data['joints'])} joints, each another assembly; the first is read.")
        moving, base = (_body(data, joint, side, path, reading) for side in ("one", "two"))
        if moving.name == base.name:
            moving.name += "_2"
        moving.parent = base.name
        moving.freedoms = _freedoms(
            joint, Mesh.merged(moving.meshes), f"{path}: joint {joint.get('name', '')!r}", reading
        )
        return tree.assemble(path.stem, [base, moving], reading)


def _vector(point: Any) -> Floats:
    return np.array([point[key] for key in "xyz"], float)


def _body(data: Any, joint: Any, side: str, path: Path, reading: Reading) -> tree.SourceLink:
    name = str(data[f"body_{side}"])
    file = reading.finder.find(f"{name}.obj", path.parent)
    if file is None or not (own := meshes.read(file, reading).meshes):
        raise KitbashError(f"{path}: the mesh '{name}.obj' is missing or empty. Put it beside the joint set.")
    system = joint[f"geometry_or_origin_{side}"]["transform"]
    axes = np.column_stack([_vector(system[f"{axis}_axis"]) for axis in "xyz"])
    return tree.SourceLink(
        name, meshes=reading.placed(own, affine(axes * CENTIMETRE, _vector(system["origin"]) * CENTIMETRE))
    )


def _freedoms(joint: Any, body: Mesh, where: str, reading: Reading) -> list[Freedom]:
    motion, geometry = joint["joint_motion"], joint["geometry_or_origin_one"]
    if motion["joint_type"] == "RigidJointType":
        return []
    origin = _vector(geometry["axis_line"]["origin"]) * CENTIMETRE
    # The line is the same, but only the primary axis says which way the limits count.
    axes = frame_about(unit(_vector(geometry.get("primary_axis_vector") or geometry["axis_line"]["direction"])))
    if "secondary_axis_vector" in geometry:
        second = cross(axes[Z], _vector(geometry["secondary_axis_vector"]))
        axes = np.array([cross(unit(second), axes[Z]), unit(second), axes[Z]]) if np.any(second.round(6)) else axes

    def direction(key: str, default: int = Z) -> int:
        if motion.get(key) == "CustomJointDirection":
            reading.warn(f"{where} has a custom {key}, which the file does not hold; the joint's own axis is used.")
        return DIRECTIONS.get(motion.get(key), default)

    def make(slides: bool, axis: int, key: str) -> Freedom:
        # A slide that the designer left open goes half of the body's own length each way.
        reach = float(np.ptp(body.vertices @ axes[axis])) / 2 if slides else np.pi
        given, scale = motion.get(key) or {}, CENTIMETRE if slides else 1.0
        low, high = (
            given[f"{end}_value"] * scale if given.get(f"is_{end}_value_enabled") else None
            for end in ("minimum", "maximum")
        )
        limits = [min(0, high or 0) - reach if low is None else low, max(0, low or 0) + reach if high is None else high]
        spins = not slides and low is None and high is None
        return tree.freedom(slides, origin, axes[axis], None if spins else limits, where, reading)

    turn, normal = direction("rotation_axis"), direction("normal_direction")
    kinds = {
        "RevoluteJointType": [(False, turn, "rotation_limits")],
        "SliderJointType": [(True, direction("slide_direction"), "slide_limits")],
        "CylindricalJointType": [(True, turn, "slide_limits"), (False, turn, "rotation_limits")],
        "PinSlotJointType": [(True, direction("slide_direction", X), "slide_limits"), (False, turn, "rotation_limits")],
        "PlanarJointType": [
            (True, (normal + 1) % 3, "primary_slide_limits"),
            (True, (normal + 2) % 3, "secondary_slide_limits"),
            (False, normal, "rotation_limits"),
        ],
        "BallJointType": [(False, Z, "pitch_limits"), (False, X, "yaw_limits"), (False, Y, "roll_limits")],
    }
    if motion["joint_type"] not in kinds:
        raise unknown_name("joint type", str(motion["joint_type"]), ["RigidJointType", *kinds], where)
    return [make(*each) for each in kinds[motion["joint_type"]]]
