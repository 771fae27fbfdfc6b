"""The widest joint ranges about the closed pose over which given pairs stay clear."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from kitbash.checks.allowance import unexcused
from kitbash.checks.certificate import STEPS, margin_of
from kitbash.checks.pair import Pair
from kitbash.geometry.arrays import Flags, Floats
from kitbash.model.assembly import Assembly
from kitbash.model.closed import closed_pose
from kitbash.model.joint import Joint

HALVINGS = 7  # each limit is found to within 1% of its way from the closed pose
LEAST_RANGE = 0.1  # share of its range that a joint must keep; with less it is stuck, not trimmed


def clear_ranges(
    pairs: Sequence[Pair],
    movable: Collection[str],
    margin: float,
    steps: int = STEPS,
    about_zero: bool = False,
    least_range: float = LEAST_RANGE,
) -> dict[str, Floats]:
    """Limits (d, 2) for those `movable` parts that need narrower ones; none if no useful ranges clear `pairs`.

    The joints first open by the same share. Then each limit goes on as far as it can, so that none can be widened.
    With `about_zero`, zero stands for the closed pose. A joint must keep the share `least_range` of its range.
    """
    asset = pairs[0].assembly.asset
    kinematics = asset.kinematics
    closed = np.clip(0.0 if about_zero else closed_pose(asset), *asset.travel.T)[:, None]
    involved = {leader for pair in pairs for leader in pair.trains if leader.part in movable}
    free = kinematics.driven & [coordinate in involved for coordinate in kinematics.coordinates]
    whole = np.where(np.isfinite(asset.travel), asset.travel, kinematics.limits)
    ends = free[:, None] & (whole != closed)

    def limits(shares: Floats) -> Floats:
        return np.where(shares < 1, closed + shares * (whole - closed), whole)

    def clear(shares: Floats) -> bool:
        rows = zip(kinematics.coordinates, limits(shares).tolist(), shares, strict=True)
        narrowed = {coordinate: (low, high) for coordinate, (low, high), own in rows if own.min() < 1}
        findings = (
            poses.encounter(margin_of(pair, margin), allowed).contacts(1, steps // HALVINGS)
            for pair in pairs
            for poses, allowed in unexcused(pair.within(narrowed), margin_of(pair, margin))
        )
        return all(finding.finished and not finding.contacts for finding in findings)

    def widen(shares: Floats, which: Flags) -> Floats:
        good, bad = shares, np.where(which, 1.0, shares)
        if clear(bad):
            return bad
        for _ in range(HALVINGS):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if clear(middle) else (good, middle)
        return good

    spare = (1 - least_range) * np.ptp(whole, axis=1, keepdims=True)
    needed = 1 - np.divide(spare, np.abs(whole - closed), out=np.zeros(ends.shape), where=ends)
    if not clear(np.maximum(needed, 0)):  # even if its other limit stays, each must get this far
        return {}
    shares = widen(np.where(ends, 0.0, 1.0), ends)
    for end in np.flatnonzero(ends):
        shares = widen(shares, np.arange(ends.size).reshape(ends.shape) == end)
    if (np.ptp(limits(shares), axis=1) < least_range * np.ptp(whole, axis=1)).any():
        return {}
    spans = {name: kinematics.span(name) for name in asset.parts}
    return {name: limits(shares)[span] for name, span in spans.items() if (shares[span] < 1).any()}


def trimmed(assembly: Assembly, ranges: Mapping[str, Floats]) -> Assembly:
    """A copy in which the named parts have the given limits, in the assembly's units."""
    placements = dict(assembly.placements)
    for name, limits in ranges.items():
        placement = placements[name]
        freedoms = list(placement.source.part.joint.freedoms)
        for index, (freedom, old) in enumerate(zip(freedoms, placement.placed.joint.limits, strict=True)):
            if (limits[index] != old).any():
                low, high = (limits[index] / freedom.gain(placement.transform)).tolist()
                freedoms[index] = replace(freedom, limits=(low, high), continuous=False)
        source = replace(placement.source, part=replace(placement.source.part, joint=Joint(tuple(freedoms))))
        placements[name] = replace(placement, source=source)
    return replace(assembly, placements=placements)
