"""The lines of a mesh that an axis snaps to: its sharp edges, and the axes of its rims and bores."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.features.pieces import Pieces
from kitbash.features.solids import connected_labels
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import cross, unit
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh

STRAIGHT = np.radians(0.5)  # creases that meet at less than this are one edge
SHARPEST_BEND = np.radians(62)  # of a rim: it admits six sides, and not four
LEAST_ARC = np.radians(150)  # that the bends about one centre must add up to, to be a rim and not a rounded corner
SAME_RIM = 0.08  # of a radius
MOST_AT_VERTEX = 5  # creases that are paired with each other
RIMS_TRIED = 64  # of the nearest bends
PIN_LENGTH = 8.0  # radii from a rim within which a point of its cylinder still snaps to it
RIM_FAVOUR = 0.5  # a rim wins over an edge that is up to twice as near, since it is made of edges itself


class SnapLine(NamedTuple):
    kind: str  # "edge" or "round"
    origin: Floats
    axis: Floats
    distance: float  # from the point that was asked about


class Bends(NamedTuple):
    """Corners where two edges turn as those of a rim do, each with the circle through its three vertices."""

    centres: Floats
    axes: Floats
    radii: Floats
    angles: Floats


def snap_line(mesh: Mesh, point: Floats, reach: float) -> SnapLine | None:
    """The line that a user most likely means by `point` of `mesh`, if any is within `reach`."""
    edges, bends = _find_edges_and_bends(mesh)
    rim = _nearest_rim(bends, point, reach)
    edge = _nearest_edge(edges, point, reach)
    if rim is None or edge is None:
        return rim or edge
    is_facet = abs(edge.axis @ rim.axis) > np.cos(STRAIGHT)  # of a pin that has few sides
    return rim if is_facet or rim.distance <= edge.distance else edge


def _nearest_edge(edges: Floats, point: Floats, reach: float) -> SnapLine | None:
    starts = edges[:, 0]
    spans = edges[:, 1] - starts
    lengths = np.linalg.norm(spans, axis=1)
    shares = np.clip(((point - starts) * spans).sum(1) / lengths**2, 0, 1)
    feet = starts + shares[:, None] * spans
    distances = np.where(lengths > reach, np.linalg.norm(point - feet, axis=1), np.inf)
    if distances.min(initial=np.inf) > reach:
        return None
    row = distances.argmin()
    return SnapLine("edge", feet[row], unit(spans[row]), distances[row])


def _nearest_rim(bends: Bends, point: Floats, reach: float) -> SnapLine | None:
    """A point on a rim's disc or cylinder counts as just within reach, so that anything nearer wins."""
    offsets = point - bends.centres
    along = np.abs((offsets * bends.axes).sum(1))
    out = np.linalg.norm(cross(offsets, bends.axes), axis=1)
    distances = RIM_FAVOUR * np.hypot(along, np.minimum(out, np.abs(out - bends.radii)))
    is_on_disc = (along < reach) & (out < bends.radii)
    is_on_cylinder = (np.abs(out / bends.radii - 1) < SAME_RIM) & (along < PIN_LENGTH * bends.radii)
    distances = np.where(is_on_disc | is_on_cylinder, np.minimum(distances, reach), distances)
    for row in np.lexsort((bends.radii, distances))[:RIMS_TRIED]:
        tolerance = SAME_RIM * bends.radii[row]
        is_concentric = np.linalg.norm(bends.centres - bends.centres[row], axis=1) < tolerance
        is_same_rim = is_concentric & (np.abs(bends.radii - bends.radii[row]) < tolerance)
        if distances[row] <= reach and bends.angles[is_same_rim].sum() > LEAST_ARC:
            return SnapLine("round", bends.centres[is_same_rim].mean(0), bends.axes[row], distances[row])
    return None


@memoized
def _find_edges_and_bends(mesh: Mesh) -> tuple[Floats, Bends]:
    edges = _join_straight(Pieces.of([mesh], {}).creases)
    ends, angles = _pair_at_vertices(edges)
    is_bend = (angles > STRAIGHT) & (angles < SHARPEST_BEND)
    vertices = edges.reshape(-1, 3)
    corners = vertices[ends[is_bend, 0]]
    first = vertices[ends[is_bend, 0] ^ 1] - corners
    second = vertices[ends[is_bend, 1] ^ 1] - corners
    normals = cross(first, second)
    chords = (first**2).sum(1, keepdims=True) * second - (second**2).sum(1, keepdims=True) * first
    to_centres = cross(chords, normals) / (2 * (normals**2).sum(1, keepdims=True))
    return edges, Bends(corners + to_centres, unit(normals), np.linalg.norm(to_centres, axis=1), angles[is_bend])


def _join_straight(creases: Floats) -> Floats:
    """`creases` (k, 2, 3), with each straight run of them as one."""
    creases = creases[(creases[:, 0] != creases[:, 1]).any(1)]
    if not len(creases):
        return creases
    ends, angles = _pair_at_vertices(creases)
    runs = connected_labels(ends[angles <= STRAIGHT] // 2, len(creases))
    directions = np.zeros((runs.max() + 1, 3))
    directions[runs] = creases[:, 1] - creases[:, 0]
    vertices = creases.reshape(-1, 3)
    vertex_runs = np.repeat(runs, 2)
    order = np.lexsort(((vertices * directions[vertex_runs]).sum(1), vertex_runs))
    bounds = np.searchsorted(vertex_runs[order], np.arange(len(directions) + 1))
    return vertices[order[np.column_stack([bounds[:-1], bounds[1:] - 1])]]


def _pair_at_vertices(segments: Floats) -> tuple[Ints, Floats]:
    """The pairs (n, 2) of ends of `segments` (k, 2, 3) that coincide, and the angle that a path turns by there.

    Segment i has the ends 2 i and 2 i + 1.
    """
    vertices = segments.reshape(-1, 3)
    labels = np.unique(vertices, axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(labels, kind="stable")
    ends = np.concatenate([np.column_stack([order[:-step], order[step:]]) for step in range(1, MOST_AT_VERTEX)])
    ends = ends[labels[ends[:, 0]] == labels[ends[:, 1]]]
    outward = unit(vertices[ends ^ 1] - vertices[ends])
    return ends, np.arccos(np.clip(-(outward[:, 0] * outward[:, 1]).sum(1), -1, 1))
