"""The cost terms that more than one role charges. A box (4, 4) is the image of a unit cube about zero."""

from __future__ import annotations

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Floats
from kitbash.geometry.native import packed
from kitbash.geometry.transforms import apply, scale_of
from kitbash.placement.request import Request, Site

HINT_COST = 20.0  # for each parent's diagonal between a socket and `near`: enough to outweigh any fit
HINT_SLACK = 0.25  # of the part's middle side: a hint is rough, so this much distance is free
CROWDING_COST = 20.0  # for a box that lies wholly in another: more than leaving the part out
LOOSE = 0.1  # share of a box that may lie in another for free, since boxes are loose around real parts
HIDDEN_COST = 0.35  # the most of that for a part that lies wholly behind a door
CROSSING_COST = 3.0  # for a part whose every edge passes through something
PREFERENCE = 0.05  # decides between placements that are otherwise as good


def hint_costs(request: Request, site: Site, centres: Floats, sides: Floats | float) -> Floats:
    """The cost (...) of placements at `centres` (..., 3) for a part whose middle side is `sides` (...) there."""
    if request.near is None:
        return np.zeros(centres.shape[:-1])
    distances = np.linalg.norm(centres - request.near, axis=-1)
    if request.in_place:  # where a displaced part stands is weaker evidence than a user's hint
        return (distances / sides) ** 2
    local = site.surface.frame @ request.near
    outside = np.linalg.norm(local - np.clip(local, *site.surface.box))  # a hint may be in the air before its socket
    slack = np.minimum(distances, HINT_SLACK * sides + outside)
    return HINT_COST * (distances - slack) / site.surface.size + PREFERENCE * slack / sides


def placed_hint_costs(request: Request, site: Site, transforms: Floats) -> Floats:
    """The cost (n,) of `transforms` (n, 4, 4) by the nearer of the part's centre and the side that it opens to."""
    if request.near is None:
        return np.zeros(len(transforms))
    exemplar = request.exemplar
    marks = apply(transforms, [exemplar.centre, exemplar.front])
    return hint_costs(request, site, marks, scale_of(transforms)[:, None] * np.median(exemplar.sides)).min(1)


def crossing_costs(request: Request, site: Site, transforms: Floats) -> Floats:
    """The cost (n,) of passing through the parent more than in the source, or through anything else at all."""
    exemplar = request.exemplar
    shares = np.maximum(exemplar.crossings(transforms, site.surface) - exemplar.source_crossings, 0)
    return CROSSING_COST * (shares + (exemplar.crossings(transforms, site.others) if site.others else 0))


def crowding_costs(boxes: Floats, others: Floats) -> Floats:
    """The cost (n, m) of taking each of `boxes` (n, 4, 4) together with each of `others` (m, 4, 4)."""
    return CROWDING_COST * np.maximum(overlaps(boxes, others) - LOOSE, 0)


def covered(costs: Floats, covers: Floats, boxes: Floats) -> Floats:
    """Crowding `costs` (n, m), less where one of the planes `covers` (n, 4) hides one of `boxes` (m, 4, 4).

    A tray may stand behind a door. A plane is an outward normal and minus its height, or zero if it hides nothing.
    """
    heights = np.einsum("ni,mij->nmj", covers, boxes)
    return np.where(heights[..., 3] + np.abs(heights[..., :3]).sum(-1) / 2 < 0, np.minimum(costs, HIDDEN_COST), costs)


def overlaps(boxes: Floats, others: Floats) -> Floats:
    """For each of `boxes` (n, 4, 4) and `others` (m, 4, 4), the greater share that one has in the other, (n, m)."""
    return _core.overlap_shares(packed(boxes, "boxes").reshape(-1, 4, 4), packed(others, "boxes").reshape(-1, 4, 4))
