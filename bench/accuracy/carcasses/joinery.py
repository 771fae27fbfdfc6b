"""The style of one made-up object, and the panels, handles and fittings in that style. Each faces -y."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from carcasses.solids import DISC, PLAIN, around, block, divide, frame, moulding, peg, rectangle, relief, rod
from kitbash.cutting.entry import Hinge
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import grown, side_lengths
from kitbash.kit import outlines, shapes
from kitbash.model.mesh import Mesh

Option = TypeVar("Option")
FACES = {"flat": 9, "rounded": 1, "sunk": 2, "raised": 2, "framed": 3, "glazed": 1, "louvred": 0.4, "planks": 0.4}
GRIPS = {"bar": 5, "block": 3, "knob": 3, "ball": 2, "plate": 1, "recess": 1.2, "lip": 0.6, "none": 1.2}


class Joiner:
    """`size` is the diagonal of the object, or of one unit of a run."""

    def __init__(self, rng: np.random.Generator, size: float) -> None:
        self.rng = rng
        self.is_chunky = self.chance(0.22)  # as in a game
        self.board = size * (rng.uniform(0.018, 0.032) if self.is_chunky else rng.uniform(0.005, 0.017))
        self.bevel = self.board * (rng.choice([0, 0.2, 0.4]) if self.is_chunky else rng.choice([0, 0, 0, 0.1, 0.25]))
        self.face = self.pick(FACES)
        self.rail = size * rng.uniform(0.02, 0.05)
        self.has_plain_drawers = self.chance(0.5)
        self.grip = self.pick(GRIPS)
        self.girth = size * (rng.uniform(0.008, 0.016) if self.is_chunky else rng.uniform(0.0025, 0.008))  # a radius
        self.standoff = self.girth * rng.uniform(1.5, 6)
        self.grip_length = size * rng.uniform(0.05, 0.2)
        self.is_grip_long = self.chance(0.2)
        self.is_grip_level = self.chance(0.2)  # on doors too
        self.is_grip_high = self.chance(0.35)  # on drawers
        self.is_grip_paired = self.chance(0.25)
        self.grip_inset = size * rng.uniform(0.015, 0.05)
        self.grip_level = rng.choice([0.15, 0.5, 0.5, 0.6, 0.85])
        self.has_knuckles = self.chance(0.15)

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def pick(self, weights: Mapping[Option, float]) -> Option:
        shares = np.array(list(weights.values()))
        return list(weights)[self.rng.choice(len(shares), p=shares / shares.sum())]

    def make_panel(self, area: Floats, front: float, back: float, face: str) -> list[Mesh]:
        shorter = side_lengths(area).min()
        rail = min(self.rail, 0.22 * shorter)
        field = grown(area, -rail)
        sunk = front + 0.4 * min(back - front, self.board)
        if face == "flat":
            return [block(area, front, back, self.bevel)]
        if face == "rounded":
            return [shapes.extrusion(outlines.rectangle(*area, rail / 2), front, back, PLAIN, "y")]
        if face == "bowed":
            shares = np.linspace(-1, 1, 9)
            bow = np.column_stack([np.linspace(*area[:, 0], 9), front + 0.6 * (back - front) * shares**2])
            return [shapes.extrusion([*bow, (area[1, 0], back), (area[0, 0], back)], *area[:, 1], PLAIN)]
        if face in ("sunk", "raised"):
            profile = [(0, back), (0, front), (rail, front), (rail + self.bevel, sunk)]
            profile += [(1.4 * rail, sunk), (1.8 * rail, front)] if face == "raised" else []
            return [moulding(area, profile)]
        if face == "window":
            pane = area[0] + side_lengths(area) * [self.rng.uniform(0.08, 0.25, 2), self.rng.uniform(0.65, 0.9, 2)]
            if self.chance(0.5):
                return [relief(area, front, back, [(pane, sunk)])]
            return [block(area, front, back, self.bevel), block(pane, front - 0.1 * self.board, front)]
        if face == "planks":
            planks = divide(area, 0, np.ones(self.rng.integers(3, 6)))
            return [block(plank, front, back, 0.2 * self.board) for plank in planks]
        meshes = frame(area, rail, front, back, self.bevel)
        if face == "louvred":
            return meshes + [block(slat, sunk, back) for slat in divide(field, 1, [3, 1] * 9 + [3])[::2]]
        if face == "glazed":
            meshes += [block(bar, front, back) for bar in divide(field, 1, [12, 1] * 2 + [12])[1::2]]
            meshes += [block(bar, front, back) for bar in divide(field, 0, [8, 1, 8])[1::2]]
        return [*meshes, block(field, sunk, (sunk + back) / 2)]

    def place_grips(self, area: Floats, hinge: Hinge | None) -> list[Floats]:
        """The rectangle that each of a front's handles takes."""
        (left, bottom), (right, top) = area
        width, height = side_lengths(area)
        girth = min(self.girth, 0.12 * min(width, height))
        is_round = self.grip in ("knob", "ball")
        half_sides = np.full(2, 1.6 * girth)
        inset = min(self.grip_inset, 0.2 * min(width, height)) + girth
        if self.grip == "lip":
            inset = girth
        if hinge in ("left", "right"):
            along = 0 if self.is_grip_level else 1
            if not is_round:
                half_sides = np.full(2, girth)
                is_long = self.is_grip_long and along == 1
                half_sides[along] = 0.4 * height if is_long else min(self.grip_length / 2, 0.2 * (width, height)[along])
            reach = inset + half_sides[0] - girth
            z = np.clip(bottom + self.grip_level * height, bottom + inset + half_sides[1], top - inset - half_sides[1])
            return [around((right - reach if hinge == "left" else left + reach, z), half_sides)]

        z = top - inset if hinge or self.is_grip_high or self.grip == "lip" else bottom + height / 2
        z = bottom + inset if hinge == "top" else z
        is_long = self.is_grip_long or self.grip == "lip"
        if not is_round:
            half_sides = (0.42 * width if is_long else min(self.grip_length / 2, 0.18 * width), girth)
        is_paired = self.is_grip_paired and not is_long and not hinge and width > 2.5 * height
        return [around((left + share * width, z), half_sides) for share in ((0.22, 0.78) if is_paired else (0.5,))]

    def make_grip(self, area: Floats, face: float) -> list[Mesh]:
        radius = side_lengths(area).min() / 2
        centre = area.mean(0)
        tip = face - self.standoff
        if self.grip == "bar":
            start, end = grown(area, -radius)
            posts = [peg(start + share * (end - start), 0.7 * radius, tip, face) for share in (0.08, 0.92)]
            return [*posts, rod(start, end, tip, radius)]
        if self.grip == "knob":
            stem = [(0.5 * radius, face), (0.5 * radius, (face + tip) / 2), (0, (face + tip) / 2), (0, tip)]
            return [moulding(area, stem, DISC[::2])]
        if self.grip == "ball":
            return [shapes.sphere(np.insert(centre, 1, face - 0.8 * radius), radius, PLAIN, 10)]
        if self.grip == "plate":
            return [block(grown(area, radius), face - 0.3 * radius, face), block(area, face - 1.5 * radius, face)]
        return [block(area, tip, face, self.bevel)] if self.grip in ("block", "lip") else []

    def make_knuckles(self, area: Floats, hinge: Hinge, face: float) -> list[Mesh]:
        across = 0 if hinge in ("left", "right") else 1
        edge = area.copy()
        edge[:, across] = area[0 if hinge in ("left", "bottom") else 1, across]
        return [rod(*part, face, self.girth) for part in divide(edge, 1 - across, [3, 2, 10, 2, 3])[1::2]]

    def make_controls(self, area: Floats, face: float) -> list[Mesh]:
        """A row of dials, a keypad or a display, or several of them."""
        sides = side_lengths(area)
        along = int(sides.argmax())
        meshes = []
        for part in divide(area, along, self.rng.uniform(1, 2, self.rng.integers(1, 4))):
            kind = self.pick({"dials": 3, "keys": 1.5, "display": 1.5, "none": 0.5})
            inner = around(part.mean(0), side_lengths(part) * self.rng.uniform(0.2, 0.45, 2))
            if kind == "dials":
                rise = self.standoff * self.rng.uniform(0.3, 1.2)
                for spot in divide(part, along, np.ones(self.rng.integers(1, 5))):
                    meshes.append(peg(spot.mean(0), 0.27 * side_lengths(spot).min(), face - rise, face))
            elif kind == "keys":
                for row in divide(inner, 1, [3, 1, 3, 1, 3])[::2]:
                    keys = divide(row, 0, [3, 1, 3, 1, 3])[::2]
                    meshes += [block(key, face - 0.5 * self.girth, face) for key in keys]
            elif kind == "display":
                meshes.append(block(inner, face - 0.3 * self.girth, face))
        return meshes

    def make_drawer_box(self, opening: Floats, front: float, back: float) -> list[Mesh]:
        board = 0.5 * self.board
        (left, bottom), (right, top) = grown(opening, -0.2 * self.board)
        area = rectangle(left, bottom, right, top - 0.15 * (top - bottom))
        *walls, _, floor = frame(area, board, front, back - board)
        return [*walls, floor, block(area, back - board, back)]

    def make_clutter(self, area: Floats, front: float, back: float) -> list[Mesh]:
        """Books, boxes and pots that stand on the lower edge of `area`."""
        meshes = []
        for spot in divide(area, 0, self.rng.uniform(1, 4, self.rng.integers(2, 7))):
            spot[1, 1] -= self.rng.uniform(0.1, 0.6) * side_lengths(spot)[1]
            y = front + self.rng.uniform(0.05, 0.4) * (back - front)
            if self.chance(0.4):
                meshes.append(block(spot, y, back))
            elif self.chance(0.4):
                radius = 0.4 * min(side_lengths(spot)[0], back - y)
                ends = np.column_stack([np.full(2, spot[:, 0].mean()), spot[:, 1]])
                meshes.append(rod(*ends, y + radius, radius))
        return meshes
