"""Which pose of a joint is the closed one. It is not always zero."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.memo import memoized
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part

FULL_TURN = 6.0  # radians; a joint that turns this far is a wheel or a knob, and has no closed end
SAMPLES = 400
FOLDED, FOLDS_UP = 3 / 4 * np.pi, 0.95  # to close by so wide a turn, a part must shorten the box's diagonal to this
AS_COMPACT = 1.01  # boxes within this ratio of volumes tie
SQUARE = np.radians(1)  # a turn this small leaves a door as square to its body as it was


def spins(freedom: Freedom) -> bool:
    return not freedom.slides and freedom.limits[1] - freedom.limits[0] >= FULL_TURN


def closed_values(part: Part, parent: Mesh) -> Floats:
    """The joint's values (d,), each at zero or a limit, at which `part` and `parent` fit in the smallest box."""
    limits = part.joint.limits
    values = np.clip(0.0, limits[:, 0], limits[:, 1])
    if all(map(spins, part.joint.freedoms)) or not part.surface.areas.any():
        return values
    points, faces = part.surface.sample(SAMPLES, np.random.default_rng(0))
    normals = part.surface.area_vectors[faces] / part.surface.areas[faces, None]
    box = parent.box
    for index, freedom in enumerate(part.joint.freedoms):
        if spins(freedom):
            continue
        trials = np.tile(values, (3, 1))
        trials[1:, index] = limits[index]
        motions = part.joint.motion(trials)
        posed = apply(motions, points) @ parent.frame.T
        sides = np.maximum(posed.max(1), box[1]) - np.minimum(posed.min(1), box[0])
        bulk = sides.prod(1)
        if freedom.slides:  # of poses that tie, the one farthest from standing out, or zero if none does
            widest = trials[bulk.argmax(), index]
            doubt = -np.abs(trials[:, index] - widest) if bulk.max() > AS_COMPACT * bulk.min() else np.arange(3.0)
        else:  # of poses that tie, the squarest
            facing = np.abs(normals @ (parent.frame @ motions[:, :3, :3]).swapaxes(1, 2)).max(2).mean(1)
            doubt = np.round((facing.max() - facing) / (1 - np.cos(SQUARE)))
            # A door that is folded back onto its wall may lie flatter than a closed one, but it is no more compact.
            diagonals = np.linalg.norm(sides, axis=1)
            folded = (np.abs(trials[:, index] - values[index]) > FOLDED) & (diagonals > FOLDS_UP * diagonals[0])
            bulk[folded & (doubt >= doubt[0])] = np.inf
        values = trials[np.lexsort((bulk, doubt, bulk > AS_COMPACT * bulk.min()))[0]]
    return values


def closed_pose(asset: Asset) -> Floats:
    """The complete pose in which every joint of `asset` is closed."""
    return _closed_pose(asset).copy()


@memoized
def _closed_pose(asset: Asset) -> Floats:
    values = {
        name: closed_values(asset.part(name).part, exemplar).tolist()
        for name, part in asset.parts.items()
        if part.joint.freedoms and (exemplar := asset.part(name).exemplar) is not None
    }
    return asset.kinematics.complete(asset.kinematics.vector(values))
