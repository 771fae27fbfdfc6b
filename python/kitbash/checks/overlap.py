"""AOR, the average overlap ratio of sibling parts' boxes (Liu et al., CAGE, 2024)."""

from __future__ import annotations

import itertools

import numpy as np

from kitbash.checks.states import opening_motions
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, apply
from kitbash.model.asset import Asset

STATES = 20
THINNEST = 1e-4  # of a box's diagonal: a flat part still needs a volume
GRAZE = 1e-9  # of a box's side: an edge that lies in a face of the other box is inside it
CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
EDGES = np.array([(a, b) for a, b in itertools.combinations(range(8), 2) if a ^ b in (1, 2, 4)])


def average_overlap(asset: Asset) -> float | None:
    """The mean IoU of the boxes of moving siblings as they open together; None if there are no siblings.

    A part's box holds what is fixed to it, and is square to the root's walls when the part is closed.
    """
    motions = opening_motions(asset, STATES)
    frame = affine(asset.part().part.surface.frame)
    families: dict[str, list[Floats]] = {}
    for row, (name, part) in enumerate(asset.parts.items()):
        if part.parent is None or not part.joint.freedoms:
            continue
        squared = frame @ motions[0, row]
        points = apply(squared, asset.part(name).part.surface.vertices)
        sides = np.ptp(points, axis=0)
        box = affine(np.diag(np.maximum(sides, THINNEST * np.linalg.norm(sides))), points.min(0))
        families.setdefault(asset.rigid_top(part.parent), []).append(motions[:, row] @ np.linalg.inv(squared) @ box)
    overlaps = [
        box_iou(a, b)
        for siblings in families.values()
        for first, second in itertools.combinations(siblings, 2)
        for a, b in zip(first, second, strict=True)
    ]
    return float(np.mean(overlaps)) if overlaps else None


def box_iou(a: Floats, b: Floats) -> float:
    """Exact intersection over union of two boxes, each the image of the unit cube under a 4 x 4 transform."""
    from scipy.spatial import ConvexHull

    into_b = np.linalg.inv(b) @ a
    # Each corner of the intersection lies on an edge of one box, where it ends or leaves the other.
    corners = np.concatenate([_clipped_edges(into_b), apply(into_b, _clipped_edges(np.linalg.inv(into_b)))])
    if len(corners) < 4 or np.linalg.svd(corners - corners.mean(0), compute_uv=False)[2] < 100 * GRAZE:
        return 0.0
    shared = ConvexHull(corners, qhull_options="QJ").volume
    return float(shared / (1 + abs(np.linalg.det(into_b)) - shared))


def _clipped_edges(box: Floats) -> Floats:
    """The ends of those stretches of the edges of `box` that are inside the unit cube, in the cube's frame."""
    start, end = apply(box, CORNERS)[EDGES.T]
    step = np.where(end == start, GRAZE**2, end - start)
    crossings = (np.array([-GRAZE, 1 + GRAZE])[:, None, None] - start) / step
    enter, leave = crossings.min(0).max(1).clip(0, None), crossings.max(0).min(1).clip(None, 1)
    return (start + np.array([enter, leave])[..., None] * step)[:, enter <= leave].reshape(-1, 3)
