"""Random closed furniture and appliances whose fronts are known, for `fit_cues.py`.

Real jointed objects are hollow and finely made, and nearly all that looks like a front on them is one. These add what
they lack: solid blocks, chunky fronts, open shelves, rows of dials, and panels that are only ornament. Each faces -y.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kitbash.cutting.entry import Hinge
from kitbash.kit.materials import BIRCH
from kitbash.kit.shapes import box, cylinder, sphere
from kitbash.model.mesh import Mesh

Cell = tuple[float, float, float, float]  # left, bottom, right, top


class Front(NamedTuple):
    mesh: Mesh
    facing: np.ndarray
    hinge: Hinge | None  # None for a drawer


class Cabinet:
    def __init__(self, seed: int) -> None:
        self.rng = rng = np.random.default_rng(seed)
        self.body, self.fronts = list[Mesh](), list[Front]()
        plans = {self._cupboard: 0.56, self._fridge: 0.12, self._cooker: 0.12, self._microwave: 0.1, self._hob: 0.1}
        list(plans)[rng.choice(len(plans), p=list(plans.values()))]()
        self._carcass()

    def _style(self, width: float, height: float, depth: float) -> Cell:
        """Draw the proportions of the details, and return the part of the face that fronts may take."""
        rng, (self.width, self.height, self.depth) = self.rng, (width, height, depth)
        chunky = self._chance(0.45)
        self.unit = unit = np.linalg.norm([width, height, depth]) * rng.uniform(0.008, 0.014) * (1 + chunky)
        self.bevel = unit * (rng.uniform(0.15, 0.8) if chunky else rng.choice([0, 0, 0.1]))
        self.hollow, self.framed, self.knuckles = self._chance(0.35), self._chance(0.3), self._chance(0.15)
        self.grip, self.reach = rng.choice(["bar", "bar", "knob", "ball", "none"]), rng.uniform(0.1, 0.3)
        if self.grip == "none" and not self.hollow:  # nothing would tell a front from an ornament
            self.grip = "bar"
        self.gap = unit * rng.choice([0, 0.02, 0.1, 0.2, 0.6] if chunky else [0.02, 0.1, 0.2, 0.6])
        self.proud = unit * rng.choice([2.5, 1.5, 1, 1] if chunky else [1, 1, 0.5, 0.1])
        margins = unit * (rng.choice([0, 0, 1, 2, 4]) if self.proud >= unit else rng.uniform(1, 4)) * np.ones(2)
        across, up = np.minimum(margins, 0.15 * np.array([width, height]))
        if not self.hollow and up > 1.5 * unit and self._chance(0.5):  # a moulding round all the fronts
            self._add(
                (across / 2, -self.proud * rng.uniform(0.3, 0.9), up / 2), (width - across / 2, 0, height - up / 2)
            )
        return across, up, width - across, height - up

    def _cupboard(self) -> None:
        rng, shut = self.rng, self._chance(0.12)
        columns, rows = rng.choice([1, 1, 1, 2, 2, 3]), rng.choice([1, 2, 2, 2, 3, 3, 4])
        width = columns * rng.uniform(0.4, 1) ** (1 + 0.2 * columns)
        left, bottom, right, top = self._style(
            width, rng.uniform(0.2, 0.8) + rows * rng.uniform(0, 0.25), rng.uniform(0.3, 0.8)
        )
        for start, end in pairwise(np.linspace(left, right, columns + 1)):
            if start > left:
                self._add((start - self.unit / 2, 0, bottom), (start + self.unit / 2, self.depth, top))
            shares = np.cumsum([0, *(np.ones(rows) if self._chance(0.5) else np.sort(rng.uniform(1, 4, rows))[::-1])])
            for low, high in pairwise(bottom + (top - bottom) * shares / shares[-1]):
                self._add((start, 0, low), (end, self.depth, low + self.unit / 2))
                if self._chance(0.7 if shut else 0.07):  # an open shelf
                    continue
                if shut:
                    self._ornament((start, low, end, high))
                else:
                    self._fill((start, low, end, high), "left" if start + end < width else "right")

    def _fill(self, cell: Cell, outer: Hinge) -> None:
        left, bottom, right, top = cell
        width, height, middle = right - left, top - bottom, (left + right) / 2
        halves = (left, bottom, middle, top), (middle, bottom, right, top)
        if height < 0.45 * width or (height < 0.8 * width and height < 0.52 * self.height and self._chance(0.8)):
            for own in halves if width > 3 * height and self._chance(0.4) else [cell]:
                self._front(own, None)
        elif width > 0.7 * height and width > 0.45 and self._chance(0.7):
            self._front(halves[0], "left")
            self._front(halves[1], "right")
        else:
            self._front(cell, outer if self._chance(0.6) else self.rng.choice(["left", "right"]))

    def _fridge(self) -> None:
        rng, hinge = self.rng, self.rng.choice(["left", "right"])
        left, bottom, right, top = self._style(rng.uniform(0.6, 1.2), rng.uniform(1.2, 2), rng.uniform(0.6, 1))
        self.framed, self.proud, self.grip = False, self.unit * rng.uniform(1, 5), rng.choice(["bar", "lever"])
        if self._chance(0.25):
            middle = left + (right - left) * rng.uniform(0.4, 0.5)
            self._front((left, bottom, middle, top), "left")
            self._front((middle, bottom, right, top), "right")
        else:
            middle = bottom + (top - bottom) * rng.uniform(0.35, 0.75)
            self._front((left, bottom, right, middle), hinge, 0.8)
            self._front((left, middle, right, top), hinge, 0.25)

    def _cooker(self) -> None:
        rng = self.rng
        left, bottom, right, top = self._style(rng.uniform(0.55, 0.95), rng.uniform(0.6, 0.95), rng.uniform(0.55, 0.8))
        self.grip, upper = "bar", top - (top - bottom) * rng.uniform(0.12, 0.25)
        self._controls((left, upper, right, top))
        if self._chance(0.3):
            self._front((left, bottom, right, bottom := bottom + (top - bottom) * rng.uniform(0.17, 0.25)), None)
        self._front((left, bottom, right, upper), "bottom")

    def _microwave(self) -> None:
        rng = self.rng
        left, bottom, right, top = self._style(rng.uniform(0.45, 0.7), rng.uniform(0.27, 0.5), rng.uniform(0.3, 0.6))
        self.grip, self.framed = rng.choice(["bar", "bar", "none"]), self._chance(0.7)
        middle = left + (right - left) * rng.uniform(0.66, 0.82)
        self._controls((middle, bottom, right, top))
        self._front((left, bottom, middle, top), "bottom" if self.grip == "bar" and self._chance(0.35) else "left")

    def _hob(self) -> None:
        rng = self.rng
        left, bottom, right, top = self._style(rng.uniform(0.5, 1), rng.uniform(0.2, 0.6), rng.uniform(0.5, 1))
        self.hollow, middle = False, top - (top - bottom) * rng.uniform(0.25, 0.7)
        self._controls((left, middle, right, top))
        for start, end in pairwise(np.linspace(left, right, rng.integers(2, 4))):
            self._ornament((start, bottom, end, middle))

    def _ornament(self, cell: Cell) -> None:
        (left, bottom, right, top), inset = cell, self.unit * self.rng.uniform(0.3, 1.5)
        self._add((left, 0, bottom), (right, self.depth, top))
        self._add(
            (left + inset, -self.unit * self.rng.uniform(0.1, 0.6), bottom + inset), (right - inset, 0, top - inset)
        )

    def _controls(self, cell: Cell) -> None:
        """A fixed panel with a row of dials, or with buttons."""
        (left, bottom, right, top), rng, face = cell, self.rng, -self.proud
        self._add((left, 0, bottom), (right, self.depth, top))
        self._add((left + self.gap, face, bottom + self.gap), (right - self.gap, 0, top - self.gap))
        width, height = right - left, top - bottom
        if width > height:
            spots = [(x, 0.5) for x in np.linspace(0, 1, rng.integers(5, 9))[1:-1]]
        else:
            spots = [(0.5, z) for z in (0.2, 0.45, 0.7)[: rng.integers(1, 4)]]
        radius, rise = (
            min(rng.uniform(0.15, 0.33) * min(width, height), 0.08 * max(width, height)),
            rng.uniform(0.3, 2.5),
        )
        for x, z in np.multiply(spots, (width, height)) + np.array([left, bottom]):
            self.body.append(cylinder((x, face, z), (x, face - rise * self.unit, z), radius, BIRCH))

    def _front(self, cell: Cell, hinge: Hinge | None, grip_level: float = 0.0) -> None:
        if not self.hollow:
            self._add((cell[0], 0, cell[1]), (cell[2], self.depth, cell[3]))
        left, bottom, right, top = cell = tuple(np.add(cell, self.gap * np.array([1, 1, -1, -1])))
        unit, face, back = self.unit, -self.proud, max(self.unit - self.proud, 0)
        meshes = [self._block((left, face, bottom), (right, back, top))]
        if self.framed and min(right - left, top - bottom) > 9 * unit:
            face, rail = face - unit / 2, unit * self.rng.uniform(1.5, 3)
            meshes += [self._block((x, face, bottom), (x + rail, face + unit, top)) for x in (left, right - rail)]
            meshes += [self._block((left, face, z), (right, face + unit, z + rail)) for z in (bottom, top - rail)]
        meshes += self._handles(cell, face, hinge, grip_level or self.rng.choice([0.2, 0.5, 0.75]))
        if self.knuckles and hinge in ("left", "right"):
            x = left if hinge == "left" else right
            for z in bottom + (top - bottom) * np.array([0.18, 0.82]):
                meshes.append(cylinder((x, face, z - 2 * unit), (x, face, z + 2 * unit), 0.6 * unit, BIRCH))
        if self.hollow and not hinge:
            left, right, bottom = left + 1.2 * unit, right - 1.2 * unit, bottom + 1.2 * unit
            top, end, board = top - 0.25 * (top - bottom), 0.9 * self.depth, unit / 2
            meshes += [self._block((x, back, bottom), (x + board, end, top)) for x in (left, right - board)]
            meshes.append(self._block((left, back, bottom), (right, end, bottom + board)))
            meshes.append(self._block((left, end, bottom), (right, end + board, top)))
        self.fronts.append(Front(Mesh.merged(meshes), np.array([0.0, -1, 0]), hinge))

    def _handles(self, cell: Cell, face: float, hinge: Hinge | None, level: float) -> Iterator[Mesh]:
        (left, bottom, right, top), unit = cell, self.unit
        width, height = right - left, top - bottom
        inset = min(3 * unit, 0.25 * min(width, height))
        if hinge in ("left", "right"):
            half = (0.4 * self.reach * width, 0) if self.grip == "lever" else (0, min(self.reach, 0.16) * height)
            x, z = right - inset - half[0] if hinge == "left" else left + inset + half[0], bottom + height * level
        else:
            x, z = left + width / 2, top - inset if hinge or self.reach > 0.24 else bottom + height / 2
            half = (0.42 if hinge else self.reach) * width, 0
        if self.grip in ("bar", "lever"):
            dx, dz = np.add(half, 0.5 * unit)
            yield self._block((x - dx, face - 2 * unit, z - dz), (x + dx, face, z + dz))
        elif self.grip != "none":
            radius = min((0.6 + 3 * self.reach) * unit, 0.3 * height)
            for at in (x - width / 4, x + width / 4) if not hinge and width > 0.6 and self.reach < 0.2 else (x,):
                start, end = (at, face, z), (at, face - 2 * unit, z)
                yield (
                    sphere((at, face - radius / 2, z), radius, BIRCH, 10)
                    if self.grip == "ball"
                    else cylinder(start, end, radius, BIRCH)
                )

    def _carcass(self) -> None:
        """Its walls, a top, what it stands on, and ornaments on its other sides."""
        rng, unit, width, height, depth = self.rng, self.unit, self.width, self.height, self.depth
        if not self.hollow and self.fronts and self._chance(0.6):  # one block, with only what stands out from it
            self.body = [mesh for mesh in self.body if mesh.bounds[0, 1] < 0]
            self._add((0, 0, 0), (width, depth, height))
        else:
            for x in (0, width - unit):
                self._add((x, 0, 0), (x + unit, depth, height))
            for z in (0, height - unit):
                self._add((unit, 0, z), (width - unit, depth, z + unit))
            self._add((0, depth, 0), (width, depth + unit / 2, height))
        if self._chance(0.55):
            over, top = unit * rng.uniform(0, 2.5), height + unit * rng.uniform(1, 4)
            self._add((-over, -over - self.proud, height), (width + over, depth + unit / 2, top))
        if (stand := rng.random()) < 0.4:
            over = unit * rng.uniform(-3, 1.5)
            self._add((-max(over, 0), -over, -rng.uniform(0.04, 0.14)), (width + max(over, 0), depth, 0))
        elif stand < 0.7:
            tall = rng.uniform(0.05, 0.6 if height < 0.6 else 0.2)
            for x, y in np.array(list(np.ndindex(2, 2))) * (width - 3 * unit, depth - 3 * unit):
                self._add((x, y, -tall), (x + 3 * unit, y + 3 * unit, 0))
        inset, low, high = unit * rng.uniform(1, 5), height * rng.uniform(0.03, 0.2), height * rng.uniform(0.6, 0.97)
        if self._chance(0.25):
            for x in (-unit / 2, width):
                self._add((x, inset, low), (x + unit / 2, depth - inset, high))
        if self._chance(0.25):
            self._add((inset, depth, low), (width - inset, depth + unit, high))

    def _chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def _block(self, low: tuple[float, ...], high: tuple[float, ...]) -> Mesh:
        return box(low, high, BIRCH, min(self.bevel, 0.45 * np.abs(np.subtract(high, low)).min()))

    def _add(self, low: tuple[float, ...], high: tuple[float, ...]) -> None:
        self.body.append(self._block(low, high))
