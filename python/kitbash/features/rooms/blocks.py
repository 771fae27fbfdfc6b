"""The blocks that a file of many objects is taken apart into: each is what one node has of one solid."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.transforms import affine
from kitbash.model.mesh import Mesh

SCATTERED = -1  # in place of a node that says nothing of objects: there is none, or it reaches all over the file
MOST_SPAN = 0.7  # of the file's longest side: a node that is longer holds a material or the whole room, not an object


class Blocks:
    """`surface` is the file's, turned square to its walls. `of_faces` gives each face's block."""

    def __init__(self, static: StaticMesh) -> None:
        self._static = static
        frame = static.surface.frame
        self.surface = static.surface.transformed(affine(frame)) if frame[2, 2] > 1 - 1e-9 else static.surface
        nodes = static.node_of_faces if static.nodes else 0
        solids = static.pieces.solids.astype(np.int64)
        _, self._first_faces, self.of_faces = np.unique(
            nodes * (solids.max() + 1) + solids, return_index=True, return_inverse=True
        )
        self.count = len(self._first_faces)
        self._faces = np.argsort(self.of_faces, kind="stable")
        self._starts = np.searchsorted(self.of_faces[self._faces], np.arange(self.count + 1))
        self._meshes: dict[int, Mesh] = {}

    @cached_property
    def boxes(self) -> Floats:
        """Each block's least and greatest corner, (n, 2, 3)."""
        corners = self.surface.vertices[self.surface.faces[self._faces].ravel()]
        starts = 3 * self._starts[:-1]
        return np.stack([np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners, starts)], axis=1)

    @cached_property
    def sides(self) -> Floats:
        return self.boxes[:, 1] - self.boxes[:, 0]

    @cached_property
    def facing_areas(self) -> Floats:
        """Each block's area as seen along each axis, front and back added up, (n, 3)."""
        return np.add.reduceat(np.abs(self.surface.area_vectors[self._faces]), self._starts[:-1])

    @cached_property
    def nodes(self) -> Ints:
        """For each block its node; or SCATTERED."""
        return self._lowest_and_highest_nodes[0]

    @cached_property
    def groups(self) -> Ints:
        """For each block the highest node above it that could be one object; or SCATTERED."""
        return self._lowest_and_highest_nodes[1]

    def mesh(self, block: int) -> Mesh:
        if block not in self._meshes:
            faces = self.surface.faces[self._faces[self._starts[block] : self._starts[block + 1]]]
            used, corners = np.unique(faces, return_inverse=True)
            self._meshes[block] = Mesh(self.surface.vertices[used], corners.reshape(-1, 3).astype(np.int32))
        return self._meshes[block]

    def box_of(self, chosen: Flags | Ints | list[int]) -> Floats:
        return np.array([self.boxes[chosen, 0].min(0), self.boxes[chosen, 1].max(0)])

    @cached_property
    def _lowest_and_highest_nodes(self) -> Ints:
        static = self._static
        if not static.nodes:
            return np.full((2, self.count), SCATTERED)
        node_of_blocks = static.node_of_faces[self._first_faces]
        lineages = [[placed.index for placed in node.lineage] for node in static.nodes]
        boxes: dict[int, Floats] = {}
        for node, lineage in enumerate(lineages):
            box = self.box_of(node_of_blocks == node)
            for index in lineage:
                corners = np.concatenate([box, boxes.get(index, box)])
                boxes[index] = np.array([corners.min(0), corners.max(0)])
        longest = MOST_SPAN * np.ptp(self.surface.bounds, axis=0).max()
        compact = [[index for index in lineage if np.ptp(boxes[index], axis=0).max() < longest] for lineage in lineages]
        ends = [(lineage[0], lineage[-1]) if lineage else (SCATTERED, SCATTERED) for lineage in compact]
        return np.array(ends)[node_of_blocks].T
