"""The rectangles that an elevation's seams and pieces outline. Each is (left, bottom, right, top), in cells."""

from __future__ import annotations

import numpy as np

from kitbash.features.elevation import FAR, Elevation
from kitbash.features.seams import Seams
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.rectangles import iou, shared_area

SMALLEST = 8  # cells: the least side of a front
SHORTEST = 40  # cells: the least diagonal. Below it are buttons, badges and knobs
DRAWN = 0.72  # share of each side that must be a seam; the rest is rounded corners, or hidden by a handle
MAX_OUTLINES = 160
SAME = 0.9  # overlap above which two outlines are mouldings of one front
SPREAD = np.indices((7, 7)).reshape(2, -1).T / 6 - 0.5  # points over a unit square about the origin


def overlaps(first: Floats, second: Floats) -> Floats:
    """The areas (m, n) that rectangles (m, 4) share with rectangles (n, 4)."""
    return shared_area(first.reshape(-1, 1, 2, 2), second.reshape(-1, 2, 2))


def areas(rectangles: Floats) -> Floats:
    return (rectangles[:, 2:] - rectangles[:, :2]).prod(1)


def likeness(first: Floats, second: Floats) -> Floats:
    """Intersection over union, (m, n)."""
    return iou(first.reshape(-1, 1, 2, 2), second.reshape(-1, 2, 2))


def outlines(view: Elevation) -> Floats:
    """Distinct rectangles (n, 4): first those of the pieces that show, then the best drawn and least divided."""
    found = np.concatenate([_of_pieces(view), _drawn(view.seams)])
    return distinct(found[is_large(found)])


def is_large(rectangles: Floats) -> Flags:
    sides = rectangles[..., 2:] - rectangles[..., :2]
    return (sides.min(-1) >= SMALLEST) & (np.linalg.norm(sides, axis=-1) >= SHORTEST)


def distinct(rectangles: Floats) -> Floats:
    """Those that are unlike all before them."""
    kept: list[Floats] = []
    while len(rectangles) and len(kept) < MAX_OUTLINES:
        kept.append(rectangles[0])
        rectangles = rectangles[likeness(rectangles[:1], rectangles)[0] < SAME]
    return np.reshape(kept, (-1, 4))


def _of_pieces(view: Elevation) -> Floats:
    """Those that show most come first, so that a door is not lost to the carcass that it covers."""
    pieces = np.flatnonzero(is_large(view.boxes[..., :2].reshape(-1, 4)))
    boxes = view.boxes[pieces, :, :2]
    spots = boxes.mean(1, keepdims=True) + 0.94 * SPREAD * np.ptp(boxes, axis=1, keepdims=True)
    reach, met = view.hit(np.insert(spots, 2, FAR, axis=2), (0, 0, -1))
    shares = (np.isfinite(reach) & (met == pieces[:, None, None]).any(2)).mean(1)
    boxes = boxes.reshape(-1, 4)
    order = np.argsort(-areas(boxes) * shares, kind="stable")
    return boxes[order[shares[order] > 0.08]]


def _drawn(seams: Seams) -> Floats:
    xs, ys = seams.lines(0), seams.lines(1)
    upright = seams.share(0, xs[:, None, None], ys[:, None], ys[None])  # by x, bottom, top
    level = seams.share(1, ys[:, None, None], xs[:, None], xs[None])  # by y, left, right
    sides, ends = upright >= DRAWN, np.moveaxis(level >= DRAWN, 0, -1)
    left, right, bottom, top = np.nonzero(sides[:, None] & sides[None] & ends[..., None] & ends[:, :, None])
    shares = upright[left, bottom, top] + upright[right, bottom, top] + level[bottom, left, right]
    shares += level[top, left, right]
    found = np.column_stack([xs[left], ys[bottom], xs[right], ys[top]]).astype(float)
    crossings = np.zeros(len(found))
    for lines, drawn, axis, span in ((xs, upright, 0, (bottom, top)), (ys, level, 1, (left, right))):
        within = (lines[:, None] > found[:, axis] + SMALLEST) & (lines[:, None] < found[:, axis + 2] - SMALLEST)
        crossings += (within & (drawn[:, span[0], span[1]] > 0.97)).any(0)
    return found[np.argsort(0.3 * crossings - shares - 0.2 * np.log(np.maximum(areas(found), 1)), kind="stable")]
