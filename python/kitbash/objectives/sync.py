"""Make two joints move together, and two gears mesh."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import ClassVar

import numpy as np

from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Floats
from kitbash.model.assembly import Assembly
from kitbash.model.closed import spins
from kitbash.model.constraints import Coordinate, Coupling
from kitbash.model.gearing import geared
from kitbash.objectives.gears import GearPair
from kitbash.objectives.objective import Objective, Residuals
from kitbash.objectives.variants import Variants
from kitbash.records import Number


class Sync(Objective):
    """Two joints move as one: a + ratio b = offset. They are coupled in the result and for every other objective.

    Args:
        parts: The two parts, a and b. Each has a joint with one freedom.
        ratio: At 1 the joints move by equal and opposite amounts; at -1 alike.
        offset: The value of a where b is zero, in radians or metres.
        gears: Whether the rims must mesh. By default, if both turn full circle and the ratio is positive.
    """

    kind: ClassVar[str] = "sync"

    parts: tuple[str, str]
    ratio: Number = 1.0
    offset: Number = 0.0
    gears: bool | None = None

    def _check(self) -> None:
        if self.parts[0] == self.parts[1] or self.ratio == 0:
            raise ValueError("give two different parts and a ratio that is not zero")

    def named_parts(self) -> tuple[str, ...]:
        return self.parts

    def prepared(self, assembly: Assembly) -> Assembly:
        parts = super().prepared(assembly).asset.parts
        for name in self.parts:
            joint = parts[name].joint
            if len(joint.freedoms) != 1 or (self.gears and joint.type != "revolute"):
                wanted = "revolute" if self.gears else "revolute or prismatic"
                raise KitbashError(f"{name!r} has a {joint.type} joint. Name a part with a {wanted} one.")
        a, b = map(Coordinate, self.parts)
        passive = {name for loop in assembly.loops for name in loop.passive}
        coupling = Coupling(b, a, -1 / self.ratio, self.offset / self.ratio)
        overruns = self._overruns(Variants(assembly))[0]
        if b.part in passive or (a.part not in passive and overruns[0] < overruns[1]):
            coupling = Coupling(a, b, -self.ratio, self.offset)  # the leader is the one that the other can follow
        return replace(assembly, couplings=geared(assembly.couplings, coupling))

    def measure(self, variants: Variants) -> Residuals:
        followers = {coupling.follower.part for coupling in variants.assembly.couplings}
        errors = self._overruns(variants)[:, [name in followers for name in self.parts]].min(1, keepdims=True)
        if pair := self._gears(variants):
            errors = np.concatenate([errors, pair.errors()], 1)
        return self.measured(errors, variants)

    def adjustment(self, variants: Variants, loose: Collection[str]) -> tuple[str, Floats] | None:
        """One of the `loose` gears, and the moves (variants, 4, 4) in its source's frame that take it into mesh.

        A mesh is too narrow for a sampler to stay on by chance. The gear that carries less is the one to move.
        """
        names = [name for name in reversed(self.parts) if name in loose]
        if not names or not (pair := self._gears(variants)):
            return None
        name = min(names, key=lambda name: len(variants.assembly.asset.below(name)))
        return name, pair.adjustment(self.parts.index(name))

    def describe(self, residual: float) -> str:
        return f"{self.parts[0]} and {self.parts[1]} are {residual:.3g} m from meshing or from each other's range"

    def _gears(self, variants: Variants) -> GearPair | None:
        freedoms = [variants.kinematics.parts[name].joint.freedoms[0] for name in self.parts]
        meshed = self.ratio > 0 and all(map(spins, freedoms)) if self.gears is None else self.gears
        return GearPair(variants, self.parts, self.ratio, self.offset) if meshed else None

    def _overruns(self, variants: Variants) -> Floats:
        """How far each part is carried past its limits when the other leads, as lengths (variants, 2)."""
        columns = [variants.kinematics.columns[Coordinate(name)] for name in self.parts]
        limits = variants.linkage.limits[:, columns]
        asked = np.stack([self.offset - self.ratio * limits[:, 1], (self.offset - limits[:, 0]) / self.ratio], 1)
        allowed = variants.linkage.screws[:, columns, 6:8]
        beyond = np.maximum(np.maximum(allowed[..., :1] - asked, asked - allowed[..., 1:]).max(-1), 0)
        parts = [variants.kinematics.parts[name] for name in self.parts]
        return beyond * [1 if part.joint.freedoms[0].slides else part.surface.diagonal / 2 for part in parts]
