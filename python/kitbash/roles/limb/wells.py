"""Wheel wells that are not round arches: square cut-outs, and the room under a mudguard.

A well is a recess in a flank that takes a disc, and whose walls hug the disc's upper half.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.features.height_map import HeightMap
from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Mesh
from kitbash.placement.socket import Socket
from kitbash.roles.limb.sweep import draw_body, flank_axes, heights_at

STATIONS = np.linspace(0.05, 0.95, 73)  # along the body
RADII = np.geomspace(0.07, 0.22, 18)  # of the body's length
CLEARANCES = np.array([0.35, 0.5, 0.65, 0.8])  # wheel radii, from the floor to the body
ANGLES = np.linspace(0, np.pi, 15)
INSIDE = np.linspace(0.35, 0.98, 6)  # wheel radii at which the well must be free; an axle may stand nearer the middle
WALLS = np.linspace(1.05, 1.4, 6)  # and at which a wall hugs the wheel
DEPTH = 0.4  # wheel radii by which a wall stands out from the back of the well
LEAST_HUG = 0.6  # a tractor's front mudguard has 0.7, and the gap between a gun carriage's feet 0.55


class Well(NamedTuple):
    """The room for one wheel."""

    centre: Floats
    outward: Floats
    radius: float

    @staticmethod
    def of(axle: Socket) -> Well:
        sides = np.linalg.norm(axle.box[:3, :3], axis=0)
        return Well(axle.box[:3, 3], axle.box[:3, 2] / sides[2], float(sides[0] / 2))


def complete_wells(body: Mesh, frame: Floats, known: list[Well]) -> list[Well]:
    """`known`, with a pair of wells for each half of the body that has none, if both flanks show one there."""
    low, high = body.bounds_in(frame)
    length = high[0] - low[0]
    middle = frame[0] @ body.centroid
    stations, radii, clearances = (
        values.ravel() for values in np.meshgrid(low[0] + length * STATIONS, length * RADII, CLEARANCES)
    )
    wells = list(known)
    flanks = {side: draw_body(body, flank_axes(frame, side)) for side in (1, -1)}
    for end in (-1, 1):
        if any((well.centre @ frame[0] - middle) * end > 0 for well in wells):
            continue
        floors = min(well.centre[2] - well.radius for well in wells) if wells else low[2] - clearances * radii
        places = np.column_stack([stations, floors + radii])
        hugs, mouths = zip(*(_measure_hug(flank, places, radii) for flank in flanks.values()), strict=True)
        scores = np.minimum(*hugs) * ((stations - middle) * end > radii)
        best = scores.argmax()
        if scores[best] < LEAST_HUG:
            return known
        for side, mouth in zip(flanks, mouths, strict=True):
            axes = flank_axes(frame, side)
            wells.append(Well(np.append(places[best], mouth[best] - radii[best] / 2) @ axes, axes[2], radii[best]))
    return wells


def _measure_hug(flank: HeightMap, places: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """For discs at `places` (k, 2): how closely walls follow them, from 0 to 1; and how far out those walls reach."""
    spokes = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])

    def heights(rings: Floats) -> Floats:
        return heights_at(flank, places[:, None, None] + radii[:, None, None, None] * rings[:, None, None] * spokes)

    around = heights(WALLS)
    is_wall = around > (heights(INSIDE).max((1, 2)) + DEPTH * radii)[:, None, None]
    closeness = np.linspace(1, 0.5, len(WALLS))[:, None]
    return (is_wall * closeness).max(1).mean(1), around.max((1, 2))
