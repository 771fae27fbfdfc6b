"""What the collision certificate asks of limbs. A leg can fold into any body, so it is judged where it works."""

from __future__ import annotations

import numpy as np

from kitbash.checks.pair import Obstacle, Pair
from kitbash.geometry.arrays import Floats
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.constraints import Coordinate, Range

WITHIN_LIMB = "they are links of one limb, which is as in its source"
SEATED = "a limb's mounting is set into its parent"
UNDRAWN = "the source draws nothing for one of them"


def working_ranges(assembly: Assembly) -> dict[Coordinate, Range]:
    """The range that each coordinate of a limb works in."""
    return {
        Coordinate(name, index): (low, high)
        for name, placement in assembly.placements.items()
        if placement.mechanism
        for index, (low, high) in enumerate(working_travel(assembly, name).tolist())
    }


def working_travel(assembly: Assembly, name: str) -> Floats:
    """The ranges (d, 2) of the named part's joint: where it works if it is in a limb, or else all its travel."""
    travel = assembly.asset.travel[assembly.asset.kinematics.span(name)]
    placement = assembly.placements[name]
    if not (mechanism := placement.mechanism):
        return travel
    working = mechanism.working[mechanism.asset.kinematics.span(placement.source.part.name)]
    return np.clip(np.reshape(placement.gains, (-1, 1)) * working, travel[:, :1], travel[:, 1:])


def has_limb(pair: Pair) -> bool:
    return any(pair.assembly.placements[name].mechanism for name in _parts(pair))


def is_knuckle(placement: Placement) -> bool:
    """Whether the part only holds a wheel. In an arch it may float: the tyre is what is near the body."""
    name = placement.source.part.name
    limb = placement.mechanism and placement.mechanism.limb_of(name)
    return bool(limb and limb.kind == "wheel" and limb.has_hub and limb.top == name)


def exemption(pair: Pair) -> str:
    """Why a pair with a limb's part in it is not searched; nothing if it is."""
    if isinstance(pair.second, Obstacle) or not has_limb(pair):
        return ""
    asset = pair.assembly.asset
    if any(asset.parts[name].hidden and not asset.parts[asset.rigid_top(name)].hidden for name in pair.names):
        return UNDRAWN
    placements = [pair.assembly.placements[name] for name in pair.names]
    limbs = [own.mechanism and own.mechanism.limb_of(own.source.part.name) for own in placements]
    if limbs[0] is limbs[1]:
        return WITHIN_LIMB
    return SEATED if pair.adjacent and limbs[0] and limbs[0].has_hub else ""


def _parts(pair: Pair) -> tuple[str, ...]:
    return (pair.first,) if isinstance(pair.second, Obstacle) else pair.names
