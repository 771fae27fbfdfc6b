"""The ways to divide a face among panels, once a tiling has been chosen for it."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.memo import memoized
from kitbash.roles.front.fitting.seams import divisions, lipped_face
from kitbash.roles.front.fitting.slot import LAPS
from kitbash.roles.front.fitting.table import Choice, Table
from kitbash.roles.front.fitting.tiling import Tiling

SETBACK = 0.04  # body diagonals, from the rim to the front of a tray behind a door
EVENNESS = 0.6  # from 0 to 1: how far tailored panels of one kind tend to equal shares, from their own proportions
MAX_ORDERS = 24  # of a tiling's strips


class Option(NamedTuple):
    """Panels that go on a face together."""

    members: Ints  # (k,): their groups
    cells: Floats  # (k, 2, 2), in the unit square of `face`
    face: Floats
    column: int
    kind: Literal["whole", "part", "tray"]  # they fill the face; or it is one, in a part of it or behind a door


def whole(table: Table, choice: Choice) -> list[Option]:
    """Each order of the tiling's strips, with each way to place its seams. One of them will be kept."""
    (_, tiling, column), options = choice, {}
    for strips in dict.fromkeys(itertools.islice(itertools.permutations(tiling.strips), MAX_ORDERS)):
        members, cells, face = _cells(table, replace(tiling, strips=strips), column)
        for moved in divisions(cells, table.openings[column], face) if len(cells) > 1 else [cells]:
            options[members.tobytes(), moved.tobytes()] = Option(members, moved, face, column, "whole")
    return list(options.values())


def parts(table: Table, choice: Choice) -> list[Option]:
    """What a lone panel may take: each cell of the chosen grid, or just where its hint is."""
    members, cells, face = _cells(table, choice.tiling, choice.column)
    if choice.column % len(LAPS):  # a lap that suits the whole opening would shift its cells
        face = lipped_face(table.openings[choice.column], cells)
    if near := table.groups[members[0]].requests[0].near:
        half = np.ptp(cells[0], axis=0) / 2
        middle = np.clip(((table.frames[choice.column] @ near)[:2] - face[0]) / np.ptp(face, axis=0), half, 1 - half)
        cells = np.array([*cells, [middle - half, middle + half]])
    return [Option(members[:1], cell[None], face, choice.column, "part") for cell in cells]


def trays(table: Table, choice: Choice) -> list[Option]:
    """The place on the floor for a drawer that stands behind a door, if the chosen grid is a single stack."""
    (members, cells, _), opening = _cells(table, choice.tiling, choice.column), table.openings[choice.column]
    if cells[0, 1, 0] < 1 or opening.depth < 2 * SETBACK * opening.view.diagonal:
        return []
    return [Option(members[:1], cells[:1], opening.inner, choice.column, "tray")]


def _cells(table: Table, tiling: Tiling, column: int) -> tuple[Ints, Floats, Floats]:
    """Each panel's group and cell, and the face that they share."""
    members, cells, tailored = _unit_cells(table, tiling.axis, tiling.strips)
    return members, cells, lipped_face(table.openings[column], cells) if tailored else table.faces[column]


@memoized
def _unit_cells(table: Table, axis: int, strips: tuple[tuple[int, int], ...]) -> tuple[Ints, Floats, bool]:
    groups = [table.groups[index] for index, _ in strips]
    tailored, one_kind = all(group.tailor for group in groups), len({g.panel.pulls_out for g in groups}) == 1
    return *Tiling(axis, strips).cells(table.aspects, EVENNESS * tailored * one_kind), tailored
