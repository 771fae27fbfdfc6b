"""Everything that a simulator needs of an asset, worked out once for all formats."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from kitbash.formats.physics.colliders import Collider, Piece
from kitbash.formats.physics.contacts import clear_the_way
from kitbash.formats.physics.inertia import LEAST_MASS, LEAST_MOMENT, estimate_inertia
from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.constraints import Coordinate
from kitbash.model.inertia import Inertia
from kitbash.model.joint import Freedom
from kitbash.progress import track

GRAVITY = 9.81  # m/s^2
COASTING = 0.5  # seconds in which damping slows a joint to 1/e of its speed
STROKE = 0.5  # seconds in which a joint may cross its range
RESERVE = 2.0  # a joint's effort over what it needs to lift its load and reach its speed
EMPTY_LINK = 0.01  # of the mass of the part that it leads to: much less makes solvers stiff
MAX_SIZE_RATIO = 10  # of the size that tolerances follow to the largest part's, or a long chain's links would swell


@dataclass(frozen=True)
class Drive:
    """How one freedom resists and what it may be asked for, in SI units and radians."""

    damping: float
    effort: float
    velocity: float

    @staticmethod
    def of(freedom: Freedom, load: Inertia) -> Drive:
        """For a `freedom` that carries `load`."""
        span = freedom.limits[1] - freedom.limits[0]
        radius = np.sqrt(np.trace(load.about(freedom.origin)) / load.mass)
        if freedom.slides:
            inertia, weight = load.mass, load.mass * GRAVITY
            velocity = max(span, np.sqrt(np.trace(load.tensor) / load.mass)) / STROKE
        else:
            inertia = float(freedom.axis @ load.about(freedom.origin) @ freedom.axis)
            weight = load.mass * GRAVITY * radius
            velocity = max(span, 1.0) / STROKE
        return Drive(inertia / COASTING, RESERVE * (weight + inertia * velocity / COASTING), velocity)


class Dynamics:
    """The colliders and the inertia of each part, the drive of each coordinate, and the pairs that must not touch."""

    def __init__(self, asset: Asset, colliders: str = "pieces") -> None:
        largest = max(part.surface.diagonal for part in asset.parts.values())
        size = min(asset.diagonal, MAX_SIZE_RATIO * largest) or 1.0
        holders, parts = _holders(asset), asset.parts.items()
        shapes = {
            name: Collider(part.surface, size, colliders, name in holders)
            for name, part in (track(parts, "Decomposing") if colliders == "coacd" else parts)
        }
        self.excluded = clear_the_way(asset, shapes, size)
        self.pieces: dict[str, tuple[Piece, ...]] = {name: shape.pieces() for name, shape in shapes.items()}
        self.inertias = {
            name: estimate_inertia([piece.mesh for piece in self.pieces[name]], size, part.mass)
            for name, part in asset.parts.items()
        }
        loads = dict(self.inertias)
        for name, part in reversed(list(asset.parts.items())):
            if part.parent is not None:
                loads[part.parent] += loads[name]
        self.drives = {
            Coordinate(name, index): Drive.of(freedom, loads[name])
            for name, part in asset.parts.items()
            for index, freedom in enumerate(part.joint.freedoms)
        }

    def token_inertia(self, origin: Floats, coordinate: Coordinate | None) -> Inertia:
        """For the empty link at `origin` that `coordinate` moves, or for the base."""
        served = self.inertias[coordinate.part] if coordinate else next(iter(self.inertias.values()))
        moment = max(EMPTY_LINK * np.trace(served.tensor) / 3, LEAST_MOMENT)
        return Inertia(max(EMPTY_LINK * served.mass, LEAST_MASS), origin, moment * np.eye(3))

    def as_json(self) -> dict[str, Any]:
        parts = {name: {"mass": self.inertias[name].mass, "colliders": len(self.pieces[name])} for name in self.pieces}
        return {"parts": parts, "excluded_contacts": [list(pair) for pair in self.excluded]}


def _holders(asset: Asset) -> set[str]:
    """The parts that are, or are fixed to, the parent of one that moves."""
    tops = {asset.rigid_top(part.parent) for part in asset.parts.values() if part.parent and part.joint.freedoms}
    return {name for name in asset.parts if asset.rigid_top(name) in tops}
