"""What a part's source says about where it belongs: its surroundings over the whole motion."""

from __future__ import annotations

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from kitbash.attachment.panel import Panel, find_panel
from kitbash.attachment.solver import Field, solve
from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Floats
from kitbash.geometry.mesh_index import crosses
from kitbash.geometry.transforms import affine, apply
from kitbash.model.closed import closed_values, spins
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart

POSES = 5  # as in the paper
POINTS = 640  # of the field, over all poses; half are of the closed pose, which says the most
POOL = 1500  # surface samples that each pose's points are drawn from
REACH = 0.1  # diagonals; a point's chance to be drawn falls off with its distance from the parent on this scale
FAR_CHANCE = 0.15  # and never below this, since far points fix the size and the rotation
WIDTH, WIDTH_GROWTH = 0.015, 0.15  # Welsch width in diagonals, and its growth with distance: a far point says less
SEGMENTS = 96  # for each of three poses, and as many along the motion, to count crossings with
STEPS = 16  # chords that follow a point through the motion


class Exemplar:
    """A part against its source's parent. The field's frame is the source's, with the closed part at unit size."""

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
        frame = self.parent.frame
        shut = self.part.joint.motion(self.closed)
        box = self.part.surface.bounds_in(frame @ shut[:3, :3]) + frame @ shut[:3, 3]
        self.diagonal = float(np.linalg.norm(box[1] - box[0]))
        self.sides = np.maximum(box[1] - box[0], 0.02 * self.diagonal)
        self.centre = box.mean(0) @ frame
        self.to_field = affine(np.eye(3) / self.diagonal, -self.centre / self.diagonal)  # from the source's frame
        self.from_field = np.linalg.inv(self.to_field)

    @cached_property
    def panel(self) -> Panel | None:
        """How the part closes an opening of its source's parent, if it does."""
        return find_panel(self.part, self.closed, self.parent)

    @cached_property
    def claim(self) -> Floats:
        """Takes the unit cube about the origin to the room that the closed part takes, in the source's frame."""
        return self.panel.claim if self.panel else affine(self.parent.frame.T * self.sides, self.centre)

    @cached_property
    def field(self) -> Field:
        return self.sampled_field(POSES, POINTS)

    def motions(self, count: int) -> Floats:
        """The part's motions (count, 4, 4) from its closed pose to its widest."""
        limits = self.part.joint.limits
        widest = limits[np.arange(len(limits)), np.abs(limits - self.closed[:, None]).argmax(1)]
        for index, freedom in enumerate(self.part.joint.freedoms):
            if spins(freedom):
                widest[index] = self.closed[index] + 2 * np.pi * (count - 1) / count
        return self.part.joint.motion(np.linspace(self.closed, widest, count))

    def sampled_field(self, poses: int, count: int) -> Field:
        """The vector distance field at about `count` points over `poses` poses, the closed one first."""
        rng = np.random.default_rng(0)
        poses = poses if self.part.joint.freedoms else 1
        pool = apply(self.motions(poses), self.part.surface.sample(max(POOL, count), rng)[0])
        found = self.parent.index.closest(pool.reshape(-1, 3))
        distances = found.distances.reshape(poses, -1) / self.diagonal
        chance = np.exp((distances.min() - distances) / REACH) + FAR_CHANCE
        order = np.argsort(rng.exponential(size=chance.shape) / chance, axis=1)  # weighted, without replacement
        counts = [count] if poses == 1 else [count // 2] + [count // 2 // (poses - 1)] * (poses - 1)
        labels = np.repeat(np.arange(poses), counts)
        drawn = np.concatenate([order[pose, :number] for pose, number in enumerate(counts)])
        return Field(
            points=apply(self.to_field, pool[labels, drawn]),
            targets=apply(self.to_field, found.points.reshape(pool.shape)[labels, drawn]),
            weights=np.ones(len(labels)),
            widths=WIDTH + WIDTH_GROWTH * distances[labels, drawn],
            poses=labels,
        )

    def energies(self, transforms: Floats, parent: Mesh) -> tuple[Floats, Floats]:
        """The point-to-plane energy and the whole vectors' mismatch of each of `transforms` (n, 4, 4).

        The solver takes similarities, so a stretch is moved into the field first.
        """
        placements, scores = transforms @ self.from_field, np.empty((2, len(transforms)))
        gram = placements[:, :3, :3].swapaxes(1, 2) @ placements[:, :3, :3]
        similar = np.abs(gram / gram[:, :1, :1] - np.eye(3)).max((1, 2)) < 1e-9
        scores[:, similar] = solve(self.field, parent.index, placements[similar], iterations=0)[1:]
        for row in np.flatnonzero(~similar):
            similarity, strain = split_similarity(placements[row])
            scores[:, row] = solve(strained(self.field, strain), parent.index, similarity, iterations=0)[1:]
        return scores[0], scores[1]

    def crossings(self, transforms: Floats, other: Mesh, own_parent: bool = True) -> Floats:
        """The share of short segments of the part and its motion that cross `other`, for each of `transforms`.

        Against the part's `own_parent`, segments that crossed in the source too are not counted.
        """
        ends = apply(transforms[:, None], self._segments)
        crossed = crosses(other.index, ends[:, 0].reshape(-1, 3), ends[:, 1].reshape(-1, 3)).reshape(len(ends), -1)
        return np.maximum(crossed.mean(1) - (self._crossed_in_source if own_parent else 0.0), 0)

    @cached_property
    def _segments(self) -> Floats:
        """Starts and ends (2, n, 3) in the source's frame: chords of the part's triangles, and of its points' paths."""
        rng, surface = np.random.default_rng(0), self.part.surface
        starts, faces = surface.sample(3 * SEGMENTS, rng)
        ends = np.einsum(
            "ij,ijk->ik", rng.dirichlet(np.full(3, 0.5), len(faces)), surface.vertices[surface.faces[faces]]
        )
        motions = self.motions(STEPS + 1)
        at = motions[[0, 0, STEPS // 2]]
        chords = apply(at, np.stack([starts, ends]).reshape(2, 3, -1, 3)).reshape(2, -1, 3)
        paths = apply(motions, starts[: 3 * SEGMENTS // STEPS])
        return np.concatenate([chords, np.stack([paths[:-1], paths[1:]]).reshape(2, -1, 3)], axis=1)

    @cached_property
    def _crossed_in_source(self) -> float:
        return float(crosses(self.parent.index, *self._segments).mean())


_studied: WeakKeyDictionary[KinematicPart, Exemplar] = WeakKeyDictionary()


def exemplar_of(source: KinematicPart) -> Exemplar:
    """The exemplar of `source`, worked out once."""
    if source not in _studied:
        _studied[source] = Exemplar(source)
    return _studied[source]


def require_area(surface: Mesh, what: str) -> None:
    if not surface.areas.any():
        raise KitbashError(f"{what} is empty: all of its triangles are lines or points. Export it as a surface.")


def split_similarity(transform: Floats) -> tuple[Floats, Floats]:
    """An affine `transform` as a similarity (4, 4) after a strain (3, 3) that keeps volume and may mirror."""
    linear = transform[:3, :3]
    left, stretches, right = np.linalg.svd(linear)
    left[:, 2] *= np.sign(np.linalg.det(linear))
    similar = left @ right * np.cbrt(stretches.prod())
    return affine(similar, transform[:3, 3]), np.linalg.solve(similar, linear)


def strained(field: Field, strain: Floats) -> Field:
    return Field(field.points @ strain.T, field.targets @ strain.T, field.weights, field.widths, field.poses)


def thinned(field: Field, count: int) -> Field:
    """`count` of the field's points, spread over its poses and solved as one."""
    kept = np.linspace(0, len(field.points) - 1, count).astype(int)
    return Field(field.points[kept], field.targets[kept], field.weights[kept], field.widths[kept], np.zeros(count, int))
