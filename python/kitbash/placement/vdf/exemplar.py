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
WIDTH = 0.015  # part diagonals: the Welsch width of a point that touches the parent
WIDTH_GROWTH = 0.15  # of that width with a point's distance from the parent: a far point says less
EXACT = 0.05  # a field whose mismatch is less has found the very socket that it came from; a parent may have twice this
THINNEST_BOX = 0.3  # of the middle side: a door takes more room than its thickness, so that no sibling hides behind it
CONTACT_SHARE = 0.2  # of the field's points: the nearest ones, which show where the part meets its parent
OUTLIERS = 0.05  # share of those that is ignored at each end of each axis
AJAR = 1 / 19  # of the way from closed to widest: so little that a door still moves straight out
CHORDS = 106  # across the part's triangles, in each of three batches, that test for crossing
PATH_POSES = 16  # along the paths of the part's points, which are tested for crossing too


class Exemplar:
    """What a part's source shows of how it attaches. The field's frame has the closed part centred, at unit size."""

    def __init__(self, source: KinematicPart) -> None:
        if source.exemplar is None:
            raise KitbashError(
                f"{source.file}: part {source.part.name!r} is the root of its asset, so nothing shows how it attaches."
                " Take a part that has a parent there, or add `--children` to stand the whole asset on a deck."
            )
        self.part = source.part
        self.parent = source.exemplar
        require_area(self.part.surface, f"{source.file}: part {self.part.name!r}")
        require_area(self.parent, f"{source.file}: the parent of {self.part.name!r}")
        self.closed = closed_values(self.part, self.parent)
        self.shut = self.part.joint.motion(self.closed)

        frame = self.parent.frame
        bounds = self.part.surface.bounds_in(frame @ self.shut[:3, :3]) + frame @ self.shut[:3, 3]
        self.sides = bounds[1] - bounds[0]
        self.centre = bounds.mean(0) @ frame
        self.diagonal = float(np.linalg.norm(self.sides))

        # Drawers are stacked, so what slides gets no more height than it has.
        padded_axes = np.array([True, True, self.part.joint.type != "prismatic"])
        least_sides = THINNEST_BOX * np.maximum(np.median(self.sides) * padded_axes, NEAR * self.diagonal)
        self.box = affine(frame.T * np.maximum(self.sides, least_sides), self.centre)
        self.to_field = affine(np.eye(3) / self.diagonal, -self.centre / self.diagonal)  # from the source's frame
        self.from_field = np.linalg.inv(self.to_field)

    def sweep(self, count: int) -> Floats:
        """The part's motions (count, 4, 4) in even steps over its whole range, ending at its widest."""
        return self.part.joint.motion(np.linspace(*self._range(count), count))

    def motions(self, count: int) -> Floats:
        """The poses (count, 4, 4) at which the energy is sampled: the closed one, then others over the whole range."""
        if count == 1:
            return self.shut[None]
        first, _ = self._range(count)
        if np.array_equal(first, self.closed):
            return self.sweep(count)
        return np.concatenate([self.shut[None], self.sweep(count - 1)])

    def centre_path(self, count: int) -> Floats:
        """Where the centre of the closed part's box goes over the whole range, (count, 3)."""
        return apply(self.sweep(count) @ np.linalg.inv(self.shut), self.centre)

    def _range(self, count: int) -> tuple[Floats, Floats]:
        """The joint's values at the limits nearer to and farther from closed. A full turn stops one step short."""
        limits = self.part.joint.limits
        rows = np.arange(len(limits))
        farther_end = np.abs(limits - self.closed[:, None]).argmax(1)
        spinning = np.array([spins(freedom) for freedom in self.part.joint.freedoms], bool)
        nearer = np.where(spinning, self.closed, limits[rows, 1 - farther_end])
        farther = np.where(spinning, self.closed + 2 * np.pi * (count - 1) / count, limits[rows, farther_end])
        return nearer, farther

    @cached_property
    def landmarks(self) -> Floats:
        """The centre of the closed part, and where it is on average as the part moves, (2, 3)."""
        return np.array([self.centre, self.centre_path(POSES).mean(0)])

    @cached_property
    def front(self) -> Floats:
        """The middle of the side of its box that the part opens to; its centre if it only spins."""
        if all(map(spins, self.part.joint.freedoms)):
            return self.centre
        _, widest = self._range(POSES)
        ajar = self.part.joint.motion(self.closed + AJAR * (widest - self.closed))
        travel = self.parent.frame @ (apply(ajar @ np.linalg.inv(self.shut), self.centre) - self.centre)
        main_axis = np.arange(3) == np.abs(travel).argmax()
        return apply(self.box, np.sign(travel) * main_axis / 2)

    @cached_property
    def spins(self) -> bool:
        """Whether it turns right round, so that no angle about its axis is better than another."""
        return any(map(spins, self.part.joint.freedoms))

    @cached_property
    def turns(self) -> bool:
        return any(not freedom.slides for freedom in self.part.joint.freedoms)

    @cached_property
    def axis(self) -> Floats:
        """Of its first turning freedom, or else its first; for a fixed part, the way from its contact to its centre."""
        if freedoms := self.part.joint.freedoms:
            return min(freedoms, key=lambda freedom: freedom.slides).axis
        away = self.parent.frame @ (self.centre - self.contact)
        return self.parent.frame[np.abs(away).argmax()]

    @cached_property
    def contact_points(self) -> Floats:
        """Points (n, 3) of the parent's surface where the part comes nearest to it, over its whole motion."""
        gaps = np.linalg.norm(self.field.points - self.field.targets, axis=1)
        return apply(self.from_field, self.field.targets[gaps <= np.quantile(gaps, CONTACT_SHARE)])

    @cached_property
    def contact(self) -> Floats:
        """The middle of the `contact_points`."""
        bounds = np.quantile(self.contact_points @ self.parent.frame.T, [OUTLIERS, 1 - OUTLIERS], axis=0)
        return bounds.mean(0) @ self.parent.frame

    @cached_property
    def pivot(self) -> Floats:
        """The point of its axis that is nearest to `contact`; that itself, if it does not turn."""
        origin = next((freedom.origin for freedom in self.part.joint.freedoms if not freedom.slides), self.contact)
        return origin + self.axis * (self.axis @ (self.contact - origin))

    @cached_property
    def field(self) -> Field:
        return self.sampled_field(POSES, POINTS)

    def sampled_field(self, poses: int, count: int) -> Field:
        """The VDF (Eq. 6) at about `count` points over `poses` poses, the closed one first."""
        rng = np.random.default_rng(0)
        if not self.part.joint.freedoms:
            poses = 1
        samples, _ = self.part.surface.sample(2 * count, rng)
        pool = apply(self.motions(poses), samples)
        closest = self.parent.index.closest(pool)
        distances = closest.distances / self.diagonal

        # Sorting exponential variates over their chances draws by those chances, without replacement.
        chances = np.exp((distances.min() - distances) / NEAR) + NEAR
        order = np.argsort(rng.exponential(size=chances.shape) / chances, axis=1)
        counts = [count] if poses == 1 else [count // 2] + [count // 2 // (poses - 1)] * (poses - 1)
        pose_of_point = np.repeat(np.arange(poses), counts)
        drawn = np.concatenate([order[pose, :number] for pose, number in enumerate(counts)])
        return Field(
            points=apply(self.to_field, pool[pose_of_point, drawn]),
            targets=apply(self.to_field, closest.points[pose_of_point, drawn]),
            weights=np.ones(len(drawn)),
            widths=WIDTH + WIDTH_GROWTH * distances[pose_of_point, drawn],
            poses=pose_of_point,
        )

    def energies(self, transforms: Floats, parent: Mesh) -> tuple[Floats, Floats]:
        """The robust energy (Eq. 7) and the whole vectors' mismatch of each of `transforms` (n, 4, 4) on `parent`."""
        placements = transforms @ self.from_field
        gram = placements[:, :3, :3].swapaxes(1, 2) @ placements[:, :3, :3]
        is_similarity = np.abs(gram / gram[:, :1, :1] - np.eye(3)).max((1, 2)) < 1e-9
        scores = np.empty((2, len(transforms)))
        scores[:, is_similarity] = solve(self.field, parent.index, placements[is_similarity], iterations=0)[1:]
        for row in np.flatnonzero(~is_similarity):  # the solver takes similarities, so a stretch goes into the field
            similarity, strain = split_similarity(placements[row])
            scores[:, row] = solve(self.field.strained(strain), parent.index, similarity, iterations=0)[1:]
        return scores[0], scores[1]

    def crossings(self, transforms: Floats, other: Mesh) -> Floats:
        """The share (n,) of short segments of the part and its motion that cross `other`, under each transform."""
        return crossing_shares(self.segments, transforms, other)

    @cached_property
    def source_crossings(self) -> float:
        return float(self.crossings(np.eye(4)[None], self.parent)[0])

    @cached_property
    def segments(self) -> Floats:
        """Starts and ends (2, n, 3) in the source's frame, in four batches.

        Two are `CHORDS` of the closed part's triangles, one is of the part in mid range, and the last of its paths.
        """
        rng = np.random.default_rng(0)
        surface = self.part.surface
        sweep = self.sweep(PATH_POSES)
        starts, faces = surface.sample(3 * CHORDS, rng)
        corner_weights = rng.dirichlet(np.full(3, 0.5), len(faces))
        ends = np.einsum("ij,ijk->ik", corner_weights, surface.vertices[surface.faces[faces]])
        batch_poses = np.array([self.shut, self.shut, sweep[PATH_POSES // 2]])
        chords = apply(batch_poses, np.stack([starts, ends]).reshape(2, 3, CHORDS, 3))
        paths = apply(sweep, starts[: len(starts) // PATH_POSES])
        steps = np.stack([paths[:-1], paths[1:]])
        return np.concatenate([chords.reshape(2, -1, 3), steps.reshape(2, -1, 3)], axis=1)


@memoized
def exemplar_of(source: KinematicPart) -> Exemplar:
    return Exemplar(source)


def crossing_shares(segments: Floats, transforms: Floats, mesh: Mesh) -> Floats:
    """The share (n,) of `segments` (2, m, 3) that cross `mesh`, under each of `transforms` (n, 4, 4)."""
    arrays = packed(transforms, "transforms"), packed(segments, "segments")
    return call(_core.crossing_shares, bvh_of(mesh.index), *arrays)


def require_area(surface: Mesh, what: str) -> None:
    if not surface.areas.any():
        raise KitbashError(f"{what} is empty: all of its triangles are lines or points. Export it as a surface.")
