"""The attachment solve as the paper prints it.

The samples are the part's vertices at five poses spread over the joint's range. The residual is n . (s R u - u'), with
n the normal of the parent's face, under a Welsch function of width 0.5 in the asset's own units. Each pose takes a
step held to P by rho = 1e4, and P becomes their mean about the identity. Nothing bounds the scale.
"""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UPRIGHT_ROTATIONS
from kitbash.geometry.lie import sim3_exp, sim3_mean
from kitbash.geometry.transforms import affine, apply, unit
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart

POSES, ITERATIONS, NU, RHO = 5, 30, 0.5, 1e4
VERTICES = 128  # a larger part's are drawn at random and weighted up, so that the sums keep their size against RHO
SPOTS = 8  # starts for each of the four upright turns


class Printed:
    """One part against its source's parent. Transforms go from the source's frame to the new parent's."""

    def __init__(self, source: KinematicPart, rho: float = RHO) -> None:
        self._parent, self._rho = source.exemplar, rho
        vertices, limits = np.unique(source.part.surface.vertices, axis=0), source.part.joint.limits
        drawn = np.random.default_rng(0).permutation(vertices)[:VERTICES]
        self._weight = len(vertices) / len(drawn)
        self._points = apply(source.part.joint.motion(np.linspace(*limits.T, POSES)), drawn)
        self._targets = self._parent.index.closest(self._points).points

    def refine(self, parent: Mesh, starts: Floats) -> tuple[Floats, Floats]:
        """Where `starts` (n, 4, 4) end, and their energies."""
        normals, placements = unit(parent.area_vectors), starts
        for _ in range(ITERATIONS):
            residuals, jacobian = self._linearised(parent, normals, placements)
            weighted = jacobian.swapaxes(-1, -2) * (self._weight / NU**2 * _kept(residuals))[..., None, :]
            hessians = weighted @ jacobian + self._rho * np.eye(7)
            steps = -np.linalg.solve(hessians, weighted @ residuals[..., None])[..., 0]
            placements = sim3_mean(placements[:, None] @ sim3_exp(steps), np.eye(4))
        return placements, (1 - _kept(self._linearised(parent, normals, placements)[0])).sum((1, 2))

    def search(self, parent: Mesh, seed: int) -> Floats:
        """The least energy from 32 starts: the paper gives none.

        They are upright and square to the parent, at the ratio of the parents' sizes. For each turn, one lays the
        parents' boxes over each other, and the rest put the part's nearest contact on a random spot of the parent.
        """
        linear = parent.size / self._parent.size * parent.frame.T @ UPRIGHT_ROTATIONS @ self._parent.frame
        middles = [mesh.box.mean(0) @ mesh.frame for mesh in (self._parent, parent)]
        gaps = np.linalg.norm(self._points - self._targets, axis=-1)
        contact = self._targets.reshape(-1, 3)[gaps.argmin()]
        spots = parent.sample(len(linear) * (SPOTS - 1), np.random.default_rng(seed))[0].reshape(SPOTS - 1, -1, 3)
        shifts = np.concatenate([[middles[1] - linear @ middles[0]], spots - linear @ contact])
        placements, energies = self.refine(parent, affine(linear, shifts).reshape(-1, 4, 4))
        return placements[energies.argmin()]

    def _linearised(self, parent: Mesh, normals: Floats, placements: Floats) -> tuple[Floats, Floats]:
        """The residuals (n, poses, vertices), as n . (P q - c), and their derivatives by xi in P Exp(xi)."""
        nearest = parent.index.closest(apply(placements[:, None], self._points))
        normals = normals[nearest.faces]
        residuals = ((apply(placements[:, None], self._targets) - nearest.points) * normals).sum(-1)
        pulled = normals @ placements[:, None, :3, :3]
        columns = np.cross(self._targets, pulled), pulled, (self._targets * pulled).sum(-1, keepdims=True)
        return residuals, np.concatenate(columns, axis=-1)


def _kept(residuals: Floats) -> Floats:
    return np.exp(-0.5 * (residuals / NU) ** 2)
