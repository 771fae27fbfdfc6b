"""The cues of many joints of one branch that can be read without moving it. None has a unit."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross
from kitbash.joints.branch import Seam, TreeBranch
from kitbash.joints.moments import TINY
from kitbash.joints.proposals import Proposals

RIVALLED = ("own_slip", "tight_slip", "loose_slip", "tight_radius", "tight_blocked", "loose_blocked", "pin_miss")


def rest_cues(branch: TreeBranch, proposals: Proposals) -> dict[str, Floats]:
    proposals = _face_part(branch, proposals)
    cues = {name: np.full(len(proposals.slides), value, float) for name, value in branch.cues.items()}
    cues |= _axis_cues(branch, proposals) | _shape_cues(branch, proposals) | _surroundings_cues(branch, proposals)
    cues |= _seam_cues(branch, proposals, branch.tight, "tight") | _seam_cues(branch, proposals, branch.loose, "loose")
    cues |= _pin_cues(branch, proposals)
    return cues | {f"{name}_over_best": cues[name] - cues[name].min() for name in RIVALLED}


def _face_part(branch: TreeBranch, proposals: Proposals) -> Proposals:
    """The same joints, with the long side of each frame towards the part, and the short side towards the open."""
    towards = np.zeros_like(proposals.frames)
    towards[:, 1] = branch.centre - proposals.origins + 0.02 * branch.size * branch.outward
    towards[:, 2] = branch.outward + 0.1 * (branch.centre - branch.rest_centre)
    signs = np.where((proposals.frames * towards).sum(2, keepdims=True) < 0, -1, 1)
    return proposals._replace(frames=proposals.frames * signs)


def _local(branch: TreeBranch, proposals: Proposals, points: Floats) -> Floats:
    """The coordinates (3, joints, points) in each joint's frame, in units of the part's size."""
    rows = proposals.frames.swapaxes(0, 1) / branch.size
    return rows @ points.T - (rows * proposals.origins).sum(2, keepdims=True)


def _speeds(proposals: Proposals, points: Floats, normals: Floats, radii: Floats) -> Floats:
    """How fast each joint moves each point along its normal, as a share of the point's speed."""
    axes = proposals.axes
    turning = (axes @ cross(points, normals).T + cross(proposals.origins, axes) @ normals.T) / radii
    return np.where(proposals.slides[:, None], axes @ normals.T, turning)


def _axis_cues(branch: TreeBranch, proposals: Proposals) -> dict[str, Floats]:
    axes = proposals.axes
    turn = branch.surfaces.freest_turn
    cues = {
        "slides": proposals.slides,
        "source": proposals.sources,
        "axis_up": np.abs(axes[:, 2]),
        "axis_rise": axes[:, 2],
        "long_side_rise": proposals.frames[:, 1, 2],
        "short_side_rise": proposals.frames[:, 2, 2],
        "axis_of_mesh": np.abs(axes).max(1),
        "axis_of_part": np.abs(axes @ branch.frame.T).max(1),
    }
    for column, side in enumerate(("axis", "long_side", "short_side")):
        cues[f"{side}_outward"] = proposals.frames[:, column] @ branch.outward
    for row, name in enumerate(("head", "tight", "loose")):
        cues[f"{name}_facing_axis"] = ((axes @ branch.surfaces.facings[row]) * axes).sum(1)
        cues[f"{name}_freest_axis"] = np.abs(axes @ turn.axes[row])
        miss = np.linalg.norm(cross(turn.origins[row] - proposals.origins, axes), axis=1)
        cues[f"{name}_freest_miss"] = miss / branch.size
    # Joints along one direction come together, and the first of them is the slide.
    directions = axes[proposals.slides]
    hidden = branch.hidden(np.concatenate([directions, -directions])).reshape(2, -1)
    cues["hidden_ahead"], cues["hidden_behind"] = hidden[:, np.cumsum(proposals.slides) - 1]
    return cues


def _shape_cues(branch: TreeBranch, proposals: Proposals) -> dict[str, Floats]:
    """How the part lies about each axis."""
    outline = _local(branch, proposals, branch.outline)
    lows = outline.min(2)
    extents = outline.max(2) - lows + TINY
    reaches = np.hypot(outline[1], outline[2]).max(1) + TINY
    centres = _local(branch, proposals, np.array([branch.centre, branch.mesh.centroid]))
    even = _local(branch, proposals, branch.even.points)
    radii = np.hypot(even[1], even[2]) + 0.01
    slips = np.abs(_speeds(proposals, *branch.even, radii * branch.size))
    covariance = proposals.frames @ branch.head_mesh.covariance @ proposals.frames.swapaxes(1, 2)
    unevenness = np.hypot(covariance[:, 1, 1] - covariance[:, 2, 2], 2 * covariance[:, 1, 2])
    cues = {
        "reach": reaches,
        "section": extents[2] / extents[1],
        "unevenness": unevenness / (covariance[:, 1, 1] + covariance[:, 2, 2] + TINY),
        "off_centre": np.hypot(centres[1, :, 0], centres[2, :, 0]) / reaches,
        "branch_off_centre": np.hypot(centres[1, :, 1], centres[2, :, 1]),
        "centre_rise": (branch.centre - proposals.origins)[:, 2] / branch.size,
        "own_slip": slips.mean(1),
        "own_gliding": (slips < 0.15).mean(1),
        "own_nearest": radii.min(1),
        "own_radius": radii.mean(1) / reaches,
    }
    detail = _local(branch, proposals, branch.detail.points)
    detail = (detail - lows[..., None]) / extents[..., None] - 0.5  # from -0.5 to 0.5 across the head's box
    for row, side in enumerate(("axis", "long_side", "short_side")):
        cues[f"{side}_extent"] = extents[row]
        cues[f"{side}_place"] = -lows[row] / extents[row]
        cues[f"{side}_centre"] = (centres[row, :, 0] - lows[row]) / extents[row]
        cues[f"{side}_detail"] = detail[row].mean(1)
    # What stands out from a panel is its handle, which is far from its hinge.
    for name, row, sign in (("front", 2, 1), ("back", 2, -1), ("nose", 0, 1)):
        heights = sign * detail[row]
        weights = np.exp(8 * (heights - heights.max(1, keepdims=True)).clip(-4, 0))
        cues[f"{name}_share"] = weights.mean(1)
        for other in {0, 1, 2} - {row}:
            mean = (weights * detail[other]).sum(1) / weights.sum(1)
            cues[f"{name}_place_{other}"] = mean
            cues[f"{name}_spread_{other}"] = (weights * detail[other] ** 2).sum(1) / weights.sum(1) - mean**2
    return dict(sorted(cues.items()))


def _surroundings_cues(branch: TreeBranch, proposals: Proposals) -> dict[str, Floats]:
    """Where each axis lies in the parent and in the rest."""
    parent = _local(branch, proposals, branch.parent_points)
    centres = _local(branch, proposals, np.array([branch.parent_centre, branch.rest_centre]))
    cues = {
        "parent_nearest": np.hypot(parent[1], parent[2]).min(1),
        "parent_off_axis": np.hypot(centres[1, :, 0], centres[2, :, 0]),
    }
    lows = parent.min(2)
    extents = parent.max(2) - lows + TINY
    for row, side in enumerate(("axis", "long_side", "short_side")):
        cues[f"parent_{side}_extent"] = extents[row]
        cues[f"parent_{side}_place"] = (-lows[row] / extents[row]).clip(-2, 3)
        cues[f"parent_{side}_behind"] = lows[row]
        cues[f"rest_{side}"] = centres[row, :, 1]
    return cues


def _seam_cues(branch: TreeBranch, proposals: Proposals, seam: Seam, name: str) -> dict[str, Floats]:
    """Where the contact lies about each axis, and whether the motion runs along it, into it or away."""
    along, long, short = _local(branch, proposals, seam.own.points)
    radii = np.hypot(long, short) + 0.005
    lengths = radii * branch.size
    own_slips = np.abs(_speeds(proposals, *seam.own, lengths))
    rest_slips = np.abs(_speeds(proposals, seam.own.points, seam.rest.normals, lengths))
    partings = _speeds(proposals, seam.own.points, seam.partings, lengths)
    # A point near the axis hardly moves, so it blocks little.
    partings *= np.where(proposals.slides[:, None], 1, radii / (radii + 0.1))
    closing = np.stack([partings.clip(0).mean(1), (-partings).clip(0).mean(1)])
    ranked = np.sort(radii, axis=1)
    cues = {
        "slip": np.minimum(own_slips, rest_slips).mean(1),
        "own_slip": own_slips.mean(1),
        "rest_slip": rest_slips.mean(1),
        "gliding": (np.maximum(own_slips, rest_slips) < 0.2).mean(1),
        "blocked": closing.min(0),
        "parting": closing.max(0),
        "radius": radii.mean(1),
        "least_radius": ranked[:, 1],
        "inner_radius": ranked[:, ranked.shape[1] // 4],
        "most_radius": ranked[:, -2],
        "radius_spread": radii.std(1) / radii.mean(1),
        "lopsided": np.hypot((long / radii).mean(1), (short / radii).mean(1)),
        "along": along.mean(1),
        "along_spread": along.std(1),
        "long_side": long.mean(1),
        "short_side": short.mean(1),
    }
    near = 1 / (1 + (radii / 0.06) ** 4)
    cues["on_axis"] = near.mean(1)
    cues["on_axis_spread"] = np.sqrt((near * along**2).sum(1) / near.sum(1))
    return {f"{name}_{key}": values for key, values in cues.items()}


def _pin_cues(branch: TreeBranch, proposals: Proposals) -> dict[str, Floats]:
    """The round pieces that lie on each axis, within reach of the part."""
    rounds = branch.elements.round_pieces
    rows = np.flatnonzero(np.linalg.norm(rounds.centres - branch.centre, axis=1) < branch.size + rounds.lengths / 2)
    along, long, short = _local(branch, proposals, rounds.centres[rows])
    parallel = np.abs(proposals.axes @ rounds.axes[rows].T) > 0.98
    radii = rounds.radii[rows] / branch.size
    misses = np.where(parallel, np.hypot(long, short), 1.0)
    on_axis = parallel & (misses < 0.012 + 0.2 * radii)
    is_own = branch.moving[rounds.elements[rows]]
    cues = {"pin_miss": misses.min(1, initial=1), "pins_nearby": np.full(len(misses), len(rows))}
    for name, side in (("own", is_own), ("rest", ~is_own)):
        pins = on_axis & side
        cues[f"{name}_pins"] = pins.sum(1)
        cues[f"{name}_parallel_pins"] = (parallel & side).sum(1)
        cues[f"{name}_pin_miss"] = np.where(side, misses, 1).min(1, initial=1)
        cues[f"{name}_pin_radius"] = (pins * radii).max(1, initial=0)
        cues[f"{name}_pin_length"] = pins @ rounds.lengths[rows] / branch.size
        cues[f"{name}_pin_along"] = (pins * np.abs(along)).max(1, initial=0)
    return cues
