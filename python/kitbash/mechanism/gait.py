"""A standing pose and a plain gait for legs, by inverse kinematics."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP
from kitbash.geometry.transforms import apply, unit
from kitbash.mechanism.limbs import chain_to, wheel_disc
from kitbash.model.asset import Asset
from kitbash.model.mechanism import Limb

# In leg lengths.
STAND_HEIGHT = 0.75  # of a hip over its foot: the knee then has room both ways
STRIDE = 0.18
LIFT = 0.06
SPRAWL = 0.45  # a foot that is farther to the side of its hip is an insect's, and stays out there
SPRAWLED_HEIGHT = 0.65  # of such a hip over its foot, and as far from it

DUTY = 0.65  # of a period, for which a foot is down
BENDS = (-2.0, -0.9, 0.9, 2.0)  # radians from the source's pose, at which searches for a crouch start
KNEE_WEIGHT = 0.05  # of how far forward a knee points, against the foot's miss
STRAIN_WEIGHT = 0.002  # of each radian from the source's pose: it decides between whole turns
LONGEST_STEP = 0.45  # radians
ITERATIONS = 25
DAMPING = 0.02  # of the leg's length: keeps the steps short near a straight knee
PROBE = 1e-5  # radians or metres, for finite differences


def crouched(asset: Asset, legs: Sequence[Limb], frame: Floats, pose: Floats) -> Floats:
    """`pose` with each foot below its hip, and the knees bent: backward, where their limits allow."""
    pose = pose.copy()
    forward, left, _ = frame
    for leg in legs:
        aside = (foot_at(asset, leg, pose) - leg.anchor) @ left
        if abs(aside) > SPRAWL * leg.length:
            outward = unit((foot_at(asset, leg, pose) - leg.anchor) * (1, 1, 0))
            target = leg.anchor + SPRAWLED_HEIGHT * leg.length * (outward - UP)
        else:
            target = leg.anchor + aside * left - STAND_HEIGHT * (leg.length - abs(aside)) * UP
        columns = _leg_columns(asset, leg)
        bends = np.array(list(itertools.product(BENDS, repeat=len(columns[-2:]))))
        starts = np.tile(pose, (len(bends), 1))
        starts[:, columns[-2:]] += bends
        options = _reach(asset, leg, np.tile(target, (len(starts), 1)), starts)
        misses = np.linalg.norm(foot_at(asset, leg, options) - target, axis=1)
        shank = asset.kinematics.motions(options)[:, asset.kinematics.rows[leg.tip_link]]
        knees = apply(shank, asset.parts[leg.tip_link].joint.freedoms[0].origin) @ forward
        strains = leg.length * np.abs(options - pose).sum(1)
        pose = options[np.argmin(misses + KNEE_WEIGHT * knees + STRAIN_WEIGHT * strains)]
    return pose


def step_cycle(asset: Asset, legs: Sequence[Limb], frame: Floats, stand: Floats, phases: Floats) -> Floats:
    """The poses (k, d) at `phases` (k,), from 0 to 1, of a gait in which each leg alternates with its neighbours.

    That is a walk on two legs, a trot on four and a tripod gait on six.
    """
    forward, left, _ = frame
    middle = np.mean([leg.anchor for leg in legs], axis=0)
    poses = np.tile(stand, (len(phases), 1))
    for on_left in (False, True):
        side = [leg for leg in legs if ((leg.anchor - middle) @ left > 0) == on_left]
        for row, leg in enumerate(sorted(side, key=lambda leg: leg.anchor @ forward)):
            phase = (phases + (row + on_left) / 2) % 1
            swing = np.pi * np.maximum(phase - DUTY, 0) / (1 - DUTY)
            ahead = np.where(phase < DUTY, 0.5 - phase / DUTY, -0.5 * np.cos(swing))
            path = np.outer(STRIDE * ahead, forward) + np.outer(LIFT * np.sin(swing), UP)
            poses = _reach(asset, leg, foot_at(asset, leg, stand) + leg.length * path, poses)
    return poses


def foot_at(asset: Asset, limb: Limb, poses: Floats) -> Floats:
    """Where the limb's tip is (..., 3) at complete `poses` (..., d)."""
    return apply(asset.kinematics.motions(poses)[..., asset.kinematics.rows[limb.tip_link], :, :], limb.tip)


def _leg_columns(asset: Asset, leg: Limb) -> list[int]:
    """The driven coordinates that place the foot. A wheel's own does not."""
    kinematics = asset.kinematics
    columns = chain_to(asset, leg.top, leg.tip_link)
    if wheel_disc(asset, leg.tip_link):
        columns.pop()
    return [column for column in columns if kinematics.driven[column]] or columns


def _reach(asset: Asset, leg: Limb, targets: Floats, starts: Floats) -> Floats:
    """The poses (k, d) near `starts` that bring the foot nearest to `targets` (k, 3), by damped least squares."""
    kinematics = asset.kinematics
    columns = _leg_columns(asset, leg)
    low, high = kinematics.limits[columns].T
    probes = PROBE * np.eye(starts.shape[1])[columns]
    poses = starts.copy()
    for _ in range(ITERATIONS):
        poses[:, columns] = np.clip(poses[:, columns], low, high)
        feet = foot_at(asset, leg, kinematics.complete(poses))
        slopes = (foot_at(asset, leg, kinematics.complete(poses[:, None] + probes)) - feet[:, None]) / PROBE
        normal = slopes @ slopes.swapaxes(1, 2) + (DAMPING * leg.length) ** 2 * np.eye(len(columns))
        steps = np.linalg.solve(normal, slopes @ (targets - feet)[..., None])[..., 0]
        poses[:, columns] += np.clip(steps, -LONGEST_STEP, LONGEST_STEP)
    poses[:, columns] = np.clip(poses[:, columns], low, high)
    return kinematics.complete(poses)
