"""The changes to an assembly that retargeting and repair are made of, and the report on them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from kitbash.attachment.fronts import is_a_front
from kitbash.attachment.panel import Panel
from kitbash.attachment.request import Candidate, Request
from kitbash.attachment.seating import Seat, Slot, seat
from kitbash.errors import KitbashError
from kitbash.formats.load import KIT
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine
from kitbash.library.entry import Opening
from kitbash.library.library import Library
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom, Joint
from kitbash.model.part import KinematicPart
from kitbash.viewer.scene import Scene
from kitbash.workflows.plan import Plan
from kitbash.workflows.result import Result

TRIED, CONSIDERED = 3, 16  # library parts that are seated in a slot, and that are looked at
STAND_IN_STRETCH = 1.5  # the most for a borrowed door or drawer; beyond it a handle looks squashed


class Spares:
    """A library that is indexed only when a part is wanted from it: most edits need none."""

    def __init__(self, places: Sequence[str], exclude: Sequence[str] = ()) -> None:
        for place in places:
            if not place.startswith(KIT) and not os.path.lexists(place):
                raise KitbashError(f"{place}: no such library folder.")
        self._places, self._exclude = places, exclude
        self._library: Library | None = None

    def open(self) -> Library:
        if self._library is None:
            self._library = Library.open(self._places, self._exclude)
        return self._library

    @property
    def warnings(self) -> Sequence[str]:
        return () if self._library is None else self._library.warnings


def is_tied(assembly: Assembly, name: str) -> bool:
    """Whether a gear or a loop depends on the named part's joint, or on one below it."""
    tied = {end.part for gear in assembly.couplings for end in (gear.follower, gear.leader)}
    tied |= {part for loop in assembly.loops for part in (*loop.parts, *loop.passive)}
    return not tied.isdisjoint(assembly.asset.below(name))


def rejointed(assembly: Assembly, name: str, freedom: Freedom) -> Assembly:
    """A copy in which the named part, where it stands, has the one `freedom`, given in the assembly's frame."""
    old = assembly.placements[name]
    joint = Joint((freedom.transformed(np.linalg.inv(old.transform)),))
    return replace(
        assembly, placements={**assembly.placements, name: replace(old, source=old.source.with_joint(joint))}
    )


def without(assembly: Assembly, name: str) -> Assembly:
    """A copy less the named part and all below it."""
    plan = Plan.of(assembly).without(name)
    return Assembly(plan.name, plan.placements, plan.couplings, plan.loops)


def replaced(assembly: Assembly, name: str, source: KinematicPart, transform: Floats) -> Assembly:
    """A copy with `source` in place of the named part and all below it."""
    rest, new = without(assembly, name), Placement(source, assembly.placements[name].parent, transform)
    placements = {**rest.placements, name: new}
    return replace(rest, placements={one: placements[one] for one in assembly.placements if one in placements})


def where_it_stands(assembly: Assembly, name: str, found_by: str, fault: str = "") -> Candidate:
    """The named part's place as a socket: the checks may nudge only parts that have one."""
    placement = assembly.placements[name]
    box = placement.placed.surface.bounds
    return Candidate(placement.transform, affine(np.diag(box[1] - box[0]), box.mean(0)), 0.0, 0.0, found_by, fault)


def stand_ins(
    panel: Panel, slot: Slot, depth: float, library: Library, flipped: bool = False
) -> list[tuple[Seat, KinematicPart]]:
    """Library parts that open as `panel` does, to the other side if `flipped`, seated in `slot`; the best first."""
    wanted, (width, height) = Opening.of(panel), slot.face[1] - slot.face[0]
    hinges = ("left", "right") if wanted.hinge in ("left", "right") else [wanted.hinge] * bool(wanted.hinge)
    matches = library.closing(width, height, depth, wanted.kind, wanted.side, hinges, CONSIDERED)
    seated: list[tuple[Seat, KinematicPart]] = []
    for match in matches:
        request = Request(match.entry.load())
        if (other := request.exemplar.panel) and is_a_front(request):
            seated.append(
                (seat(other, slot, STAND_IN_STRETCH, flipped != (other.hinge @ panel.hinge < 0)), request.part)
            )
        if len(seated) == TRIED:
            break
    return sorted((pair for pair in seated if not pair[0].fault), key=lambda pair: pair[0].loss)


def origin_of(source: KinematicPart) -> str:
    """Where a part is from, in a few words."""
    return f"{source.part.name} of {'/'.join(Path(source.file).parts[-2:])}"


def with_edits(result: Result, before: Asset, edits: Sequence[str], warnings: Sequence[str]) -> Result:
    """`result` with `edits` in its report and, if there are any, `before` beside it in the viewer."""
    scene = replace(result._scene or Scene(), before=before) if edits else result._scene
    warnings = list(dict.fromkeys([*result.report["warnings"], *warnings]))
    return replace(result, report={**result.report, "edits": list(edits), "warnings": warnings}, _scene=scene)
