"""Make a built object ready for its source's controller: masses, loads, the root's frame, and a motion to show."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kitbash.formats.physics.drives import GRAVITY
from kitbash.formats.physics.inertia import DENSITY, LEAST_MASS, THICKEST_WALL, WALL
from kitbash.formats.physics.poses import rest_pose
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply, scale_of, unit
from kitbash.mechanism.reading import axle_columns, limb_columns
from kitbash.model.assembly import Assembly
from kitbash.model.asset import Asset
from kitbash.model.inertia import Inertia
from kitbash.model.mechanism import Limb, Mechanism
from kitbash.model.part import Frame, Part, moved_pose
from kitbash.model.playback import PoseClip, freedoms_of, pose_clips, with_clip, with_freedoms

PERIOD = 2.0  # of a gait, in the times that a leg takes to fall through half its length
SLOW_PERIOD = 2.0  # seconds, of a drive or a flap
LEVER = 0.35  # of a leg's length: from a bent knee to the line of the load


@dataclass(frozen=True, eq=False)
class Rig:
    """What an assembly has of one mechanism."""

    assembly: Assembly
    mechanism: Mechanism
    names: Mapping[str, str]  # of its parts: from the source's to the assembly's

    @cached_property
    def limbs(self) -> list[Limb]:
        """Those that are there from their top to their tip."""
        return [limb for limb in self.mechanism.limbs if limb.top in self.names and limb.tip_link in self.names]

    @cached_property
    def supports(self) -> list[Limb]:
        return [limb for limb in self.limbs if limb.carries]

    @cached_property
    def transform(self) -> Floats:
        """The mean of the limbs' transforms: about where the source's own body would be."""
        tops = [limb.top for limb in self.supports] or self.names
        return np.mean([self.assembly.placements[self.names[top]].transform for top in tops], axis=0)

    @property
    def forward(self) -> Floats:
        return unit(self.transform[:3, :3] @ self.mechanism.frame[0])

    @cached_property
    def length(self) -> float:
        """Of a leg or a wheel, as built."""
        return float(scale_of(self.transform) * np.mean([limb.length for limb in self.supports]))

    @property
    def walks(self) -> bool:
        return any(limb.kind == "leg" for limb in self.supports)

    @property
    def period(self) -> float:
        """Of its plain cycle, in seconds."""
        return PERIOD * (self.length / GRAVITY) ** 0.5 if self.walks else SLOW_PERIOD

    @cached_property
    def columns(self) -> dict[int, tuple[int, float]]:
        """For each column of the source's poses, that of the assembly's, and what the value is multiplied by."""
        built = self.assembly.asset.kinematics
        columns = {}
        for column, (part, index) in enumerate(self.mechanism.asset.kinematics.coordinates):
            if part in self.names:
                name = self.names[part]
                columns[column] = built.span(name).start + index, self.assembly.placements[name].gains[index]
        return columns

    def copy_poses(self, source: Floats, built: Floats) -> None:
        """Write the source's poses (..., d) into the assembly's."""
        for column, (built_column, gain) in self.columns.items():
            built[..., built_column] = gain * source[..., column]

    def tip(self, limb: Limb) -> tuple[str, Floats, float]:
        """The name, centre and radius of a foot or a wheel, as built."""
        name = self.names[limb.tip_link]
        transform = self.assembly.placements[name].transform
        return name, apply(transform, limb.tip), limb.tip_radius * float(scale_of(transform))


def find_rigs(assembly: Assembly) -> list[Rig]:
    """The assembly's mechanisms; first any that carries it."""
    names: dict[Mechanism, dict[str, str]] = {}
    for name, placement in assembly.placements.items():
        if placement.mechanism:
            names.setdefault(placement.mechanism, {})[placement.source.part.name] = name
    rigs = [Rig(assembly, mechanism, own) for mechanism, own in names.items()]
    return sorted(rigs, key=lambda rig: -len(rig.supports))


def working_poses(asset: Asset, rigs: list[Rig]) -> tuple[Floats, Floats]:
    """The complete standing pose (d,), and the plain cycle (k, d) of all `rigs` at once."""
    stand = rest_pose(asset.kinematics)
    cycle = np.tile(stand, (len(rigs[0].mechanism.cycle), 1))
    for rig in rigs:
        rig.copy_poses(rig.mechanism.stand, stand)
        rig.copy_poses(rig.mechanism.cycle, cycle)
    stand = asset.kinematics.complete(np.clip(stand, *asset.travel.T))
    return stand, asset.kinematics.complete(np.clip(cycle, *asset.travel.T))


def equipped(asset: Asset, rigs: list[Rig]) -> Asset:
    """`asset`, which is the rigs' assembly, with what its geometry alone does not give."""
    carrier = rigs[0]
    if carrier.supports:
        states_mass = asset.parts[asset.root].mass is not None
        asset = _loaded(_weighed(asset, carrier), carrier)
        if len(carrier.supports) > 2 and not states_mass:
            asset = _ballasted(asset, rigs)
    if carrier.assembly.like is carrier.mechanism.asset:
        asset = _with_source_frames(asset, carrier)
    clips = pose_clips(asset)
    stand, cycle = working_poses(asset, rigs)
    if carrier.walks and not any(clip.is_keyframe for clip in clips):
        asset = with_clip(asset, PoseClip("stand", np.zeros(1), stand[None]))
    if all(clip.is_keyframe for clip in clips):
        name = "walk" if carrier.walks else "drive" if carrier.supports else "move"
        poses = np.vstack([cycle, cycle[0]])
        poses[-1] += 2 * np.pi * np.round((cycle[-1] - cycle[0]) / (2 * np.pi))  # a wheel goes on round
        asset = with_clip(asset, PoseClip(name, np.linspace(0, carrier.period, len(poses)), poses))
    return asset


def estimate_mass(part: Part, size: float) -> float:
    """The mass that the part states, or else that of a hollow shell in an object of this `size`."""
    if part.mass is not None:
        return part.mass
    return float(DENSITY * min(WALL * size, THICKEST_WALL) * part.surface.areas.sum())


def estimate_inertia(part: Part, size: float) -> Inertia:
    """Of the part at its estimated mass, with that of its frames."""
    own = part.mass_spread(max(estimate_mass(part, size), LEAST_MASS))
    return sum((frame.inertia for frame in part.frames if frame.inertia), own)


def total_mass(asset: Asset, names: list[str]) -> float:
    """Of the named parts, with their ballast."""
    parts = [asset.parts[name] for name in names]
    ballast = sum(frame.inertia.mass for part in parts for frame in part.frames if frame.inertia)
    return ballast + sum(estimate_mass(part, asset.diagonal) for part in parts)


def _weighed(asset: Asset, rig: Rig) -> Asset:
    """Share the mass between the limbs and their load as the source does.

    A body that states no mass is given one. If it does state one, the limbs are made heavier or lighter, and stronger
    or weaker with it.
    """
    source = rig.mechanism.asset
    in_source = [name for limb in rig.supports for name in source.below(limb.top)]
    source_load = total_mass(source, [name for name in source.parts if name not in in_source])
    limbs = [name for limb in rig.supports for name in asset.below(rig.names[limb.top])]
    load = [name for name in asset.parts if name not in limbs]
    wanted_load = total_mass(asset, limbs) * source_load / total_mass(source, in_source)
    parts = dict(asset.parts)
    root = parts[asset.root]
    if root.mass is None:
        parts[asset.root] = replace(root, mass=max(wanted_load - total_mass(asset, load[1:]), wanted_load / 2))
    factor = total_mass(replace(asset, parts=parts), load) / wanted_load
    for name in limbs:
        parts[name] = replace(parts[name], mass=estimate_mass(parts[name], asset.diagonal)).denser(factor)
    return replace(asset, parts=parts)


def _ballasted(asset: Asset, rigs: list[Rig]) -> Asset:
    """Move the root's centre of mass until that of the whole stands over the middle of the feet.

    Off it, a trot drags the feet that it should lift.
    """
    stand, _ = working_poses(asset, rigs)
    motions = dict(zip(asset.parts, asset.kinematics.motions(stand), strict=True))
    feet = [apply(motions[name], centre) for name, centre, _ in map(rigs[0].tip, rigs[0].supports)]
    middle = np.mean(feet, axis=0)
    moment = np.zeros(3)
    for name, part in asset.parts.items():
        inertia = estimate_inertia(part, asset.diagonal)
        moment += inertia.mass * (apply(motions[name], inertia.centre) - middle)
    root = asset.parts[asset.root]
    own = root.mass_spread(estimate_mass(root, asset.diagonal))
    balanced = replace(own, centre=own.centre - moment * (1, 1, 0) / own.mass)
    return replace(asset, parts={**asset.parts, asset.root: replace(root, inertia=balanced)})


def _loaded(asset: Asset, rig: Rig) -> Asset:
    """Tell each joint of a leg or a wheel what it bears, when half of them carry all."""
    weight = GRAVITY * total_mass(asset, list(asset.parts)) / (len(rig.supports) / 2)
    freedoms = freedoms_of(asset)
    source = rig.mechanism.asset
    for limb in rig.supports:
        for column in limb_columns(source, limb):
            if column in rig.columns:
                built, _ = rig.columns[column]
                lever = rig.tip(limb)[2] if column in axle_columns(source, limb) else LEVER * rig.length
                load = weight * (1.0 if freedoms[built].slides else lever)
                freedoms[built] = replace(freedoms[built], physics=replace(freedoms[built].physics, load=load))
    return with_freedoms(asset, freedoms)


def _with_source_frames(asset: Asset, rig: Rig) -> Asset:
    """The root takes the frame of the source's, and the links that are fixed to that, such as an IMU's, as frames."""
    source = rig.mechanism.asset
    own, *fixed = (source.parts[name] for name in source.below(source.root, rigidly=True))
    frames = [Frame(part.name, part.pose, part.joint.name) for part in fixed if part.pose is not None]
    frames += [replace(frame, inertia=None, after=None) for part in (own, *fixed) for frame in part.frames]
    root = asset.parts[asset.root]
    taken = {*asset.parts, *(frame.name for frame in root.frames)}
    added = [frame.transformed(rig.transform) for frame in frames if frame.name not in taken]
    pose = moved_pose(np.eye(4) if own.pose is None else own.pose, rig.transform)
    return replace(asset, parts={**asset.parts, asset.root: replace(root, pose=pose, frames=(*root.frames, *added))})
