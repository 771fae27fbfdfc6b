"""What is wrong with a part, if anything. Real assets touch and cross a little, so only plain faults count."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.attachment.mountings import is_well_mounted, travel_of
from kitbash.attachment.panel import Panel
from kitbash.attachment.seating import Slot
from kitbash.workflows.repairing.berths import Berth, Front, best_berth, shared_area
from kitbash.workflows.repairing.stance import Stance, is_plain

TILTED, FLOATS, SUNK, COLLIDES = "was tilted", "floated", "was sunk in", "collided"
ASTRAY, WRONG_AXIS = "missed its opening", "moved about a wrong axis"

LIKELY = (0.9, 1.4)  # the most cost of a berth that a part is judged against: in a doubtful opening, and in a plain one
CLEARLY = 0.3  # by which that berth must cost less than where the part is; twice that in a doubtful opening
SMALLEST = 0.15  # of its parent's size: a smaller part is a button or a catch, and may move any way
LEAST_SWING, LEAST_PULL = 0.7, 0.25  # radians, and share of the part's longest side: less is a rocker or a latch
UPWARD = 0.7  # of its outward direction, for a panel to be a lid
FILLS = 0.7  # the agreement with an opening that shows which way a part faces
MOST_BARE = 0.08  # of its aperture
MOST_OVERHANG = 0.25  # of its face, beyond the rim's ledge
MOST_PROUD = (0.04, 0.1)  # face diagonals before the rim: the back of a door, and the front of a drawer
MOST_SUNK = 0.07  # face diagonals behind the rim
MOST_CROSSING = 0.08  # share of a part's edges; sound furniture seldom has a quarter of this


def misjointed_view(stance: Stance) -> Panel | None:
    """The part at rest as the door or drawer that it plainly is, if its joint does not open it as one."""
    if not stance.opens or stance.shape.diagonal < SMALLEST * stance.parent.diagonal:
        return None
    own = stance.view
    fit = stance.fit_as_front(own) if own else 0.0
    if own and is_well_mounted(own) and (fit > FILLS or not stance.crossing_as_it_opens()):
        return None
    limits = stance.part.joint.limits
    resting = Stance(stance.part, np.clip(0.0, limits[:, 0], limits[:, 1]), stance.parent)
    views = [resting.seen_from(side) for side in (*stance.parent.frame, *-stance.parent.frame)]
    ranked = [(resting.fit_as_front(view), view) for view in views if resting.is_exposed(view)]
    best, view = max(ranked, key=lambda pair: pair[0], default=(0.0, None))
    if view is None or best < FILLS or (own and is_well_mounted(own) and best < fit + 0.2):
        return None
    least = LEAST_PULL * view.size.max() if stance.part.joint.freedoms[0].slides else LEAST_SWING
    return view if abs(travel_of(view)) > least and not is_well_mounted(view) else None


def misplacement(stance: Stance, siblings: Sequence[Stance], expected: Sequence[Front]) -> str:
    """How a part that is square to its parent is out of place; empty if it is not.

    `expected` is where its stray siblings will be.
    """
    panel = stance.view
    if panel is None or not is_well_mounted(panel) or stance.shape.diagonal < SMALLEST * stance.parent.diagonal:
        return ""
    neighbours = [Front.of(other.view) for other in siblings if other.view] + list(expected)
    if panel.frame[2, 2] > UPWARD and any(one.frame[2, 2] > UPWARD for one in neighbours):
        return ""  # the flaps of a carton fold over one another, and none of them fills the opening
    berth = best_berth(panel, stance.parent, neighbours)
    if berth is None or berth.opening is None or berth.cost > LIKELY[is_plain(berth.opening)]:
        return ""
    here = best_berth(panel, stance.parent, neighbours, stay=True)
    margin = CLEARLY * (1 if is_plain(berth.opening) else 2)
    if here is None or (here.cost > berth.cost + margin and _misses(Front.of(panel), berth, neighbours)):
        return ASTRAY
    if is_plain(here.opening) and (fault := _out_of_flush(panel, here.slot, neighbours)):
        return fault
    crossing = max(stance.crossing(other) for other in (stance.parent, *(one.shape for one in siblings)))
    return COLLIDES if crossing > MOST_CROSSING and is_plain(berth.opening) else ""


def _misses(front: Front, berth: Berth, neighbours: Sequence[Front]) -> bool:
    """Whether it leaves the opening of `berth` bare, or hangs over its ledge."""
    assert berth.opening is not None
    aperture = berth.slot.aperture
    alike = [one for one in neighbours if one.pulls_out == front.pulls_out and np.allclose(one.frame, front.frame)]
    bare = 1 - sum(shared_area(one.face, aperture) for one in (front, *alike)) / shared_area(aperture, aperture)
    overhang = 1 - shared_area(front.face, berth.opening.outer) / shared_area(front.face, front.face)
    return bool(bare > MOST_BARE or overhang > MOST_OVERHANG)


def _out_of_flush(panel: Panel, slot: Slot, neighbours: Sequence[Front]) -> str:
    front, diagonal = Front.of(panel), np.linalg.norm(panel.size[:2])
    if front.level - slot.level - (0 if front.pulls_out else front.depth) > MOST_PROUD[front.pulls_out] * diagonal:
        return FLOATS
    foremost = front.level + np.quantile(panel.front.front[np.isfinite(panel.front.front)], 0.9)
    beside = (other for other in neighbours if np.allclose(other.frame, panel.frame))
    inner = any(shared_area(one.face, front.face) > 0.02 * diagonal**2 and one.level > front.level for one in beside)
    return SUNK if slot.level - foremost > MOST_SUNK * diagonal and not inner else ""
