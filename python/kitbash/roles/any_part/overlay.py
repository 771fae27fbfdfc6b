"""Two bodies laid over each other, box on box. That says roughly where on the new one a part goes, and how large."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS, UPRIGHT_ROTATIONS
from kitbash.geometry.transforms import affine, apply, rotation
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh
from kitbash.placement.vdf.exemplar import Exemplar

THINNEST = 0.15  # of a box's longest side: the ratio of two thinner sides says nothing of the two bodies' sizes
WIDTH = 0.06  # body sizes: surfaces this far apart no longer count as the same


class Overlays(NamedTuple):
    """Ways to lay a source's parent over a new one."""

    transforms: Floats  # (n, 4, 4): affine, box on box
    rotations: Floats  # (n, 3, 3)
    axes: Floats  # (n, 3, 3): the source box's axes, as rows
    sides: Floats  # (n, 3): of the source's box
    ratios: Floats  # (n, 3): of the new box's sides to those
    mismatches: Floats  # (n,): share of the two surfaces that the other does not come near
    details: Floats  # (n,): how differently their edges and corners are spread within their boxes, from 0 to about 1


@memoized
def overlays(source: Mesh, target: Mesh, upright: bool) -> Overlays:
    """One for each rotation of one box onto the other, in the dominant frames and in the widest."""
    pairs = [(source.frame, target.frame)]
    widest = _widest_frame(source), _widest_frame(target)
    if max(np.abs(new @ old.T).max(1).min() < 0.99 for new, old in zip(widest, pairs[0], strict=True)):
        pairs.append(widest)
    rows = []
    for source_frame, target_frame in pairs:
        old, new = source.bounds_in(source_frame), target.bounds_in(target_frame)
        old_sides, new_sides = np.ptp(old, axis=0), np.ptp(new, axis=0)
        for turn in UPRIGHT_ROTATIONS if upright else CUBE_ROTATIONS:
            matched, turned = new_sides @ np.abs(turn), target_frame.T @ turn
            ratios = np.maximum(matched, 1e-3 * target.size) / np.maximum(old_sides, 1e-3 * source.size)
            linear = turned @ (ratios[:, None] * source_frame)
            transform = affine(linear, new.mean(0) @ target_frame - linear @ (old.mean(0) @ source_frame))
            ratios = (matched + THINNEST * matched.max()) / (old_sides + THINNEST * old_sides.max())
            rows.append((transform, turned @ source_frame, source_frame, old_sides, ratios))
    transforms, rotations, axes, sides, ratios = map(np.array, zip(*rows, strict=True))
    there = _apart(source, target, transforms) + _apart(target, source, np.linalg.inv(transforms))
    return Overlays(transforms, rotations, axes, sides, ratios, there / 2, _discrepancies(source, target, transforms))


def part_scales(exemplar: Exemplar, laid: Overlays) -> Floats:
    """The part's scale under each overlay: the mean ratio of the boxes' sides, the more where it spans its parent."""
    extents = np.abs(laid.axes @ exemplar.parent.frame.T) @ exemplar.sides
    weights = extents * np.minimum(extents, laid.sides)
    return np.exp((weights * np.log(laid.ratios)).sum(1) / weights.sum(1))


def _apart(mesh: Mesh, other: Mesh, transforms: Floats) -> Floats:
    points = apply(transforms, mesh.sample(256, np.random.default_rng(0))[0])
    return np.minimum(other.index.closest(points).distances / (WIDTH * other.size), 1).mean(1)


def _discrepancies(source: Mesh, target: Mesh, transforms: Floats) -> Floats:
    """The maximum mean discrepancy of the two bodies' details, under a Gaussian kernel, in the target's unit box."""
    sides = np.maximum(np.ptp(target.box, axis=0), 1e-3 * target.size)
    waves = np.random.default_rng(0).normal(0, 5, (64, 3)) / sides @ target.frame  # random Fourier features

    def spectra(body: Mesh, placed: Floats) -> Floats:
        points, roughness = details(body)
        weights, found = (roughness / roughness.sum()).astype(np.float32), []
        for moved in apply(placed, points) - target.centroid:  # one at a time stays in the cache
            phases = waves.astype(np.float32) @ moved.T.astype(np.float32)
            found.append([np.cos(phases) @ weights, np.sin(phases) @ weights])
        return np.array(found, float).reshape(len(placed), -1)

    return np.sqrt(((spectra(source, transforms) - spectra(target, np.eye(4)[None])) ** 2).sum(1) / len(waves))


@memoized
def details(body: Mesh) -> tuple[Floats, Floats]:
    """Points on `body`, and how much its normal varies around each. That does not depend on how it is triangulated."""
    rng = np.random.default_rng(0)
    points, faces = body.sample(2048, rng)
    around = body.index.closest(points[:, None] + rng.normal(0, WIDTH / 6 * body.size, (len(points), 3, 3))).faces
    own, others = (
        body.area_vectors.take(each, 0) / body.areas.take(each)[..., None].clip(1e-300) for each in (faces, around)
    )
    return points, 1.001 - np.abs(np.einsum("ni,nki->kn", own, others)).mean(0)


@memoized
def _widest_frame(body: Mesh) -> Floats:
    """`body.frame`, unless the body is round: then rotated to where it is widest, as at its lugs."""
    frames = rotation([0, 0, 1], np.radians(range(0, 90, 3))) @ body.frame
    widths = np.array([np.ptp(body.bounds_in(frame)[:, :2], axis=0) for frame in frames])
    return frames[widths.max(1).argmax()] if widths.min() > 0.8 * widths.max() else body.frame
