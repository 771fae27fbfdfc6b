"""For a displaced part with no better socket: the nearest place that is in line with its siblings and on its parent."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, apply, translation
from kitbash.placement.candidate import FAULT_COST, Candidate
from kitbash.placement.cost import HINT_SLACK
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import WIDTH, exemplar_of

NEARBY_COST = 3 * FAULT_COST  # nothing on the parent marks the place, so a doubtful opening is better
SAME_SHAPE = 2 * WIDTH  # in log size: a sibling's diagonal agrees this well with its area if it has the part's shape
MOST_RESCALED = 0.5  # in log size: a sibling that differs by more is another part, and not this one undamaged
FARTHEST_LINE = 1.5 * HINT_SLACK  # of the part's middle side: a row that is farther away is not its own
HAIR = WIDTH / 8  # part diagonals that are left between it and its parent
PROBES = 500  # points of the part, and as many of its vertices, that measure the gap


def nearby_place(request: Request, site: Site) -> Candidate:
    transform = _close_gap(request, site, _line_up(request, site))
    return Candidate(transform, "repair", {"nearby": NEARBY_COST})


def _line_up(request: Request, site: Site) -> Floats:
    """Give the part the size of a sibling of its shape. Parts come in rows, in opposite pairs, or span their parent."""
    exemplar = request.exemplar
    frame = site.surface.frame
    middle = site.surface.box.mean(0)
    scales = []
    lines = []  # each gives a coordinate on each axis of `frame` that the part's centre may share
    for sibling in site.siblings:
        other = exemplar_of(sibling.source.transformed(sibling.transform))
        scale = np.sqrt(other.part.surface.areas.sum() / exemplar.part.surface.areas.sum())
        has_same_shape = abs(np.log(other.diagonal / exemplar.diagonal / scale)) < SAME_SHAPE
        if has_same_shape and abs(np.log(scale)) < MOST_RESCALED:
            scales.append(scale)
            lines += [frame @ other.centre, 2 * middle - frame @ other.centre]
    scale = min(scales, key=lambda scale: abs(np.log(scale)), default=1.0)

    freedoms = exemplar.part.joint.freedoms
    is_along_axis = np.abs(frame @ freedoms[0].axis) > 0.9 if freedoms else np.zeros(3, bool)
    spans_parent = exemplar.sides > np.ptp(site.surface.box, axis=0) / 2
    lines.append(np.where(is_along_axis & spans_parent, middle, np.inf))

    centre = frame @ exemplar.centre
    offsets = np.array(lines) - centre
    step = offsets[np.abs(offsets).argmin(0), np.arange(3)]
    step[np.abs(step) > FARTHEST_LINE * np.median(exemplar.sides)] = 0
    return affine(scale * np.eye(3), (centre + step - scale * centre) @ frame)


def _close_gap(request: Request, site: Site, transform: Floats) -> Floats:
    """`transform`, and then the shortest translation that brings the part up to its parent."""
    exemplar = request.exemplar
    surface = exemplar.part.surface
    samples, _ = surface.sample(PROBES, np.random.default_rng(0))
    vertices = surface.vertices[:: len(surface.vertices) // PROBES + 1]
    points = apply(transform @ exemplar.shut, np.concatenate([samples, vertices]))
    closest = site.surface.index.closest(points)
    nearest = closest.distances.argmin()
    gap = closest.distances[nearest]
    if gap <= HAIR * exemplar.diagonal:
        return transform
    share = 1 - HAIR * exemplar.diagonal / gap
    return translation(share * (closest.points[nearest] - points[nearest])) @ transform
