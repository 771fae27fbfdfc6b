"""A plan's limbs: `like`, which brings all of a source's, and siblings from one source. Both are placed together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from kitbash.design.children import Subtree
from kitbash.design.schema import PartEntry
from kitbash.design.sources import Sources
from kitbash.errors import KitbashError
from kitbash.geometry.transforms import apply
from kitbash.mechanism.equip import find_rigs, working_poses
from kitbash.mechanism.reading import read_mechanism
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.asset import Asset
from kitbash.model.closed import spins
from kitbash.model.mechanism import Limb, Mechanism
from kitbash.model.mesh import Mesh
from kitbash.pipeline.limbs import place_limbs
from kitbash.pipeline.sockets import front_of, needs_opening
from kitbash.placement.limbs import LimbRequest
from kitbash.placement.request import Request, Site

if TYPE_CHECKING:
    from kitbash.design.plan import Plan

ALIKE = 0.05  # siblings whose areas differ by less are a pair, as wings are
SWEPT_POSES = 4  # of a cycle: its middle, twice, and its two extremes
STRETCH = 1.5  # of a door or a drawer that comes with `like`


def with_mechanism(plan: Plan, source: Asset, heading: float | None = None, scale: float | None = None) -> Plan:
    """`plan` with all that moves on the root of `source` on its own root, but for what it has from there already."""
    if not source.part().children:
        raise KitbashError(
            f"{source.file or source.name}: has no moving parts. Name a jointed asset, or `articulate` it first."
        )
    present = {placement.source.part.name for placement in plan.placements.values() if _is_of(placement, source)}
    mechanisms = (placement.mechanism for placement in plan.placements.values() if placement.mechanism)
    mechanism = next((known for known in mechanisms if known.asset is source), None)
    mechanism = mechanism or read_mechanism(source, source.root)
    wanted = [limb for limb in mechanism.limbs if limb.top not in present]
    if clashes := [name for limb in wanted for name in source.below(limb.top) if name in plan.placements]:
        raise KitbashError(
            f"{source.file or source.name}: the body has a part named {clashes[0]!r} too."
            " Give the body alone, as FILE:PART, or rename that part."
        )
    is_machine = any(_is_limb(mechanism, limb) for limb in mechanism.limbs)
    limbs = tuple(limb for limb in wanted if is_machine and (limb.carries or not needs_opening(source.part(limb.top))))
    names = {source.root: plan.root}
    placements = dict(plan.placements)
    for name in (name for limb in limbs for name in source.below(limb.top)):
        parent = source.parts[name].parent
        placements[name] = Placement(source.lone_part(name), names.get(parent or "", plan.root), mechanism=mechanism)
        names[name] = name
    plan = replace(plan, placements=placements, like=source)
    for limb in wanted:
        if limb not in limbs:
            request = Request(source.part(limb.top), stretch=STRETCH, mirror=False)
            plan = plan.adding(limb.top, plan.root, request)
            plan = replace(plan.with_children(limb.top, source), subtrees=plan.subtrees)
            names |= {link: link for link in limb.links}
    if limbs:
        plan = replace(plan, limbs=(*plan.limbs, LimbRequest(mechanism, limbs, heading, scale)))
    return replace(plan, subtrees=(*plan.subtrees, Subtree(source, names))) if wanted else plan


def named_like(plan: Plan, source: Asset) -> Plan:
    """`plan` with its root named as the source's, by which a controller knows it; unless more parts hang from it."""
    if len(plan.placements) > 1:
        return plan
    return replace(plan, placements={source.root: plan.placements[plan.root]})


def with_sibling_limbs(plan: Plan, entries: Mapping[str, PartEntry], sources: Sources) -> Plan:
    """`plan` with the `entries` that are limbs marked as such, and no longer to be placed one by one."""
    families: dict[tuple[str, Asset, str], list[str]] = {}
    for name, entry in entries.items():
        placement = plan.placements.get(name)
        if not (placement and placement.parent and entry.source and entry.limb is not False and not entry.joint):
            continue
        asset = sources.asset(entry.source, entry.loading)
        part = asset.parts.get(entry.part or "")
        if part and part.parent and part.joint.freedoms:
            families.setdefault((placement.parent, asset, asset.rigid_top(part.parent)), []).append(name)
        elif entry.is_limb:
            raise KitbashError(f"parts.{name}: a limb is a part with a joint. Name one of {entry.source} with `part`.")
    for (parent, asset, holder), names in families.items():
        marked = [name for name in names if entries[name].is_limb]
        unhinted = [name for name in names if name in plan.requests and not entries[name].near]
        is_jointed_set = len(unhinted) > 1 and any(len(_followers(plan, name, asset)) > 1 for name in unhinted)
        if plan.placements[parent].mechanism or not (marked or is_jointed_set):
            continue
        if _is_searched(plan, parent):
            if marked:
                raise KitbashError(f"parts.{marked[0]}: a limb's parent must stand still. Give {parent} a `transform`.")
            continue
        mechanism = read_mechanism(asset, holder)
        supports = [name for name in unhinted if mechanism.limb_of(plan.placements[name].source.part.name).carries]
        tops = list(dict.fromkeys([*marked, *(supports if is_jointed_set and len(supports) > 1 else ())]))
        plan = _with_limbs(plan, mechanism, {name: entries[name] for name in tops})
    return plan


def settle_limbs(plan: Plan, seed: int, most: int) -> list[Plan]:
    """`plan` with its limbs in place, in up to `most` ways that differ in their heading; the best first."""
    plans = [plan]
    for request in sorted(plan.limbs, key=lambda request: not any(limb.carries for limb in request.limbs)):
        plans = [settled for each in plans for settled in _settle(each, request, seed, 1 if each.seats else most)]
    return plans


def _settle(plan: Plan, request: LimbRequest, seed: int, most: int) -> list[Plan]:
    """A later mechanism takes the heading of the first."""
    waiting = {name for other in plan.limbs for name in _members(plan, other)}
    standing = {
        name: placement
        for name, placement in plan.placements.items()
        if name not in waiting and not _is_searched(plan, name)
    }
    members = _members(plan, request)
    site = Site.of(standing, plan.placements[next(iter(members))].parent or plan.root, seed)
    site = replace(site, others=_swept(Assembly(plan.name, standing), site.others))
    heading = plan.heading if request.heading is None else request.heading
    plans = []
    for stance in place_limbs(replace(request, heading=heading), site, most):
        seats = {name: stance.seats[limb] for name, limb in members.items()}
        placed = {name: replace(plan.placements[name], transform=seat.transform) for name, seat in seats.items()}
        tops = {name: seat for name, seat in seats.items() if plan.placements[name].parent not in members}
        plans.append(
            replace(
                plan,
                placements={**plan.placements, **placed},
                limbs=tuple(other for other in plan.limbs if other is not request),
                seats={**plan.seats, **tops},
                heading=float(np.degrees(np.arctan2(stance.forward[1], stance.forward[0]))),
            )
        )
    return plans


def _swept(assembly: Assembly, others: Mesh | None) -> Mesh | None:
    """`others`, with the limbs that the assembly has so far at a few poses of their work."""
    if not (others and (rigs := find_rigs(assembly))):
        return others
    asset = assembly.asset
    _, cycle = working_poses(asset, rigs)
    rows = [asset.kinematics.rows[name] for rig in rigs for name in rig.names.values()]
    surfaces = [part.surface for part in asset.parts.values()]
    posed = [
        Mesh(apply(motions[row], surfaces[row].vertices), surfaces[row].faces)
        for motions in asset.kinematics.motions(cycle[:: len(cycle) // SWEPT_POSES])
        for row in rows
    ]
    return Mesh.merged([others, *posed])


def _members(plan: Plan, request: LimbRequest) -> dict[str, Limb]:
    """The parts that the request places, each with its limb."""
    mechanism = request.mechanism
    limbs = {
        name: mechanism.limb_of(placement.source.part.name)
        for name, placement in plan.placements.items()
        if placement.mechanism is mechanism
    }
    return {name: limb for name, limb in limbs.items() if limb in request.limbs}


def _with_limbs(plan: Plan, mechanism: Mechanism, tops: Mapping[str, PartEntry]) -> Plan:
    members = [member for name in tops for member in _followers(plan, name, mechanism.asset)]
    limbs = [mechanism.limb_of(plan.placements[name].source.part.name) for name in tops]
    if len(set(limbs)) < len(limbs):
        if any(entry.is_limb for entry in tops.values()):
            raise KitbashError(f"parts.{next(iter(tops))}: a parent takes each limb of a source once. Remove a copy.")
        return plan
    marked = {name: replace(plan.placements[name], mechanism=mechanism) for name in members}
    unplaced = tuple(limb for limb, name in zip(limbs, tops, strict=True) if name in plan.requests)
    heading, scale = (_agreed(tops, key) for key in ("heading", "scale"))
    return replace(
        plan,
        placements={**plan.placements, **marked},
        requests={name: request for name, request in plan.requests.items() if name not in members},
        limbs=(*plan.limbs, LimbRequest(mechanism, unplaced, heading, scale)) if unplaced else plan.limbs,
    )


def _agreed(entries: Mapping[str, PartEntry], key: str) -> float | None:
    """The value that some of the entries give for all."""
    values = {getattr(entry, key): name for name, entry in entries.items() if getattr(entry, key) is not None}
    if len(values) > 1:
        first, second, *_ = values.values()
        raise KitbashError(f"parts.{second}.{key}: differs from that of {first}, but limbs share one. Give it once.")
    return next(iter(values), None)


def _followers(plan: Plan, top: str, asset: Asset) -> list[str]:
    """`top`, and the parts that hang from it as they do in its source, `asset`, and are placed or not as it is."""
    followers = [top]
    for name, placement in plan.placements.items():
        if placement.parent not in followers or not _is_of(placement, asset):
            continue
        above = plan.placements[placement.parent].source.part.name
        hangs_alike = asset.rigid_top(placement.source.part.parent or above) == asset.rigid_top(above)
        request = plan.requests.get(name)
        if hangs_alike and (request is None) == (top not in plan.requests) and not (request and request.near):
            followers.append(name)
    return followers


def _is_of(placement: Placement, asset: Asset) -> bool:
    source = placement.source
    return bool(placement.parent and source.file == asset.file and source.part.name in asset.parts)


def _is_searched(plan: Plan, name: str | None) -> bool:
    """Whether the part, or one that it hangs from, is yet to be placed by itself."""
    return name is not None and (name in plan.requests or _is_searched(plan, plan.placements[name].parent))


def _holds_rotor(asset: Asset, limb: Limb) -> bool:
    """Whether a lower link spins, and is too large for a knob."""
    top, *lower = (asset.part(link).part for link in limb.links)
    return any(spins(link.joint.freedoms[-1]) and link.surface.size > top.surface.size / 2 for link in lower)


def _is_limb(mechanism: Mechanism, limb: Limb) -> bool:
    """Whether it carries the body, is a chain, or is one of a pair. A source with no such part is no machine.

    What closes an opening is none, unless it holds a rotor: a pod sits in its fork much as a flap does.
    """
    asset = mechanism.asset
    if limb.carries or _holds_rotor(asset, limb):
        return True
    area = asset.part(limb.top).part.surface.areas.sum()
    twins = sum(abs(asset.part(other.top).part.surface.areas.sum() - area) <= ALIKE * area for other in mechanism.limbs)
    return (len(limb.links) > 1 or twins > 1) and front_of(asset.part(limb.top)) is None
