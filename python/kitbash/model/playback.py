"""The keyframes and clips of an asset's joints, as poses of the whole."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.control import JointTrack
from kitbash.model.joint import Freedom


@dataclass(frozen=True, eq=False)
class PoseClip:
    name: str
    times: Floats  # (k,) seconds
    poses: Floats  # (k, d), complete

    @property
    def is_keyframe(self) -> bool:
        return len(self.times) == 1

    def at(self, times: Floats) -> Floats:
        """The poses (n, d) at `times` (n,), between its keys."""
        return np.column_stack([np.interp(times, self.times, column) for column in self.poses.T])


def freedoms_of(asset: Asset) -> list[Freedom]:
    """The freedom of each coordinate, in the order of a pose."""
    return [freedom for part in asset.parts.values() for freedom in part.joint.freedoms]


def pose_clips(asset: Asset) -> list[PoseClip]:
    """Each clip that some joint has a track in. The other joints stay where they start."""
    freedoms = freedoms_of(asset)
    tracks: dict[str, dict[int, JointTrack]] = {}
    for column, freedom in enumerate(freedoms):
        for track in freedom.tracks:
            tracks.setdefault(track.clip, {})[column] = track
    starts = np.array([np.clip(freedom.start, *freedom.limits) for freedom in freedoms])
    clips = []
    for name, by_column in tracks.items():
        times = np.unique(np.concatenate([track.times for track in by_column.values()]))
        poses = np.tile(starts, (len(times), 1))
        for column, track in by_column.items():
            poses[:, column] = np.interp(times, track.times, track.values)
        clips.append(PoseClip(name, times, asset.kinematics.complete(poses)))
    return clips


def with_freedoms(asset: Asset, freedoms: list[Freedom]) -> Asset:
    """A copy with these in place of `freedoms_of(asset)`."""
    parts = {}
    for name, part in asset.parts.items():
        joint = replace(part.joint, freedoms=tuple(freedoms[asset.kinematics.span(name)]))
        parts[name] = replace(part, joint=joint) if joint.freedoms else part
    return replace(asset, parts=parts)


def with_clip(asset: Asset, clip: PoseClip) -> Asset:
    """A copy in which every joint has a track in `clip`."""
    freedoms = [
        replace(freedom, tracks=(*freedom.tracks, JointTrack(clip.name, clip.times, values)))
        for freedom, values in zip(freedoms_of(asset), clip.poses.T, strict=True)
    ]
    return with_freedoms(asset, freedoms)
