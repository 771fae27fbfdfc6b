"""Give each front a handle from the library, where a hand would reach for it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from kitbash.formats.physics.handles import find_handles
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import affine, apply, cross, unit
from kitbash.library.entry import Entry
from kitbash.library.library import Library
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.asset import Asset
from kitbash.model.closed import closed_pose
from kitbash.model.part import Part
from kitbash.model.verdict import Verdict
from kitbash.tailor.handles import Detached, detach_handle
from kitbash.tailor.resize import warped

STANDOFF = (0.025, 0.05)  # metres from the face to a handle's front: room for fingers, and no more than real ones have
WIDEST = 0.06  # metres across a handle: a gripper opens to about 0.08
DEEPEST_SCREW = 0.25  # of its standoff: a handle that reaches farther into its board may come out at the back
LONGEST = 0.7  # of the side that it lies along
EDGE = 0.045  # metres from a door's free edge to its handle: the middle of a stile
HAND_HEIGHT = 1.0  # metres above the floor
DONORS_TRIED = 24  # for one that fits a front, before the smallest of them is shrunk
FEET = 0.2  # of its standoff: the vertices below this are what a handle stands on


class HandleStock:
    """The handles that come off a library's fronts, in a seeded order. Each is read when it is first wanted."""

    def __init__(self, library: Library, category: str, seed: int) -> None:
        fronts = {entry.file: entry for entry in library.entries if entry.opening and entry.opening.side == "sideways"}
        order = np.random.default_rng(seed).permutation(len(fronts))
        shuffled = [entry for _, entry in sorted(zip(order.tolist(), fronts.values(), strict=True))]
        kin = [entry for entry in shuffled if entry.category == category]
        self._entries = kin if len(kin) >= DONORS_TRIED else shuffled
        self._detached: dict[Entry, Detached | None] = {}

    def starting_at(self, index: int) -> Iterator[Detached]:
        """Usable handles, from number `index` on and round; then the kit's, for a library that has none."""
        start = index % (len(self._entries) or 1)
        tried = [*self._entries[start:], *self._entries[:start]][:DONORS_TRIED]
        yield from filter(None, map(self._detach, tried))
        yield from filter(None, map(self._detach, self._spares))

    @cached_property
    def _spares(self) -> list[Entry]:
        return [entry for entry in Library.open(["kit:dresser", "kit:nightstand"]).entries if entry.opening]

    def _detach(self, entry: Entry) -> Detached | None:
        if entry not in self._detached:
            detached = detach_handle(entry.load())
            if detached and _is_usable(detached):
                self._detached[entry] = detached._replace(front=detached.handle)  # the board is not worth its memory
            else:
                self._detached[entry] = None
        return self._detached[entry]


def remove_handle(placement: Placement) -> Placement:
    """The front without its handle, if that comes off."""
    source = placement.source
    detached = detach_handle(source.unwarped or source)
    if detached is None:
        return placement
    return replace(placement, source=warped(detached.front, source.warp) if source.warp else detached.front)


def add_handles(assembly: Assembly, facings: Mapping[str, Floats], stock: HandleStock, index: int) -> Assembly:
    """`assembly`, which is closed at zero, with a handle on each of its fronts that has none. One style serves all.

    `facings` holds each front's outward direction.
    """
    asset = assembly.asset
    faces = {name: _Face(asset.parts[name], facings[name], asset.bounds[0, 2]) for name in ungraspable(asset, facings)}
    if not faces:
        return assembly
    room = min(face.room for face in faces.values())
    donors, spare_donors = itertools.tee(stock.starting_at(index))
    donor = next((donor for donor in donors if _length(donor) <= room), None) or min(spare_donors, key=_length)
    placements = dict(assembly.placements)
    for name, face in faces.items():
        names = (f"{name}_handle{suffix or ''}" for suffix in itertools.count())
        free_name = next(other for other in names if other not in placements)
        placements[free_name] = Placement(donor.handle, name, face.mount(donor))
    return replace(assembly, placements=placements)


def ungraspable(asset: Asset, fronts: Mapping[str, Floats]) -> list[str]:
    """Those of `fronts` on which the export would mark no handle."""
    owners = {handle.mark.part for handle in find_handles(asset, closed_pose(asset))}
    return [name for name in fronts if owners.isdisjoint(asset.below(name))]


def check_handles(asset: Asset, fronts: Mapping[str, Floats]) -> Verdict:
    if lacking := ungraspable(asset, fronts):
        return Verdict(False, "lacking", f"No handle can be grasped on {', '.join(lacking)}.", {"parts": lacking})
    return Verdict(True, "graspable", "Every front has a handle.")


class _Face:
    """A closed front, in the frame of its handle: x along the bar, y towards the free edge, and z outward."""

    def __init__(self, part: Part, outward: Floats, floor: float) -> None:
        self._surface = part.surface
        freedom = part.joint.freedoms[0]
        self._is_drawer = freedom.slides and abs(freedom.axis @ outward) > 0.5
        if self._is_drawer:
            to_edge = UP if abs(outward @ UP) < 0.5 else np.array([0.0, 1.0, 0.0])
        elif freedom.slides:
            to_edge = -freedom.axis * np.sign(sum(freedom.limits))
        else:
            across = cross(freedom.axis, outward)
            to_edge = across * np.sign(across @ (part.surface.centroid - freedom.origin))
        along = unit(cross(to_edge, outward))
        self._frame = np.array([along, cross(outward, along), outward])
        self._bounds = part.surface.bounds_in(self._frame)
        self._hand = (floor + HAND_HEIGHT) * np.sign(along @ UP) if abs(along @ UP) > 0.5 else None

    @property
    def room(self) -> float:
        """The longest handle that it takes."""
        return float(LONGEST * np.ptp(self._bounds[:, 0]))

    def mount(self, donor: Detached) -> Floats:
        """The transform that stands the handle on the face, at a real size."""
        points = apply(np.linalg.inv(donor.foot), donor.handle.part.surface.vertices)
        scale = _real_scale(donor) * min(1.0, self.room / _length(donor))
        points = scale * points
        low, high = self._bounds[:, :2]
        half = np.ptp(points[:, :2], axis=0) / 2
        spot = (low + high) / 2
        if not self._is_drawer:
            spot[1] = max(high[1] - max(EDGE, 1.5 * half[1]), spot[1])
        if self._hand is not None:
            leeway = max((high - low)[0] / 2 - half[0] - 2 * EDGE, 0)
            spot[0] += np.clip(self._hand - spot[0], -leeway, leeway)
        spot -= points[:, :2].min(0) + half

        # It stands on the lowest of what is under its feet, so that none of them hangs in the air.
        feet = points[points[:, 2] <= max(FEET * points[:, 2].max(), points[:, 2].min()), :2] + spot
        above = self._bounds[1, 2] + self._surface.diagonal
        depths = raycast(self._surface.index, np.insert(feet, 2, above, axis=1) @ self._frame, -self._frame[2])[0]
        depths = depths[np.isfinite(depths)]
        level = above - np.quantile(depths, 0.75) if len(depths) else self._bounds[1, 2]
        level -= max(points[:, 2].min(), 0)
        return affine(scale * self._frame.T, np.append(spot, level) @ self._frame) @ np.linalg.inv(donor.foot)


def _bounds(donor: Detached) -> Floats:
    """Of the handle, about its foot."""
    frame = donor.foot[:3, :3].T
    return donor.handle.part.surface.bounds_in(frame) - frame @ donor.foot[:3, 3]


def _real_scale(donor: Detached) -> float:
    standoff = _bounds(donor)[1, 2]
    return float(np.clip(standoff, *STANDOFF) / standoff)


def _length(donor: Detached) -> float:
    return _real_scale(donor) * float(np.ptp(_bounds(donor)[:, 0]))


def _is_usable(donor: Detached) -> bool:
    low, high = _real_scale(donor) * _bounds(donor)
    return bool(high[1] - low[1] <= WIDEST and abs(low[2]) <= DEEPEST_SCREW * high[2])
