"""Box-to-box fitting, and Open3D's global registration with ICP. Transforms go from a part's source."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UPRIGHT_ROTATIONS
from kitbash.geometry.transforms import affine, apply, unit
from kitbash.model.closed import spins
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart
from kitbash.placement.vdf.exemplar import exemplar_of

TURNS = np.concatenate([UPRIGHT_ROTATIONS, UPRIGHT_ROTATIONS * [-1, 1, 1]])  # a mirror moves a hinge to the other side
THINNEST = 0.01  # of a box's diagonal
STRAINED = 0.05  # the cost of a turn, for the spread of its log stretches: it only breaks ties
SAMPLES = 6000  # of a surface, before they are thinned to one a voxel
VOXEL = 0.035  # of the target's diagonal; the radii below are multiples of it, as in Open3D's tutorial
DRAWS = 20_000  # of RANSAC
AROUND = 0.15  # part diagonals: the parent's surface this near the closed part is its socket


def box_to_box(source: Floats, target: Floats, turn: Floats = TURNS[0]) -> Floats:
    """The transform that turns the bounds `source` (2, 3) and then stretches them onto the bounds `target`."""
    sides = [np.maximum(box[1] - box[0], THINNEST * np.linalg.norm(box[1] - box[0])) for box in (source, target)]
    linear = (sides[1] / (np.abs(turn) @ sides[0]))[:, None] * turn
    return affine(linear, target.mean(0) - linear @ source.mean(0))


def boxed(part: KinematicPart, occupant: KinematicPart) -> Floats:
    """The closed part's box on the occupant's, turned or mirrored so that it has that pivot and opens that way."""
    source, target = _closed(part).bounds, _closed(occupant).bounds
    (pivot, heading), (wanted_pivot, wanted_heading) = _opening(part), _opening(occupant)

    def cost(transform: Floats) -> float:
        off = np.linalg.norm(apply(transform, pivot) - wanted_pivot) / np.linalg.norm(target[1] - target[0])
        strain = np.ptp(np.log(np.linalg.norm(transform[:3, :3], axis=0)))
        return round(off + np.linalg.norm(unit(transform[:3, :3] @ heading) - wanted_heading) + STRAINED * strain, 2)

    return min((box_to_box(source, target, turn) for turn in TURNS), key=cost)


def registered_on_occupant(part: KinematicPart, occupant: KinematicPart, seed: int) -> Floats:
    source, target, rng = _closed(part), _closed(occupant), np.random.default_rng(seed)
    return _registered(source.sample(SAMPLES, rng)[0], target.sample(SAMPLES, rng)[0], _overlay(source, target), seed)


def registered_on_parent(part: KinematicPart, parent: Mesh, siblings: Sequence[Floats], seed: int) -> Floats:
    """The part's socket in its source, on what of `parent` is outside the bounds of its placed `siblings`."""
    rng, closed = np.random.default_rng(seed), _closed(part)
    source, target = part.exemplar.sample(SAMPLES, rng)[0], parent.sample(SAMPLES, rng)[0]
    distances = closed.index.closest(source).distances
    source = source[distances <= max(AROUND * closed.diagonal, np.quantile(distances, 0.05))]
    free = np.ones(len(target), bool)
    for low, high in siblings:
        free &= ((target < low) | (target > high)).any(1)
    return _registered(source, target[free] if free.mean() > 0.05 else target, _overlay(part.exemplar, parent), seed)


def _registered(source: Floats, target: Floats, guess: Floats, seed: int) -> Floats:
    """RANSAC on FPFH features, then ICP, at the scale of `guess`. ICP from `guess` is kept if it overlaps more."""
    import open3d

    open3d.utility.set_verbosity_level(open3d.utility.VerbosityLevel.Error)
    open3d.utility.random.seed(seed)
    registration, voxel = open3d.pipelines.registration, VOXEL * np.linalg.norm(np.ptp(target, axis=0))

    def described(points: Floats) -> tuple[Any, Any]:
        cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points)).voxel_down_sample(voxel)
        cloud.estimate_normals(open3d.geometry.KDTreeSearchParamHybrid(2 * voxel, 30))
        cloud.orient_normals_towards_camera_location(points.mean(0))  # the meshes' own signs can't be trusted
        return cloud, registration.compute_fpfh_feature(cloud, open3d.geometry.KDTreeSearchParamHybrid(5 * voxel, 100))

    clouds, features = zip(described(apply(guess, source)), described(target), strict=True)
    rigid = registration.TransformationEstimationPointToPoint()
    checks = [
        registration.CorrespondenceCheckerBasedOnEdgeLength(0.9),
        registration.CorrespondenceCheckerBasedOnDistance(1.5 * voxel),
    ]
    found = registration.registration_ransac_based_on_feature_matching(
        *clouds, *features, True, 1.5 * voxel, rigid, 3, checks, registration.RANSACConvergenceCriteria(DRAWS, 0.999)
    )
    ends = [registration.registration_icp(*clouds, voxel, start, rigid) for start in (np.eye(4), found.transformation)]
    return max(ends, key=lambda end: end.fitness).transformation @ guess


def _overlay(source: Mesh, target: Mesh) -> Floats:
    scale = target.diagonal / source.diagonal
    return affine(scale * np.eye(3), target.bounds.mean(0) - scale * source.bounds.mean(0))


def _closed(part: KinematicPart) -> Mesh:
    return part.part.surface.transformed(part.part.joint.motion(exemplar_of(part).closed))


def _opening(part: KinematicPart) -> tuple[Floats, Floats]:
    """The point of a turning axis nearest to the closed part's middle, and the way that the middle sets off."""
    exemplar, freedom = exemplar_of(part), part.part.joint.freedoms[0]
    way = np.sign(np.mean(freedom.limits) - exemplar.closed[0]) * freedom.axis
    if freedom.slides:
        return exemplar.centre, way
    pivot = freedom.origin + freedom.axis * (freedom.axis @ (exemplar.centre - freedom.origin))
    return pivot, np.zeros(3) if spins(freedom) else unit(np.cross(way, exemplar.centre - pivot))
