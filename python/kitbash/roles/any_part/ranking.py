"""How likely each placement is to be right. `bench/accuracy/fit_placements.py` fits the trees that say so."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine
from kitbash.placement.candidate import Candidate
from kitbash.placement.cost import CROSSING_COST, crossing_costs, crowding_costs, placed_hint_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import Exemplar
from kitbash.roles.any_part.cues import measure_cues
from kitbash.trees import fitted, probability

HINTED = 3.0  # log odds that a hint adds: the trees were fitted with none
KNOWN = 4.0  # log odds for a bearing that the parent is known to have
ON_PIN = 0.005  # part diagonals: an axis this near to that of a round bearing is on it
PLAY = (0.02, 0.1)  # part diagonals: the least and the most that a collision may move a part, by half of its side
MAX_CROSSING = 0.2  # share of the part's edges, beyond which it does not fit
BLOCKED = "wherever its surroundings match, it passes through something"


def rank(request: Request, site: Site, proposals: Mapping[str, Floats]) -> list[Candidate]:
    """A candidate for each of the `proposals`, the cheapest first. Its main cost is minus the log of its confidence."""
    transforms = np.concatenate(list(proposals.values()))
    ways = [way for way, group in proposals.items() for _ in group]
    cues = measure_cues(request, site, transforms)
    energies, _ = request.exemplar.energies(transforms, site.surface)
    odds = fitted("placement").odds(cues)
    is_on_pin = request.exemplar.turns & (cues["to_round"] < ON_PIN)
    if request.claim is None:  # neither of these says that a door is better off outside its opening
        odds += HINTED * (request.near is not None) + KNOWN * (np.array(ways) == "joint")
    crossing = crossing_costs(request, site, transforms)
    terms = {
        "unlikely": np.logaddexp(0, -odds),
        "crossing": crossing,
        "hint": placed_hint_costs(request, site, transforms),
    }
    plays = {on_pin: _measure_play(request.exemplar, on_pin) for on_pin in (False, True)}
    confidences = probability(odds)
    candidates = [
        Candidate(
            transforms[row],
            way,
            {name: float(costs[row]) for name, costs in terms.items()},
            fault=BLOCKED if crossing[row] > CROSSING_COST * MAX_CROSSING else "",
            energy=float(energies[row]),
            confidence=float(confidences[row]),
            play=plays[is_on_pin[row]],
        )
        for row, way in enumerate(ways)
    ]
    return sorted(candidates, key=lambda candidate: candidate.cost)


def total_costs(request: Request, site: Site, candidates: Sequence[Candidate]) -> Floats:
    """The cost (n,) of each, with that of the room that it takes from the parent's other parts."""
    transforms = np.array([candidate.transform for candidate in candidates])
    crowding = crowding_costs(transforms @ request.exemplar.box, site.occupied).sum(1)
    return crowding + [candidate.cost for candidate in candidates]


def _measure_play(exemplar: Exemplar, is_on_pin: bool) -> Floats:
    """How far a collision may correct the part: along its pin, or else not so far that it stands beside its place."""
    frame = exemplar.parent.frame
    reaches = np.clip(exemplar.sides / 2, *np.multiply(PLAY, exemplar.diagonal))
    if is_on_pin:
        along_axis = np.abs(frame @ exemplar.axis) @ reaches
        return affine(np.outer(exemplar.axis, [along_axis, 0, 0]), exemplar.pivot)
    return affine(frame.T * reaches, exemplar.pivot)
