"""Convex pieces for each part. A simulator takes the hull of a mesh, which would fill a cabinet."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash import _core
from kitbash.formats.physics.coacd import coacd_pieces
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import dominant_frame
from kitbash.geometry.native import call, packed
from kitbash.geometry.transforms import affine, apply
from kitbash.model.mesh import Mesh

# As shares of the object's diagonal, unless they say otherwise:
TOLERANCE = 0.01  # of the part's diagonal: how far a piece may reach into empty space. A handle's gap stays open.
FINEST = 0.004  # the least tolerance, which keeps a knob from taking as many pieces as a carcass
THICKNESS = 0.002  # given to a sheet
DEEPEST = 0.04  # half the thickest panel: in a part that holds others, a deeper enclosed space is a compartment
SQUARE = 2e-5  # of its longest side: how far a piece's corners may be from those of the box that stands for it
MOST_CUTS = 96  # for a part as large as the object; smaller ones get fewer
FEWEST_CUTS = 12


@dataclass(frozen=True, eq=False)
class Piece:
    """A convex collider in the world frame at zero, with outward faces."""

    mesh: Mesh
    frame: Floats  # the dominant frame of its part

    @cached_property
    def box(self) -> tuple[Floats, Floats] | None:
        """Its pose (4, 4) and its sides (3,), if it is a box."""
        low, high = self.mesh.bounds_in(self.frame)
        about = self.mesh.vertices @ self.frame.T - (low + high) / 2
        at_corner = (np.abs(about) >= (high - low) / 2 - SQUARE * (high - low).max()).all(1)
        if len({tuple(octant) for octant in (about[at_corner] > 0).tolist()}) < 8:
            return None
        return affine(self.frame.T, (low + high) / 2 @ self.frame), high - low


class Collider:
    """The pieces of one part's `surface`, in an object whose diagonal is `size`. They can still be shaved."""

    def __init__(self, surface: Mesh, size: float, method: str = "pieces", holds_parts: bool = False) -> None:
        # Not `surface.frame`, which stays level when it nearly fits: walls are found only if they are square to this.
        frame = dominant_frame(surface.area_vectors, surface.areas, level=False)
        self.to_world = affine(frame.T, surface.bounds.mean(0))
        self.from_world = np.linalg.inv(self.to_world)
        vertices = apply(self.from_world, surface.vertices)
        self.bounds = np.array([(column.min(), column.max()) for column in vertices.T]).T  # in its own frame
        diagonal = float(np.linalg.norm(self.bounds[1] - self.bounds[0]))
        tolerance, thickness = max(TOLERANCE * diagonal, FINEST * size), THICKNESS * size
        cuts = 0 if method == "hull" else int(np.clip(1.5 * MOST_CUTS * diagonal / size, FEWEST_CUTS, MOST_CUTS))
        faces = np.asarray(surface.faces, np.int32)
        deepest = DEEPEST * size if holds_parts else np.inf
        self.native = call(_core.decompose, packed(vertices, "vertices"), faces, tolerance, thickness, deepest, cuts)
        if method == "coacd" and len(self.native) > 1:
            self.native = _core.ConvexPieces(coacd_pieces(vertices, surface.faces), thickness)

    def pieces(self) -> tuple[Piece, ...]:
        frame = self.to_world[:3, :3].T
        return tuple(Piece(Mesh(apply(self.to_world, v), faces), frame) for v, faces in self.native.meshes())
