"""A part against its source's parent, and the vector distance field (VDF) between them over the part's motion."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from kitbash import _core
from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Floats
from kitbash.geometry.mesh_index import bvh_of
from kitbash.geometry.native import call, packed
from kitbash.geometry.transforms import affine, apply, split_similarity
from kitbash.memo import memoized
from kitbash.model.closed import closed_values, spins
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart
from kitbash.placement.vdf.solver import Field, solve

POSES = 5  # as in the paper
POINTS = 640  # of the field, over all poses; half are of the closed pose, which says the most
NEAR = 0.1  # part diagonals: points this near the parent are drawn most often, but far ones fix the size and rotation
WIDTH, WIDTH_GROWTH = 0.015, 0.15  # Welsch width in diagonals, and its growth with distance: a far point says less
EXACT = 0.05  # a field whose mismatch is less has found the very socket that it came from; a parent may have twice this
THINNEST_BOX = 0.3  # of the middle side: a door takes more room than its thickness, so that no sibling hides behind it


class Exemplar:
    """What a part's source shows of how it attaches. The field's frame has the closed part centred, at unit size."""

    def __init__(self, source: KinematicPart) -> None:
        if source.exemplar is None:
            raise KitbashError(
                f"{source.file}: part {source.part.name!r} is the root of its asset, so nothing shows how it attaches."
                " Take a part that has a parent there, or give this one a `transform`."
            )
        self.part, self.parent = source.part, source.exemplar
        require_area(self.part.surface, f"{source.file}: part {self.part.name!r}")
        require_area(self.parent, f"{source.file}: the parent of {self.part.name!r}")
        self.closed = closed_values(self.part, self.parent)
        self.shut = self.part.joint.motion(self.closed)
        frame = self.parent.frame
        bounds = self.part.surface.bounds_in(frame @ self.shut[:3, :3]) + frame @ self.shut[:3, 3]
        self.sides, self.centre = bounds[1] - bounds[0], bounds.mean(0) @ frame
        self.diagonal = float(np.linalg.norm(self.sides))
        # Drawers are stacked, so what slides gets no more height than it has.
        padded = np.median(self.sides) * np.array([1, 1, self.part.joint.type != "prismatic"])
        thinnest = THINNEST_BOX * np.maximum(padded, NEAR * self.diagonal)
        self.box = affine(frame.T * np.maximum(self.sides, thinnest), self.centre)
        self.to_field = affine(np.eye(3) / self.diagonal, -self.centre / self.diagonal)  # from the source's frame
        self.from_field = np.linalg.inv(self.to_field)

    def motions(self, count: int) -> Floats:
        """The part's motions (count, 4, 4) from its closed pose to its widest."""
        limits = self.part.joint.limits
        widest = limits[np.arange(len(limits)), np.abs(limits - self.closed[:, None]).argmax(1)]
        for index, freedom in enumerate(self.part.joint.freedoms):
            if spins(freedom):
                widest[index] = self.closed[index] + 2 * np.pi * (count - 1) / count
        return self.part.joint.motion(np.linspace(self.closed, widest, count))

    @cached_property
    def landmarks(self) -> Floats:
        """The centre of the closed part, and where it is on average as the part moves, (2, 3)."""
        path = apply(self.motions(POSES) @ np.linalg.inv(self.shut), self.centre)
        return np.array([self.centre, path.mean(0)])

    @cached_property
    def front(self) -> Floats:
        """The middle of the side of its box that the part opens to; its centre if it only spins."""
        step = apply(self.motions(4 * POSES)[1] @ np.linalg.inv(self.shut), self.centre) - self.centre
        travel = self.parent.frame @ step * (not all(map(spins, self.part.joint.freedoms)))
        return apply(self.box, np.sign(travel) * (np.arange(3) == np.abs(travel).argmax()) / 2)

    @cached_property
    def spins(self) -> bool:
        """Whether it turns right round, so that no angle about its axis is better than another."""
        return any(map(spins, self.part.joint.freedoms))

    @cached_property
    def axis(self) -> Floats:
        """Of its first turning freedom, or else its first; for a fixed part, the way from its contact to its centre."""
        if freedoms := self.part.joint.freedoms:
            return min(freedoms, key=lambda freedom: freedom.slides).axis
        away = self.parent.frame @ (self.centre - self.contact)
        return self.parent.frame[np.abs(away).argmax()]

    @cached_property
    def contact(self) -> Floats:
        """The middle of the parent's surface where the part comes nearest to it, over its whole motion."""
        gaps = np.linalg.norm(self.field.points - self.field.targets, axis=1)
        nearest = apply(self.from_field, self.field.targets[gaps <= np.quantile(gaps, 2 * NEAR)]) @ self.parent.frame.T
        return np.quantile(nearest, [NEAR / 2, 1 - NEAR / 2], axis=0).mean(0) @ self.parent.frame

    @cached_property
    def pivot(self) -> Floats:
        """The point of its axis that is nearest to `contact`; that itself, if it does not turn."""
        origin = next((freedom.origin for freedom in self.part.joint.freedoms if not freedom.slides), self.contact)
        return origin + self.axis * (self.axis @ (self.contact - origin))

    @cached_property
    def surroundings(self) -> tuple[Floats, Floats]:
        """Points in and around the closed part's box, and their distances from the parent in part diagonals."""
        cube = np.random.default_rng(0).uniform(-0.5, 0.5, (POINTS // 4, 3))
        points = self.centre + cube * (self.sides + self.diagonal / 2) @ self.parent.frame
        return points, self.parent.index.closest(points).distances / self.diagonal

    @cached_property
    def field(self) -> Field:
        return self.sampled_field(POSES, POINTS)

    def sampled_field(self, poses: int, count: int) -> Field:
        """The VDF (Eq. 6) at about `count` points over `poses` poses, the closed one first."""
        rng = np.random.default_rng(0)
        poses = poses if self.part.joint.freedoms else 1
        pool = apply(self.motions(poses), self.part.surface.sample(2 * count, rng)[0])
        found = self.parent.index.closest(pool)
        distances = found.distances / self.diagonal
        chance = np.exp((distances.min() - distances) / NEAR) + NEAR
        order = np.argsort(rng.exponential(size=chance.shape) / chance, axis=1)  # weighted, without replacement
        counts = [count] if poses == 1 else [count // 2] + [count // 2 // (poses - 1)] * (poses - 1)
        labels = np.repeat(np.arange(poses), counts)
        drawn = np.concatenate([order[pose, :number] for pose, number in enumerate(counts)])
        return Field(
            points=apply(self.to_field, pool[labels, drawn]),
            targets=apply(self.to_field, found.points[labels, drawn]),
            weights=np.ones(len(labels)),
            widths=WIDTH + WIDTH_GROWTH * distances[labels, drawn],
            poses=labels,
        )

    def energies(self, transforms: Floats, parent: Mesh) -> tuple[Floats, Floats]:
        """The robust energy (Eq. 7) and the whole vectors' mismatch of each of `transforms` (n, 4, 4) on `parent`."""
        placements, scores = transforms @ self.from_field, np.empty((2, len(transforms)))
        gram = placements[:, :3, :3].swapaxes(1, 2) @ placements[:, :3, :3]
        similar = np.abs(gram / gram[:, :1, :1] - np.eye(3)).max((1, 2)) < 1e-9
        scores[:, similar] = solve(self.field, parent.index, placements[similar], iterations=0)[1:]
        for row in np.flatnonzero(~similar):  # the solver takes similarities, so a stretch goes into the field
            similarity, strain = split_similarity(placements[row])
            scores[:, row] = solve(self.field.strained(strain), parent.index, similarity, iterations=0)[1:]
        return scores[0], scores[1]

    def crossings(self, transforms: Floats, other: Mesh) -> Floats:
        """The share (n,) of short segments of the part and its motion that cross `other`, under each transform."""
        placed, segments = packed(transforms, "transforms"), packed(self._segments, "segments")
        return call(_core.crossing_shares, bvh_of(other.index), placed, segments)

    @cached_property
    def source_crossings(self) -> float:
        return float(self.crossings(np.eye(4)[None], self.parent)[0])

    @cached_property
    def _segments(self) -> Floats:
        """Starts and ends (2, n, 3) in the source's frame: chords of the part's triangles, and of its points' paths."""
        rng, surface, motions = np.random.default_rng(0), self.part.surface, self.motions(3 * POSES + 1)
        starts, faces = surface.sample(POINTS // 6 * 3, rng)
        weights = rng.dirichlet(np.full(3, 0.5), len(faces))
        ends = np.einsum("ij,ijk->ik", weights, surface.vertices[surface.faces[faces]])
        chords = apply(motions[[0, 0, len(motions) // 2]], np.stack([starts, ends]).reshape(2, 3, -1, 3))
        paths = apply(motions, starts[: len(starts) // len(motions)])
        return np.concatenate([chords.reshape(2, -1, 3), np.stack([paths[:-1], paths[1:]]).reshape(2, -1, 3)], axis=1)


@memoized
def exemplar_of(source: KinematicPart) -> Exemplar:
    return Exemplar(source)


def require_area(surface: Mesh, what: str) -> None:
    if not surface.areas.any():
        raise KitbashError(f"{what} is empty: all of its triangles are lines or points. Export it as a surface.")
