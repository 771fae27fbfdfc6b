"""Read a source's mechanism: its limbs, how it stands, and the poses that it works in."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.formats.physics.poses import rest_pose
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross
from kitbash.mechanism.gait import crouched, step_cycle
from kitbash.mechanism.limbs import find_heading, folded_legs, read_limbs, steering_columns, wheel_disc
from kitbash.model.asset import Asset
from kitbash.model.closed import spins
from kitbash.model.mechanism import Limb, Mechanism
from kitbash.model.mesh import Mesh
from kitbash.model.playback import freedoms_of, pose_clips

PHASES = np.arange(24) / 24
WAVE = np.sin(2 * np.pi * PHASES)
STEER = 0.35  # radians each way
TRAIL = 0.3  # wheel radii from its steering axis to its axle: more makes a castor, which swivels all round
BOUNCE = 0.1  # wheel radii each way, of a suspension
STROKE = 1.4  # radians each way, shared among an appendage's joints: an arm's whole range would fold it into any body
FLAP = 0.8  # radians each way: the most that one joint has of that
SPARE = 0.06  # radians beyond the plain gait, for a controller's own
HUB_STROKE = 0.2  # radians: a leg's top link that turns less in its gait is a mounting
HUB_SIZE = 0.4  # of an appendage's size: and so is a top link that is smaller


def read_mechanism(asset: Asset, holder: str) -> Mechanism:
    """The mechanism on the part `holder`, which must have a moving part on it. It stands as in its first keyframe."""
    kinematics = asset.kinematics
    clips = pose_clips(asset)
    keyframe = next((clip for clip in clips if clip.is_keyframe), None)
    stand = keyframe.poses[0] if keyframe else rest_pose(kinematics)
    limbs = read_limbs(asset, holder, stand)
    is_posed = keyframe or any(freedom.start for freedom in freedoms_of(asset))
    legs = [limb for limb in limbs if limb.kind == "leg"]
    if not any(limb.carries for limb in limbs):
        legs = folded_legs(asset, holder, stand)
        is_posed = False
    if len(legs) > 2 and not is_posed:
        crouch = crouched(asset, legs, find_heading(asset, holder, legs), stand)
        standing = read_limbs(asset, holder, crouch)
        if any(limb.carries for limb in standing):
            stand, limbs = crouch, standing
    frame = find_heading(asset, holder, limbs)
    legs = [limb for limb in limbs if limb.kind == "leg"]

    cycle = step_cycle(asset, legs, frame, stand, PHASES) if legs else np.tile(stand, (len(PHASES), 1))
    for limb in limbs:
        if limb.kind == "wheel":
            _roll(asset, limb, frame, cycle)
        elif limb.kind == "appendage":
            _flap(asset, limb, frame, cycle)
    cycle = kinematics.complete(np.clip(cycle, *asset.travel.T))
    poses = np.vstack([stand, cycle, *(clip.poses for clip in clips if not clip.is_keyframe)])
    working = np.column_stack([poses.min(0), poses.max(0)])
    limbs = [replace(limb, has_hub=_has_hub(asset, limb, cycle)) for limb in limbs]
    for limb in limbs:
        _widen(asset, limb, working)
    return Mechanism(asset, holder, frame, tuple(limbs), stand, cycle, np.clip(working, *asset.travel.T[..., None]))


def limb_columns(asset: Asset, limb: Limb) -> list[int]:
    """Where the limb's coordinates stand in a pose."""
    return [column for column, (part, _) in enumerate(asset.kinematics.coordinates) if part in limb.links]


def axle_columns(asset: Asset, limb: Limb) -> list[int]:
    """Those at which its wheels spin."""
    return [asset.kinematics.span(link).stop - 1 for link in limb.links if wheel_disc(asset, link)]


def _roll(asset: Asset, limb: Limb, frame: Floats, cycle: Floats) -> None:
    """Make the wheels roll forward once in `cycle`, steering left and then right."""
    freedoms = freedoms_of(asset)
    for column in axle_columns(asset, limb):
        cycle[:, column] = 2 * np.pi * PHASES * np.sign(freedoms[column].axis @ frame[1])
    for column in steering_columns(asset, limb):
        cycle[:, column] += STEER * WAVE * np.sign(freedoms[column].axis @ frame[2])


def _flap(asset: Asset, limb: Limb, frame: Floats, cycle: Floats) -> None:
    """Make rotors spin in `cycle`, and other joints go to and fro: those of a mirror pair, as mirror images."""
    freedoms = freedoms_of(asset)
    columns = limb_columns(asset, limb)
    for column in columns:
        freedom = freedoms[column]
        is_rotor = spins(freedom) and len(columns) <= 2 and column == columns[-1]
        if is_rotor:
            cycle[:, column] = 2 * np.pi * PHASES
            continue
        stroke = min(FLAP, STROKE / len(columns)) * (limb.length / 2 if freedom.slides else 1)
        low, high = np.clip(cycle[0, column] + np.array([-stroke, stroke]), *freedom.limits)
        velocity = freedom.axis if freedom.slides else cross(freedom.axis, limb.tip - freedom.origin)
        sense = 1 if velocity @ (frame[2] + 0.1 * frame[0]) >= 0 else -1
        cycle[:, column] = (low + high) / 2 + sense * (high - low) / 2 * WAVE


def _widen(asset: Asset, limb: Limb, working: Floats) -> None:
    """Add to the limb's `working` ranges what its plain cycle does not show."""
    freedoms = freedoms_of(asset)
    steering = steering_columns(asset, limb)
    for column in limb_columns(asset, limb):
        freedom = freedoms[column]
        spare = 0.0
        if column in axle_columns(asset, limb) or np.ptp(working[column]) > 1.5 * np.pi:
            spare = np.pi / len(PHASES) if np.ptp(working[column]) else np.pi
        elif limb.kind == "leg":
            spare = SPARE * (limb.length if freedom.slides else 1)
        elif limb.kind == "wheel" and column in steering:
            axle = asset.parts[limb.tip_link].joint.freedoms[-1].axis
            trail = abs(cross(axle, freedom.axis) @ (limb.tip - freedom.origin))
            spare = np.pi - STEER if trail > TRAIL * limb.tip_radius else 0.0
        elif limb.kind == "wheel":
            lever = 1.0 if freedom.slides else float(np.linalg.norm(cross(limb.tip - freedom.origin, freedom.axis)))
            spare = BOUNCE * limb.tip_radius / (lever if freedom.slides else max(lever, limb.tip_radius))
        working[column] += (-spare, spare)


def _has_hub(asset: Asset, limb: Limb, cycle: Floats) -> bool:
    if len(limb.links) == 1:
        return False
    if limb.kind == "leg":
        return bool(np.ptp(cycle[:, asset.kinematics.span(limb.top)], axis=0).max() < HUB_STROKE)
    surfaces = [asset.part(link).part.surface for link in limb.links]
    return limb.kind == "wheel" or surfaces[0].size < HUB_SIZE * Mesh.merged(surfaces).size
