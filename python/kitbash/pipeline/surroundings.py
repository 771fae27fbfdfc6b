"""Keep the parts of a room's object from opening into the walls, or into its neighbours as they stand."""

from __future__ import annotations

import numpy as np

from kitbash.cutting.workpiece import FrontError
from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Floats
from kitbash.geometry.mesh_index import crosses, raycast
from kitbash.geometry.transforms import apply, unit
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh
from kitbash.placement.occupant import Occupant

HEADROOM = 0.5  # of a front's shorter side: with less room before most of it, it faces a wall
GRAZING = 0.005  # metres: a point this near its surroundings at zero is modelled as touching them, and is not followed
POINTS = 400  # of a part, besides as many of its corners, whose paths are followed
STEPS = 48  # of each path
LEAST_FREE = 0.25  # of its range: a part that has less does not open


def faces_a_wall(static: StaticMesh, occupant: Occupant) -> bool:
    """Whether a front that would be cut out has no room before it."""
    if static.surroundings is None or occupant.entry.is_whole or occupant.entry.joint == "spin":
        return False
    rectangle = occupant.entry.rectangle
    outward = unit(rectangle.facing)
    grid = rectangle.grid(static.view_facing(rectangle.facing).frame, np.linspace(-0.4, 0.4, 3))
    distances, _ = raycast(static.surroundings.index, grid - GRAZING * outward, outward)
    return bool(np.median(distances) < HEADROOM * min(rectangle.size))


def ranges_among(surroundings: Mesh, asset: Asset) -> dict[str, Floats]:
    """Shorter limits (1, 2) for the parts of `asset` that would meet its `surroundings`.

    Raises:
        FrontError: A part has next to no room.
    """
    ranges = {}
    for name, part in asset.parts.items():
        if len(part.joint.freedoms) != 1 or (freedom := part.joint.freedoms[0]).continuous:
            continue
        carried = Mesh.merged([asset.parts[below].surface for below in asset.below(name)])
        samples, _ = carried.sample(POINTS, np.random.default_rng(0))
        points = np.concatenate([samples, carried.vertices[:: len(carried.vertices) // POINTS + 1]])
        points = points[surroundings.index.closest(points).distances > GRAZING]
        limits = [_free_travel(surroundings, points, freedom, limit) for limit in freedom.limits]
        if np.ptp(limits) < LEAST_FREE * np.ptp(freedom.limits):
            raise FrontError(name, "it would open into a wall or another object. Give it another joint, or delete it.")
        if tuple(limits) != tuple(freedom.limits):
            ranges[name] = np.array([limits])
    return ranges


def _free_travel(surroundings: Mesh, points: Floats, freedom: Freedom, limit: float) -> float:
    """How far the joint goes from zero towards `limit` before one of `points` would pass through the surroundings."""
    values = np.linspace(0, limit, STEPS + 1)
    paths = apply(freedom.motion(values), points)
    blocked = crosses(surroundings.index, paths[:-1], paths[1:]).any(1)
    return float(values[blocked.argmax()]) if limit and blocked.any() else limit
