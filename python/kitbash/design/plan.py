"""A design's graph with its parts loaded: which stand where they are, and which need a place."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from kitbash.design.children import Subtree, moving_below
from kitbash.design.limbs import with_mechanism, with_sibling_limbs
from kitbash.design.schema import Design, PartEntry
from kitbash.design.sources import Loading, Sources, located
from kitbash.design.tailoring import with_tailoring
from kitbash.errors import KitbashError, prefixed, unknown_name
from kitbash.formats.load import KIT, split_part
from kitbash.library.lazy import LazyLibrary
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.asset import Asset
from kitbash.model.constraints import Coupling, Loop
from kitbash.model.joint import Joint
from kitbash.model.part import KinematicPart, Part
from kitbash.output.paths import absolute
from kitbash.placement.candidate import Candidate
from kitbash.placement.foot import stand_on_floor
from kitbash.placement.limbs import LimbRequest
from kitbash.placement.pins import frame_scale
from kitbash.placement.request import Request
from kitbash.tailor.handles import with_handle
from kitbash.tailor.resize import warped
from kitbash.tailor.zero import rezeroed

Body = Asset | KinematicPart | str | os.PathLike[str]
AUTO = "auto"  # as a parent, unless a part has that name: the one that suits best


@dataclass(frozen=True, eq=False)
class Plan:
    """`placements` come after their parents. Those that have one of the `requests` are yet to be placed."""

    name: str
    placements: Mapping[str, Placement]
    requests: Mapping[str, Request]
    couplings: tuple[Coupling, ...] = ()
    loops: tuple[Loop, ...] = ()
    warnings: tuple[str, ...] = ()
    subtrees: tuple[Subtree, ...] = ()  # parts that came with their children
    unparented: tuple[tuple[str, ...], ...] = ()  # copies that stand on the root only until their best parent is found
    like: Asset | None = None  # the source whose whole schema it is to have
    limbs: tuple[LimbRequest, ...] = ()  # that are yet to be placed; their parts have no `requests`
    seats: Mapping[str, Candidate] = field(default_factory=dict)  # of the limbs that have been, by their top part
    heading: float | None = None  # in degrees, that those limbs took

    @staticmethod
    def of(assembly: Assembly) -> Plan:
        """The plan that leaves every part of `assembly` where it is."""
        return Plan(assembly.name, assembly.placements, {}, assembly.couplings, assembly.loops)

    @property
    def root(self) -> str:
        return next(iter(self.placements))

    def adding(self, name: str, parent: str, request: Request) -> Plan:
        placements = {**self.placements, name: Placement(request.part, parent, finish=request.finish)}
        return replace(self, placements=placements, requests={**self.requests, name: replace(request, name=name)})

    def with_children(self, name: str, asset: Asset, reserved: Collection[str] = ()) -> Plan:
        """The plan with all that moves on the named part in its source, `asset`. They take no `reserved` name."""
        plan, names = self, {self.placements[name].source.part.name: name}
        subtree = Subtree(asset, names)
        for child in moving_below(asset, next(iter(names))):
            names[child] = plan.free_name(child, reserved)
            parent = subtree.name_of(asset.parts[child].parent or "") or name
            plan = plan.adding(names[child], parent, Request(asset.part(child), carried=True))
        return replace(plan, subtrees=(*plan.subtrees, subtree))

    def without(self, name: str) -> Plan:
        """The plan less the named part, all below it, and what tied them to the rest."""
        gone = {name}
        for other, placement in self.placements.items():
            if placement.parent in gone:
                gone.add(other)
        return replace(
            self,
            placements={other: placement for other, placement in self.placements.items() if other not in gone},
            requests={other: request for other, request in self.requests.items() if other not in gone},
            couplings=tuple(c for c in self.couplings if not gone & {c.follower.part, c.leader.part}),
            loops=tuple(loop for loop in self.loops if not gone & {*loop.parts, *loop.passive}),
            subtrees=tuple(subtree for subtree in self.subtrees if gone.isdisjoint(subtree.names.values())),
        )

    def free_name(self, wanted: str, reserved: Collection[str] = ()) -> str:
        """`wanted`, with a number if a part has that name already."""
        names = (wanted, *(f"{wanted}_{number}" for number in range(2, len(self.placements) + len(reserved) + 3)))
        return next(name for name in names if name not in self.placements and name not in reserved)


def copy_names(name: str, count: int) -> list[str]:
    return [name] if count == 1 else [f"{name}_{number}" for number in range(1, count + 1)]


def standing(body: Body, sources: Sources, loading: Loading = Loading()) -> Plan:
    """The plan in which `body` stands as it is, ready to take more parts."""
    if not isinstance(body, Asset | KinematicPart):
        file, name = split_part(os.fspath(body))
        whole = sources.asset(file, loading)
        body = whole.part(name) if name in whole.parts else sources.asset(os.fspath(body), loading)
    if isinstance(body, KinematicPart):
        return Plan(body.part.name, {body.part.name: Placement(body)}, {}, warnings=tuple(sources.warnings))
    return replace(Plan.of(Assembly.of(body)), warnings=(*sources.warnings, *body.warnings))


def request_of(source: KinematicPart, entry: PartEntry, folder: Path = Path()) -> Request:
    """A link that is to be found is as thick as the box that was asked for, along its joint's axis."""
    find = entry.find
    thickness = find.size[int(np.abs(find.axis).argmax())] if find and find.size and find.axis else None
    library = LazyLibrary([*(located(place, folder) for place in entry.library), KIT])
    options = (entry.near, entry.upright, entry.stretch, entry.mirror, entry.span, thickness, entry.scale)
    finish = entry.finish if entry.finish in ("own", "body") else absolute(located(entry.finish, folder))
    request = Request(source, *options, examples=partial(library.like, source))
    if source.on_floor:  # a whole mechanism keeps its size
        return replace(request, scale=entry.scale or 1.0, stretch=1.0, finish=finish)
    return with_tailoring(request, entry.tailor, finish)


def plan_of(design: Design, sources: Sources, found: Mapping[str, KinematicPart]) -> Plan:
    """`found` holds the library's part for each entry that has `find`."""
    plan, entries = Plan(design.name or "design", {}, {}), dict(design.parts)
    if design.asset:
        plan = replace(Plan.of(Assembly.of(sources.asset(design.asset))), name=plan.name)
        plan, entries = _making_room(plan, entries)
    if design.articulate:
        from kitbash.design.articulated import opened  # late, since few designs need its detector

        if design.asset:
            raise KitbashError("`asset` and `articulate` both give the body. Remove one of them.")
        with prefixed("articulate"):
            assembly, notes = opened(design.articulate, sources)
        plan, entries = _making_room(replace(Plan.of(assembly), name=plan.name, warnings=tuple(notes)), entries)
    copies = {name: [name] for name in plan.placements}
    free = [name for name, entry in entries.items() if entry.parent == AUTO and AUTO not in (*entries, *copies)]
    if root := next(iter([*copies, *(name for name, entry in entries.items() if entry.parent is None)]), None):
        entries |= {name: entries[name].model_copy(update={"parent": root}) for name in free}
    for name in _parents_first(entries, list(plan.placements)):
        entry, place = entries[name], f"parts.{name}"
        with prefixed(place):
            source = _limited(found[name] if entry.find else _taken(entry, sources), entry)
            if entry.children and entry.parent and not entry.transform and source.exemplar is None:
                source = stand_on_floor(source)
            scale = frame_scale(source, entry.span) if entry.span and entry.parent is None else 1.0
            request = request_of(source, entry, sources.folder)
        # Each copy of a parent gets its own copies of the children.
        parents: list[str | None] = [None] if entry.parent is None else [*copies[entry.parent]]
        copies[name] = copy_names(name, entry.count * len(parents))
        for index, copy in enumerate(copies[name]):
            if copy in plan.placements or (copy != name and copy in entries):
                raise KitbashError(f"{place}: its copy {copy!r} has the name of another part. Rename one of them.")
            copies[copy], parent = copies.get(copy, [copy]), parents[index // entry.count]
            if parent is None or entry.transform:
                placement = Placement(
                    source,
                    parent,
                    np.array(entry.transform or np.diag([scale, scale, scale, 1]), float),
                    request.finish,
                )
                plan = replace(plan, placements={**plan.placements, copy: placement})
            elif source.exemplar is None:
                raise KitbashError(f"{place}: {_why_no_exemplar(entry, sources)}")
            else:
                plan = plan.adding(copy, parent, request)
            if entry.children:
                plan = plan.with_children(
                    copy, sources.asset(entry.source or "", entry.loading), {*entries, *copies[name]}
                )
        if name in free and not entry.transform:
            plan = replace(plan, unparented=(*plan.unparented, tuple(copies[name])))
    plan = with_sibling_limbs(plan, entries, sources)
    if like := design.like:
        with prefixed("like"):
            plan = with_mechanism(plan, sources.asset(like.source, Loading(like.up)), like.heading, like.scale)
    return replace(plan, warnings=(*sources.warnings, *plan.warnings, *_left_behind(entries, sources)))


def _taken(entry: PartEntry, sources: Sources) -> KinematicPart:
    asset = sources.asset(entry.source or "", entry.loading)
    if asset.file.lower().endswith(".glb") and entry.part == Path(asset.file).stem and entry.part not in asset.parts:
        # Version 0.1 read its own GLB files as one part, named after the file.
        meshes = tuple(mesh for part in asset.parts.values() for mesh in part.meshes)
        asset = replace(asset, parts={entry.part: Part(entry.part, meshes)}, couplings=(), loops=())
    source = asset.lone_part(entry.part or asset.root) if entry.alone else asset.part(entry.part)
    source = with_handle(source, entry.handle)
    source = warped(source, entry.warp.warp) if entry.warp else source
    if entry.zero and len(entry.zero) != len(source.part.joint.freedoms):
        raise KitbashError(
            f"its {source.part.joint.type} joint takes {len(source.part.joint.freedoms)} values in `zero`."
        )
    source = rezeroed(source, entry.zero)
    if entry.joint is None:
        return source
    return source.with_joint(Joint(tuple(listed.freedom for listed in entry.joint)))


def _limited(source: KinematicPart, entry: PartEntry) -> KinematicPart:
    if entry.limits is None or np.array_equal(entry.limits, source.part.joint.limits):
        return source
    freedoms = source.part.joint.freedoms
    if len(entry.limits) != len(freedoms) or any(low > high for low, high in entry.limits):
        raise KitbashError(
            f"its {source.part.joint.type} joint takes {len(freedoms)} `limits`, each as [least, greatest]."
        )
    joint = Joint(
        tuple(
            replace(old, limits=new, continuous=old.continuous and new == old.limits)
            for old, new in zip(freedoms, entry.limits, strict=True)
        )
    )
    return replace(source, part=replace(source.part, joint=joint))


def _why_no_exemplar(entry: PartEntry, sources: Sources) -> str:
    others = list(sources.asset(entry.source or "", entry.loading).parts)[1:]
    remedy = (
        f"Name one of its other parts with `part` ({', '.join(others[:20])})"
        if others
        else "Take a part of an articulated asset"
    )
    return (
        f"the root of {entry.source} has no parent to show where it goes. {remedy}, or give a `transform`."
        " With `children`, the whole asset goes on a deck or a flange."
    )


def _left_behind(entries: Mapping[str, PartEntry], sources: Sources) -> list[str]:
    """Warnings for what an entry seems to name but does not take: moving parts, and links that are never drawn."""
    warnings = []
    for name, entry in entries.items():
        if not entry.source or entry.alone:
            continue
        asset = sources.asset(entry.source, entry.loading)
        if entry.part and entry.part not in asset.parts:  # a node, or the whole file as one part
            continue
        members = asset.below(entry.part or asset.root, rigidly=True)
        if (hidden := [part for part in members if asset.parts[part].hidden]) not in ([], members):
            warnings.append(f"{name} leaves out {', '.join(hidden)}, which {entry.source} gives only collision shapes.")
        if entry.part is None and not entry.children:
            used = {other.part for other in entries.values() if other.source == entry.source}
            moving = [
                part for part, own in asset.parts.items() if own.parent and own.joint.freedoms and part not in used
            ]
            if moving:
                warnings.append(
                    f"{name} is the body of {entry.source} without its moving parts ({', '.join(moving)})."
                    f" Use `asset:` to keep them, or `part: {asset.root}` to say that this is meant."
                )
    return warnings


def _making_room(plan: Plan, entries: dict[str, PartEntry]) -> tuple[Plan, dict[str, PartEntry]]:
    """An entry named as one of the asset's parts replaces it: by default on the same parent, near where it was."""
    original = plan.placements
    for name in (name for name in original if name in entries):
        old, entry = original[name], entries[name]
        if old.parent is None:
            raise KitbashError(f"parts.{name}: is the root of `asset`. Rename it, or list the parts without `asset`.")
        near = entry.near or (None if entry.parent else tuple(old.placed.surface.bounds.mean(0).tolist()))
        entries[name] = entry.model_copy(update={"parent": entry.parent or old.parent, "near": near})
        smaller = plan.without(name)
        lost = [other for other in plan.placements if other not in smaller.placements and other not in entries]
        notes = [f"{name} replaces the asset's own, and so {', '.join(lost)} went too."] if lost else []
        plan = replace(smaller, warnings=(*plan.warnings, *notes))
    return plan, entries


def _parents_first(entries: Mapping[str, PartEntry], placed: list[str]) -> list[str]:
    owners = {name: name for name in (*placed, *entries)}
    owners |= {
        copy: name for name, entry in entries.items() for copy in copy_names(name, entry.count) if copy not in owners
    }
    for name, entry in entries.items():
        if entry.parent is not None and entry.parent not in owners:
            raise unknown_name("parent", entry.parent, owners, f"parts.{name}.parent")
    order: dict[str, None] = {}
    for name in entries:
        trail: dict[str, None] = {}
        step = name
        while step in entries and step not in order:
            if step in trail:
                cycle = " -> ".join([*list(trail)[list(trail).index(step) :], step])
                raise KitbashError(f"parts.{step}: its parents form a cycle ({cycle}). Use `loops` to close a linkage.")
            trail[step] = None
            step = owners.get(entries[step].parent or "", "")
        order |= dict.fromkeys(reversed(trail))
    roots = placed[:1] + [name for name, entry in entries.items() if entry.parent is None]
    if len(roots) > 1:
        raise KitbashError(f"parts.{roots[1]}: needs a `parent`. Only the root, {roots[0]!r}, has none.")
    if not placed and entries[roots[0]].count > 1:
        raise KitbashError(f"parts.{roots[0]}: the root can't have a `count`. Give it a `parent`, or remove that.")
    return list(order)
