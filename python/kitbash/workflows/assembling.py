"""Place the parts of a plan, from the root outward: each family of siblings on its placed and scaled parent."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from kitbash.attachment.exemplar import exemplar_of, require_area
from kitbash.attachment.pins import pinned
from kitbash.attachment.request import Candidate
from kitbash.attachment.sockets import place_siblings
from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Floats
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.mesh import Mesh
from kitbash.progress import track
from kitbash.workflows.plan import Plan


@dataclass(frozen=True, eq=False)
class Site:
    """What a parent's new children find there."""

    surface: Mesh  # the parent, with what is fixed to it
    taken: Floats  # (n, 4, 4): the claims of the children that it has already
    others: Mesh | None  # the rest of the assembly

    @staticmethod
    def of(placements: Mapping[str, Placement], parent: str) -> Site:
        """`placements` are the parts that stand so far, parents first."""
        require_area(placements[parent].placed.surface, f"{placements[parent].source.file}: part {parent!r}")
        rigid = {parent: None}
        for name, placement in placements.items():
            if placement.parent in rigid and not placement.source.part.joint.freedoms:
                rigid[name] = None
        rest = {name: placement for name, placement in placements.items() if name not in rigid}
        children = [
            one
            for one in rest.values()
            if one.parent in rigid and one.source.exemplar and one.placed.surface.areas.any()
        ]
        return Site(
            Mesh.merged([placements[name].placed.surface for name in rigid]),
            np.reshape([child.transform @ exemplar_of(child.source).claim for child in children], (-1, 4, 4)),
            Mesh.merged([one.placed.surface for one in rest.values()]) if rest else None,
        )


@dataclass(frozen=True, eq=False)
class Draft:
    """An assembly whose checks are yet to come, and the socket that each of its searched parts took."""

    assembly: Assembly
    sockets: Mapping[str, Candidate] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    description: str = ""  # what sets it apart from its alternatives

    @staticmethod
    def of(plan: Plan, sockets: Mapping[str, Candidate]) -> Draft:
        placements = {name: _at(placement, sockets.get(name)) for name, placement in plan.placements.items()}
        return Draft(Assembly(plan.name, placements, plan.couplings, plan.loops), sockets, plan.warnings)

    @property
    def cost(self) -> float:
        return sum(socket.cost + bool(socket.fault) for socket in self.sockets.values())


def assemble(plan: Plan, seed: int = 0) -> Draft:
    standing = {name: placement for name, placement in plan.placements.items() if name not in plan.requests}
    families: dict[str, list[str]] = {}
    for name in plan.requests:
        families.setdefault(plan.placements[name].parent or "", []).append(name)
    sockets: dict[str, Candidate] = {}
    for parent in track([name for name in plan.placements if name in families], "Attaching"):
        own = standing[parent]
        for name in [name for name in families[parent] if plan.requests[name].span]:
            try:
                sockets[name] = pinned(plan.requests[name], own)
            except KitbashError as error:
                raise KitbashError(f"parts.{name}: {error}") from error
            standing[name] = _at(plan.placements[name], sockets[name])
            families[parent].remove(name)
        if not families[parent]:
            continue
        site = Site.of(standing, parent)
        found = place_siblings(
            [plan.requests[name] for name in families[parent]],
            site.surface,
            seed,
            taken=site.taken,
            others=site.others,
            home=(own.source.part.surface, own.transform),
        )
        for name, socket in zip(families[parent], found, strict=True):
            sockets[name], standing[name] = socket, _at(plan.placements[name], socket)
    return Draft.of(plan, sockets)


def _at(placement: Placement, socket: Candidate | None) -> Placement:
    return placement if socket is None else replace(placement, transform=socket.transform, energy=socket.energy)
