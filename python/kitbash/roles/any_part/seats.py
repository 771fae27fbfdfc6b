"""The seat that a part takes, of the likeliest few.

The trees know a place only as well as the tolerances that they were fitted to. Between seats that they like about as
well, the energy decides, and then the checks that the finished object will have to pass.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kitbash.checks.attached import attached
from kitbash.checks.bearing import on_bearing
from kitbash.checks.certificate import survey
from kitbash.checks.nudge import least_nudge
from kitbash.checks.rooted import rooted
from kitbash.geometry.transforms import scale_of
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.candidate import Candidate, distinct, same_place
from kitbash.placement.cost import PREFERENCE
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import EXACT
from kitbash.roles.any_part.ranking import total_costs

SLACK = 0.4  # of cost above the best: about what failing the checks tells against a seat
FIELD_COST = 0.1  # for a mismatch that is e times as great, so that only a much closer match overtakes a likelier seat
NUDGE_COST = 8.0  # for each part diagonal that a seat must be corrected by: a twentieth is as bad as failing
SMALLEST = 0.89  # of the first seat's size. A smaller one does not take over, since a small part clears anything
APART = 0.03  # of each side of the part's box: nearer seats are one, since a nudge leads from one to the other
MOST_TRIED = 8
NUDGE_STEPS = 60_000  # a tenth of what the finished object gets: a seat that needs more is passed over
SOUND = 0.7  # log odds that passing the checks adds, as measured on categories that trees were not fitted on


def put_best_seat_first(request: Request, site: Site, candidates: Sequence[Candidate]) -> list[Candidate]:
    """`candidates` come in the order of their `total_costs`. Those that the best seat overtakes are charged for it."""
    seats = _list_seats(request, site, candidates)
    best = seats[0][1]
    least_cost = np.inf
    for cost, seat in seats:
        if cost >= least_cost:
            break
        cost += NUDGE_COST * _measure_nudge(request, site, seat)
        if cost < least_cost:
            best = seat
            least_cost = cost

    likeliest = candidates[0]
    is_same_place = same_place(request.exemplar, likeliest.transform, best.transform)[0]
    confidence = (likeliest if is_same_place else best).confidence or 0
    gain = np.exp(SOUND * np.isfinite(least_cost))
    others = [_charge_to(other, best.cost + PREFERENCE / 100) for other in candidates if other is not best]
    return [replace(best, confidence=float(gain * confidence / (gain * confidence + 1 - confidence))), *others]


def _list_seats(request: Request, site: Site, candidates: Sequence[Candidate]) -> list[tuple[float, Candidate]]:
    """Those that are worth checking, each after its cost with the field's mismatch. The cheapest is first."""
    totals = total_costs(request, site, candidates)
    rivals = candidates[: (totals <= totals[0] + SLACK).sum()]
    transforms = np.array([rival.transform for rival in rivals])
    _, mismatches = request.exemplar.energies(transforms, site.surface)
    costs = totals[: len(rivals)] + FIELD_COST * np.log(EXACT + mismatches)
    rows = np.array(distinct(request.exemplar, transforms, costs, len(rivals), APART))
    scales = scale_of(transforms[rows])
    return [(costs[row], rivals[row]) for row in rows[scales > SMALLEST * scales[0]][:MOST_TRIED]]


def _measure_nudge(request: Request, site: Site, seat: Candidate) -> float:
    """The part diagonals that clear it of its parent; infinite if no nudge does, or if it floats at some pose."""
    parent = Placement(KinematicPart(Part("parent", (site.surface,))), None)
    alone = Assembly("alone", {"parent": parent, "part": Placement(request.part, "parent", seat.transform)})
    if not (rooted(alone.asset).passed and attached(alone).passed):
        return np.inf
    failing = [outcome.pair for outcome in survey(alone, (), 0.0) if on_bearing(outcome).failed]
    if not failing:
        return 0.0
    nudge = least_nudge(alone, "part", failing, 0.0, request.scale is not None, seat.play, NUDGE_STEPS)
    if nudge is None:
        return np.inf
    return float(abs(nudge.shrink) / 2 + nudge.shift / (request.exemplar.diagonal * scale_of(seat.transform)))


def _charge_to(candidate: Candidate, least_cost: float) -> Candidate:
    shortfall = least_cost - candidate.cost
    return candidate.charged(worse_seat=shortfall) if shortfall > 0 else candidate
