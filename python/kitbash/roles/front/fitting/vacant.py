"""A bare body's empty openings, and ways to divide them among doors and drawers when nobody has said how."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kitbash.features.openings import FLUSH, SLIGHT, Opening, find_openings
from kitbash.features.views import sides_for
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import Y_UP_TO_Z_UP, affine
from kitbash.placement.cost import LOOSE, overlaps
from kitbash.placement.request import Site
from kitbash.placement.socket import Front, Socket
from kitbash.roles.front.fitting.passage import BOARD
from kitbash.roles.front.fitting.slot import Slot, faces, slot_rectangles
from kitbash.roles.front.fitting.tiling import Tiling

MINOR = 0.33  # share of the best side's open area that a back or a flank has; and of the height that a drawer has
DOOR_ASPECTS = (0.22, 0.65, 1.05)  # width over height: the least, the usual and the most for one door
DRAWER_ASPECTS = (1.9, 3.0, 8.0)  # and for one drawer


def vacant_slots(site: Site) -> dict[str, list[Socket]]:
    """Distinct layouts by their descriptions, the likeliest first; none if the body has no free opening."""
    usable = _usable(site, sides_for(Y_UP_TO_Z_UP[:3, :3].T, upright=True))
    if not (blocks := _largest(usable)):
        tops = _usable(site, sides_for(np.eye(3), upright=True))
        lids = _largest([top for top in tops if _aspect(top) >= 1 and top.through_share < 0.5])
        return {"lids": [slot for lid in lids for slot in _divided(lid, "door", 1, 1, "up")]} if lids else {}
    areas = {block.view: sum(other.area for other in blocks if other.view is block.view) for block in blocks}
    blocks = [block for block in blocks if areas[block.view] >= MINOR * max(areas.values())]
    inside = {block: [opening for opening in usable if _within(opening, block)] for block in blocks}
    compartments = [opening for block in blocks for opening in _compartments(block, inside[block])]
    layouts = {
        "drawers in the low compartments and doors over the rest": [s for b in blocks for s in _mixed(b, inside[b])],
        "doors over everything": [slot for block in blocks for slot in _doors(block)],
        "doors for each compartment": [slot for opening in compartments for slot in _doors(opening)],
        "drawers throughout": [slot for opening in compartments for slot in _drawers(opening)],
        "one door over each opening": [slot for block in blocks for slot in _divided(block, "door", 1, 1)],
    }
    distinct: dict[object, str] = {}
    for description, slots in layouts.items():
        distinct.setdefault(frozenset((slot.label, slot.centre.tobytes()) for slot in slots), description)
    return {description: list(layouts[description]) for description in distinct.values()}


def _usable(site: Site, sides: Sequence[int]) -> list[Opening]:
    """The plain openings that are free, and too large to be a vent or a grip."""
    found = [
        opening
        for side in sides
        for opening in find_openings(site.surface, side)
        if opening.plain
        and opening.area > SLIGHT**2 * np.ptp(opening.view.bounds[:, :2], axis=0).prod()
        and np.ptp(opening.inner, axis=0).min() > 4 * FLUSH * opening.view.diagonal
    ]
    return [found[index] for index in np.flatnonzero(~(overlaps(_cavities(found), site.occupied) > LOOSE).any(1))]


def _cavities(openings: Sequence[Opening]) -> Floats:
    boxes = [
        affine(o.view.frame.T)
        @ affine(np.diag([*np.ptp(o.inner, axis=0), o.depth]), [*o.inner.mean(0), o.level - o.depth / 2])
        for o in openings
    ]
    return np.reshape(boxes, (-1, 4, 4))


def _disjoint(ranked: Sequence[Opening]) -> list[Opening]:
    """`ranked` less those that lead into the cavity of an earlier one."""
    shared, kept = overlaps(_cavities(ranked), _cavities(ranked)) > 0, np.zeros(len(ranked), bool)
    for index in range(len(ranked)):
        kept[index] = not shared[index, kept].any()
    return [opening for opening, keep in zip(ranked, kept, strict=True) if keep]


def _largest(openings: Sequence[Opening], first: Sequence[Opening] = ()) -> list[Opening]:
    return _disjoint([*first, *sorted(openings, key=lambda opening: opening.area * (opening.cost - 1))])[len(first) :]


def _within(opening: Opening, block: Opening) -> bool:
    """Whether `opening` lies in `block` and is flush with it: a set-back shelf can't frame a panel."""
    flush = opening.view is block.view and abs(opening.level - block.level) < 4 * FLUSH * block.view.diagonal
    return bool(flush and ((opening.inner - block.inner) * [[1], [-1]] > -3 * block.view.heights.pitch).all())


def _compartments(block: Opening, inside: Sequence[Opening]) -> list[Opening]:
    """The undivided openings that make up `block`, or `block` itself if they don't."""
    single = [
        opening for opening in inside if opening.open_share > 1 - BOARD and opening.cost < block.cost + 2 * SLIGHT
    ]
    single = _disjoint(sorted(single, key=lambda opening: opening.area))
    return single if sum(opening.area for opening in single) > (1 - SLIGHT) * block.area else [block]


def _aspect(opening: Opening) -> float:
    width, height = np.ptp(opening.inner, axis=0)
    return float(width / height)


def _mixed(block: Opening, inside: Sequence[Opening]) -> list[Slot]:
    tallest = MINOR * np.ptp(block.view.bounds[:, 1])
    wide = {o: np.ptp(o.inner[:, 1]) for o in _compartments(block, inside) if _aspect(o) > DRAWER_ASPECTS[0]}
    # Compartments of about one height are treated alike.
    tallest = min([tallest, *((1 - SLIGHT) * height for height in wide.values() if height >= tallest)])
    if not (low := [o for o, height in wide.items() if height < tallest and o.open_share > 1 - SLIGHT]):
        return _doors(block)
    drawers = [slot for opening in low for slot in _drawers(opening, stacked=False)]
    return drawers + [slot for opening in _largest(inside, low) for slot in _doors(opening)]


def _doors(opening: Opening) -> list[Slot]:
    aspect, (least, usual, most) = _aspect(opening), DOOR_ASPECTS
    across = 1 if aspect < most else np.clip(round(aspect / usual / 2) * 2, 2, 8)
    return _divided(opening, "door", int(across), int(np.ceil(least / aspect)))


def _drawers(opening: Opening, stacked: bool = True) -> list[Slot]:
    """Or doors, if something stands where a drawer would go."""
    aspect, (_, usual, most) = _aspect(opening), DRAWER_ASPECTS
    up = int(np.clip(round(usual / aspect), 1, 6)) if stacked else 1
    slots = _divided(opening, "drawer", int(np.ceil(aspect / most)), up)
    free = opening.open_share > 1 - SLIGHT and all(slot.level - slot.back_wall > slot.depth / 2 for slot in slots)
    return slots if free else _doors(opening)


def _divided(opening: Opening, kind: str, across: int, up: int, side: str = "sideways") -> list[Slot]:
    """Equal slots over the opening's lipped face, from the top left. Doors side by side meet in pairs."""
    cells = np.array(sorted(Tiling.grid(across, up).cells(np.ones(1))[1], key=lambda cell: (-cell[0, 1], cell[0, 0])))
    rectangles = slot_rectangles(cells, faces(opening)[1], opening.inner, opening.outer)
    slots, hung = [], (kind, side) == ("door", "sideways")
    for index, (face, limit, aperture) in enumerate(zip(*rectangles, strict=True)):
        slot = Slot(opening.view, face, limit, aperture, opening.level, opening.depth, opening.blind)
        hinge = ("left", "right")[index % across % 2] * hung
        front = Front(kind, side, slot.sides[0], slot.sides[1], slot.depth, hinge)
        slots.append(replace(slot, front=front, whole_fronts_only=True, paired=hung and across > 1))
    return slots
