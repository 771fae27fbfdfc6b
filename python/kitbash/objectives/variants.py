"""A batch of assemblies that share their parts and graph, and differ in their placements."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.assembly import Assembly
from kitbash.model.linkage import NONE, Linkage, Ties
from kitbash.model.loops import circuit, pins
from kitbash.model.mesh import Mesh
from kitbash.objectives import probes

STARTS = 5  # of an IK solve, at unit effort: enough to find both elbows of an arm
TOGETHER, SCATTERED = 12, 16  # poses of a sweep, at unit effort: with all joints in step, and with each on its own
PIN_WEIGHT = 30.0  # against a target's one: a loop gives a thousandth of what the target misses by
PLANAR = np.cos(np.radians(2))  # hinges that agree this well make a planar loop


class Variants:
    """`transforms` (variants, parts, 4, 4) stand in for those of `assembly`. Poses are (variants, frames, d).

    `effort` multiplies the starts, poses and probes that a measure uses. Objectives that solve together find one
    another in `objectives`, and leave what they found in `memo`.
    """

    def __init__(
        self, assembly: Assembly, transforms: Floats | None = None, objectives: Sequence[Any] = (), effort: int = 1
    ) -> None:
        self.assembly, self.objectives, self.effort = assembly, objectives, effort
        self.kinematics, self.size = assembly.asset.kinematics, assembly.asset.diagonal
        self._own = np.array([placement.transform for placement in assembly.placements.values()])
        self.transforms = self._own[None] if transforms is None else transforms
        self.memo: dict[str, Any] = {}

    def __len__(self) -> int:
        return len(self.transforms)

    def __getitem__(self, index: int) -> Assembly:
        placements = dict(self.assembly.placements)
        for (name, placement), transform in zip(self.assembly.placements.items(), self.transforms[index], strict=True):
            if not np.array_equal(transform, placement.transform):
                placements[name] = replace(placement, transform=transform)
        points = self.pins.values[index, 0, :, :6].reshape(-1, 2, 3)
        loops = tuple(replace(loop, points=pin) for loop, pin in zip(self.assembly.loops, points, strict=True))
        return replace(self.assembly, placements=placements, loops=loops)

    def surface(self, name: str) -> Mesh:
        """The part's triangles in its source, which every variant shares."""
        return self.assembly.placements[name].source.part.surface

    def transform(self, name: str, motions: Floats | None = None) -> Floats:
        """From the part's source to the world: (variants, 4, 4) at rest, or (variants, frames, 4, 4) in motion."""
        placed = self.transforms[:, self.kinematics.rows[name]]
        return placed if motions is None else motions[:, :, self.kinematics.carriers[name]] @ placed[:, None]

    def named(self, pose: Floats) -> dict[str, list[float]]:
        """The pose (d,) as each moving part's values."""
        spans = {name: self.kinematics.span(name) for name, _ in self.kinematics.coordinates}
        return {name: pose[span].tolist() for name, span in spans.items()}

    @cached_property
    def _changes(self) -> Floats:
        return self.transforms @ np.linalg.inv(self._own)

    @cached_property
    def linkage(self) -> Linkage:
        rows = [self.kinematics.rows[name] for name, _ in self.kinematics.coordinates]
        return self.kinematics.linkage.transformed(self._changes[:, rows])

    @cached_property
    def pins(self) -> Ties:
        """The loops' pins. That of a planar loop is a rod along the hinges, and spans its parts' layers."""
        points = np.empty((len(self), len(self.assembly.loops), 2, 3))
        for index, loop in enumerate(self.assembly.loops):
            for end, name in enumerate(loop.parts):
                points[:, index, end] = apply(self._changes[:, self.kinematics.rows[name]], loop.points[end])
            names = circuit(self.kinematics.parts, loop.parts)
            hinges = [c.part in names for c in self.kinematics.coordinates] & (self.linkage.tree[:, 2] == 0)
            if hinges.any():
                axes = self.linkage.screws[:, hinges, 3:6]
                planar = (np.abs(axes @ axes[:, 0, :, None]) > PLANAR).all(1)
                along = ((points[:, index, 0] - points[:, index, 1]) * axes[:, 0]).sum(-1, keepdims=True)
                points[:, index, 1] += planar * along * axes[:, 0]
        return pins(self.assembly.loops, self.kinematics.carriers, points)

    def complete(self, poses: Floats) -> Floats:
        """`Kinematics.complete` for each variant."""
        if self.assembly.loops:
            return self.linkage.close(self.pins, self.kinematics.passive, poses)
        return self.linkage.followed(poses)

    def at(self, shares: Floats) -> Floats:
        """The complete poses at which the driven joints are `shares` (frames, d) of the way through their ranges."""
        limits = self.linkage.limits[:, None]
        return self.complete(limits[..., 0] + shares * (limits[..., 1] - limits[..., 0]))

    @cached_property
    def closed(self) -> Floats:
        """The closed pose, as one frame."""
        shares = [probes.closed_shares(self.assembly.placements[name].source)[i] for name, i in self.kinematics.columns]
        return self.at(np.array([shares]))

    def sweep(self, parts: Collection[str] | None = None) -> Floats:
        """Poses spread over the whole motion of the named parts' joints; by default, of all."""
        coordinates, driven = self.kinematics.coordinates, self.kinematics.driven
        several = driven.sum() > 1 and (parts is None or sum(name in parts for name, _ in coordinates) > 1)
        if (key := f"sweep {several}") not in self.memo:
            shares = np.linspace(0, 1, TOGETHER * self.effort)[:, None].repeat(len(coordinates), 1)
            if several:  # pushed outwards: things collide at the ends of their ranges
                scattered = 1.2 * _spread(SCATTERED * self.effort, len(coordinates)) - 0.1
                shares = np.concatenate([shares, np.clip(scattered, 0, 1)])
            self.memo[key] = self.at(shares)
        return self.memo[key]

    def hold(self, name: str, points: Floats, goals: Floats, slack: Floats | float = 0.0, weight: float = 1.0) -> Ties:
        """Ties from the part's `points` (m, 3), given in its source, to `goals` (frames, m, 3) in the world."""
        carriers = [(self.kinematics.carriers[name], NONE)] * len(points)
        return Ties.of(carriers, apply(self.transform(name), points)[:, None], goals, slack, weight)

    def solve(self, ties: Ties) -> tuple[Floats, Floats]:
        """The motion that best meets `ties`, and their gaps along it (variants, frames, m)."""
        shares = _spread(STARTS * self.effort, len(self.kinematics.coordinates))
        starts = np.concatenate([self.closed, self.at(shares)], 1)
        if self.assembly.loops:
            stiff = replace(self.pins, values=self.pins.values * np.append(np.ones(9), PIN_WEIGHT))
            poses = self.complete(self.linkage.track(Ties.joined([ties, stiff]), starts))
        else:
            poses = self.linkage.track(ties, starts)
        return poses, ties.gaps(self.linkage.motions(poses))


def _spread(count: int, width: int) -> Floats:
    """The middle of the unit cube and then scattered points, (count, width). A greater count only adds to them."""
    return np.concatenate([np.full((1, width), 0.5), np.random.default_rng(0).random((count - 1, width))])
