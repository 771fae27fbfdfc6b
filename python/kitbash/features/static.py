"""A mesh with no joints, and all that is measured on it once: its pieces, and an elevation of each side."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kitbash.errors import KitbashError
from kitbash.features.elevation import Elevation
from kitbash.features.nodes import mesh_nodes, stand_ins
from kitbash.features.pieces import Pieces
from kitbash.features.views import BOTTOM, TOP, WALLS
from kitbash.features.zoom import choose_zoom
from kitbash.geometry.arrays import Flags, Ints
from kitbash.geometry.frames import CUBE_ROTATIONS
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part


class StaticMesh:
    """`surface` has the faces of all the `meshes`, in their order. `left_out` says what each other node is.

    `surroundings` is what stands near it, if it is one of a room's objects.
    """

    def __init__(self, asset: Asset, surroundings: Mesh | None = None) -> None:
        if moving := [name for name, part in asset.parts.items() if part.joint.freedoms]:
            raise KitbashError(
                f"{asset.file}: has joints already ({', '.join(moving[:5])}). Give a static mesh; or add parts to this"
                " one with `furnish` or `attach`."
            )
        self.asset = asset
        self.surroundings = surroundings
        nodes = mesh_nodes(asset.nodes)
        self.left_out = stand_ins(nodes)
        self.nodes = [node for node in nodes if node.key not in self.left_out]
        self.meshes = [] if nodes else list(asset.part().part.meshes)
        held = {}
        for node in self.nodes:
            held[node.key] = range(len(self.meshes), len(self.meshes) + len(node.meshes))
            self.meshes += node.meshes
        self.pieces = Pieces.of(self.meshes, held)
        self.surface = self.pieces.surface
        if not self.surface.areas.any():
            raise KitbashError(f"{asset.file}: its triangles have no area, so there is nothing to open.")
        self._elevations: dict[tuple[int, int], Elevation] = {}

    @property
    def warnings(self) -> list[str]:
        return [f"The node {key} is {kind}, and is left out." for key, kind in self.left_out.items()]

    @cached_property
    def node_of_faces(self) -> Ints:
        """Each face's place in `nodes`, if there are any."""
        counts = [sum(len(mesh.faces) for mesh in node.meshes) for node in self.nodes]
        return np.repeat(np.arange(len(counts)), counts)

    def view(self, side: int) -> Elevation:
        return self._draw(side, self._zoom)

    @cached_property
    def _zoom(self) -> int:
        return choose_zoom(self._draw)

    def _draw(self, side: int, zoom: int) -> Elevation:
        if (side, zoom) not in self._elevations:
            self._elevations[side, zoom] = Elevation.of(self.pieces, side, zoom)
        return self._elevations[side, zoom]

    def side(self, facing: ArrayLike) -> int:
        """The wall, top or bottom whose outward direction is nearest to `facing`."""
        sides = [*WALLS, TOP, BOTTOM]
        outward = CUBE_ROTATIONS[sides, 2] @ self.surface.frame
        return sides[(outward @ np.asarray(facing)).argmax()]

    def view_facing(self, facing: ArrayLike) -> Elevation:
        return self.view(self.side(facing))

    def asset_of(self, faces: Flags, name: str) -> Asset:
        """The flagged `faces` as an asset of their own, with the nodes that they are in."""
        ends = np.cumsum([len(mesh.faces) for mesh in self.meshes])
        selections = iter(np.split(faces, ends[:-1]))
        nodes = {}
        for node in self.nodes:
            pairs = zip(node.meshes, selections, strict=False)
            if meshes := tuple(mesh.selected(flags) for mesh, flags in pairs if flags.any()):
                nodes[node.key] = meshes
        whole = [mesh for meshes in nodes.values() for mesh in meshes] or self.meshes_of(faces)
        return Asset(
            name, {name: Part(name, tuple(whole))}, file=self.asset.file, nodes=nodes if len(nodes) > 1 else {}
        )

    def meshes_of(self, faces: Flags) -> list[Mesh]:
        """The flagged `faces` of the surface, with their materials."""
        ends = np.cumsum([len(mesh.faces) for mesh in self.meshes])
        pairs = zip(self.meshes, np.split(faces, ends[:-1]), strict=True)
        return [mesh.selected(flags) for mesh, flags in pairs if flags.any()]
