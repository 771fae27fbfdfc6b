"""The cost of a placement from the surfaces alone, however it was found."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply, scale_of, unit
from kitbash.placement.candidate import Candidate
from kitbash.placement.cost import CROSSING_COST, PREFERENCE, crossing_costs, placed_hint_costs
from kitbash.placement.request import Request, Site

TILT_COST = 0.16  # for each radian away from upright
MAX_MISMATCH, MAX_CROSSING = 0.75, 0.12  # shares of the field and of the part's edges, beyond which it does not fit


def assessed(request: Request, site: Site, transforms: Floats, found_by: str) -> list[Candidate]:
    """A candidate for each of `transforms` (n, 4, 4)."""
    exemplar, field = request.exemplar, request.exemplar.field
    placements, closed = transforms @ exemplar.from_field, field.poses == 0
    energies, mismatches = exemplar.energies(transforms, site.surface)
    gaps = site.surface.index.closest(apply(placements, field.points[closed])).distances.min(1)
    had = np.linalg.norm(field.points - field.targets, axis=1)[closed].min()
    terms = {
        "field": mismatches,
        "crossing": crossing_costs(request, site, transforms),
        "gap": CROSSING_COST * np.maximum(gaps / scale_of(placements) - had, 0),
        **priors(request, site, transforms),
    }
    faults = np.select(
        [terms["crossing"] > CROSSING_COST * MAX_CROSSING, mismatches > MAX_MISMATCH],
        [
            "wherever its surroundings match, it passes through something",
            "nothing there resembles what it was attached to",
        ],
        "",
    )
    return [
        Candidate(
            transform, found_by, {name: costs[i] for name, costs in terms.items()}, str(faults[i]), float(energies[i])
        )
        for i, transform in enumerate(transforms)
    ]


def priors(request: Request, site: Site, transforms: Floats) -> dict[str, Floats]:
    """The terms that need no query of the parent."""
    resized = np.log(scale_of(transforms) * request.exemplar.parent.size / site.surface.size)
    return {
        "scale": PREFERENCE * resized * (resized - 1 / 3),  # a small part fits any corner, so prefer the larger
        "tilt": request.upright * TILT_COST * np.arccos(np.clip(unit(transforms[:, :3, 2])[:, 2], -1, 1)),
        "hint": placed_hint_costs(request, site, transforms) / 4,
    }
