"""Tools for making up an object in the plain style of game props: few faces, no pins, and parts that may overlap."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from joint_lessons.specimen import UNIT_CUBE, Specimen
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, rotation, unit
from kitbash.kit import shapes
from kitbash.kit.materials import BIRCH
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh

X, Y, Z = np.eye(3)


class Workshop:
    """Shapes go to the current frame, thing and part, which `at`, `thing`, `turning` and `sliding` set."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.sides = int(self.rng.choice([6, 8, 8, 12, 16, 24]))
        self.is_bevelled = self.chance(0.35)
        self._pieces: list[Mesh] = []
        self._owners: list[int] = []
        self._things: list[int] = []
        self._parents = [-1]
        self._freedoms: list[Freedom | None] = [None]
        self._frame = np.eye(4)
        self._part = 0
        self._thing = 0

    def specimen(self) -> Specimen:
        """Half the time each thing is one piece, as when an artist has extruded it from one box."""
        owners = np.array(self._owners)
        things = np.array(self._things)
        if self.chance(0.5):
            return Specimen(self._pieces, owners, self._parents, self._freedoms, things)
        _, firsts, fused = np.unique(things, return_index=True, return_inverse=True)
        pieces = [Mesh.merged([self._pieces[row] for row in np.flatnonzero(fused == n)]) for n in range(len(firsts))]
        return Specimen(pieces, owners[firsts], self._parents, self._freedoms, things[firsts])

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def between(self, low: float, high: float) -> float:
        """Even in the logarithm."""
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def one_of(self, *choices: Any) -> Any:
        return choices[self.rng.integers(len(choices))]

    @contextmanager
    def at(self, place: ArrayLike = (0, 0, 0), axis: Floats = Z, degrees: float = 0) -> Iterator[None]:
        outer = self._frame
        self._frame = outer @ affine(rotation(axis, np.radians(degrees)), place)
        yield
        self._frame = outer

    @contextmanager
    def thing(self) -> Iterator[None]:
        outer = self._thing
        self._thing = max([*self._things, outer]) + 1
        yield
        self._thing = outer

    @contextmanager
    def turning(self, origin: ArrayLike, axis: Floats, degrees: tuple[float, float] | None = None) -> Iterator[None]:
        """A new part, on a hinge. Without `degrees` it goes round."""
        limits = tuple(np.radians(degrees or (-180, 180)))
        with self._moving(Freedom(False, np.array(origin, float), unit(axis), limits, degrees is None)):
            yield

    @contextmanager
    def sliding(self, axis: Floats, travel: float) -> Iterator[None]:
        with self._moving(Freedom(True, np.zeros(3), axis, (0.0, travel))):
            yield

    @contextmanager
    def _moving(self, freedom: Freedom) -> Iterator[None]:
        outer = self._part
        self._parents.append(outer)
        self._freedoms.append(freedom.transformed(self._frame))
        self._part = len(self._parents) - 1
        with self.thing():
            yield
        self._part = outer

    def add(self, mesh: Mesh) -> None:
        self._pieces.append(Mesh(mesh.vertices, mesh.faces).transformed(self._frame))
        self._owners.append(self._part)
        self._things.append(self._thing)

    def box(self, low: ArrayLike, high: ArrayLike) -> None:
        extents = np.abs(np.subtract(high, low)) + 1e-5
        if self.is_bevelled:
            self.add(shapes.box(low, np.add(high, 1e-5), BIRCH, bevel=0.15 * extents.min()))
        else:
            self.add(UNIT_CUBE.transformed(affine(np.diag(extents), np.minimum(low, high))))

    def rod(self, start: ArrayLike, end: ArrayLike, radius: float, taper: float = 1.0) -> None:
        axis = np.subtract(end, start)
        self.lathe([(radius, 0), (radius * taper, np.linalg.norm(axis))], start, axis)

    def lathe(self, profile: ArrayLike, origin: ArrayLike = (0, 0, 0), axis: ArrayLike = Z) -> None:
        self.add(shapes.lathe(profile, BIRCH, origin, axis, self.sides))

    def ball(self, centre: ArrayLike, radius: ArrayLike) -> None:
        self.add(shapes.sphere(centre, radius, BIRCH, self.sides))

    def tube(self, path: ArrayLike, radius: float) -> None:
        self.add(shapes.tube(path, radius, BIRCH, 6))

    def prism(self, outline: ArrayLike, start: float, end: float, axis: str) -> None:
        self.add(shapes.extrusion(outline, start, end, BIRCH, axis))

    def walls(self, low: ArrayLike, high: ArrayLike, thickness: float, sides: str) -> None:
        """Some walls of a box: x, y and z are its low sides, and X, Y and Z its high ones."""
        for side in sides:
            corners = np.array([low, high], float)
            axis = "xyz".index(side.lower())
            if side.islower():
                corners[1, axis] = corners[0, axis] + thickness
            else:
                corners[0, axis] = corners[1, axis] - thickness
            self.box(*corners)
