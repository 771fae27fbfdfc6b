"""Collision shapes."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, apply
from kitbash.model.mesh import Mesh

Kind = Literal["mesh", "box", "sphere", "cylinder", "capsule"]
EQUAL_AXES = {"box": 1, "cylinder": 2, "sphere": 3, "capsule": 3}  # how many of x, y, z must be stretched alike
SKEW = 1e-6  # relative distortion up to which a primitive stays one


@dataclass(frozen=True, eq=False)
class Shape:
    """A collision shape in the world frame at zero. A primitive is centred on `pose`, with its axis along z."""

    mesh: Mesh = field(repr=False)  # its surface, whatever its kind
    kind: Kind = "mesh"
    pose: Floats = field(default_factory=lambda: np.eye(4))  # rigid
    size: Floats = field(default_factory=lambda: np.zeros(3))  # a primitive's full extents, a capsule's caps included
    friction: float | None = None  # the coefficient of sliding friction, where it is not its part's

    def transformed(self, matrix: Floats) -> Shape:
        """A copy under the affine `matrix`. A primitive that is sheared, or no longer round, becomes a mesh."""
        mesh = self.mesh.transformed(matrix)
        if self.kind != "mesh":
            axes = matrix[:3, :3] @ self.pose[:3, :3]
            stretch = np.linalg.norm(axes, axis=0)
            axes = axes / stretch
            is_round = np.ptp(stretch[: EQUAL_AXES[self.kind]]) <= SKEW * stretch.max()
            if is_round and np.abs(axes.T @ axes - np.eye(3)).max() <= SKEW:
                axes[:, 0] *= np.sign(np.linalg.det(axes))  # every primitive is its own mirror image
                pose = affine(axes, apply(matrix, self.pose[:3, 3]))
                return replace(self, mesh=mesh, pose=pose, size=self.size * stretch)
        return Shape(mesh, friction=self.friction)
