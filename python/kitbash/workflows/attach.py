"""One part onto one body, with no design file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

from kitbash.attachment.request import Request
from kitbash.attachment.sockets import sockets
from kitbash.errors import KitbashError
from kitbash.geometry.device import using
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.asset import Asset
from kitbash.model.part import KinematicPart
from kitbash.workflows.assembling import Draft, Site, assemble
from kitbash.workflows.design import PartEntry, validated
from kitbash.workflows.plan import Plan, copy_names
from kitbash.workflows.result import Result, conclude
from kitbash.workflows.sources import Sources, split_part

Body = Asset | KinematicPart | str | os.PathLike[str]
SOCKETS = 4  # that are ranked in the report


def attach(
    part: KinematicPart | str,
    parent: Body,
    *,
    up: str | None = None,
    count: int = 1,
    near: Sequence[float] | None = None,
    upright: bool = True,
    stretch: float = 1.0,
    mirror: bool = True,
    seed: int = 0,
    pick: int = 1,
    trim: bool = False,
    device: str = "auto",
) -> Result:
    """Find where `part` goes on `parent`, at what size.

    `part` is `asset.part(name)` or "FILE:PART". `parent` is an asset or its file, which keeps the parts that it has and
    takes the new one on its root; or one part by itself, given in the same ways as `part`. The report ranks the
    distinct sockets, and `pick` takes one of them by its number. `up` is the vertical axis of the parent's file. The
    other options are those of a design's part.
    """
    options = {
        "count": count,
        "near": None if near is None else list(near),
        "upright": upright,
        "stretch": stretch,
        "mirror": mirror,
    }
    entry, sources = validated(PartEntry, {"from": "-", **options}, "attach"), Sources()
    source = _named_part(part, sources) if isinstance(part, str) else part
    plan = standing(parent, sources, up)
    root, request = next(iter(plan.placements)), Request(source, entry.near, upright, entry.stretch, mirror)
    site = Site.of(plan.placements, root)
    for name in copy_names(source.part.name, entry.count):
        plan = plan.adding(plan.free_name(name), root, request)
    with using(device):
        if entry.count > 1:
            return conclude([assemble(plan, seed)], pick, seed=seed, trim=trim)
        found = sockets(request, site.surface, seed, taken=site.taken, others=site.others, most=SOCKETS)
        (name,) = plan.requests
        fitting = [socket for socket in found if not socket.fault] or found[:1]
        return conclude([Draft.of(plan, {name: socket}) for socket in fitting], pick, seed=seed, trim=trim)


def standing(body: Body, sources: Sources, up: str | None = None) -> Plan:
    """The plan in which `body` stands as it is, ready to take more parts on its root."""
    if not isinstance(body, Asset | KinematicPart):
        file, name = split_part(os.fspath(body))
        body = sources.asset(file, up) if name is None else sources.asset(file, up).part(name)
    if isinstance(body, KinematicPart):
        return Plan(body.part.name, {body.part.name: Placement(body)}, {}, warnings=tuple(sources.warnings))
    return replace(Plan.of(Assembly.of(body)), warnings=(*sources.warnings, *body.warnings))


def _named_part(text: str, sources: Sources) -> KinematicPart:
    file, name = split_part(text)
    asset = sources.asset(file)
    if name is None:
        others = ", ".join(list(asset.parts)[1:]) or "none but its root"
        raise KitbashError(f"{text}: name the part to take, as FILE:PART. Its parts: {others}.")
    return asset.part(name)
