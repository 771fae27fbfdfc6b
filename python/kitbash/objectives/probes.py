"""Small stand-ins for a part's mesh, in its source's frame. Each is made once and kept as long as the part."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.memo import memoized
from kitbash.model.closed import closed_values
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart

CHORD = 0.12  # of the mesh's diagonal: long enough to meet a thin wall, short enough to say how deep it is in
DIRECTIONS = 200  # of the extreme points; a ball's then lie within 1% of its radius of its hull


@memoized
def chords(mesh: Mesh, count: int) -> Floats:
    """Short pieces of the triangles' edges, (count, 2, 3). Two surfaces meet only where an edge crosses a face."""
    starts = mesh.triangles.reshape(-1, 3)
    edges = np.roll(mesh.triangles, 1, axis=1).reshape(-1, 3) - starts
    lengths = np.linalg.norm(edges, axis=1)
    shares = np.minimum(CHORD * mesh.diagonal / np.maximum(lengths, np.finfo(float).eps), 1)
    total, rng = np.cumsum(lengths**2 * shares), np.random.default_rng(0)  # the many short edges of a knob count little
    chosen = np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])
    middles = np.clip(rng.random(count), shares[chosen] / 2, 1 - shares[chosen] / 2)
    along = middles[:, None] + shares[chosen, None] * [-0.5, 0.5]
    return starts[chosen, None] + along[..., None] * edges[chosen, None]


@memoized
def extremes(mesh: Mesh) -> Floats:
    """The vertices that lie farthest out in some direction, (n, 3)."""
    directions = np.random.default_rng(0).standard_normal((DIRECTIONS, 3))
    return mesh.vertices[np.unique([(mesh.vertices @ direction).argmax() for direction in directions])]


@memoized
def closed_shares(source: KinematicPart) -> Floats:
    """How far through its range each of the part's freedoms is when closed, which no placement changes."""
    low, high = source.part.joint.limits.T
    values = np.clip(0.0, low, high) if source.exemplar is None else closed_values(source.part, source.exemplar)
    return (values - low) / np.where(high > low, high - low, 1)
