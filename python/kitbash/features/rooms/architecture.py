"""The walls, floors and ceilings of a room. Unlike an object's features, they are known by their real sizes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.features.rooms.blocks import Blocks
from kitbash.geometry.arrays import Flags, Floats

# In metres.
LEAST_SPAN = 1.8  # of a room, each way across its floor; and the height of a wall
TALLEST = 6.5  # of a file of rooms: two storeys
SLAB = 0.4  # the thickest floor or ceiling
LEAST_TILE = 0.9  # of a floor: no cabinet's bottom board is so deep
LEVEL = 0.05  # tiles, rugs and the feet of furniture lie within this of the floor's level

FULL_HEIGHT = 0.9  # of the room's, for a wall
WALL_THICKNESS = 0.15  # of its height, at most
FILLED = 0.7  # share of its box that a slab covers


class Architecture(NamedTuple):
    blocks: Flags
    floor: float  # the height that furniture stands at


def find_architecture(blocks: Blocks) -> Architecture | None:
    """None if nothing looks like a wall or a floor. A large cabinet may still do: see what stands inside."""
    bottom, top = blocks.surface.bounds[:, 2]
    if np.ptp(blocks.surface.bounds, axis=0)[:2].min() < LEAST_SPAN or top - bottom > TALLEST:
        return None
    lows, highs = blocks.boxes[:, :, 2].T
    plans = blocks.sides[:, :2]
    is_slab = (blocks.sides[:, 2] < SLAB) & (plans.min(1) >= LEAST_TILE)
    is_slab &= blocks.facing_areas[:, 2] > FILLED * plans.prod(1)

    floors = is_slab & (lows < bottom + SLAB)
    if floors.any():
        floors &= highs < _commonest(highs[floors], plans[floors].prod(1)) + LEVEL
    ceilings = is_slab & (highs > top - SLAB) & (lows > bottom + LEAST_SPAN)
    room_height = min(top, lows[ceilings].min(initial=top)) - highs[floors].max(initial=bottom)
    walls = np.zeros(blocks.count, bool)
    for block in np.flatnonzero(blocks.sides[:, 2] >= max(FULL_HEIGHT * room_height, LEAST_SPAN)).tolist():
        narrowest = np.ptp(blocks.mesh(block).box, axis=0).min()
        walls[block] = narrowest < WALL_THICKNESS * room_height or plans[block].min() >= LEAST_SPAN
    chosen = floors | walls | ceilings | _continue_walls(blocks, walls)
    if not (walls.any() or plans[floors].prod(1).sum() >= LEAST_SPAN**2):
        return None
    return Architecture(chosen, _floor_level(blocks, floors | walls))


def _continue_walls(blocks: Blocks, walls: Flags) -> Flags:
    """The blocks that lie in the plane of a wall and are as thick, as over a door or under a window."""
    continuing = np.zeros(blocks.count, bool)
    for wall in np.flatnonzero(walls):
        axis = blocks.sides[wall, :2].argmin()
        thickness = blocks.sides[wall, axis]
        offsets = np.abs(blocks.boxes[:, :, axis] - blocks.boxes[wall, :, axis]).max(1)
        continuing |= (offsets < thickness / 50) & (blocks.sides[:, 1 - axis] > thickness)
    return continuing


def _floor_level(blocks: Blocks, chosen: Flags) -> float:
    """The height of the most level surface near the bottom of the `chosen` blocks: of a slab's two sides, the upper."""
    surface = blocks.surface
    bottom = blocks.boxes[chosen, 0, 2].min()
    heights = surface.vertices[surface.faces, 2].mean(1)
    areas = np.abs(surface.area_vectors[:, 2])
    low = chosen[blocks.of_faces] & (heights < bottom + SLAB) & (areas > 0)
    return _commonest(heights[low], areas[low]) if low.any() else float(bottom)


def _commonest(heights: Floats, areas: Floats) -> float:
    """The highest level that has at least half as much area as any."""
    _, levels = np.unique(np.round(heights / LEVEL), return_inverse=True)
    totals = np.bincount(levels, areas)
    common = levels == np.flatnonzero(totals >= totals.max() / 2)[-1]
    return float(np.average(heights[common], weights=areas[common]))
