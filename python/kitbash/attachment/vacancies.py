"""A bare body's empty sockets, and ways to divide them among doors and drawers when nobody has said how."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from kitbash.attachment.body import openings_of, sides_for
from kitbash.attachment.choice import TOLERATED, overlaps
from kitbash.attachment.openings import FLUSH, Opening
from kitbash.attachment.seating import Slot
from kitbash.attachment.tiling import Tiling, faces, slot_in
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine
from kitbash.model.mesh import Mesh

FACING_SIDEWAYS = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
MOST_DOUBT = 0.85  # an opening that costs more is room for legs or knees, not a socket
LEAST_AREA = 0.012  # of its side of the body; a smaller opening is a vent or a grip
LEAST_SIDE = 0.025  # body diagonals
MINOR_SIDE = 0.35  # a side that offers less than this share of the best side's area is a back or a flank
SINGLE = 0.97  # an opening with this share open has no shelf or post in it
DRAWER_LIKE = 1.9  # width over height, from which a compartment takes a drawer
DRAWER_HEIGHT = 0.3  # of the body's, up to which it does
# Width over height: the usual one, and the most before a panel is split in two.
DOOR_ASPECT, WIDEST_DOOR, TALLEST_DOOR = 0.65, 1.05, 0.22
DRAWER_ASPECT, WIDEST_DRAWER = 3.0, 8.0


class Vacancy(NamedTuple):
    kind: str  # door, drawer or lid
    slot: Slot
    depth: float  # of the room behind it


def vacancies(body: Mesh, taken: Floats) -> dict[str, list[Vacancy]]:
    """Distinct layouts by their descriptions, the likeliest first; none if `body` has no socket clear of `taken`."""
    usable = _usable(body, sides_for(FACING_SIDEWAYS, upright=True), taken)
    if not (blocks := _largest(usable)):
        tops = _usable(body, sides_for(np.eye(3), upright=True), taken)
        lids = _largest([top for top in tops if _aspect(top) >= 1 and top.through_share < 0.5])
        return {"lids": [one for lid in lids for one in _divided(lid, "lid", 1, 1)]} if lids else {}
    areas = {block.facade: sum(other.area for other in blocks if other.facade is block.facade) for block in blocks}
    blocks = [block for block in blocks if areas[block.facade] >= MINOR_SIDE * max(areas.values())]

    def each(fill: Callable[[Opening, list[Opening]], list[Vacancy]]) -> list[Vacancy]:
        return [one for block in blocks for one in fill(block, [o for o in usable if _within(o, block)])]

    layouts = {
        "drawers in the low compartments and doors over the rest": each(_mixed),
        "doors over everything": each(lambda block, _: _doors(block)),
        "doors for each compartment": each(lambda *found: [v for one in _compartments(*found) for v in _doors(one)]),
        "drawers throughout": each(lambda *found: [v for one in _compartments(*found) for v in _drawers(one)]),
    }
    distinct: dict[object, str] = {}
    for name, layout in layouts.items():
        distinct.setdefault(frozenset((one.kind, one.slot.centre.tobytes()) for one in layout), name)
    return {name: layouts[name] for name in distinct.values()}


def _usable(body: Mesh, sides: Sequence[int], taken: Floats) -> list[Opening]:
    found = [
        opening
        for side in sides
        for opening in openings_of(body, side)
        if opening.cost < MOST_DOUBT
        and not opening.blind
        and opening.area > LEAST_AREA * np.ptp(opening.facade.box[:, :2], axis=0).prod()
        and np.ptp(opening.inner, axis=0).min() > LEAST_SIDE * opening.facade.diagonal
    ]
    free = ~(overlaps(np.reshape([_cavity(one) for one in found], (-1, 4, 4)), taken) > TOLERATED).any(1)
    return [found[index] for index in np.flatnonzero(free)]


def _cavity(opening: Opening) -> Floats:
    sides, middle = np.ptp(opening.inner, axis=0), opening.inner.mean(0)
    box = affine(np.diag([*sides, opening.depth]), [*middle, opening.level - opening.depth / 2])
    return affine(opening.facade.frame.T) @ box


def _apart(ranked: Sequence[Opening]) -> list[Opening]:
    """`ranked` less those that lead into the cavity of an earlier one."""
    cavities = np.reshape([_cavity(one) for one in ranked], (-1, 4, 4))
    shared, kept = overlaps(cavities, cavities) > 0, np.zeros(len(ranked), bool)
    for index in range(len(ranked)):
        kept[index] = not shared[index, kept].any()
    return [opening for opening, keep in zip(ranked, kept, strict=True) if keep]


def _largest(openings: Sequence[Opening]) -> list[Opening]:
    return _apart(sorted(openings, key=lambda opening: opening.area * (opening.cost - 1)))


def _within(opening: Opening, block: Opening) -> bool:
    """Whether `opening` lies in `block` and is flush with it: a set-back shelf can't frame a panel."""
    slack = 3 * block.facade.relief.pitch
    return bool(
        opening.facade is block.facade
        and abs(opening.level - block.level) < 4 * FLUSH * block.facade.diagonal
        and (opening.inner[0] > block.inner[0] - slack).all()
        and (opening.inner[1] < block.inner[1] + slack).all()
    )


def _compartments(block: Opening, inside: Sequence[Opening]) -> list[Opening]:
    """The undivided openings that make up `block`, or `block` itself if they don't."""
    single = _apart(
        sorted((o for o in inside if o.open_share > SINGLE and o.cost < block.cost + 0.25), key=lambda o: o.area)
    )
    return single if sum(one.area for one in single) > 0.85 * block.area else [block]


def _aspect(opening: Opening) -> float:
    width, height = np.ptp(opening.inner, axis=0)
    return float(width / height)


def _mixed(block: Opening, inside: Sequence[Opening]) -> list[Vacancy]:
    tallest = DRAWER_HEIGHT * np.ptp(block.facade.box[:, 1])
    low = [
        one
        for one in _compartments(block, inside)
        if _aspect(one) > DRAWER_LIKE and np.ptp(one.inner[:, 1]) < tallest and one.open_share > 0.85
    ]
    if not low:
        return _doors(block)
    rest = _apart([*low, *sorted(inside, key=lambda opening: opening.area * (opening.cost - 1))])[len(low) :]
    return [v for one in low for v in _drawers(one, stacked=False)] + [v for one in rest for v in _doors(one)]


def _doors(opening: Opening) -> list[Vacancy]:
    aspect = _aspect(opening)
    across = 1 if aspect < WIDEST_DOOR else max(2, round(aspect / DOOR_ASPECT / 2) * 2)
    return _divided(opening, "door", min(across, 8), int(np.ceil(TALLEST_DOOR / aspect)))


def _drawers(opening: Opening, stacked: bool = True) -> list[Vacancy]:
    aspect = _aspect(opening)
    if opening.open_share < 0.85:  # shelves are in the way
        return _doors(opening)
    up = int(np.clip(round(DRAWER_ASPECT / aspect), 1, 6)) if stacked else 1
    return _divided(opening, "drawer", int(np.ceil(aspect / WIDEST_DRAWER)), up)


def _divided(opening: Opening, kind: str, across: int, up: int) -> list[Vacancy]:
    """Equal slots over the opening's lipped face, from the top left."""
    cells = Tiling(1, ((0, across),) * up).cells(np.ones(1))
    slots = [slot_in(opening, faces(opening)[1], cell) for _, cell in cells]
    slots.sort(key=lambda slot: (-slot.face[0, 1], slot.face[0, 0]))
    if kind == "drawer" and any(slot.level - slot.back_wall < opening.depth / 2 for slot in slots):
        return _doors(opening)  # something stands where a drawer would go
    return [Vacancy(kind, slot, opening.depth) for slot in slots]
