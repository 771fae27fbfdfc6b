"""Seat legs or wheels along both flanks of a body, with their feet on one floor.

The unknowns are the scale, the height of the hips, and where the first and the last row stand. Each limb is tried at
every point of a grid over these, and pushed in sideways until it meets the body. The cheapest whole is taken.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.features.height_map import HeightMap
from kitbash.geometry.arrays import Floats
from kitbash.geometry.mesh_index import raycast
from kitbash.mechanism.gait import foot_at
from kitbash.mechanism.limbs import steering_columns
from kitbash.model.mechanism import Limb
from kitbash.model.mesh import Mesh
from kitbash.placement.candidate import Candidate
from kitbash.placement.limbs import LimbRequest
from kitbash.roles.limb.sweep import BELLY, Sweep, draw_body, flank_axes, limb_transform, sides_of

WHEELBASE = 0.7  # of the trunk's length: most quadrupeds have 0.6 to 0.9
SCALES = 1.13 ** np.arange(-6, 4)  # of the scale that gives that wheelbase
STATIONS = np.linspace(-0.7, 0.7, 43)  # along the body, in its lengths from its middle: hips may stand past its ends
LEVELS = 9  # heights of the hips
THIN = 0.3  # of the median height of the body's outline: what is less is no trunk
NARROWEST = 0.55  # of the body's half-width: hips go no farther into a bay, unless the source's stand that close

# In leg lengths, as the motors of quadrupeds have them.
FLANGE_RADIUS = 0.06
FLANGE_DISTANCE = 0.12  # from the hip
FLANGE_SLACK = 0.15  # either way

# What costs as much as one serious doubt.
GAP = 0.03  # of the limb's length, between it and the body
STANDOFF = 0.4  # of the limb's length, between its anchor and the body
LOG_WHEELBASE = 0.6  # from WHEELBASE
LOG_SMALLER = 0.7  # limbs that are small for their wheelbase only look short,
LOG_LARGER = 0.15  # but large ones tread on each other
OFF_BALANCE = 0.12  # of the wheelbase, between the centre of mass and where the source has it
OFF_LEVEL = 0.6  # of the limb's length, between the hips and the centre of mass
TOP_HEAVY = 1.0  # beyond SLENDER
SLENDER = 2.0  # the centre of mass's height over half of the track or of the wheelbase, as quadrupeds have it
BAY_GAIN = 1.2  # for hips that stand in the body's own bays


class _HipGrid(NamedTuple):
    """Arrays that broadcast to (scales, levels, stations), in the axes of the heading."""

    scales: Floats
    heights: Floats  # of the anchors' mean
    stations: Floats


def has_flank_rows(request: LimbRequest) -> bool:
    """Whether the limbs stand in more than one row, and on both sides of their source rather than under it."""
    if len(request.limbs) < 3:
        return False
    mechanism = request.mechanism
    along = [limb.anchor @ mechanism.frame[0] for limb in request.limbs]
    sides = sides_of(mechanism, request.limbs)
    lengths = [limb.length for limb in request.limbs]
    tops = [mechanism.asset.part(limb.top).part.surface.bounds[1, 2] for limb in request.limbs]
    is_beside = max(tops) > mechanism.body.bounds[0, 2] + 0.05 * max(lengths) or request.limbs[0].kind == "leg"
    steering = [column for limb in request.limbs for column in steering_columns(mechanism.asset, limb)]
    has_castors = request.limbs[0].kind == "wheel" and (np.ptp(mechanism.working[steering], axis=1) > np.pi).sum() > 2
    return bool(is_beside and not has_castors and np.ptp(along) > 0.2 * min(lengths) and sides.min() < 0 < sides.max())


def seat_on_flanks(request: LimbRequest, body: Mesh, frame: Floats) -> dict[Limb, Candidate]:
    mechanism = request.mechanism
    limbs = request.limbs
    anchors = np.array([limb.anchor for limb in limbs]) @ mechanism.frame.T
    feet = np.array([foot_at(mechanism.asset, limb, mechanism.stand) for limb in limbs]) @ mechanism.frame.T
    wheelbase = float(np.ptp(anchors[:, 0]))
    rows = (anchors[:, 0] - anchors[:, 0].min()) / wheelbase  # 0 at the rear, 1 at the front
    stand_height = anchors[:, 2].mean() - min(foot[2] - limb.tip_radius for foot, limb in zip(feet, limbs, strict=True))
    low, high = body.bounds_in(frame)
    centre = frame @ body.centroid
    low[0], high[0] = _trunk_ends(draw_body(body, flank_axes(frame, 1)))
    length = max(high[0] - low[0], 0.2 * body.size)
    grid = _make_grid(request.scale, WHEELBASE * length / wheelbase, stand_height, low, high, length, centre[2])

    sides = sides_of(mechanism, limbs)
    rises = anchors[:, 2] - anchors[:, 2].mean()
    half_tracks = np.abs(anchors[:, 1] - anchors[:, 1].mean())
    seats = [
        _try_limb(request, limb, body, frame, grid._replace(heights=grid.heights + rise * grid.scales), side, half)
        for limb, side, rise, half in zip(limbs, sides, rises, half_tracks, strict=True)
    ]

    # From here the last axis runs over pairs of a rear and a front station.
    rear, front = np.triu_indices(len(STATIONS), 3)
    picks = [np.round(rear + row * (front - rear)).astype(int) for row in rows]
    spans = grid.stations[front] - grid.stations[rear]
    splays = np.abs(feet[:, 1] - anchors[:, 1])
    tracks = [
        offsets[..., pick] + splay * grid.scales
        for (offsets, _), pick, splay, side in zip(seats, picks, splays, sides, strict=True)
        if side
    ]
    mass_height = centre[2] - grid.heights + stand_height * grid.scales
    proportion = np.log(grid.scales * wheelbase / spans)
    balance = (feet[:, 0].mean() - anchors[:, 0].min()) / wheelbase
    limb_length = np.mean([limb.length for limb in limbs]) * grid.scales
    terms = {
        "seats": np.mean([costs[..., pick] for (_, costs), pick in zip(seats, picks, strict=True)], axis=0),
        "wheelbase": (np.log(spans / (WHEELBASE * length)) / LOG_WHEELBASE) ** 2,
        "proportion": (proportion / np.where(proportion < 0, LOG_SMALLER, LOG_LARGER)) ** 2,
        "balance": (((centre[0] - grid.stations[rear]) / spans - balance) / OFF_BALANCE) ** 2,
        "level": np.minimum(((grid.heights - centre[2]) / limb_length / OFF_LEVEL) ** 2, 1.0),
        "roll": (np.maximum(mass_height / np.mean(tracks, axis=0) - SLENDER, 0) / TOP_HEAVY) ** 2,
        "pitch": (np.maximum(mass_height / (spans / 2) - SLENDER, 0) / TOP_HEAVY) ** 2,
    }
    total = sum(terms.values(), np.zeros(()))
    scale_index, level, pair = np.unravel_index(total.argmin(), total.shape)
    scale = float(grid.scales[scale_index, 0, 0])
    costs = {name: float(np.broadcast_to(term, total.shape)[scale_index, level, pair]) for name, term in terms.items()}

    stations = np.array([grid.stations[pick[pair]] for pick in picks])
    offsets = np.array([seat[scale_index, level, pick[pair]] for (seat, _), pick in zip(seats, picks, strict=True)])
    offsets = _match_pairs(stations, offsets, sides, GAP * scale * limbs[0].length)
    heights = grid.heights[scale_index, level, 0] + scale * rises
    places = np.column_stack([stations, centre[1] + sides * offsets, heights]) @ frame
    return {
        limb: Candidate(limb_transform(mechanism, limb, frame, scale, place), "flank", costs)
        for limb, place in zip(limbs, places, strict=True)
    }


def _trunk_ends(flank: HeightMap) -> Floats:
    """Where the bulk of the body begins and ends, without a thin tail, handle or bumper."""
    girths = np.isfinite(flank.front).sum(1)
    stout = np.flatnonzero(girths >= THIN * np.median(girths))
    return flank.origin[0] + flank.pitch[0] * np.array([stout[0], stout[-1] + 1])


def _make_grid(
    held: float | None, usual: float, stand_height: float, low: Floats, high: Floats, length: float, middle: float
) -> _HipGrid:
    """The hips go from just under the body up to where its belly would drag, or to its `middle`."""
    scales = np.array([held]) if held else usual * SCALES
    lowest = low[2] - 0.1 * stand_height * scales
    highest = np.minimum(low[2] + (1 - BELLY) * stand_height * scales, middle)
    heights = np.linspace(lowest, highest, LEVELS, axis=1)
    return _HipGrid(scales[:, None, None], heights[..., None], (low[0] + high[0]) / 2 + length * STATIONS)


def _try_limb(
    request: LimbRequest, limb: Limb, body: Mesh, frame: Floats, grid: _HipGrid, side: float, half_track: float
) -> tuple[Floats, Floats]:
    """At each point of the grid: how far from the middle plane the anchor comes to rest, and what that seat costs."""
    axes = flank_axes(frame, side or 1)
    sweep = Sweep.of(request.mechanism, limb, flank_axes(request.mechanism.frame, side or 1))
    shape = np.broadcast_shapes(*(values.shape for values in grid))
    scales, heights, stations = (np.broadcast_to(values, shape).ravel() for values in grid)
    places = np.column_stack([stations, heights])
    flank = draw_body(body, axes)
    middle = axes[2] @ body.centroid
    lengths = limb.length * scales
    offsets = np.zeros(len(scales))
    touching = np.full(len(scales), -np.inf)
    if side:
        seated, touching = sweep.seat(flank, scales, places)
        narrowest = np.minimum(half_track * scales, NARROWEST * (flank.front.max() - middle))
        offsets = np.maximum.reduce([seated - middle, narrowest, 1.05 * sweep.inward_reach * scales])

    anchors = np.column_stack([places, middle + offsets]) @ axes
    points = anchors[:, None] + scales[:, None, None] * (sweep.top_points @ axes)
    gaps = np.minimum(body.index.closest(points).distances.min(1), np.maximum(middle + offsets - touching, 0))
    costs = (gaps / lengths / GAP) ** 2 + (body.index.closest(anchors).distances / lengths / STANDOFF) ** 2
    if not side:  # a castor hangs under the belly
        is_buried = np.isfinite(raycast(body.index, anchors + np.outer(lengths / 2, frame[2]), -frame[2])[0])
        costs += is_buried / GAP
    elif limb.kind == "leg":
        costs -= BAY_GAIN * _enclosure(body, anchors, axes, lengths)
    return offsets.reshape(shape), costs.reshape(shape)


def _enclosure(body: Mesh, hips: Floats, axes: Floats, lengths: Floats) -> Floats:
    """From 0 to 1, how much each of `hips` (k, 3) is in a bay: at a flange, with another wall or a roof near by.

    A flange is a wall that faces the hip squarely from ahead or behind. `lengths` (k,) are those of the legs.
    """
    forward, up, outward = axes
    rim = FLANGE_RADIUS * np.array([np.zeros(3), up, -up, outward, -outward])
    starts = hips[:, None] + lengths[:, None, None] * rim
    distances, faces = raycast(body.index, starts[:, :, None], [forward, -forward])
    is_outside = np.isinf(raycast(body.index, starts, outward)[0])
    is_square = np.abs(body.area_vectors[faces] @ forward) > 0.8 * body.areas[faces]
    nearness = np.maximum(1 - ((distances / lengths[:, None, None] - FLANGE_DISTANCE) / FLANGE_SLACK) ** 2, 0)
    flange = (is_square * nearness).mean(1).max(1) * is_outside.all(1)
    walls = np.isfinite(distances).any(1).sum(1) + np.isfinite(raycast(body.index, hips, up)[0])
    return flange * np.where(walls > 1, 1.0, 0.7)


def _match_pairs(stations: Floats, offsets: Floats, sides: Floats, tolerance: float) -> Floats:
    """`offsets`, with a left and a right limb of one row at the wider of theirs, unless the body is lopsided there."""
    partners = (stations[:, None] == stations) & (np.abs(offsets[:, None] - offsets) < tolerance) & (sides != 0)
    return np.where(partners, offsets, 0).max(1)
