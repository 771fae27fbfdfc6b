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

LEG_WHEELBASE = 0.7  # of the trunk's length: most quadrupeds have 0.6 to 0.9
CAR_WHEELBASE = 0.62  # and most cars 0.5 to 0.7
SCALES = 1.13 ** np.arange(-6, 7)  # of the scale that gives that wheelbase
STATIONS = np.linspace(-0.75, 0.75, 46)  # along the body, in its lengths from its middle: hips may stand past its ends
LEVELS = 9  # heights of the hips
THIN = 0.04  # of the body's bulk at each end, which may be no trunk
LARGEST_WHEEL = 0.36  # its diameter over the wheelbase: cars have 0.26 to 0.46, and a rover's would hide the body
NARROWEST = 0.55  # of the body's half-width: hips go no farther into a bay, unless the source's stand that close

# In the trunk's lengths, as quadrupeds have them.
FLANGE_RADIUS = 0.055
FLANGE_DISTANCE = 0.1  # from the hip
FLANGE_SLACK = 0.15  # either way
BOSS_RADII = np.array([0.08, 0.11, 0.14])  # at one of these, a boss has ended
BOSS_STEP = 0.015  # the least by which it stands out from what is round it
COAXIAL = 0.1  # sideways, between a front hip and a rear one
SHORTEST = 0.6  # the least wheelbase at which flanges are taken to be for hips
MOTOR = 0.07  # of the body's size: the least radius of a motor's housing; a headlamp's is less

# What costs as much as one serious doubt.
GAP = 0.03  # of the limb's length, between it and the body
STANDOFF = 0.4  # of the limb's length, between its anchor and the body
LOG_SHORTER = 0.3  # a wheelbase, than the usual one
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
FULL_SET_GAIN = 2.4  # more, if every hip has a flange


class _HipGrid(NamedTuple):
    """Arrays that broadcast to (scales, levels, stations), in the axes of the heading."""

    scales: Floats
    heights: Floats  # of the anchors' mean
    stations: Floats
    trunk_length: float

    def raised(self, rise: float) -> _HipGrid:
        """For a limb whose anchor is `rise` over the mean, in the source."""
        return self._replace(heights=self.heights + rise * self.scales)


class _HipTrials(NamedTuple):
    """How a limb fares at each point of a grid."""

    offsets: Floats  # from the middle plane to where its anchor comes to rest
    costs: Floats
    flanges_ahead: Floats  # from 0 to 1: a wall faces its hip squarely
    flanges_behind: Floats
    bosses_ahead: Floats  # 1 where that wall ends on all sides, as a motor's face does
    bosses_behind: Floats
    bays: Floats  # 1 where there is a second wall, or a roof


class _SourceLayout(NamedTuple):
    """How the limbs stand on their source. Arrays have an entry for each."""

    sides: Floats
    rows: Floats  # 0 at the rear, 1 at the front
    rises: Floats  # of each anchor over their mean
    half_tracks: Floats  # of the anchors
    splays: Floats  # sideways, from each anchor to its foot
    wheelbase: float  # that suits the limbs at their own size
    usual_span: float  # of the trunk's length: the usual wheelbase for this kind of limb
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
        limb_length = float(np.mean([limb.length for limb in limbs]))
        rolls = limbs[0].kind == "wheel"
        return _SourceLayout(
            sides=sides_of(mechanism, limbs),
            rows=(x - x.min()) / wheelbase,
            rises=z - z.mean(),
            half_tracks=np.abs(y - y.mean()),
            splays=np.abs(feet[1] - y),
            wheelbase=max(wheelbase, limb_length / LARGEST_WHEEL) if rolls else wheelbase,
            usual_span=CAR_WHEELBASE if rolls else LEG_WHEELBASE,
            balance=(feet[0].mean() - x.min()) / wheelbase,
            stand_height=z.mean() - (feet[2] - [limb.tip_radius for limb in limbs]).min(),
            limb_length=limb_length,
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
    usual_scale = layout.usual_span * length / layout.wheelbase
    scales = np.array([request.scale]) if request.scale else usual_scale * SCALES
    lowest = low[2] - 0.1 * layout.stand_height * scales
    highest = np.minimum(low[2] + (1 - BELLY) * layout.stand_height * scales, centre[2])
    levels = np.linspace(lowest, highest, LEVELS, axis=1)
    grid = _HipGrid(scales[:, None, None], levels[..., None], (low[0] + high[0]) / 2 + length * STATIONS, length)
    tried = [
        _try_limb(request, limb, body, frame, grid.raised(rise), side, half)
        for limb, side, rise, half in zip(limbs, layout.sides, layout.rises, layout.half_tracks, strict=True)
    ]

    # From here the last axis runs over pairs of a rear and a front station, and the first over the limbs.
    rear, front = np.triu_indices(len(STATIONS), 3)
    picks = np.round(rear + layout.rows[:, None] * (front - rear)).astype(int)
    trials = _HipTrials(*np.stack([np.array(own)[..., pick] for own, pick in zip(tried, picks, strict=True)], axis=1))
    ends = grid.stations[[rear, front]]
    terms = _cost_terms(layout, grid, trials, ends, centre, length)
    each, full_set = _flange_shares(trials, layout.rows, length, _has_motors(body, frame))
    is_long = ends[1] - ends[0] > SHORTEST * length
    terms["flanges"] = -(FLANGE_GAIN * each + FULL_SET_GAIN * full_set) * is_long
    terms["balance"] = terms["balance"] * (1 - full_set * is_long)  # a head on a robot's trunk is light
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
    spread = np.log(spans / (layout.usual_span * length))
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


def _flange_shares(trials: _HipTrials, rows: Floats, length: float, has_motors: bool) -> Floats:
    """From 0 to 1 (2, ...): how well flanges face the hips on average, and how surely they are a set made for hips.

    Hips all have their flanges towards the middle of the body, or all towards its ends. Any box has flat ends. They
    count as a set only beside a bay, as bosses, or on a body with motors.
    """
    is_rear = (rows < 0.5)[:, None, None, None]
    coaxial = np.exp(-((np.ptp(trials.offsets, axis=0) / length / COAXIAL) ** 4))
    shares = []
    for looks_ahead in (is_rear, ~is_rear):
        flanges = np.where(looks_ahead, trials.flanges_ahead, trials.flanges_behind)
        bosses = np.where(looks_ahead, trials.bosses_ahead, trials.bosses_behind)
        is_trunk = np.maximum((flanges * trials.bays).max(0), np.maximum(bosses.min(0), has_motors))
        each = (flanges * np.where(trials.bays, 1.0, BARE_FLANGE)).mean(0)
        shares.append([each, is_trunk * coaxial * flanges.min(0) ** 2])
    return np.max(shares, axis=0)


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
    full_grid = np.broadcast_arrays(grid.scales, grid.heights, grid.stations)
    shape = full_grid[0].shape
    scales, heights, stations = (values.ravel() for values in full_grid)
    places = np.column_stack([stations, heights])
    flank = draw_body(body, axes)
    middle = axes[2] @ body.centroid
    lengths = limb.length * scales
    offsets = np.zeros(len(scales))
    touching = np.full(len(scales), -np.inf)
    if side:
        seated, touching = sweep.seat(flank, scales, places)
        half_widths = flank.front[np.isfinite(flank.front)] - middle
        narrowest = np.clip(half_track * scales, *NARROWEST * np.quantile(half_widths, [0.5, 1]))
        offsets = np.maximum.reduce([seated - middle, narrowest, 1.05 * sweep.inward_reach * scales])

    anchors = np.column_stack([places, middle + offsets]) @ axes
    points = anchors[:, None] + scales[:, None, None] * (sweep.top_points[0] @ axes)
    gaps = np.minimum(body.index.closest(points).distances.min(1), np.maximum(middle + offsets - touching, 0))
    costs = (gaps / lengths / GAP) ** 2 + (body.index.closest(anchors).distances / lengths / STANDOFF) ** 2
    mounts: Floats = np.zeros((5, len(scales)))
    if not side:  # a castor hangs under the belly
        is_buried = np.isfinite(raycast(body.index, anchors + np.outer(lengths / 2, frame[2]), -frame[2])[0])
        costs += is_buried / GAP
    elif limb.kind == "leg":
        mounts = _find_flanges(body, anchors, axes, grid.trunk_length)
    return _HipTrials(*(values.reshape(shape) for values in (offsets, costs, *mounts)))


def _find_flanges(body: Mesh, hips: Floats, axes: Floats, trunk_length: float) -> Floats:
    """At `hips` (k, 3), the rows (5, k): flanges ahead and behind, bosses ahead and behind, and bays."""
    forward, up, outward = axes
    spokes = trunk_length * np.array([up, -up, outward, -outward])
    starts = hips[:, None] + np.vstack([np.zeros(3), FLANGE_RADIUS * spokes])
    distances, faces = raycast(body.index, starts[:, :, None], [forward, -forward])
    is_outside = np.isinf(raycast(body.index, starts, outward)[0])
    is_square = np.abs(body.area_vectors[faces] @ forward) > 0.8 * body.areas[faces]
    nearness = np.maximum(1 - ((distances / trunk_length - FLANGE_DISTANCE) / FLANGE_SLACK) ** 2, 0)
    flanges = (is_square * nearness).mean(1).T * is_outside.all(1)
    walls = np.isfinite(distances).any(1).sum(1) + np.isfinite(raycast(body.index, hips, up)[0])

    bosses = np.zeros_like(flanges)
    ways, faced = np.nonzero(flanges > 0.5)
    rings = hips[faced, None, None] + BOSS_RADII[:, None, None] * spokes
    around, _ = raycast(body.index, rings, np.array([forward, -forward])[ways, None, None])
    steps = np.abs(around - np.median(distances[faced, :, ways], axis=1)[:, None, None])
    bosses[ways, faced] = steps.max(1).min(1) > BOSS_STEP * trunk_length
    return np.vstack([flanges, bosses, walls > 1])


def _match_pairs(stations: Floats, offsets: Floats, sides: Floats, tolerance: float) -> Floats:
    """`offsets`, with a left and a right limb of one row at the wider of theirs, unless the body is lopsided there."""
    partners = (stations[:, None] == stations) & (np.abs(offsets[:, None] - offsets) < tolerance) & (sides != 0)
    return np.where(partners, offsets, 0).max(1)
