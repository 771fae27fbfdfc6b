"""Random closed furniture whose fronts are known, for `fit_cues.py`.

Real jointed objects are hollow and finely made, and nearly all that looks like a front on them is one. These add what
they lack: solid blocks, chunky fronts, open shelves, rows of dials, and panels that are only ornament. Each faces -y.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kitbash.articulation.entry import Hinge
from kitbash.kit.materials import BIRCH
from kitbash.kit.shapes import box, cylinder
from kitbash.model.mesh import Mesh


class Front(NamedTuple):
    mesh: Mesh
    facing: np.ndarray
    hinge: Hinge | None  # None for a drawer


class Cabinet:
    def __init__(self, seed: int) -> None:
        self.rng = rng = np.random.default_rng(seed)
        self.body, self.fronts = list[Mesh](), list[Front]()
        columns, rows = rng.choice([1, 1, 1, 2, 2, 3]), rng.choice([1, 2, 2, 3, 3, 4])
        width, self.depth = columns * rng.uniform(0.4, 0.9) ** (1 + 0.2 * columns), rng.uniform(0.3, 0.7)
        height = rng.uniform(0.3, 0.9) + rows * rng.uniform(0, 0.25)
        chunky = rng.random() < 0.35
        self.unit = np.linalg.norm([width, height, self.depth]) * rng.uniform(0.008, 0.014) * (1 + chunky)
        self.bevel = self.unit * (rng.uniform(0.1, 0.45) if chunky else rng.choice([0, 0, 0.1]))
        self.hollow, self.framed = rng.random() < 0.4, rng.random() < 0.3
        self.grip, self.reach = rng.choice(["bar", "bar", "bar", "knob", "knob", "none"]), rng.uniform(0.1, 0.3)
        self.gap = self.unit * rng.choice([0.02, 0.1, 0.2, 0.6])
        self.proud = self.unit * rng.choice([1, 1, 0.5, 0.1])
        self.margin = self.unit * (rng.choice([0, 0, 1, 2, 3]) if self.proud == self.unit else rng.uniform(1, 3))
        self._surround(width, height)
        self.shut = rng.random() < 0.15
        cells = []
        for left, right in pairwise(np.linspace(self.margin, width - self.margin, columns + 1)):
            shares = np.cumsum([0, *(np.ones(rows) if rng.random() < 0.4 else np.sort(rng.uniform(1, 4, rows))[::-1])])
            for bottom, top in pairwise(self.margin + (height - 2 * self.margin) * shares / shares[-1]):
                cells.append((left, bottom, right, top))
                self._fill(left, bottom, right, top, height, outer="left" if left + right < width else "right")
        for x in (0, width - self.unit):
            self.body.append(self._block((x, 0, 0), (x + self.unit, self.depth, height)))
        for z in (0, height - self.unit):
            self.body.append(self._block((self.unit, 0, z), (width - self.unit, self.depth, z + self.unit)))
        self.body.append(self._block((0, self.depth, 0), (width, self.depth + self.unit / 2, height)))
        if not self.hollow and len(self.fronts) >= len(cells) and rng.random() < 0.7:
            self.body[-5:] = [self._block((0, 0, 0), (width, self.depth, height))]

    def _block(self, low: tuple[float, ...], high: tuple[float, ...]) -> Mesh:
        return box(low, high, BIRCH, min(self.bevel, 0.45 * np.abs(np.subtract(high, low)).min()))

    def _surround(self, width: float, height: float) -> None:
        """A top, what it stands on, and ornaments on its other walls."""
        rng, unit, depth = self.rng, self.unit, self.depth
        if rng.random() < 0.5:
            over, top = unit * rng.uniform(0, 2.5), height + unit * rng.uniform(1, 3)
            self.body.append(self._block((-over, -over - unit, height), (width + over, depth + unit / 2, top)))
        if (stand := rng.random()) < 0.4:
            self.body.append(self._block((0, unit * rng.uniform(0, 4), -rng.uniform(0.04, 0.14)), (width, depth, 0)))
        elif stand < 0.7:
            tall = rng.uniform(0.05, 0.6 if height < 0.6 else 0.2)
            for x, y in np.ndindex(2, 2):
                x, y = x * (width - 3 * unit), y * (depth - 3 * unit)
                self.body.append(self._block((x, y, -tall), (x + 3 * unit, y + 3 * unit, 0)))
        inset, low, high = unit * rng.uniform(1, 5), *height * np.array([rng.uniform(0.03, 0.2), rng.uniform(0.6, 0.97)])
        if rng.random() < 0.2:
            for x in (-unit / 2, width):
                self.body.append(self._block((x, inset, low), (x + unit / 2, depth - inset, high)))
        if rng.random() < 0.2:
            self.body.append(self._block((inset, depth, low), (width - inset, depth + unit, high)))

    def _fill(self, left: float, bottom: float, right: float, top: float, whole: float, outer: Hinge) -> None:
        rng, unit, width, height = self.rng, self.unit, right - left, top - bottom
        self.body.append(self._block((left, 0, bottom), (right, self.depth, bottom + unit / 2)))
        if left > self.margin:
            self.body.append(self._block((left - unit / 2, 0, bottom), (left + unit / 2, self.depth, top)))
        low = height < 0.45 * width
        if rng.random() < (0.7 if self.shut else 0.08):  # an open shelf
            return
        fixed = self.shut or (low and height < 0.3 * whole and top > 0.9 * whole and rng.random() < 0.3)
        if not self.hollow or fixed:
            self.body.append(self._block((left, 0, bottom), (right, self.depth, top)))
        if fixed:
            self.body.append(self._block((left + unit, -unit / 2, bottom + unit), (right - unit, 0, top - unit)))
            radius = min(rng.uniform(0.12, 0.3) * height, 0.07 * width)
            for x in np.linspace(left, right, rng.integers(5, 9))[1:-1] if low else ():
                self.body.append(cylinder((x, 0, top - height / 2), (x, -2.5 * unit, top - height / 2), radius, BIRCH))
        elif low or (height < 0.8 * width and height < 0.4 * whole):
            self._front(left, bottom, right, top, None)
        elif width > 0.7 * height and width > 0.45 and rng.random() < 0.65:
            self._front(left, bottom, left + width / 2, top, "left")
            self._front(left + width / 2, bottom, right, top, "right")
        elif width > 0.8 * height and self.grip == "bar" and rng.random() < 0.4:
            self._front(left, bottom, right, top, "bottom")
        else:
            self._front(left, bottom, right, top, outer if rng.random() < 0.7 else rng.choice(["left", "right"]))

    def _front(self, left: float, bottom: float, right: float, top: float, hinge: Hinge | None) -> None:
        unit, face = self.unit, -self.proud
        if self.grip == "none" and not self.hollow:  # nothing would tell it from an ornament
            self.grip = "bar"
        left, bottom, right, top = np.add((left, bottom, right, top), self.gap * np.array([1, 1, -1, -1]))
        width, height = right - left, top - bottom
        meshes = [self._block((left, face, bottom), (right, face + unit, top))]
        if self.framed and min(width, height) > 10 * unit:
            face, rail = face - unit / 2, 3 * unit
            meshes += [self._block((x, face, bottom), (x + rail, face + unit, top)) for x in (left, right - rail)]
            meshes += [self._block((left, face, z), (right, face + unit, z + rail)) for z in (bottom, top - rail)]
        inset = min(3 * unit, 0.25 * min(width, height))
        if hinge in ("left", "right"):
            x = right - inset if hinge == "left" else left + inset
            z, half = bottom + height * self.rng.choice([0.25, 0.5, 0.75]), (0, min(self.reach * height, 0.2 * height))
        else:
            x, z = left + width / 2, top - inset if hinge or self.reach > 0.24 else bottom + height / 2
            half = (0.42 if hinge else self.reach) * width, 0
        if self.grip == "bar":
            dx, dz = np.add(half, 0.5 * unit)
            meshes.append(self._block((x - dx, face - 2 * unit, z - dz), (x + dx, face, z + dz)))
        elif self.grip == "knob":
            for shift in (-0.25 * width, 0.25 * width) if not hinge and width > 0.6 else (0,):
                meshes.append(cylinder((x + shift, face, z), (x + shift, face - 2 * unit, z), 0.9 * unit, BIRCH))
        if self.hollow and not hinge:
            left, right, bottom, top = left + 1.2 * unit, right - 1.2 * unit, bottom + 1.2 * unit, top - 0.25 * height
            start, end, board = unit - self.proud, 0.9 * self.depth, unit / 2
            meshes += [self._block((x, start, bottom), (x + board, end, top)) for x in (left, right - board)]
            meshes.append(self._block((left, start, bottom), (right, end, bottom + board)))
            meshes.append(self._block((left, end, bottom), (right, end + board, top)))
        self.fronts.append(Front(Mesh.merged(meshes), np.array([0.0, -1, 0]), hinge))
