"""Resize a part by its structure: plain stretches change length, and boards, mouldings and handles keep their shape."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, apply_to_normals, translation
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.model.warp import Warp
from kitbash.tailor.stretches import Stretches
from kitbash.tailor.texture import retiled

SIMILAR = 1e-3  # scales that differ by less are one scale


def resized(part: Part, sides: ArrayLike, frame: Floats | None = None, detail: float = 1.0) -> Part:
    """`part` with a box of the given sides, about the same centre.

    Args:
        part: In its rest pose.
        sides: The new lengths (3,) along the rows of `frame`.
        frame: A rotation whose rows are the part's own axes. By default `part.surface.frame`.
        detail: The scale of what is not plain, such as a board's thickness or a knob. It is lowered, on all axes alike,
            if the detail would not fit.

    Returns:
        The part, with its joint carried along and a slide's range in proportion. Textures that tile keep their scale
        relative to the detail. The source's collision shapes and inertia are dropped.
    """
    frame = part.surface.frame if frame is None else frame
    stretches, sides = _stretches(part, frame), np.asarray(sides, float)
    scales = sides / [along.length for along in stretches]
    detail = min(detail, *(sides / [along.shortest for along in stretches]))
    centre = np.array([along.edges[[0, -1]].mean() for along in stretches]) @ frame
    linear = frame.T * scales @ frame
    return warped_part(part, _within_box(stretches, frame, scales, detail)).transformed(
        affine(linear, centre - linear @ centre)
    )


def unstretched(source: KinematicPart, transform: Floats) -> KinematicPart:
    """`source` warped so that the affine `transform` gives it the same box, but stretches only what is plain.

    The detail takes the middle one of the three scales. So two axes that are scaled alike are left alone, and what is
    round about the third stays round. Under a similarity `source` itself is returned.
    """
    gram, frame = transform[:3, :3].T @ transform[:3, :3], source.part.surface.frame
    local = frame @ gram @ frame.T
    if np.abs(local - np.diag(local.diagonal())).max() > SIMILAR * local.max():
        frame = np.linalg.eigh(gram)[1].T
    scales = np.sqrt((frame @ gram @ frame.T).diagonal())
    if np.ptp(scales) <= SIMILAR * scales.max():
        return source
    return warped(source, _within_box(_stretches(source.part, frame), frame, scales, float(np.median(scales))))


def warped(source: KinematicPart, warp: Warp) -> KinematicPart:
    """`source` under `warp`. No source shows this shape moving, so it inherits no allowance for contact."""
    pivots = [child.joint.freedoms[0].origin for child in source.children]
    children = tuple(
        child.transformed(translation(warp.apply(pivot) - pivot))
        for child, pivot in zip(source.children, pivots, strict=True)
    )
    part = warped_part(source.part, warp)
    return replace(source, part=part, children=children, original=None, warp=warp, unwarped=source)


def warped_part(part: Part, warp: Warp) -> Part:
    """`part` under `warp`, with its joint's pivots and its frames. Limits stay as they are."""
    volume = float(np.prod([np.ptp(knots[:, 1]) / np.ptp(knots[:, 0]) for knots in warp.knots]))
    freedoms = tuple(_carried(freedom, warp, warp.pivot) for freedom in part.joint.freedoms)
    frames = (replace(f, pose=affine(f.pose[:3, :3], warp.apply(f.pose[:3, 3])), inertia=None) for f in part.frames)
    return replace(
        part,
        meshes=tuple(piece for mesh in part.meshes for piece in _warped_pieces(mesh, warp)),
        joint=replace(part.joint, freedoms=freedoms),
        mass=part.mass and part.mass * volume,
        inertia=None,
        colliders=(),
        frames=tuple(frames),
    )


def _stretches(part: Part, frame: Floats) -> list[Stretches]:
    triangles = part.surface.triangles @ frame.T
    return [Stretches.of(triangles, axis) for axis in range(3)]


def _within_box(stretches: list[Stretches], frame: Floats, scales: Floats, detail: float) -> Warp:
    """The warp that keeps the box, and leaves the detail at the scale `detail` once the axes are scaled by `scales`."""
    knots = (along.knots(along.edges[[0, -1]], detail / scale) for along, scale in zip(stretches, scales, strict=True))
    return Warp(frame, tuple(knots), tuple(detail / scales))


def _carried(freedom: Freedom, warp: Warp, origin: Floats | None = None) -> Freedom:
    return replace(freedom, origin=warp.apply(freedom.origin if origin is None else origin))


def _warped_pieces(mesh: Mesh, warp: Warp) -> Iterator[Mesh]:
    in_box = (mesh.vertices @ warp.frame[2])[mesh.faces].min(1) < warp.split
    for layer in sorted(set(in_box.tolist())):
        piece = mesh.selected(in_box == layer)
        moved = warp.apply(piece.vertices, bool(layer))
        if piece.normals is not None:  # a stretch runs along the surface, so only the detail's scale turns a normal
            detail = warp.frame.T * warp.slopes @ warp.frame
            piece = replace(piece, normals=apply_to_normals(detail, piece.normals))
        yield retiled(piece, moved, moved @ (warp.frame.T / warp.slopes @ warp.frame))
