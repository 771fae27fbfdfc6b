"""Seat legs or wheels along both flanks of a body, with their feet on one floor.

The unknowns are the scale, the height of the hips, and where the first and the last row stand. Each limb is tried at
every point of a grid over these, and pushed in sideways until it meets the body. The cheapest whole is taken.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.features.rounds import find_circles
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
SCALES = 1.13 ** np.arange(-6, 7)  # of the scale that gives that wheelbase
STATIONS = np.linspace(-0.75, 0.75, 46)  # along the body, in its lengths from its middle: hips may stand past its ends
LEVELS = 9  # heights of the hips
THIN = 0.04  # of the body's bulk at each end, which may be no trunk
NARROWEST = 0.55  # of the body's half-width: hips go no farther into a bay, unless the source's stand that close

# In leg lengths, as the motors of quadrupeds have them.
FLANGE_RADIUS = 0.06
FLANGE_DISTANCE = 0.12  # from the hip
FLANGE_SLACK = 0.15  # either way
MOTOR = 0.07  # of the body's size: the least radius of a motor's housing; a headlamp's is less

# What costs as much as one serious doubt.
GAP = 0.03  # of the limb's length, between it and the body
STANDOFF = 0.4  # of the limb's length, between its anchor and the body
LOG_SHORTER = 0.3  # a wheelbase, than WHEELBASE
LOG_LONGER = 0.6
LOG_SMALLER = 0.7  # limbs that are small for their wheelbase only look short,
LOG_LARGER = 0.15  # but large ones tread on each other
OFF_BALANCE = 0.12  # of the wheelbase, between the centre of mass and where the source has it
OFF_LEVEL = 0.6  # of the limb's length, between the hips and the centre of mass
TOP_HEAVY = 1.0  # beyond SLENDER
SLENDER = 2.0  # the centre of mass's height over half of the track or of the wheelbase, as quadrupeds have it

# What is taken off, in the same unit.
FLANGE_GAIN = 1.2  # of hips at flanges in bays
BARE_FLANGE = 0.7  # the share of that for a flange in the open
FULL_SET_GAIN = 1.6  # more, if every hip has a flange


class _HipGrid(NamedTuple):
    """Arrays that broadcast to (scales, levels, stations), in the axes of the heading."""

    scales: Floats
    heights: Floats  # of the anchors' mean
    stations: Floats


class _HipTrials(NamedTuple):
    """How a limb fares at each point of a grid."""

    offsets: Floats  # from the middle plane to where its anchor comes to rest
    costs: Floats
    flanges_ahead: Floats  # from 0 to 1: a wall faces its hip squarely
    flanges_behind: Floats
    bays: Floats  # 1 where there is a second wall, or a roof


class _SourceLayout(NamedTuple):
    """How the limbs stand on their source. Arrays have an entry for each."""

    sides: Floats
    rows: Floats  # 0 at the rear, 1 at the front
    rises: Floats  # of each anchor over their mean
    half_tracks: Floats  # of the anchors
    splays: Floats  # sideways, from each anchor to its foot
    wheelbase: float
    balance: float  # the row over the middle of the feet
    stand_height: float  # of the anchors' mean over the floor
    limb_length: float

    @staticmethod
    def of(request: LimbRequest) -> _SourceLayout:
        mechanism = request.mechanism
        limbs = request.limbs
        x, y, z = mechanism.frame @ np.transpose([limb.anchor for limb in limbs])
        feet = mechanism.frame @ np.transpose([foot_at(mechanism.asset, limb, mechanism.stand) for limb in limbs])
        wheelbase = float(np.ptp(x))
        return _SourceLayout(
            sides=sides_of(mechanism, limbs),
            rows=(x - x.min()) / wheelbase,
            rises=z - z.mean(),
            half_tracks=np.abs(y - y.mean()),
            splays=np.abs(feet[1] - y),
            wheelbase=wheelbase,
            balance=(feet[0].mean() - x.min()) / wheelbase,
            stand_height=z.mean() - (feet[2] - [limb.tip_radius for limb in limbs]).min(),
            limb_length=float(np.mean([limb.length for limb in limbs])),
        )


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
    layout = _SourceLayout.of(request)
    low, high = body.bounds_in(frame)
    low[0], high[0] = _trunk_ends(body, frame)
    length = max(high[0] - low[0], 0.2 * body.size)
    centre = frame @ body.centroid
    scales = np.array([request.scale]) if request.scale else WHEELBASE * length / layout.wheelbase * SCALES
    lowest = low[2] - 0.1 * layout.stand_height * scales
    highest = np.minimum(low[2] + (1 - BELLY) * layout.stand_height * scales, centre[2])
    levels = np.linspace(lowest, highest, LEVELS, axis=1)
    grid = _HipGrid(scales[:, None, None], levels[..., None], (low[0] + high[0]) / 2 + length * STATIONS)
    tried = [
        _try_limb(request, limb, body, frame, grid._replace(heights=grid.heights + rise * grid.scales), side, half)
        for limb, side, rise, half in zip(limbs, layout.sides, layout.rises, layout.half_tracks, strict=True)
    ]

    # From here the last axis runs over pairs of a rear and a front station, and the first over the limbs.
    rear, front = np.triu_indices(len(STATIONS), 3)
    picks = np.round(rear + layout.rows[:, None] * (front - rear)).astype(int)
    trials = _HipTrials(*np.stack([np.array(own)[..., pick] for own, pick in zip(tried, picks, strict=True)], axis=1))
    terms = _cost_terms(layout, grid, trials, grid.stations[[rear, front]], centre, length)
    terms["flanges"] = -_flange_gain(trials, layout.rows, _has_motors(body, frame))
    total = sum(terms.values(), np.zeros(()))
    best = np.unravel_index(total.argmin(), total.shape)
    costs = {name: float(np.broadcast_to(term, total.shape)[best]) for name, term in terms.items()}

    scale_index, level, pair = map(int, best)
    scale = float(scales[scale_index])
    stations = grid.stations[picks[:, pair]]
    offsets = _match_pairs(
        stations, trials.offsets[:, scale_index, level, pair], layout.sides, GAP * scale * layout.limb_length
    )
    heights = levels[scale_index, level] + scale * layout.rises
    places = np.column_stack([stations, centre[1] + layout.sides * offsets, heights]) @ frame
    return {
        limb: Candidate(limb_transform(mechanism, limb, frame, scale, place), "flank", costs)
        for limb, place in zip(limbs, places, strict=True)
    }


def _cost_terms(
    layout: _SourceLayout, grid: _HipGrid, trials: _HipTrials, ends: Floats, centre: Floats, length: float
) -> dict[str, Floats]:
    """For rows that run between the stations `ends` (2, pairs), on a body of this `centre` of mass and `length`."""
    spans = ends[1] - ends[0]
    half_track = (trials.offsets + layout.splays[:, None, None, None] * grid.scales)[layout.sides != 0].mean(0)
    mass_height = centre[2] - grid.heights + layout.stand_height * grid.scales
    spread = np.log(spans / (WHEELBASE * length))
    proportion = np.log(grid.scales * layout.wheelbase / spans)
    imbalance = ((centre[0] - ends[0]) / spans - layout.balance) / OFF_BALANCE
    return {
        "seats": trials.costs.mean(0),
        "wheelbase": (spread / np.where(spread < 0, LOG_SHORTER, LOG_LONGER)) ** 2,
        "proportion": (proportion / np.where(proportion < 0, LOG_SMALLER, LOG_LARGER)) ** 2,
        "balance": np.log1p(imbalance**2),  # it grows slowly, since ballast can make up for it
        "level": np.minimum(((grid.heights - centre[2]) / (layout.limb_length * grid.scales) / OFF_LEVEL) ** 2, 1.0),
        "roll": (np.maximum(mass_height / half_track - SLENDER, 0) / TOP_HEAVY) ** 2,
        "pitch": (np.maximum(mass_height / (spans / 2) - SLENDER, 0) / TOP_HEAVY) ** 2,
    }


def _flange_gain(trials: _HipTrials, rows: Floats, has_motors: bool) -> Floats:
    """Hips all have their flanges towards the middle of the body, or all towards its ends.

    Any box has flat ends. They count as a full set of flanges only beside a bay, or on a body with motors.
    """
    is_rear = (rows < 0.5)[:, None, None, None]
    gains = []
    for looks_ahead in (is_rear, ~is_rear):
        flanges = np.where(looks_ahead, trials.flanges_ahead, trials.flanges_behind)
        is_trunk = np.maximum((flanges * trials.bays).max(0), has_motors)
        each = (flanges * np.where(trials.bays, 1.0, BARE_FLANGE)).mean(0)
        gains.append(FLANGE_GAIN * each + FULL_SET_GAIN * is_trunk * flanges.min(0) ** 2)
    return np.maximum(*gains)


def _has_motors(body: Mesh, frame: Floats) -> bool:
    """Whether large round housings face both ahead and behind, off the middle plane."""
    facings = {
        bool(circle.axis @ frame[0] > 0)
        for circle in find_circles(body)
        if abs(circle.axis @ frame[0]) > 0.95
        and circle.radius > MOTOR * body.size
        and abs((circle.centre - body.centroid) @ frame[1]) > circle.radius / 2
    }
    return len(facings) == 2


def _trunk_ends(body: Mesh, frame: Floats) -> Floats:
    """Where the bulk of the body begins and ends, without a thin tail, handle or cage."""
    side = draw_body(body, flank_axes(frame, 1))
    above = draw_body(body, frame)
    bulk = np.cumsum(np.isfinite(side.front).sum(1) * np.isfinite(above.front).sum(1))
    first, last = side.origin[0] + side.pitch[0] * np.searchsorted(bulk, bulk[-1] * np.array([THIN, 1 - THIN]))
    return np.array([first, last]) + THIN * (last - first) * np.array([-1, 1])


def _try_limb(
    request: LimbRequest, limb: Limb, body: Mesh, frame: Floats, grid: _HipGrid, side: float, half_track: float
) -> _HipTrials:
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
    flanges: Floats = np.zeros((2, len(scales)))
    bays: Floats = np.zeros(len(scales))
    if not side:  # a castor hangs under the belly
        is_buried = np.isfinite(raycast(body.index, anchors + np.outer(lengths / 2, frame[2]), -frame[2])[0])
        costs += is_buried / GAP
    elif limb.kind == "leg":
        flanges, bays = _find_flanges(body, anchors, axes, lengths)
    return _HipTrials(*(values.reshape(shape) for values in (offsets, costs, *flanges, bays)))


def _find_flanges(body: Mesh, hips: Floats, axes: Floats, lengths: Floats) -> tuple[Floats, Floats]:
    """The flanges ahead and behind (2, k), and the bays (k,), at `hips` (k, 3), for legs of these `lengths` (k,)."""
    forward, up, outward = axes
    rim = FLANGE_RADIUS * np.array([np.zeros(3), up, -up, outward, -outward])
    starts = hips[:, None] + lengths[:, None, None] * rim
    distances, faces = raycast(body.index, starts[:, :, None], [forward, -forward])
    is_outside = np.isinf(raycast(body.index, starts, outward)[0])
    is_square = np.abs(body.area_vectors[faces] @ forward) > 0.8 * body.areas[faces]
    nearness = np.maximum(1 - ((distances / lengths[:, None, None] - FLANGE_DISTANCE) / FLANGE_SLACK) ** 2, 0)
    flanges = (is_square * nearness).mean(1).T * is_outside.all(1)
    walls = np.isfinite(distances).any(1).sum(1) + np.isfinite(raycast(body.index, hips, up)[0])
    return flanges, (walls > 1).astype(float)


def _match_pairs(stations: Floats, offsets: Floats, sides: Floats, tolerance: float) -> Floats:
    """`offsets`, with a left and a right limb of one row at the wider of theirs, unless the body is lopsided there."""
    partners = (stations[:, None] == stations) & (np.abs(offsets[:, None] - offsets) < tolerance) & (sides != 0)
    return np.where(partners, offsets, 0).max(1)
