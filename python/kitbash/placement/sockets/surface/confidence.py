"""How likely a searched placement is to be right: its share of a softmax over all that were found, and over none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kitbash.geometry.arrays import Flags
from kitbash.placement.candidate import FAULT_COST, SAME_PLACE, SHARPNESS, Candidate, distinct, same_place
from kitbash.placement.cost import crowding_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.sockets.surface.weights import NOWHERE
from kitbash.placement.sockets.twin import EXACT
from kitbash.placement.symmetry import symmetries

LISTED = 64  # distinct places that are kept, and two more for each copy: a task may need any of a row of holes


def weighed(request: Request, site: Site, found: Sequence[Candidate], count: int) -> list[Candidate]:
    """The best distinct ones of `found`, each with its confidence as one of `count` copies.

    Placements that are near each other, or alike by the parent's symmetry, are one answer. Sockets that the part's VDF
    matches exactly are all right answers, and no rivals, if they are few.
    """
    exemplar, transforms = request.exemplar, np.array([candidate.transform for candidate in found])
    costs = np.array([candidate.cost for candidate in found])
    costs += crowding_costs(transforms @ exemplar.box, site.occupied).sum(1)
    rows, chances = distinct(exemplar, transforms, costs, LISTED + 2 * count), np.exp(SHARPNESS * (costs.min() - costs))
    likely = np.flatnonzero(chances > 1e-4)
    images = (symmetries(site.surface)[:, None] @ transforms[likely]).reshape(-1, 4, 4)
    exact = np.array([is_exact(candidate) for candidate in found])
    exact &= exact[rows].sum() < LISTED / 2 or request.near is not None  # a knob matches all over a plain wall

    def agreeing(row: int) -> Flags:
        flags = (exact & exact[row]) | (np.arange(len(found)) == row)
        flags[likely] |= same_place(exemplar, transforms[row], images, 2 * SAME_PLACE).reshape(-1, len(likely)).any(0)
        return flags

    answers, weighed = [agreeing(row) for row in rows], []
    taken = np.any([np.zeros(len(found), bool), *answers[: count - 1]], axis=0)  # by the other copies
    for row, own in zip(rows, answers, strict=True):
        # A hint vouches for the place, and so does an exact match.
        vouched = found[row].costs["hint"] + FAULT_COST * (request.near is not None or exact[row])
        rivals = chances[~own & ~taken].sum() + np.exp(SHARPNESS * (costs.min() - NOWHERE - vouched))
        weighed.append(
            replace(found[row], confidence=float(chances[own].sum() / (chances[own].sum() + rivals + 1e-300)))
        )
    return weighed


def is_exact(candidate: Candidate) -> bool:
    """Whether the VDF matches, and not just because the part is tiny on something flat."""
    return candidate.energy is not None and candidate.energy < EXACT / 2 and candidate.costs.get("missing", 0) < EXACT
