"""Boxes of boards with openings in the front. The front is the plane y = 0, and faces -y."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from kitbash.kit.shapes import box, lathe
from kitbash.model.mesh import Material, Mesh


class CarcassOpening(NamedTuple):
    """A rectangle on the front, and how deep the space behind it is."""

    left: float
    right: float
    bottom: float
    top: float
    depth: float

    def grown(self, margin: float) -> CarcassOpening:
        return CarcassOpening(
            self.left - margin, self.right + margin, self.bottom - margin, self.top + margin, self.depth
        )

    def slab(self, near: float, far: float, material: Material, bevel: float = 0.0015) -> Mesh:
        """The rectangle as a board from y = `near` to y = `far`."""
        return box((self.left, near, self.bottom), (self.right, far, self.top), material, bevel)

    def shelf(self, share: float, material: Material, setback: float = 0.05) -> Mesh:
        """A shelf at `share` of the height, clear of the door."""
        height = self.bottom + share * (self.top - self.bottom)
        return box((self.left, setback, height - 0.007), (self.right, self.depth, height + 0.007), material)


class Carcass(NamedTuple):
    boards: list[Mesh]
    openings: list[list[CarcassOpening]]  # rows from the floor up, each from left to right
    outside: CarcassOpening

    def top(self, material: Material, overhang: float = 0.02, thickness: float = 0.025) -> Mesh:
        left, right, _, top, depth = self.outside
        return box((left - overhang, -overhang, top), (right + overhang, depth, top + thickness), material, 0.004)

    def plinth(self, material: Material, setback: float = 0.03) -> Mesh:
        left, right, bottom, _, depth = self.outside
        return box((left + setback / 2, setback, 0), (right - setback / 2, depth, bottom), material)

    def legs(self, material: Material, radius: float = 0.022) -> list[Mesh]:
        left, right, bottom, _, depth = self.outside
        profile, margin = [(0.6 * radius, 0), (radius, bottom)], 2.2 * radius
        spots = [(x, y, 0) for x in (left + margin, right - margin) for y in (margin, depth - margin)]
        return [lathe(profile, material, spot, sides=14) for spot in spots]


def carcass(
    width: float,
    depth: float,
    floor: float,
    rows: Sequence[tuple[float, int]],
    material: Material,
    board: float = 0.02,
    centre: float = 0.0,
) -> Carcass:
    """A carcass whose underside is at z = `floor`. Each of `rows` is a clear height and a number of openings."""
    left, right, inner = centre - width / 2, centre + width / 2, depth - board / 2
    boards, openings, z = [], [], floor + board
    for height, count in rows:
        pitch = (width - board) / count
        row = [
            CarcassOpening(left + board + i * pitch, left + (i + 1) * pitch, z, z + height, inner) for i in range(count)
        ]
        boards.append(box((left + board, 0, z - board), (right - board, inner, z), material))
        boards += [box((o.right, 0, o.bottom), (o.right + board, inner, o.top), material) for o in row[:-1]]
        openings.append(row)
        z += height + board
    boards.append(box((left + board, 0, z - board), (right - board, inner, z), material))
    boards += [box((x, 0, floor), (x + board, depth, z), material) for x in (left, right - board)]
    boards.append(box((left + board, inner, floor), (right - board, depth, z), material))
    return Carcass(boards, openings, CarcassOpening(left, right, floor, z, depth))
