"""The changes to an assembly that retargeting and repair are made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from kitbash.design.plan import Plan
from kitbash.geometry.arrays import Floats
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.joint import Joint
from kitbash.model.part import KinematicPart
from kitbash.placement.request import Site
from kitbash.placement.socket import Remount


def is_tied(assembly: Assembly, name: str) -> bool:
    """Whether a gear or a loop depends on the named part's joint, or on one below it."""
    tied = {end.part for gear in assembly.couplings for end in (gear.follower, gear.leader)}
    tied |= {part for loop in assembly.loops for part in (*loop.parts, *loop.passive)}
    return not tied.isdisjoint(assembly.asset.below(name))


def carries_others(assembly: Assembly, name: str) -> bool:
    """Whether a moving part hangs from the named one."""
    return assembly.asset.below(name) != assembly.asset.below(name, rigidly=True)


def site_of(assembly: Assembly, name: str, absent: Sequence[str] = ()) -> Site:
    """What the named part is attached to, and its siblings there but for the `absent` ones, each as a whole."""
    asset = assembly.asset
    surface, rigid = (
        asset.part(name).exemplar,
        asset.below(asset.rigid_top(asset.parts[name].parent or name), rigidly=True),
    )
    assert surface is not None
    siblings = [
        other for other, part in asset.parts.items() if part.parent in rigid and other not in (*rigid, name, *absent)
    ]
    return Site(
        surface, tuple(Placement(asset.part(other)) for other in siblings if asset.parts[other].surface.areas.any())
    )


def remounted(assembly: Assembly, name: str, remount: Remount) -> Assembly:
    """A copy in which the named part is moved and given its new joint. It is not yet split."""
    assembly = assembly.moved(name, remount.change)
    if remount.freedom is None:
        return assembly
    old = assembly.placements[name]
    source = old.source.with_joint(Joint((remount.freedom.transformed(np.linalg.inv(old.transform)),)))
    return replace(assembly, placements={**assembly.placements, name: replace(old, source=source)})


def without(assembly: Assembly, name: str) -> Assembly:
    """A copy less the named part and all below it."""
    plan = Plan.of(assembly).without(name)
    return Assembly(plan.name, plan.placements, plan.couplings, plan.loops)


def replaced(assembly: Assembly, name: str, source: KinematicPart, transform: Floats) -> Assembly:
    """A copy with `source` in place of the named part and all below it."""
    rest = without(assembly, name)
    placements = {**rest.placements, name: Placement(source, assembly.placements[name].parent, transform)}
    return replace(rest, placements={other: placements[other] for other in assembly.placements if other in placements})


def origin_of(source: KinematicPart) -> str:
    """Where a part is from, in a few words."""
    return f"{source.part.name} of {'/'.join(Path(source.file).parts[-2:])}"
