"""Any place on the parent's surface where the part's VDF matches: a socket that is askew, or has no bearing to see."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import scale_of, unit
from kitbash.placement.cost import PREFERENCE, placed_hint_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf import search
from kitbash.roles.any_part.matching import SCALE_RANGE

STARTS = 480
MINIMA = 8  # that are solved in full
TILT_COST = 3 * PREFERENCE  # for each radian
HINT_WEIGHT = 1 / 4  # a start is rough, so its distance from the hint counts for less


def search_field(request: Request, site: Site, effort: int = 1) -> Floats:
    """The transforms (n, 4, 4) of distinct minima of the energy. `effort` multiplies the work."""
    exemplar = request.exemplar
    parent = site.surface
    rng = np.random.default_rng(site.seed)
    size = exemplar.diagonal * (request.scale or parent.size / exemplar.parent.size)
    starts = effort * STARTS
    reach = 1.0 if request.scale else SCALE_RANGE

    def prior(placements: Floats) -> Floats:
        transforms = placements @ exemplar.to_field
        growth = np.log(scale_of(placements) / size)
        resizing = PREFERENCE * growth * (growth - 1 / 3)  # a small part fits any corner, so a larger one is preferred
        tilting = TILT_COST * request.upright * measure_tilts(request, transforms)
        return resizing + tilting + HINT_WEIGHT * placed_hint_costs(request, site, transforms)

    points, normals = search.draw_points(parent, starts, None if request.near is None else np.array(request.near), rng)
    sizes = size * reach ** rng.triangular(-1, 0, 1, (starts, 1, 1))
    rotations = search.draw_rotations(exemplar, parent, normals, request.upright, rng)
    placements = search.touch_points(exemplar, sizes * rotations, points, rng)
    minima = search.descend(exemplar, parent, placements, (size / reach, size * reach), prior, effort * MINIMA)
    return minima @ exemplar.to_field


def measure_tilts(request: Request, transforms: Floats) -> Floats:
    """Radians away from upright. For a part that spins, it is mostly its axis that counts."""
    exemplar = request.exemplar
    tilts = np.arccos(np.clip(unit(transforms[:, :3, 2])[:, 2], -1, 1))
    if not exemplar.spins:
        return tilts
    rises = np.arcsin(np.clip(unit(transforms[:, :3, :3] @ exemplar.axis)[:, 2], -1, 1))
    return np.abs(rises - np.arcsin(np.clip(exemplar.axis[2], -1, 1))) + tilts / 16
