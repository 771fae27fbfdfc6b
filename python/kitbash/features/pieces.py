"""The pieces and the creases of a triangle soup, once coincident vertices are welded."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash.features.solids import connected_labels, label_solids
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.transforms import unit
from kitbash.model.mesh import Mesh

WELD = 1e-6  # of the mesh's size: about the rounding of single precision
CREASE = np.radians(25)  # faces that meet at less than this are facets of one curved surface
WHOLE, PATCH = 0, 1  # the columns of `Pieces.labels`


@dataclass(frozen=True, eq=False)
class Pieces:
    """A mesh's pieces, of two kinds that are numbered together.

    A whole is a connected component; or a named node with all that it holds, unless that is most of the mesh.
    Boards that touch weld into one whole, so a whole is parted again into patches, at the edges where more than two
    faces meet. A whole that has no such edge is its own patch.
    """

    surface: Mesh
    labels: Ints  # (m, 2): the whole and the patch of each face
    creases: Floats  # (k, 2, 3): sharp edges, and the borders of sheets
    names: Mapping[int, str]  # of the wholes that are nodes
    corners: Ints  # (m, 3): the welded vertices of each face
    components: Ints  # (m,): each face's connected component, whatever its node

    @staticmethod
    def of(meshes: Sequence[Mesh], nodes: Mapping[str, Sequence[int]]) -> Pieces:
        """`nodes` lists the `meshes` that each named node holds."""
        surface = Mesh.merged(meshes)
        cells = np.rint((surface.vertices - surface.bounds[0]) / (WELD * surface.diagonal)).astype(np.int64)
        _, kept_vertices, welded = np.unique(cells @ [1 << 42, 1 << 21, 1], return_index=True, return_inverse=True)
        corners = welded[surface.faces]
        joins, creases = _edges(surface, corners)
        components = connected_labels(corners[:, [0, 1, 1, 2]].reshape(-1, 2), len(kept_vertices))[corners[:, 0]]
        wholes = components.copy()
        patches = connected_labels(joins, len(corners))

        starts = np.cumsum([0] + [len(mesh.faces) for mesh in meshes])
        node_names = {}
        first_unused = len(kept_vertices) + len(corners)
        for label, (name, held) in enumerate(nodes.items(), first_unused):
            if sum(meshes[index].areas.sum() for index in held) < surface.areas.sum() / 2:
                node_names[label] = name
                for index in held:
                    faces = slice(starts[index], starts[index + 1])
                    wholes[faces] = label
                    patches[faces] = label

        used, wholes = np.unique(wholes, return_inverse=True)
        names = {piece: node_names[label] for piece, label in enumerate(used.tolist()) if label in node_names}
        is_parted = np.bincount(patches)[patches] < np.bincount(wholes)[wholes]
        patches[is_parted] = len(used) + np.unique(patches[is_parted], return_inverse=True)[1]
        labels = np.column_stack([wholes, np.where(is_parted, patches, wholes)])
        return Pieces(surface, labels, surface.vertices[kept_vertices[creases]], names, corners, components)

    @cached_property
    def count(self) -> int:
        return int(self.labels.max()) + 1

    @cached_property
    def solids(self) -> Ints:
        """Each face's piece as a design counts them: components, but with solids that only touch apart."""
        return label_solids(self.surface, self.corners, self.components)

    @cached_property
    def is_whole(self) -> Flags:
        return np.arange(self.count) <= self.labels[:, WHOLE].max()

    @cached_property
    def squareness(self) -> float:
        """The share of the area that faces along an axis of the mesh's frame."""
        surface = self.surface
        square = np.abs(surface.area_vectors @ surface.frame.T).max(1) > 0.995 * surface.areas
        return float(surface.areas[square].sum() / surface.areas.sum())

    def faces(self, chosen: Flags) -> Flags:
        """The faces that belong to any of the `chosen` pieces."""
        return chosen[self.labels[:, WHOLE]] | chosen[self.labels[:, PATCH]]

    def mesh(self, chosen: Flags) -> Mesh:
        return self.surface.selected(self.faces(chosen))

    def bounds_in(self, frame: Floats) -> Floats:
        """Each piece's least and greatest corner along the rows of `frame`, (p, 2, 3)."""
        starts, vertices = self._vertices
        corners = (self.surface.vertices @ frame.T)[vertices]
        return np.stack([np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners, starts)], axis=1)

    @cached_property
    def _vertices(self) -> tuple[Ints, Ints]:
        """Where each piece starts in a list of their vertices, and that list."""
        from scipy.sparse import csr_array

        pieces, vertices = np.repeat(self.labels, 3, axis=1).ravel(), np.tile(self.surface.faces, 2).ravel()
        incidence = csr_array((np.ones(len(pieces), bool), (pieces, vertices)))
        return incidence.indptr[:-1], incidence.indices


def _edges(surface: Mesh, corners: Ints) -> tuple[Ints, Ints]:
    """The pairs of faces that have an edge to themselves, and the pairs of `corners` that are creases.

    The two sides of a double-sided face count as one, since they have the same corner opposite each edge.
    """
    following = np.roll(corners, -1, 1)
    rows = np.flatnonzero(np.repeat((corners != following).all(1), 3))
    if not len(rows):
        return np.zeros((0, 2), int), np.zeros((0, 2), int)
    keys = ((np.minimum(corners, following) << 32) + np.maximum(corners, following)).ravel()
    rows = rows[np.argsort(keys[rows])]
    keys, faces, opposite = keys[rows], rows // 3, np.roll(corners, 1, 1).ravel()[rows]
    fresh = np.diff(keys, prepend=-1) > 0
    starts, edges = np.flatnonzero(fresh), np.cumsum(fresh) - 1
    least, most = np.minimum.reduceat(opposite, starts), np.maximum.reduceat(opposite, starts)
    crowded = np.logical_or.reduceat((opposite > least[edges]) & (opposite < most[edges]), starts)
    later = np.flatnonzero(~fresh)
    pairs = np.column_stack([faces[later - 1], faces[later]])
    normals, real = unit(surface.area_vectors), surface.areas > (WELD * surface.diagonal) ** 2
    bent = np.abs(np.einsum("ij,ij->i", normals[pairs[:, 0]], normals[pairs[:, 1]])) < np.cos(CREASE)
    sharp = least == most
    sharp[edges[later[bent & real[pairs].all(1)]]] = True
    return pairs[~crowded[edges[later]]], np.column_stack(np.divmod(keys[starts[sharp]], 1 << 32))
