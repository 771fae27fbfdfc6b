"""A mesh as elements that move whole, with points on them and the places where they meet.

An element is a node of the file, or in a soup a piece. All is in the mesh's own level frame, with a diagonal of 1.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.frames import dominant_frame
from kitbash.geometry.native import call, packed
from kitbash.geometry.transforms import affine, unit
from kitbash.joints.moments import TINY, SurfaceMoments, reduce_by
from kitbash.model.mesh import Mesh

POINTS = 4000  # shared among the pieces by the root of their areas, since pins and rails are small
POINTS_BY_ELEMENT = 2000  # and these evenly among the elements
LEAST_POINTS = 12  # on a piece: enough to tell whether it is round
MARGIN = 0.02  # of the mesh's diagonal: elements farther apart do not meet
MARGIN_OF_ELEMENT = 0.2  # the same, of a small element's diagonal
ROUND_SLIP = 0.33  # a piece is round if a turn runs across its surface by less: it admits six sides, and not four


class SurfaceSamples(NamedTuple):
    points: Floats
    normals: Floats
    areas: Floats  # that each stands for
    elements: Ints
    pieces: Ints


class NearSamples(NamedTuple):
    """Samples that are near another element. An element that is near none has the way to the nearest."""

    samples: Ints
    others: Ints  # the other element
    closest: Floats  # its nearest point
    normals: Floats  # there
    gaps: Floats  # zero if buried
    depths: Floats  # zero unless buried


class RoundPieces(NamedTuple):
    centres: Floats
    axes: Floats
    radii: Floats
    lengths: Floats
    elements: Ints


@dataclass(frozen=True, eq=False)
class Elements:
    surface: Mesh  # with the faces of each element together
    starts: Ints  # where each element's faces start, and the end
    pieces: Ints  # of each face
    are_nodes: bool
    to_world: Floats  # (4, 4), a similarity

    @staticmethod
    def of(surface: Mesh, pieces: Ints, nodes: Ints | None = None) -> Elements:
        """`pieces` and `nodes` number the faces. Each node, or without them each piece, must have some area."""
        elements = pieces if nodes is None else nodes
        order = np.argsort(elements, kind="stable")
        starts = np.searchsorted(elements[order], np.arange(elements.max() + 2))
        pieces = np.unique((elements.astype(np.int64) * (pieces.max() + 1) + pieces)[order], return_inverse=True)[1]
        frame = surface.frame if surface.frame[2, 2] > 1 - TINY else np.eye(3)
        box = surface.bounds_in(frame)
        to_world = affine(frame.T * np.linalg.norm(box[1] - box[0]), box.mean(0) @ frame)
        levelled = Mesh(surface.vertices, surface.faces[order]).transformed(np.linalg.inv(to_world))
        return Elements(levelled, starts, pieces, nodes is not None, to_world)

    @property
    def count(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def of_faces(self) -> Ints:
        return np.repeat(np.arange(self.count), np.diff(self.starts))

    @cached_property
    def areas(self) -> Floats:
        return np.add.reduceat(self.surface.areas, self.starts[:-1])

    @cached_property
    def boxes(self) -> Floats:
        """Each element's least and greatest corner, (n, 2, 3)."""
        corners = self.surface.vertices[self.surface.faces.ravel()]
        starts = 3 * self.starts[:-1]
        return np.stack([np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners, starts)], axis=1)

    @cached_property
    def sizes(self) -> Floats:
        return np.linalg.norm(self.boxes[:, 1] - self.boxes[:, 0], axis=1)

    @cached_property
    def piece_areas(self) -> Floats:
        return np.bincount(self.pieces, self.surface.areas).astype(float)

    @cached_property
    def of_pieces(self) -> Ints:
        elements = np.zeros(len(self.piece_areas), int)
        elements[self.pieces] = self.of_faces
        return elements

    @cached_property
    def samples(self) -> SurfaceSamples:
        """In the order of the pieces, and so of the elements."""
        rng = np.random.default_rng(0)
        roots = np.sqrt(self.piece_areas)
        within_element = roots / np.bincount(self.of_pieces, roots)[self.of_pieces]
        wanted = POINTS * roots / roots.sum() + POINTS_BY_ELEMENT / self.count * within_element
        counts = np.maximum(wanted, LEAST_POINTS).astype(int) * (roots > 0)
        pieces = np.repeat(np.arange(len(counts)), counts)
        ranks = np.arange(len(pieces)) - (np.cumsum(counts) - counts)[pieces]
        # Each piece takes one unit of this scale, and each of its faces a share by area.
        order = np.argsort(self.pieces, kind="stable")
        scale = np.cumsum((self.surface.areas / np.maximum(self.piece_areas, TINY**2)[self.pieces])[order])
        places = (np.cumsum(roots > 0) - 1)[pieces] + (ranks + rng.uniform(0.01, 0.99, len(pieces))) / counts[pieces]
        faces = order[np.searchsorted(scale, places)]
        weights = rng.dirichlet(np.ones(3), len(faces))
        points = np.einsum("ij,ijk->ik", weights, self.surface.vertices[self.surface.faces[faces]])
        normals = unit(self.surface.area_vectors[faces])
        return SurfaceSamples(
            points, normals, self.piece_areas[pieces] / counts[pieces], self.of_pieces[pieces], pieces
        )

    @cached_property
    def piece_moments(self) -> SurfaceMoments:
        samples = self.samples
        return SurfaceMoments.of(samples.points, samples.normals, samples.areas, samples.pieces, len(self.piece_areas))

    @cached_property
    def moments(self) -> SurfaceMoments:
        return self.piece_moments.grouped(self.of_pieces, self.count)

    @cached_property
    def round_pieces(self) -> RoundPieces:
        moments = self.piece_moments
        turn = moments.freest_turn
        rows = np.flatnonzero((turn.slips[:, 0] < ROUND_SLIP) & (self.piece_areas > 0))
        axes = turn.axes[rows]
        along = np.einsum("ij,ijk,ik->i", axes, moments.covariances[rows], axes)
        radii = np.sqrt(np.maximum(np.trace(moments.covariances[rows], axis1=1, axis2=2) - along, TINY))
        lengths = np.sqrt(12 * np.maximum(along, TINY))
        return RoundPieces(turn.origins[rows], axes, radii, lengths, self.of_pieces[rows])

    @cached_property
    def contacts(self) -> NearSamples:
        samples = self.samples
        rows, faces, closest, buried = near_points(self, np.minimum(MARGIN, MARGIN_OF_ELEMENT * self.sizes))
        distances = np.linalg.norm(samples.points[rows] - closest, axis=1)
        normals = unit(self.surface.area_vectors[faces])
        near = NearSamples(rows, self.of_faces[faces], closest, normals, distances * ~buried, distances * buried)
        return _bridge_islands(self, near)

    def mesh(self, chosen: Flags) -> Mesh:
        """The faces of the `chosen` elements."""
        return self.surface.selected(chosen[self.of_faces])

    def frame_of(self, chosen: Flags) -> Floats:
        """The frame that the `chosen` elements face along, however they are tilted."""
        faces = chosen[self.of_faces]
        return dominant_frame(self.surface.area_vectors[faces], self.surface.areas[faces], level=False)


def near_points(elements: Elements, margins: Floats) -> tuple[Ints, Ints, Floats, Flags]:
    """For each sample within both margins of another element, or buried in it: its row, the nearest face and point."""
    surface = elements.surface
    sample_starts = np.searchsorted(elements.samples.elements, np.arange(elements.count + 1))
    faces = packed(surface.faces, "faces", (3,), whole=True)
    vertices = packed(surface.vertices, "vertices", (3,))
    points = packed(elements.samples.points, "points", (3,))
    face_starts = packed(elements.starts, "starts", whole=True)
    return call(_core.near_points, vertices, faces, points, face_starts, sample_starts, packed(margins, "margins"))


def _bridge_islands(elements: Elements, near: NearSamples) -> NearSamples:
    """`near`, with contacts of any length added until all the elements hang together."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    samples = elements.samples
    while True:
        pairs = (samples.elements[near.samples], near.others)
        graph = coo_array((np.ones(len(near.others), bool), pairs), shape=(elements.count,) * 2)
        count, islands = connected_components(graph, directed=False)
        if count == 1:
            return near
        mainland = islands == np.bincount(islands, elements.areas).argmax()
        rows = np.flatnonzero(~mainland[samples.elements])
        faces = np.flatnonzero(mainland[elements.of_faces])
        shore = elements.mesh(mainland).index.closest(samples.points[rows])
        of_rows = islands[samples.elements[rows]]
        least = reduce_by(of_rows, shore.distances, count, np.minimum, np.inf)
        # The nearer islands join first, so that the farther ones can join them.
        reach = np.where(least <= 2 * least.min() + MARGIN, least + MARGIN / 2, -1)
        kept = shore.distances <= reach[of_rows]
        faces = faces[shore.faces[kept]]
        normals = unit(elements.surface.area_vectors[faces])
        gaps = shore.distances[kept]
        bridges = NearSamples(rows[kept], elements.of_faces[faces], shore.points[kept], normals, gaps, 0 * gaps)
        near = NearSamples._make(map(np.concatenate, zip(near, bridges, strict=True)))
