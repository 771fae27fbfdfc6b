"""The ways to divide a face among panels, once a tiling has been chosen for it."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.memo import memoized
from kitbash.roles.front.fitting.dividers import move_seams
from kitbash.roles.front.fitting.faces import INSET, LAPS, lipped_face
from kitbash.roles.front.fitting.table import FaceChoice, FaceTable
from kitbash.roles.front.fitting.tiling import Tiling

SETBACK = 0.04  # body diagonals, from the rim to the front of a tray behind a door
EVENNESS = 0.6  # from 0 to 1: how far tailored panels of one kind tend to equal shares, from their own proportions
MAX_ORDERS = 24  # of a tiling's strips


class FaceOption(NamedTuple):
    """Panels that go on a face together."""

    members: Ints  # (k,): their groups
    cells: Floats  # (k, 2, 2), in the unit square of `face`
    face: Floats
    column: int
    kind: Literal["whole", "part", "tray"]  # they fill the face; or it is one, in a part of it or behind a door


def whole_options(table: FaceTable, choice: FaceChoice) -> list[FaceOption]:
    """Each order of the tiling's strips, with each way to place its seams. One of them will be kept."""
    orders = itertools.islice(itertools.permutations(choice.tiling.strips), MAX_ORDERS)
    distinct = {}
    for strips in dict.fromkeys(orders):
        option = _lay_out(table, replace(choice.tiling, strips=strips), choice.column)
        has_seams = len(option.cells) > 1
        ways = move_seams(option.cells, table.openings[choice.column], option.face) if has_seams else [option.cells]
        for cells in ways:
            distinct[option.members.tobytes(), cells.tobytes()] = option._replace(cells=cells)
    return list(distinct.values())


def partial_options(table: FaceTable, choice: FaceChoice) -> list[FaceOption]:
    """What a lone panel may take: each cell of the chosen grid, or just where its hint is."""
    members, cells, face, column, _ = _lay_out(table, choice.tiling, choice.column)
    if column % len(LAPS) != INSET:  # a lap that suits the whole opening would shift its cells
        face = lipped_face(table.openings[column], cells)
    if near := table.groups[members[0]].request.near:
        hint = ((table.frames[column] @ near)[:2] - face[0]) / np.ptp(face, axis=0)
        half = np.ptp(cells[0], axis=0) / 2
        middle = np.clip(hint, half, 1 - half)
        cells = np.array([*cells, [middle - half, middle + half]])
    return [FaceOption(members[:1], cell[None], face, column, "part") for cell in cells]


def tray_options(table: FaceTable, choice: FaceChoice) -> list[FaceOption]:
    """The place on the floor for a drawer that stands behind a door, if the chosen grid is a single stack."""
    grid = _lay_out(table, choice.tiling, choice.column)
    opening = table.openings[choice.column]
    is_single_stack = grid.cells[0, 1, 0] >= 1
    if not is_single_stack or opening.depth < 2 * SETBACK * opening.view.diagonal:
        return []
    return [FaceOption(grid.members[:1], grid.cells[:1], opening.inner, choice.column, "tray")]


def _lay_out(table: FaceTable, tiling: Tiling, column: int) -> FaceOption:
    members, cells, is_tailored = _unit_cells(table, tiling)
    face = lipped_face(table.openings[column], cells) if is_tailored else table.faces[column]
    return FaceOption(members, cells, face, column, "whole")


@memoized
def _unit_cells(table: FaceTable, tiling: Tiling) -> tuple[Ints, Floats, bool]:
    """Each panel's group and cell, and whether they are all tailored."""
    groups = [table.groups[index] for index, _ in tiling.strips]
    is_tailored = all(group.request.tailor for group in groups)
    is_one_kind = len({group.panel.pulls_out for group in groups}) == 1
    members, cells = tiling.cells(table.aspects, EVENNESS if is_tailored and is_one_kind else 0.0)
    return members, cells, is_tailored
