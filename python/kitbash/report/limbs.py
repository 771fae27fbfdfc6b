"""What an assembly with limbs adds to its result: masses and clips, two checks, and a motion for the pictures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.checks.schema import schema
from kitbash.checks.stance import stance
from kitbash.checks.working import working_ranges
from kitbash.geometry.arrays import Floats
from kitbash.mechanism.equip import equipped, find_rigs
from kitbash.model.assembly import Assembly
from kitbash.model.asset import Asset
from kitbash.model.playback import pose_clips
from kitbash.model.verdict import Verdict
from kitbash.viewer.motion import Motion

SHOWN_POSES = 24


def equip_and_check(asset: Asset, assembly: Assembly, collision: Verdict) -> tuple[Asset, dict[str, Verdict]]:
    """`asset`, which is the finished `assembly`, ready to be driven; and the checks that are new or say more."""
    checks = {}
    if rigs := find_rigs(assembly):
        asset = equipped(asset, rigs)
        working: dict[str, list[tuple[float, float]]] = {}
        for coordinate, ends in working_ranges(assembly).items():
            working.setdefault(coordinate.part, []).append(ends)
        message = f"{collision.message} Limbs are judged only over the ranges that they work in."
        checks["collision"] = replace(collision, message=message, details={**collision.details, "working": working})
        if rigs[0].supports:
            checks["stance"] = stance(asset, rigs)
    if assembly.like:
        checks["schema"] = schema(asset, assembly, assembly.like)
    return asset, checks


def shown_poses(asset: Asset, assembly: Assembly) -> tuple[Floats, ...]:
    """The asset's first clip, or its keyframes in turn if it has several. What is no limb opens and shuts."""
    clips = pose_clips(asset)
    keyframes = [clip.poses[0] for clip in clips if clip.is_keyframe]
    motion = next((clip for clip in clips if not clip.is_keyframe), None)
    if len(keyframes) > 1 or motion is None:
        return tuple(keyframes)
    poses = motion.at(np.linspace(motion.times[0], motion.times[-1], SHOWN_POSES, endpoint=False))
    in_limb = np.array([bool(assembly.placements[part].mechanism) for part, _ in asset.kinematics.coordinates])
    is_played = in_limb | (np.ptp(poses, axis=0) > 0)
    return tuple(np.where(is_played, poses, Motion(asset).cycle(SHOWN_POSES)))
