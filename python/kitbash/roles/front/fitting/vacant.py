"""A bare body's empty openings, and ways to divide them among doors and drawers when nobody has said how."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kitbash.features.openings import FLUSH, SLIGHT, Opening, find_cubbies, find_openings
from kitbash.features.views import sides_for
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import OUTWARD
from kitbash.geometry.transforms import Y_UP_TO_Z_UP, affine
from kitbash.placement.cost import LOOSE, overlaps
from kitbash.placement.request import Site
from kitbash.placement.socket import Front, Socket
from kitbash.roles.front.fitting.faces import LIPPED, lapped_faces, slot_rectangles
from kitbash.roles.front.fitting.passage import BOARD
from kitbash.roles.front.fitting.slot import Slot
from kitbash.roles.front.fitting.tiling import Tiling


class Aspects(NamedTuple):
    """Of one front: its width over its height."""

    least: float
    usual: float
    most: float


DOOR_ASPECTS = Aspects(0.22, 0.65, 1.05)
DRAWER_ASPECTS = Aspects(1.9, 3.0, 8.0)
MINOR_SIDE = 0.33  # of the best side's open area: a side with less is a back or a flank
TALLEST_DRAWER = 0.33  # of the body's height
MAX_DOORS = 8  # side by side over one opening
MAX_DRAWERS = 6  # stacked in one opening
MANY_CUBBIES = 12  # on one side: with more, it is a wall of lockers, and each gets a front of its own


def vacant_slots(site: Site) -> dict[str, list[Socket]]:
    """Distinct layouts by their descriptions, the likeliest first; none if the body has no free opening."""
    usable = _free_openings(site, sides_for(Y_UP_TO_Z_UP[:3, :3].T, upright=True))
    blocks = _on_main_sides(_largest_apart(usable))
    if not blocks:
        lids = _lid_slots(site)
        return {"lids": lids} if lids else {}
    inside = {block: [opening for opening in usable if _lies_flush_in(opening, block)] for block in blocks}
    compartments = [opening for block in blocks for opening in _compartments(block, inside[block])]
    layouts: dict[str, Iterable[list[Slot]]] = _cubby_layouts(site, blocks) | {
        "drawers in the low compartments and doors over the rest": (_mixed_slots(b, inside[b]) for b in blocks),
        "doors over everything": map(_door_slots, blocks),
        "doors for each compartment": map(_door_slots, compartments),
        "drawers throughout": map(_drawer_slots, compartments),
        "one door over each opening": (_divide(block, "door", 1, 1) for block in blocks),
    }
    distinct: dict[str, list[Socket]] = {}
    seen = set()
    for description, by_opening in layouts.items():
        slots = [slot for slots in by_opening for slot in slots]
        places = frozenset((slot.label, slot.centre.tobytes()) for slot in slots)
        if places not in seen:
            seen.add(places)
            distinct[description] = [*slots]
    return distinct


def _cubby_layouts(site: Site, blocks: Sequence[Opening]) -> dict[str, Iterable[list[Slot]]]:
    """`find_openings` keeps the largest few of a side's openings, and so loses the cubbies of a wall of them."""
    largest_by_side = {block.view: block for block in reversed(blocks)}
    cubbies = _unoccupied(site, [cubby for block in largest_by_side.values() for cubby in find_cubbies(block)])
    cubbies = _drop_overlapping(sorted(cubbies, key=lambda cubby: (-cubby.inner[0, 1], cubby.inner[0, 0])))
    if len(cubbies) <= MANY_CUBBIES:
        return {}
    return {
        "a front for each cubby": (_cubby_slots(cubby, _aspect(cubby) > DRAWER_ASPECTS.least) for cubby in cubbies),
        "a door for each cubby": (_cubby_slots(cubby, is_drawer=False) for cubby in cubbies),
        "a drawer for each cubby": (_cubby_slots(cubby, is_drawer=True) for cubby in cubbies),
    }


def _cubby_slots(cubby: Opening, is_drawer: bool) -> list[Slot]:
    return _drawer_slots(cubby, stacked=False) if is_drawer else _divide(cubby, "door", 1, 1)


def _free_openings(site: Site, sides: Sequence[int]) -> list[Opening]:
    """The plain openings that no part takes, and that are too large to be a vent or a grip."""
    openings = [
        opening
        for side in sides
        for opening in find_openings(site.surface, side)
        if opening.plain
        and opening.area > SLIGHT**2 * np.ptp(opening.view.bounds[:, :2], axis=0).prod()
        and opening.sides.min() > 4 * FLUSH * opening.view.diagonal
    ]
    return _unoccupied(site, openings)


def _unoccupied(site: Site, openings: Sequence[Opening]) -> list[Opening]:
    taken_shares = overlaps(_cavity_boxes(openings), site.occupied).max(1, initial=0)
    return [opening for opening, share in zip(openings, taken_shares, strict=True) if share <= LOOSE]


def _on_main_sides(blocks: Sequence[Opening]) -> list[Opening]:
    areas = {block.view: sum(other.area for other in blocks if other.view is block.view) for block in blocks}
    return [block for block in blocks if areas[block.view] >= MINOR_SIDE * max(areas.values())]


def _lid_slots(site: Site) -> list[Socket]:
    """One for each opening in the top that has a floor. Its hinge is on a long side."""
    tops = _free_openings(site, sides_for(np.eye(3), upright=True))
    mouths = _largest_apart([top for top in tops if _aspect(top) >= 1 and top.through_share < 0.5])
    return [slot for mouth in mouths for slot in _divide(mouth, "door", 1, 1, "up")]


def _cavity_boxes(openings: Sequence[Opening]) -> Floats:
    boxes = np.empty((len(openings), 4, 4))
    for index, opening in enumerate(openings):
        middle = [*opening.inner.mean(0), opening.level - opening.depth / 2]
        boxes[index] = affine(opening.view.frame.T) @ affine(np.diag([*opening.sides, opening.depth]), middle)
    return boxes


def _drop_overlapping(ranked: Sequence[Opening]) -> list[Opening]:
    """Drop each opening that leads into the cavity of one that was kept before it."""
    boxes = _cavity_boxes(ranked)
    shares_cavity = overlaps(boxes, boxes) > 0
    kept: list[int] = []
    for index in range(len(ranked)):
        if not shares_cavity[index, kept].any():
            kept.append(index)
    return [ranked[index] for index in kept]


def _largest_apart(openings: Sequence[Opening], taken: Sequence[Opening] = ()) -> list[Opening]:
    """The largest and plainest openings that share no cavity with each other, nor with those that are `taken`."""
    ranked = sorted(openings, key=lambda opening: opening.area * (1 - opening.cost), reverse=True)
    return _drop_overlapping([*taken, *ranked])[len(taken) :]


def _lies_flush_in(opening: Opening, block: Opening) -> bool:
    """A shelf that is set back cannot frame a panel."""
    is_flush = opening.view is block.view and abs(opening.level - block.level) < 4 * FLUSH * block.view.diagonal
    overhangs = OUTWARD * (opening.inner - block.inner)
    return bool(is_flush and (overhangs < 3 * block.view.heights.pitch).all())


def _compartments(block: Opening, inside: Sequence[Opening]) -> list[Opening]:
    """The undivided openings that make up `block`, or `block` itself if they don't."""
    undivided = [
        opening for opening in inside if opening.open_share > 1 - BOARD and opening.cost < block.cost + 2 * SLIGHT
    ]
    smallest = _drop_overlapping(sorted(undivided, key=lambda opening: opening.area))
    return smallest if sum(opening.area for opening in smallest) > (1 - SLIGHT) * block.area else [block]


def _aspect(opening: Opening) -> float:
    width, height = opening.sides
    return float(width / height)


def _mixed_slots(block: Opening, inside: Sequence[Opening]) -> list[Slot]:
    """A drawer in each low, wide compartment, and doors over the rest."""
    wide = [opening for opening in _compartments(block, inside) if _aspect(opening) > DRAWER_ASPECTS.least]
    tallest = TALLEST_DRAWER * float(np.ptp(block.view.bounds[:, 1]))
    # A compartment that is nearly as tall as one with a door gets a door too.
    too_tall = [opening.sides[1] for opening in wide if opening.sides[1] >= tallest]
    tallest = min(tallest, (1 - SLIGHT) * min(too_tall, default=np.inf))
    low = [opening for opening in wide if opening.sides[1] < tallest and opening.open_share > 1 - SLIGHT]
    if not low:
        return _door_slots(block)
    drawers = [slot for opening in low for slot in _drawer_slots(opening, stacked=False)]
    doors = [slot for opening in _largest_apart(inside, taken=low) for slot in _door_slots(opening)]
    return drawers + doors


def _door_slots(opening: Opening) -> list[Slot]:
    aspect = _aspect(opening)
    pairs = int(np.clip(round(aspect / DOOR_ASPECTS.usual / 2), 1, MAX_DOORS // 2))
    across = 1 if aspect < DOOR_ASPECTS.most else 2 * pairs
    return _divide(opening, "door", across, int(np.ceil(DOOR_ASPECTS.least / aspect)))


def _drawer_slots(opening: Opening, stacked: bool = True) -> list[Slot]:
    """Or doors, if something stands where a drawer would go."""
    aspect = _aspect(opening)
    up = int(np.clip(round(DRAWER_ASPECTS.usual / aspect), 1, MAX_DRAWERS)) if stacked else 1
    slots = _divide(opening, "drawer", int(np.ceil(aspect / DRAWER_ASPECTS.most)), up)
    is_clear = opening.open_share > 1 - SLIGHT and all(slot.level - slot.back_wall > slot.depth / 2 for slot in slots)
    return slots if is_clear else _door_slots(opening)


def _divide(opening: Opening, kind: str, across: int, up: int, side: str = "sideways") -> list[Slot]:
    """Equal slots over the opening's lipped face, from the top left. Doors side by side meet in pairs."""
    _, cells = Tiling.grid(across, up).cells(np.ones(1))
    cells = np.array(sorted(cells, key=lambda cell: (-cell[0, 1], cell[0, 0])))
    rectangles = slot_rectangles(cells, lapped_faces(opening)[LIPPED], opening.inner, opening.outer)
    is_side_hung = (kind, side) == ("door", "sideways")
    slots = []
    for index, (face, limit, aperture) in enumerate(zip(*rectangles, strict=True)):
        slot = Slot(opening.view, face, limit, aperture, opening.level, opening.depth, opening.blind)
        hinge = ("left", "right")[index % across % 2] if is_side_hung else ""
        width, height = slot.sides
        front = Front(kind, side, width, height, slot.depth, hinge)
        slots.append(replace(slot, front=front, whole_fronts_only=True, paired=is_side_hung and across > 1))
    return slots
