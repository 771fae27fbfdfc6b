"""Two bodies laid over each other, box on box. That says roughly where on the new one a part goes, and how large."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS, UP, UPRIGHT_ROTATIONS
from kitbash.geometry.transforms import affine, apply, rotation, unit
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh
from kitbash.placement.vdf.exemplar import Exemplar

TURNS = np.concatenate([CUBE_ROTATIONS, UPRIGHT_ROTATIONS * [-1, 1, 1]])  # a part is mirrored only if it is upright
THINNEST = 0.15  # of a box's longest side: the ratio of two thinner sides says nothing of the two bodies' sizes
SHEET = 1e-3  # body sizes: the thickness that a flat body is given, so that an overlay can be inverted
WIDTH = 0.06  # body sizes: surfaces this far apart no longer count as the same
POINTS = 192  # of each body, to compare the two
DETAIL_POOL = 2048  # points from which those on edges and corners are drawn
DETAIL_REACH = 0.01  # body sizes: how far about a point its normal is compared
WAVES = 64  # random Fourier features
WAVE_NUMBER = 5.0  # their spread, in radians for each side of the box
ROUND_BODY = 0.8  # a body whose least width is this share of its greatest has no frame of its own


class Overlays(NamedTuple):
    """Ways to lay a source's parent over a new one. The first are the `TURNS` between the two dominant frames."""

    transforms: Floats  # (n, 4, 4): affine, box on box
    rotations: Floats  # (n, 3, 3), some of them mirrors
    axes: Floats  # (n, 3, 3): the source box's axes, as rows
    sides: Floats  # (n, 3): of the source's box
    ratios: Floats  # (n, 3): of the new box's sides to those
    mismatches: Floats  # (n,): share of the two surfaces that the other does not come near
    detail_mismatches: Floats  # (n,): how differently their edges and corners are spread, from 0 to about 1


@memoized
def overlays(source: Mesh, target: Mesh) -> Overlays:
    groups = [_lay_boxes(source, source.frame, target, target.frame, TURNS)]
    source_frame = _find_widest_frame(source)
    target_frame = _find_widest_frame(target)
    if source_frame is not source.frame or target_frame is not target.frame:
        groups.append(_lay_boxes(source, source_frame, target, target_frame, UPRIGHT_ROTATIONS))
    return Overlays._make(map(np.concatenate, zip(*groups, strict=True)))


def _lay_boxes(source: Mesh, source_frame: Floats, target: Mesh, target_frame: Floats, turns: Floats) -> Overlays:
    old_box = source.bounds_in(source_frame)
    new_box = target.bounds_in(target_frame)
    old_sides = np.ptp(old_box, axis=0)
    new_sides = np.ptp(new_box, axis=0) @ np.abs(turns)  # along the source's axes
    scales = np.maximum(new_sides, SHEET * target.size) / np.maximum(old_sides, SHEET * source.size)
    linear = target_frame.T @ turns @ (scales[..., None] * source_frame)
    transforms = affine(linear, new_box.mean(0) @ target_frame - linear @ (old_box.mean(0) @ source_frame))
    forward = _measure_apart(source, target, transforms)
    backward = _measure_apart(target, source, np.linalg.inv(transforms))
    return Overlays(
        transforms,
        rotations=target_frame.T @ turns @ source_frame,
        axes=np.broadcast_to(source_frame, turns.shape),
        sides=np.broadcast_to(old_sides, new_sides.shape),
        ratios=(new_sides + THINNEST * new_sides.max()) / (old_sides + THINNEST * old_sides.max()),
        mismatches=(forward + backward) / 2,
        detail_mismatches=_compare_details(source, target, transforms),
    )


def spread_ratio(source: Mesh, target: Mesh) -> float:
    """How much larger `target` is, by the spread of its area: unlike its box, that ignores an aerial or a cable."""
    return float(np.sqrt(np.trace(target.covariance) / np.trace(source.covariance)))


def part_scales(exemplar: Exemplar, laid: Overlays) -> Floats:
    """The part's scale under each overlay: the mean ratio of the boxes' sides, the more where it spans its parent."""
    extents = np.abs(laid.axes @ exemplar.parent.frame.T) @ exemplar.sides
    weights = extents * np.minimum(extents, laid.sides + SHEET * exemplar.parent.size)
    return np.exp((weights * np.log(laid.ratios)).sum(1) / weights.sum(1))


def _measure_apart(mesh: Mesh, other: Mesh, transforms: Floats) -> Floats:
    distances = other.index.closest(apply(transforms, surface_points(mesh))).distances
    return np.minimum(distances / (WIDTH * other.size), 1).mean(1)


def _compare_details(source: Mesh, target: Mesh, transforms: Floats) -> Floats:
    """The maximum mean discrepancy of the two bodies' details, under a Gaussian kernel, in the target's unit box."""
    sides = np.maximum(np.ptp(target.box, axis=0), SHEET * target.size)
    waves = np.random.default_rng(0).normal(0, WAVE_NUMBER, (WAVES, 3)) / sides @ target.frame

    def spectrum(points: Floats) -> Floats:
        phases = ((points - target.centroid) @ waves.T).astype(np.float32)
        return np.concatenate([np.cos(phases).mean(-2), np.sin(phases).mean(-2)], axis=-1)

    differences = spectrum(apply(transforms, detail_points(source))) - spectrum(detail_points(target))
    return np.sqrt((differences**2).sum(1, dtype=float) / WAVES)


@memoized
def surface_points(body: Mesh) -> Floats:
    return body.sample(POINTS, np.random.default_rng(0))[0]


@memoized
def detail_points(body: Mesh) -> Floats:
    """Points on `body`, drawn by how much its normal varies around them. That is so however it is triangulated."""
    rng = np.random.default_rng(0)
    points, faces = body.sample(DETAIL_POOL, rng)
    probes = points[:, None] + rng.normal(0, DETAIL_REACH * body.size, (DETAIL_POOL, 3, 3))
    normals = unit(body.area_vectors[faces])
    normals_around = unit(body.area_vectors[body.index.closest(probes).faces])
    roughness = 1.001 - np.abs(np.einsum("ni,nki->nk", normals, normals_around)).mean(1)
    order = np.argsort(faces, kind="stable")  # neighbours stay together, so that even steps draw evenly
    totals = np.cumsum(roughness[order])
    return points[order[np.searchsorted(totals, (np.arange(POINTS) + 0.5) / POINTS * totals[-1])]]


@memoized
def _find_widest_frame(body: Mesh) -> Floats:
    """`body.frame`, unless the body is round: then turned to where it is widest, as at its lugs."""
    frames = rotation(UP, np.radians(range(0, 90, 3))) @ body.frame
    widths = np.array([np.ptp(body.bounds_in(frame)[:, :2], axis=0) for frame in frames])
    widest = frames[widths.max(1).argmax()]
    is_turned = np.abs(widest @ body.frame.T).max(1).min() < 0.99
    return widest if is_turned and widths.min() > ROUND_BODY * widths.max() else body.frame
