"""What happens as a branch moves on each of a few joints, and the cues that follow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kitbash import _core
from kitbash.geometry.arrays import Floats
from kitbash.geometry.mesh_index import bvh_of
from kitbash.geometry.native import call, packed
from kitbash.geometry.transforms import cross
from kitbash.joints.branch import Points, TreeBranch
from kitbash.joints.proposals import Proposals
from kitbash.model.mesh import Mesh

TURNS = np.radians([6, 15, 30, 45, 65, 90, 110, 135, 157.5, 180])
SLIDES = np.array([0.04, 0.1, 0.18, 0.28, 0.4, 0.55, 0.75, 1.0, 1.7, 3.0])  # of the part's length along the axis
SHORTEST = 0.15  # of the part's size: the length that a flatter part is taken to have
SKIN = 0.004  # of the part's size: a face that goes no deeper than this only rubs
NEAR = 0.04  # of the part's size
CUED_STEPS = (0, 1, 3, 5, 7, 9)  # the steps whose measures are cues of the joint


def sweep_points(surface: Mesh, points: Points, size: float, joints: Proposals, values: Floats) -> Floats:
    """For each joint and its row of `values`: the share of `points` that has gone through `surface`, their least
    distance from it, their mean nearness to it, and the mean change in that. (joints, values, 4)."""
    swept = packed(points.points, "points", (3,)), packed(SKIN * size * points.normals, "normals", (3,))
    lines = packed(joints.origins, "origins", (3,)), packed(joints.axes, "axes", (3,))
    return call(
        _core.sweep_points, bvh_of(surface.index), *swept, NEAR * size, *lines, joints.slides, packed(values, "values")
    )


@dataclass(frozen=True, eq=False)
class Sweeps:
    """Arrays are (joints, 2, steps), with the freer side of zero first."""

    values: Floats  # signed
    measures: dict[str, Floats]

    @staticmethod
    def of(branch: TreeBranch, joints: Proposals) -> Sweeps:
        count = len(joints.slides)
        lengths = np.maximum(np.ptp(joints.axes @ branch.outline.T, axis=1), SHORTEST * branch.size)
        values = np.where(joints.slides[:, None], lengths[:, None] * SLIDES, TURNS)[:, None] * [[1], [-1]]
        both_ways = joints.rows(np.repeat(np.arange(count), 2))

        def sweep(surface: Mesh, points: Points, sign: int) -> Floats:
            results = sweep_points(surface, points, branch.size, both_ways, sign * values.reshape(2 * count, -1))
            return np.moveaxis(results.reshape(*values.shape, 4), 3, 0)

        seams = (branch.tight, branch.loose)
        own_seam = Points(*np.concatenate([seam.own for seam in seams], axis=1)[:, ::6])
        rest_seam = Points(*np.concatenate([seam.rest for seam in seams], axis=1)[:, 3::6])
        body = sweep(branch.rest, Points(*np.array(branch.even)[:, ::2]), 1)
        own = sweep(branch.rest, own_seam, 1)
        rest = sweep(branch.mesh, rest_seam, -1)
        centres = _moved_centres(branch, joints, values)
        from_rest = np.linalg.norm(centres - branch.rest_centre, axis=3)
        measures = {
            "crossed": body[0],
            "seam_crossed": own[0],
            "rest_crossed": rest[0],
            "gap": np.minimum.reduce([body[1], own[1], rest[1]]) / branch.size,
            "nearness": body[2] - body[2, :, :, :1].mean(1, keepdims=True),
            "change": body[3],
            "held": np.maximum(own[2], rest[2]),
            "seam_change": np.minimum(own[3], rest[3]),
            "away": (from_rest - np.linalg.norm(branch.centre - branch.rest_centre)) / branch.size,
            "out": (centres - branch.centre) @ branch.outward / branch.size,
            "lift": (centres - branch.centre)[..., 2] / branch.size,
        }
        hindrance = (body[0] + (own[0] + rest[0]) / 4 - measures["away"] / 20)[:, :, :7].sum(2)
        sides = np.argsort(hindrance, axis=1, kind="stable")[..., None]
        measures = {name: np.take_along_axis(measure, sides, 1) for name, measure in measures.items()}
        return Sweeps(np.take_along_axis(values, sides, 1), measures)

    def joint_cues(self) -> dict[str, Floats]:
        cues: dict[str, Floats] = {}
        for side, way in enumerate(("forward", "back")):
            for name, measure in self.measures.items():
                steps = (3,) if name in ("away", "out", "lift") else CUED_STEPS[:: 1 + side]
                cues |= {f"{way}_{name}_{step}": measure[:, side, step] for step in steps}
            cues[f"{way}_free"] = self._free_steps[:, side]
            cues[f"{way}_widest_gap"] = self.measures["gap"][:, side, :6].max(1)
        cues["free"] = self._free_steps.sum(1)
        for name in ("forward_crossed_3", "forward_seam_crossed_3", "forward_gap_3", "forward_seam_change_3"):
            cues[f"{name}_over_best"] = cues[name] - cues[name].min()
        return cues

    def step_cues(self, joint: int) -> dict[str, Floats]:
        """For each side of zero and each step of one joint, in a row: the cues of whether its range goes that far."""
        sides, steps = np.indices(self.values.shape[1:])
        cues: dict[str, ArrayLike] = {
            "side": sides,
            "step": steps,
            "steps_left": self._free_steps[joint, :, None] - steps,
        }
        for name, measure in self.measures.items():
            cues[f"step_{name}"] = measure[joint]
            cues[f"opposite_{name}"] = measure[joint, ::-1]
            cues[f"early_{name}"] = measure[joint, sides, 2] - measure[joint, 1 - sides, 2]
        return {name: np.ravel(values) for name, values in cues.items()}

    @property
    def _free_steps(self) -> Floats:
        return (self.measures["crossed"] < 0.05).sum(2)


def _moved_centres(branch: TreeBranch, joints: Proposals, values: Floats) -> Floats:
    """Where the part's centre is at each of `values`, (joints, 2, steps, 3)."""
    axes = joints.axes[:, None, None]
    values = values[..., None]
    tangents = cross(axes, branch.centre - joints.origins[:, None, None])
    turned = np.sin(values) * tangents + (1 - np.cos(values)) * cross(axes, tangents)
    return branch.centre + np.where(joints.slides[:, None, None, None], values * axes, turned)
