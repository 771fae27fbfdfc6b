"""The plan of `attach`: copies of one part on a body that stands."""

from __future__ import annotations

from dataclasses import replace

from kitbash.design.children import moving_below
from kitbash.design.plan import AUTO, Plan, copy_names, request_of
from kitbash.design.schema import PartEntry
from kitbash.design.sources import Loading, Sources
from kitbash.errors import KitbashError, unknown_name
from kitbash.model.part import KinematicPart
from kitbash.placement.foot import stand_on_floor

NAMED = 8  # parts that a warning lists


def attaching(plan: Plan, source: KinematicPart, entry: PartEntry, to: str | None, sources: Sources) -> Plan:
    """`plan` with `source` added to its part `to`, as `entry` asks."""
    if to not in (None, AUTO, *plan.placements):
        raise unknown_name("part", str(to), plan.placements, "--to")
    if entry.children and not source.file:
        raise KitbashError(
            f"{source.part.name}: its children can only come from a file. Save its asset, and load that."
        )
    parent, notes, added = to if to and to in plan.placements else plan.root, [], []
    if to is None and (
        others := [name for name, own in plan.placements.items() if own.parent and own.placed.joint.freedoms]
    ):
        notes.append(f"{source.part.name} goes on the root, {parent}. `--to` names another: auto, {_listed(others)}.")
    if entry.children and source.exemplar is None:
        source = stand_on_floor(source)
    request = request_of(source, entry)
    asset = (
        sources.asset(source.file, Loading(source.up, source.units, source.height))
        if entry.children
        else sources.known(source)
    )
    if asset and not entry.children and (left := moving_below(asset, source.part.name)):
        notes.append(f"{source.part.name} comes without {_listed(left)}. `--children` brings them along.")
    automatic = to == AUTO and AUTO not in plan.placements
    for name in copy_names(source.part.name, entry.count):
        added.append(plan.free_name(name))
        plan = plan.adding(added[-1], parent, request)
        if asset and entry.children:
            plan = plan.with_children(added[-1], asset)
    return replace(plan, warnings=(*plan.warnings, *notes), unparented=(tuple(added),) * automatic)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:NAMED]) + f" and {len(names) - NAMED} more" * (len(names) > NAMED)
