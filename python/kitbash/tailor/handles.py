"""Take a door's or a drawer's handle off, and have it as a part of its own."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kitbash.errors import KitbashError
from kitbash.features.pieces import WHOLE, Pieces
from kitbash.formats.physics.handles import FINGER, Handle, find_handles
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.transforms import affine
from kitbash.memo import memoized
from kitbash.model.asset import Asset
from kitbash.model.closed import closed_pose
from kitbash.model.part import KinematicPart, Part

FOOT = 2 * FINGER  # metres: how far a handle's posts and back plate may reach beyond its grip
RAISED = 0.001  # metres: a piece that rises less above the face is a board, or a screw behind it


class Detached(NamedTuple):
    """A front and its handle, where they stood in their source."""

    front: KinematicPart  # with none of its handles
    handle: KinematicPart  # the highest of them, fixed to `front`
    foot: Floats  # rigid: on the face under the grip, with x along the bar and z outward


@memoized
def detach_handle(source: KinematicPart) -> Detached | None:
    """None if the part has no handle, or if that is one piece with its board."""
    handles = _handles_on(source)
    if not handles:
        return None
    pieces = Pieces.of(source.part.meshes, {})
    of_handles = [_faces_of(handle, pieces) for handle in handles]
    of_any = np.any(of_handles, axis=0)
    if of_any.all() or not all(faces.any() for faces in of_handles):
        return None
    bare = replace(_select(source.part, ~of_any), joint=source.part.joint, label=source.part.label)
    front = replace(source, part=replace(bare, mass=source.part.mass, friction=source.part.friction), handle="without")
    if _handles_on(front):
        return None
    grip = replace(_select(source.part, of_handles[0]), label="handle")
    handle = replace(source, part=grip, exemplar=bare.surface, children=(), original=None, handle="only")
    return Detached(front, handle, _foot(handles[0]))


def with_handle(source: KinematicPart, handle: str) -> KinematicPart:
    """`source` as a design's key `handle` asks for it."""
    if handle == "with":
        return source
    detached = detach_handle(source)
    if detached is None:
        raise KitbashError(f"{source.file}: part {source.part.name!r} has no handle that comes off. Remove `handle`.")
    return detached.handle if handle == "only" else detached.front


def _handles_on(source: KinematicPart) -> list[Handle]:
    if source.exemplar is None or not source.part.joint.freedoms:
        return []
    front = replace(source.part, name="front", parent="body")
    pair = Asset("pair", {"body": Part("body", (source.exemplar,)), "front": front})
    return find_handles(pair, closed_pose(pair))


def _foot(handle: Handle) -> Floats:
    along, across, inward = handle.mark.pose[:3, :3].T
    origin = handle.mark.pose[:3, 3] + (handle.height - handle.mark.size[2] / 2) * inward
    return affine(np.column_stack([along, -across, -inward]), origin)


def _faces_of(handle: Handle, pieces: Pieces) -> Flags:
    """Those of the connected pieces that stand out from the face, and lie about the grip."""
    foot = _foot(handle)
    frame = foot[:3, :3].T
    bounds = pieces.bounds_in(frame) - frame @ foot[:3, 3]
    is_near = (np.abs(bounds[..., :2]) <= handle.mark.size[:2] / 2 + FOOT).all((1, 2))
    return (is_near & (bounds[:, 1, 2] > RAISED))[pieces.labels[:, WHOLE]]


def _select(part: Part, faces: Flags) -> Part:
    """The flagged faces of its surface, in their own materials, with no joint."""
    by_mesh = np.split(faces, np.cumsum([len(mesh.faces) for mesh in part.meshes])[:-1])
    meshes = (mesh.selected(chosen) for mesh, chosen in zip(part.meshes, by_mesh, strict=True) if chosen.any())
    return Part(part.name, tuple(meshes), part.parent)
