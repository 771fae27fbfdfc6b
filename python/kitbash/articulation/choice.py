"""From panels with odds to a set of fronts that do not overlap."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kitbash.articulation.outlines import areas, overlaps
from kitbash.articulation.trees import Cues, Trees, probability
from kitbash.geometry.arrays import Floats

# In log odds.
TAKEN = -1.2  # a front is cut above this: a false one is easier to delete than a missed one is to add
NOTED = -2.0  # a panel that is left shut is reported above this
SECOND_SIDE = 1.5  # few things open on two sides, so a front on another needs this much, unless the two are alike
NO_HANDLE = 1.4  # held against a panel that has none
CLASH = 0.15  # share of the smaller of two fronts that they may have in common


class Wall(NamedTuple):
    outlines: Floats  # (n, 4)
    odds: Floats  # (n,)


class Choice(NamedTuple):
    """Each is a wall and a panel of it."""

    taken: list[tuple[int, int]]
    passed_over: list[tuple[int, int]]


def front_odds(trees: Trees, cues: Cues) -> Floats:
    """The jointed objects that `trees` learn from have fewer decorative panels than other meshes do."""
    return trees.odds(cues) - NO_HANDLE * (cues["handles"] == 0)


def choose(walls: Sequence[Wall], least: float = TAKEN) -> Choice:
    apart = [_apart(wall) for wall in walls]
    first = int(np.argmax([_promise(wall.odds[own]) for wall, own in zip(walls, apart, strict=True)]))
    choice, sizes = Choice([], []), list[Floats]()
    for side in sorted(range(len(walls)), key=lambda side: side != first):
        for index in apart[side]:
            odds, outline = walls[side].odds[index], walls[side].outlines[index]
            repeats = any(np.abs(outline[2:] - outline[:2] - size).max() < 2 for size in sizes)
            if odds > max(least, TAKEN if side == first else 0 if repeats else SECOND_SIDE):
                choice.taken.append((side, index))
                sizes.append(outline[2:] - outline[:2])
            elif odds > (NOTED if side == first else 0):
                choice.passed_over.append((side, index))
    return choice


def _apart(wall: Wall) -> list[int]:
    """The likeliest panels that do not overlap, best first. One gives way to several that are together worth more."""
    boxes, order = wall.outlines, [i for i in np.argsort(-wall.odds, kind="stable").tolist() if wall.odds[i] > NOTED]
    clashes = overlaps(boxes, boxes) > CLASH * np.minimum.outer(areas(boxes), areas(boxes))
    worth = np.maximum(probability(wall.odds) - probability(np.array(TAKEN)), 0)

    def filled(found: list[int], without: int | None) -> list[int]:
        for index in order:
            if index != without and not clashes[index, found].any():
                found = [*found, index]
        return found

    found = filled([], None)
    for index in found:
        if worth[other := filled([own for own in found if own != index], index)].sum() > worth[found].sum():
            found = other
    return sorted(found, key=order.index)


def _promise(odds: Floats) -> float:
    """How likely a wall is to be the one that opens: its best front counts most."""
    return float(odds[0] + 0.3 * np.maximum(odds - TAKEN, 0).sum()) if len(odds) else -np.inf
