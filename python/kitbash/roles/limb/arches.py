"""Seat a vehicle's wheels, with their steering and springs, in the body's own arches."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.features.height_map import HeightMap
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine
from kitbash.model.mechanism import Limb
from kitbash.model.mesh import Mesh
from kitbash.placement.candidate import Candidate
from kitbash.placement.limbs import LimbRequest
from kitbash.roles.limb.sweep import BODY_CELLS, Sweep, flank_axes, limb_transform, sides_of
from kitbash.roles.limb.wells import Well

SHRINKS = np.array([1.0, 0.95, 0.9, 0.85])  # of an arch's own size of wheel: a smaller one has room to steer
SHRINK_COST = 3.0  # standing out by a whole radius is as bad as being a third smaller
ONE_SIZE = 1.2  # wheels whose scales would differ by less take the least of them
GROUND_CLEARANCE = 0.15  # wheel radii under the body
FARTHEST = 1.5  # wheel radii: what would have to stand out more has no arch, but a fork or an axle
WHEEL_CELLS = 96


def match_arches(request: LimbRequest, frame: Floats, wells: Sequence[Well]) -> dict[Limb, Well]:
    """An arch for each wheel, side by side and row by row; nothing unless there are enough, all facing sideways."""
    limbs = request.limbs
    matched: dict[Limb, Well] = {}
    sides = sides_of(request.mechanism, limbs)
    for side in (1, -1):
        wheels = [limb for limb, own_side in zip(limbs, sides, strict=True) if own_side == side]
        wheels.sort(key=lambda limb: limb.anchor @ request.mechanism.frame[0])
        arches = [well for well in wells if side * frame[1] @ well.outward > 0.9]
        arches.sort(key=lambda well: well.centre @ frame[0])
        if len(arches) >= len(wheels) > 1:
            spread = np.linspace(0, len(arches) - 1, len(wheels)).round().astype(int)
            matched |= {wheel: arches[index] for wheel, index in zip(wheels, spread, strict=True)}
    return matched if len(matched) == len(limbs) else {}


def seat_in_arches(request: LimbRequest, body: Mesh, frame: Floats, arches: dict[Limb, Well]) -> dict[Limb, Candidate]:
    """Each wheel goes as deep into its arch as its steering allows. A tractor's two sizes of arch get two of wheel."""
    mechanism = request.mechanism
    limbs = tuple(arches)
    centres = np.array([arch.centre for arch in arches.values()])
    radii = np.array([arch.radius for arch in arches.values()])
    source_radii = np.array([limb.tip_radius for limb in limbs])
    scales = radii / source_radii
    if scales.max() < ONE_SIZE * scales.min():
        scales[:] = scales.min()
    options = np.full((1, len(limbs)), request.scale) if request.scale else np.outer(SHRINKS, scales)
    wheel_radii = options * source_radii
    floors = np.minimum((centres[:, 2] - wheel_radii).min(1), body.bounds[0, 2] - GROUND_CLEARANCE * wheel_radii.min(1))

    places = np.repeat(centres[None], len(options), axis=0)
    places[..., 2] = floors[:, None] + wheel_radii
    standing_out = np.zeros_like(options)
    for index, (limb, side) in enumerate(zip(limbs, sides_of(mechanism, limbs), strict=True)):
        axes = flank_axes(frame, side)
        local = places[:, index] @ axes.T
        window = local[0, :2] + 2 * wheel_radii[0, index] * np.array([[-1.0], [1.0]])
        arch = HeightMap.of(body, affine(axes)[None], window, BODY_CELLS)
        sweep = Sweep.of(mechanism, limb, flank_axes(mechanism.frame, side), WHEEL_CELLS)
        seated, _ = sweep.seat(arch, options[:, index], local[:, :2])
        standing_out[:, index] = np.maximum(seated - local[:, 2], 0) / radii[index]
        shifts = np.where(standing_out[:, index] < FARTHEST, standing_out[:, index], 0) * radii[index]
        places[:, index] += np.outer(shifts, axes[2])

    shrinking = SHRINK_COST * (1 - SHRINKS[: len(options)])
    best = int(np.argmin(standing_out.max(1) + shrinking))
    return {
        limb: Candidate(limb_transform(mechanism, limb, frame, scale, place), "arch", {"standing_out": out})
        for limb, scale, place, out in zip(limbs, options[best], places[best], standing_out[best], strict=True)
    }
