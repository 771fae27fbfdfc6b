"""The connected pieces and the creases of a triangle soup, once coincident vertices are welded."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import unit
from kitbash.model.mesh import Mesh

WELD = 1e-6  # of the mesh's size: about the rounding of single precision
CREASE = np.radians(25)  # faces that meet at less than this are facets of one curved surface


@dataclass(frozen=True, eq=False)
class Pieces:
    """A mesh's pieces. A named node is one piece with all that it holds, unless it is most of the mesh."""

    surface: Mesh
    labels: Ints  # the piece of each face
    creases: Floats  # (k, 2, 3): sharp edges, and the borders of sheets
    names: Mapping[int, str]  # of the pieces that are nodes

    @staticmethod
    def of(meshes: Sequence[Mesh], nodes: Mapping[str, Sequence[int]]) -> Pieces:
        """`nodes` lists the `meshes` that each named node holds."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        surface = Mesh.merged(meshes)
        cells = np.rint((surface.vertices - surface.bounds[0]) / (WELD * surface.diagonal)).astype(np.int64)
        _, first, welded = np.unique(cells @ [1 << 42, 1 << 21, 1], return_index=True, return_inverse=True)
        edges = np.sort(welded[surface.faces][:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        graph = coo_array((np.ones(len(edges), bool), edges.T), shape=(len(first), len(first)))
        count, labels = connected_components(graph, directed=False)
        labels = labels[edges[::3, 0]]
        starts, names = np.cumsum([0] + [len(mesh.faces) for mesh in meshes]), {}
        for label, (name, held) in enumerate(nodes.items(), count):
            if sum(meshes[index].areas.sum() for index in held) < surface.areas.sum() / 2:
                names[label] = name
                for index in held:
                    labels[starts[index] : starts[index + 1]] = label
        used, labels = np.unique(labels, return_inverse=True)
        names = {piece: names[label] for piece, label in enumerate(used.tolist()) if label in names}
        return Pieces(surface, labels, surface.vertices[first[_creases(surface, edges)]], names)

    @cached_property
    def squareness(self) -> float:
        """The share of the area that faces along an axis of the mesh's frame."""
        surface = self.surface
        square = np.abs(surface.area_vectors @ surface.frame.T).max(1) > 0.995 * surface.areas
        return float(surface.areas[square].sum() / surface.areas.sum())

    def bounds_in(self, frame: Floats) -> Floats:
        """Each piece's least and greatest corner along the rows of `frame`, (p, 2, 3)."""
        order = np.argsort(self.labels, kind="stable")
        corners = (self.surface.vertices @ frame.T)[self.surface.faces[order].ravel()]
        starts = 3 * np.flatnonzero(np.diff(self.labels[order], prepend=-1))
        return np.stack([np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners, starts)], axis=1)


def _creases(surface: Mesh, edges: Ints) -> Ints:
    """Of `edges`, three to a face, those that have one face or whose faces lie in different planes."""
    real = np.flatnonzero(np.repeat(surface.areas > (WELD * surface.diagonal) ** 2, 3))
    keys = edges[real] @ np.array([1 << 32, 1])
    order = np.argsort(keys)
    keys, rows = keys[order], real[order]
    normals, shared = unit(surface.area_vectors)[rows // 3], keys[1:] == keys[:-1]
    sharp = shared & (np.abs(np.einsum("ij,ij->i", normals[1:], normals[:-1])) < np.cos(CREASE))
    alone = ~np.append(shared, False) & ~np.append(False, shared)
    return edges[rows[(alone | np.append(sharp, False))[: len(rows)]]]
