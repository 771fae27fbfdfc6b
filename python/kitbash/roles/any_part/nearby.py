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


def nearby_place(request: Request, site: Site) -> Candidate:
    return Candidate(_touching(request, site, _lined_up(request, site)), "repair", {"nearby": NEARBY_COST})


def _lined_up(request: Request, site: Site) -> Floats:
    """Give the part the size of a sibling of its shape. Parts come in rows, in opposite pairs, or span their parent."""
    own, frame = request.exemplar, site.surface.frame
    centre, middle, scales, lines = frame @ own.centre, site.surface.box.mean(0), [], []
    for sibling in site.siblings:
        other = exemplar_of(sibling.source.transformed(sibling.transform))
        scale = np.sqrt(other.part.surface.areas.sum() / own.part.surface.areas.sum())
        if abs(np.log(other.diagonal / own.diagonal / scale)) < 2 * WIDTH and abs(np.log(scale)) < 0.5:
            scales.append(scale)
            lines += [frame @ other.centre, 2 * middle - frame @ other.centre]
    scale = min(scales, key=lambda scale: abs(np.log(scale)), default=1.0)
    along = np.abs(frame @ sum((freedom.axis for freedom in own.part.joint.freedoms[:1]), np.zeros(3))) > 0.9
    spans = own.sides > np.ptp(site.surface.box, axis=0) / 2
    offsets = np.array([*lines, np.where(along & spans, middle, np.inf)]) - centre
    nearest = offsets[np.abs(offsets).argmin(0), np.arange(3)]
    nearest[np.abs(nearest) > 1.5 * HINT_SLACK * np.median(own.sides)] = 0
    return affine(scale * np.eye(3), (centre + nearest - scale * centre) @ frame)


def _touching(request: Request, site: Site, transform: Floats) -> Floats:
    """`transform`, and then the shortest translation that brings the part up to its parent."""
    own, surface = request.exemplar, request.part.part.surface
    points = [surface.sample(500, np.random.default_rng(0))[0], surface.vertices[:: len(surface.vertices) // 500 + 1]]
    posed = apply(transform @ own.shut, np.concatenate(points))
    nearest = site.surface.index.closest(posed)
    row = nearest.distances.argmin()
    share = max(1 - WIDTH / 8 * own.diagonal / (nearest.distances[row] or 1e-12), 0)  # a hair is left between them
    return translation(share * (nearest.points[row] - posed[row])) @ transform
