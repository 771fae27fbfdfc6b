"""An object that is modelled shut, with the answer."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from kitbash.cutting.entry import Hinge
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.mesh import Mesh

MIRRORED = {"left": "right", "right": "left"}


@dataclass(frozen=True, eq=False)
class KnownFront:
    corners: Floats  # (2, 3): opposite corners of the rectangle that shows
    facing: Floats
    hinge: Hinge | None  # None for a drawer
    chance: float = 1.0  # that it opens this way, which is less on the far side of a room's door
    meshes: list[Mesh] = field(default_factory=list)  # where it is separate from the body

    def from_behind(self, chance: float) -> KnownFront:
        return KnownFront(self.corners, -self.facing, MIRRORED.get(self.hinge, self.hinge), chance)


@dataclass(frozen=True, eq=False)
class Example:
    name: str
    mesh: Mesh
    fronts: list[KnownFront]

    def stretched(self, scales: Floats) -> Example:
        """Scaled along each axis. A negative scale of x mirrors it."""
        matrix = np.diag([*scales, 1])
        fronts = []
        for front in self.fronts:
            hinge = MIRRORED.get(front.hinge, front.hinge) if scales[0] < 0 else front.hinge
            fronts.append(KnownFront(apply(matrix, front.corners), front.facing * np.sign(scales), hinge, front.chance))
        return replace(self, mesh=self.mesh.transformed(matrix), fronts=fronts)
