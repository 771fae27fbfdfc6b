"""From the links that a file lists to an asset: order them, and fold away those without geometry."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from kitbash.errors import KitbashError
from kitbash.formats.limits import MAX_METRES, MAX_PARTS
from kitbash.formats.readers import primitives
from kitbash.formats.readers.reading import Reading
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross, translation
from kitbash.model.asset import Asset
from kitbash.model.constraints import Coordinate, Coupling, Loop
from kitbash.model.inertia import Inertia
from kitbash.model.joint import Freedom, Joint, JointPhysics
from kitbash.model.loops import circuit
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import Frame, Part
from kitbash.model.shape import Shape

MARKER = 1e-3  # metres: the side of the cube that stands in for a base without geometry
FREE_TRAVEL = 1.0  # metres each way, for a slide without limits
ENDLESS = 1e3  # radians: a limit past this is an exporter's way of writing none
ENDLESS_SLIDE = 1e6  # metres, likewise: a file in millimetres has limits of thousands
MAX_FREEDOMS = 64  # in one joint, once empty links are folded into it


@dataclass
class SourceLink:
    """A link, body or node, in the world frame with every coordinate at zero."""

    name: str
    parent: str | None = None
    meshes: list[Mesh] = field(default_factory=list)
    freedoms: list[Freedom] = field(default_factory=list)
    label: str = ""
    mass: float | None = None
    hidden: bool = False  # its meshes are for collision only
    inertia: Inertia | None = None  # see `inertia`
    colliders: list[Shape] = field(default_factory=list)  # see `primitives.shape`; none if they only repeat `meshes`
    friction: float | None = None  # the coefficient of sliding friction of its surface
    pose: Floats | None = None  # with one, a link without geometry is kept as a frame of the nearest part
    joint: str = ""  # the name of its joint, if that is fixed

    def moved(self, motion: Floats) -> SourceLink:
        """A copy under the rigid `motion`."""
        return replace(
            self,
            meshes=[mesh.transformed(motion) for mesh in self.meshes],
            freedoms=[freedom.transformed(motion) for freedom in self.freedoms],
            inertia=self.inertia and self.inertia.transformed(motion),
            colliders=[shape.transformed(motion) for shape in self.colliders],
            pose=None if self.pose is None else motion @ self.pose,
        )


class Gear(NamedTuple):
    """follower = multiplier x leader + offset."""

    follower: Freedom
    leader: Freedom
    multiplier: float
    offset: float


class Pin(NamedTuple):
    """Holds `points` (2, 3), one on each of the two links, together."""

    links: tuple[str, str]
    points: Floats


def freedom(
    slides: bool,
    origin: Floats,
    axis: Floats,
    limits: Sequence[float] | None,
    where: str,
    reading: Reading,
    physics: JointPhysics = JointPhysics(),
    name: str = "",
    start: float = 0.0,
) -> Freedom:
    """A freedom with a unit axis and ordered limits. `where` names the joint in messages."""
    length = float(np.linalg.norm(axis))
    if not 0 < length < math.inf or not np.abs(origin).max() <= MAX_METRES:
        raise KitbashError(f"{where} has an axis of no length, or one that is not finite. Give it a direction.")
    if limits is not None:
        limits = _finite_limits(limits, slides, where, reading)
    continuous = limits is None and not slides
    if continuous:
        limits = (-math.pi, math.pi)
    if limits is None:
        reading.warn(f"{where} slides without limits; {FREE_TRAVEL:g} m each way is assumed.")
        limits = (-FREE_TRAVEL, FREE_TRAVEL)
    for key, value in vars(physics).items():
        if value and not (math.isfinite(value) and (value > 0 or key == "spring_rest")):
            reading.warn(f"{where} has a {key.replace('_', ' ')} of {value:g}, which is ignored.")
            physics = replace(physics, **{key: getattr(JointPhysics, key)})
    limits = float(min(limits)), float(max(limits))
    return Freedom(slides, origin, axis / length, limits, continuous, physics, start, name)


def _finite_limits(limits: Sequence[float], slides: bool, where: str, reading: Reading) -> Sequence[float] | None:
    """`limits` with an end for a side that has no stop; None if neither has one."""
    lower, upper = sorted(limits)
    endless = ENDLESS_SLIDE if slides else ENDLESS
    has_lower = abs(lower) < endless
    has_upper = abs(upper) < endless
    if has_lower == has_upper:
        return limits if has_lower else None
    travel = FREE_TRAVEL if slides else math.tau
    if has_lower:
        upper = max(lower, 0) + travel
    else:
        lower = min(upper, 0) - travel
    unit = "m" if slides else "rad"
    reading.warn(f"{where} has a stop on one side only; it is given the range {lower:.4g} to {upper:.4g} {unit}.")
    return lower, upper


def inertia(mass: float | None, frame: Floats, tensor: Floats) -> Inertia | None:
    """Of a link whose centre of mass is at `frame` (4, 4), with `tensor` (3, 3) in those axes; None without a mass."""
    if not (mass and 0 < mass < math.inf and np.isfinite(tensor).all()):
        return None
    return Inertia(mass, frame[:3, 3].copy(), frame[:3, :3] @ tensor @ frame[:3, :3].T)


def parents_first(parents: Mapping[str, str | None], file: str) -> list[str]:
    """The names in `parents`, depth first from the one root. Every parent must be among them."""
    if len(parents) > MAX_PARTS:
        raise KitbashError(f"{file}: its {len(parents):,} links are past the limit of {MAX_PARTS:,} parts.")
    children: dict[str | None, list[str]] = {}
    for name, parent in parents.items():
        children.setdefault(parent, []).append(name)
    order, stack = [], list(children.get(None, []))
    if len(stack) > 1:
        roots = ", ".join(map(repr, stack[:10]))
        raise KitbashError(
            f"{file}: has {len(stack)} roots, with no joint to a parent: {roots}. Join them in one tree."
        )
    while stack:
        order.append(stack.pop())
        stack += reversed(children.get(order[-1], []))
    if len(order) < len(parents):
        reached, trail = set(order), dict[str, None]()
        step = next(name for name in parents if name not in reached)
        while step not in trail:
            trail[step], step = None, str(parents[step])
        cycle = " -> ".join([*list(trail)[list(trail).index(step) :], step])
        raise KitbashError(f"{file}: the joints form a cycle: {cycle}. Remove one, to leave a tree.")
    return order


def assemble(
    name: str,
    links: Sequence[SourceLink],
    reading: Reading,
    gears: Sequence[Gear] = (),
    pins: Sequence[Pin] = (),
    actuated: Sequence[Freedom] = (),
) -> Asset:
    """The asset of `links`, which come parents first from one root."""
    parts, holders = _fold(links, reading)
    if not parts:
        raise KitbashError(f"{reading.file}: has no geometry, so it has no parts.")
    couplings = _couplings(parts, gears, reading)
    geared = {end.part for coupling in couplings for end in (coupling.leader, coupling.follower)}
    driven = {part.name for part in parts.values() if set(part.joint.freedoms) & set(actuated)}
    loops: list[Loop] = []
    for pin in pins:
        first, second = (holders.get(link) for link in pin.links)
        if first is None or second is None:
            reading.warn(f"the loop between {' and '.join(pin.links)} is left out: one of them has no geometry.")
        elif moving := circuit(parts, (first, second)):
            passive = [part for part in moving if part not in driven | geared]
            shared = any(set(moving) & set(loop.passive) for loop in loops)
            if not passive or (passive == moving and not shared):  # the file does not say: the first joint is the crank
                passive = moving[1:]
                driven = driven.difference(passive).union(moving[:1])
            loops.append(Loop((first, second), pin.points, tuple(passive)))
    return Asset(name, parts, couplings, tuple(loops))


def _fold(links: Sequence[SourceLink], reading: Reading) -> tuple[dict[str, Part], dict[str, str]]:
    """The parts, and for each link that is rigid with some part, that part."""
    bodies: dict[str, list[SourceLink]] = {}  # rigid groups of links, under their topmost
    tops: dict[str | None, str] = {}
    for link in links:
        tops[link.name] = link.name if link.freedoms or link.parent is None else tops[link.parent]
        bodies.setdefault(tops[link.name], []).append(link)
    parts: dict[str, Part] = {}
    holders: dict[str, str] = {}
    hangs: dict[str | None, tuple[str | None, tuple[Freedom, ...]]] = {None: (None, ())}  # from which part, and how
    for members in bodies.values():
        above, pending = hangs[members[0].parent]
        pending = (*pending, *members[0].freedoms)
        if len(pending) > MAX_FREEDOMS:
            raise KitbashError(f"{reading.file}: more than {MAX_FREEDOMS} joints in a row have no geometry between.")
        if first := next((link for link in members if link.meshes), None):
            parts[first.name] = _part(first, above, pending, reading)
            above, pending = first.name, ()
        for link in members:
            nearest = holders.get(link.parent or "", above) if link is not members[0] else above
            if link.meshes and link is not first:
                part = _part(link, nearest, (), reading)
                weightless = part.mass is None and first and parts[first.name].mass  # as a cover on a robot's link
                parts[link.name] = replace(part, mass=0.0) if weightless else part
            hangs[link.name] = (link.name if link.meshes else nearest, pending)
            if first:
                holders[link.name] = link.name if link.meshes else str(nearest)
    loose = [part for part in parts.values() if part.parent is None]
    if len(loose) > 1:
        base = links[0].name
        reading.warn(f"{base!r} has no geometry but holds several moving parts; a 1 mm cube stands in for it.")
        marker = primitives.box([MARKER] * 3).transformed(translation(loose[0].joint.freedoms[0].origin))
        parts = {base: Part(base, (marker,))} | parts | {part.name: replace(part, parent=base) for part in loose}
        holders |= {link.name: base for link in bodies[base]}
    return _with_frames(parts, links, holders), holders


def _with_frames(parts: dict[str, Part], links: Sequence[SourceLink], holders: Mapping[str, str]) -> dict[str, Part]:
    """`parts` with the links that have no geometry. One that is rigid with no part goes to the next, or the last."""
    nearest = dict(holders)
    for link in reversed(links):
        if link.name in nearest and link.parent is not None:
            nearest.setdefault(link.parent, nearest[link.name])
    frames: dict[str, list[Frame]] = {}
    afters: dict[str | None, int | None] = {None: 0}
    for link in links if parts else ():
        holder = nearest[link.name] = nearest.get(link.name) or nearest[str(link.parent)]
        after = None if link.name in holders else afters[link.parent]
        if link.freedoms:
            leading = parts[holder].joint.freedoms[:-1]
            within = link.name not in holders and link.freedoms[-1] in leading
            after = leading.index(link.freedoms[-1]) + 1 if within else None
        afters[link.name] = after
        if not link.meshes and link.pose is not None and (link.inertia or link.name not in parts):
            frames.setdefault(holder, []).append(Frame(link.name, link.pose, link.joint, link.inertia, after))
    return parts | {name: replace(parts[name], frames=tuple(own)) for name, own in frames.items()}


def _part(link: SourceLink, parent: str | None, freedoms: tuple[Freedom, ...], reading: Reading) -> Part:
    if Joint(freedoms).type == "cylindrical" and np.allclose(cross(freedoms[0].axis, freedoms[1].axis), 0):
        freedoms = tuple(sorted(freedoms, key=lambda each: not each.slides))  # they commute: the slide goes first
    meshes = merged_by_look(link.meshes)
    if not all(np.abs(mesh.vertices).max() <= MAX_METRES for mesh in meshes):
        raise KitbashError(f"{reading.file}: {link.name!r} has coordinates that are not finite or past {MAX_METRES:g}.")
    if not any(np.ptp(mesh.vertices, axis=0).any() for mesh in meshes):
        raise KitbashError(f"{reading.file}: {link.name!r} is empty: its geometry has no size. Check its scale.")
    if not all(np.abs(shape.mesh.vertices).max() <= MAX_METRES for shape in link.colliders):
        raise KitbashError(f"{reading.file}: a collision shape of {link.name!r} is not finite or past {MAX_METRES:g}.")
    joint, mass = Joint(freedoms, "" if freedoms else link.joint), link.inertia.mass if link.inertia else link.mass
    part = Part(link.name, meshes, parent, joint, link.label, mass, link.hidden, link.inertia, (*link.colliders,))
    return replace(part, friction=link.friction, pose=link.pose)


def merged_by_look(meshes: Sequence[Mesh]) -> tuple[Mesh, ...]:
    """One mesh for each material of each node. A glTF file's names of materials count, and no others do."""
    groups: dict[tuple[object, ...], list[Mesh]] = {}
    for mesh in meshes:
        if mesh.material and mesh.material.texture and mesh.uv is None:
            plain = Material.color if mesh.material.color == (1, 1, 1, 1) else mesh.material.color
            mesh = replace(mesh, material=replace(mesh.material, texture=None, color=plain))
        elif mesh.uv is not None and not (mesh.is_from_gltf or (mesh.material and mesh.material.maps)):
            mesh = replace(mesh, uv=None)
        look = mesh.material if mesh.is_from_gltf else mesh.material and replace(mesh.material, name="")
        groups.setdefault((look, mesh.node and mesh.node.key, *mesh.vertex_arrays), []).append(mesh)
    return tuple(Mesh.joined(group) for group in groups.values())


def _couplings(parts: Mapping[str, Part], gears: Sequence[Gear], reading: Reading) -> tuple[Coupling, ...]:
    """Tie every coordinate to a leader that follows nothing.

    A freedom stands in several parts where an empty link branches, and in none where it moves no geometry.
    """
    follows = {gear.follower: gear for gear in gears}
    families: dict[Freedom, list[tuple[Coordinate, float, float, bool]]] = {}
    for part in parts.values():
        for index, own in enumerate(part.joint.freedoms):
            source, multiplier, offset, chain = own, 1.0, 0.0, {own}
            while gear := follows.get(source):
                source, multiplier, offset = (
                    gear.leader,
                    multiplier * gear.multiplier,
                    multiplier * gear.offset + offset,
                )
                if source in chain:
                    raise KitbashError(f"{reading.file}: the joints that {part.name!r} mimics form a cycle.")
                chain.add(source)
            if source is not own:
                follows[own] = Gear(own, source, multiplier, offset)  # or a long chain takes quadratic time
            families.setdefault(source, []).append((Coordinate(part.name, index), multiplier, offset, source is own))
    couplings = []
    for family in families.values():
        leader, gain, shift, _ = max(family, key=lambda member: (member[3], member[1] != 0))
        for follower, multiplier, offset, _ in family:
            if follower != leader:
                ratio = multiplier / gain if gain else 0.0
                couplings.append(Coupling(follower, leader, ratio, offset - ratio * shift))
    return tuple(couplings)
