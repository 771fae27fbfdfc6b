"""A static mesh with all that is measured on it once: its pieces, and an elevation of each side."""

from __future__ import annotations

import numpy as np

from kitbash.articulation.elevation import Elevation
from kitbash.articulation.pieces import Pieces
from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross
from kitbash.model.asset import Asset

WALLS, TOP = (0, 1, 2, 3), 4  # the sides, of which the last is the bottom. Opposite walls are two apart


class StaticMesh:
    def __init__(self, asset: Asset) -> None:
        if moving := [name for name, part in asset.parts.items() if part.joint.freedoms]:
            raise KitbashError(
                f"{asset.file}: has joints already ({', '.join(moving[:5])}). Give a static mesh; or add parts to this"
                " one with `furnish` or `attach`."
            )
        self.asset, nodes = asset, dict[str, range]()
        self.meshes = [] if asset.nodes else list(asset.part().part.meshes)
        for name, meshes in asset.nodes.items():
            nodes[name] = range(len(self.meshes), len(self.meshes) + len(meshes))
            self.meshes += meshes
        self.pieces = Pieces.of(self.meshes, nodes)
        self.surface = self.pieces.surface
        if not self.surface.areas.any():
            raise KitbashError(f"{asset.file}: its triangles have no area, so there is nothing to open.")
        x, y, z = self.surface.frame
        walls = [(cross(z, out), z, out) for out in (-y, x, y, -x)]
        self.frames = np.array([*walls, (x, y, z), (-x, y, -z)])  # rows: right, up, outward
        self._views: dict[int, Elevation] = {}

    def view(self, side: int) -> Elevation:
        if side not in self._views:
            self._views[side] = Elevation.of(self.pieces, self.frames[side])
        return self._views[side]

    def side(self, facing: Floats) -> int:
        return int((self.frames[:, 2] @ facing).argmax())
