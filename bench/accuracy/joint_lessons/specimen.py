"""A jointed object as a list of pieces, and the ways in which it is made rough and given as a static mesh."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.frames import CUBE_ROTATIONS
from kitbash.geometry.mesh_index import crosses
from kitbash.geometry.transforms import about, affine, cross, rotation, translation
from kitbash.joints.branch import SIGHT_LINES
from kitbash.kit.materials import BIRCH
from kitbash.kit.shapes import box
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh

UNIT_CUBE = box((0, 0, 0), (1, 1, 1), BIRCH, bevel=0)


@dataclass(frozen=True, eq=False)
class Specimen:
    """Part 0 is the body, and each other comes after its parent."""

    pieces: list[Mesh]
    owners: Ints  # the part of each piece
    parents: list[int]  # -1 for the body
    freedoms: list[Freedom | None]
    things: Ints | None = None  # for each piece, the thing that an artist could make a node of
    has_limits: bool = True

    @cached_property
    def areas(self) -> Floats:
        return np.array([piece.areas.sum() for piece in self.pieces])

    @cached_property
    def boxes(self) -> Floats:
        return np.array([[piece.vertices.min(0), piece.vertices.max(0)] for piece in self.pieces])

    def bounds_of(self, part: int) -> Floats:
        corners = self.boxes[self.owners == part].reshape(-1, 3)
        return np.array([corners.min(0), corners.max(0)])

    def size_of(self, part: int) -> float:
        return float(np.linalg.norm(np.ptp(self.bounds_of(part), axis=0)))

    def keeping(self, kept: Flags) -> Specimen:
        """Each part keeps at least its largest piece."""
        kept = kept.copy()
        for part in range(len(self.parents)):
            kept[(self.areas * (self.owners == part)).argmax()] = True
        pieces = [piece for piece, keep in zip(self.pieces, kept, strict=True) if keep]
        things = None if self.things is None else self.things[kept]
        return replace(self, pieces=pieces, owners=self.owners[kept], things=things)

    def moved(self, matrices: list[Floats]) -> Specimen:
        """Each part, with its joint, under its own matrix."""
        pieces = [piece.transformed(matrices[owner]) for piece, owner in zip(self.pieces, self.owners, strict=True)]
        freedoms = [freedom and freedom.transformed(matrices[part]) for part, freedom in enumerate(self.freedoms)]
        return replace(self, pieces=pieces, freedoms=freedoms)


def pose_open(specimen: Specimen, rng: Generator) -> Specimen:
    """The object as if it had been modelled with some joints away from zero."""
    matrices = [np.eye(4)]
    freedoms = list(specimen.freedoms)
    for part, freedom in enumerate(specimen.freedoms[1:], 1):
        value = 0.0
        if specimen.has_limits and rng.random() < 0.6:
            low, high = freedom.limits
            value = low + (high - low) * rng.choice([rng.random(), rng.random(), 1.0])
            if not freedom.continuous:
                freedoms[part] = replace(freedom, limits=(low - value, high - value))
        matrices.append(matrices[specimen.parents[part]] @ freedom.motion(value))
    return replace(specimen, freedoms=freedoms).moved(matrices)


def remove_hardware(specimen: Specimen, rng: Generator) -> Specimen:
    """Without the pins, knuckles and rails that artists leave out."""
    kept = np.ones(len(specimen.pieces), bool)
    extents = np.sort(np.ptp(specimen.boxes, axis=1), axis=1)
    for part, freedom in enumerate(specimen.freedoms[1:], 1):
        size = specimen.size_of(part)
        involved = np.isin(specimen.owners, [part, specimen.parents[part]])
        if freedom.slides:
            is_hardware = (extents[:, 1] < 0.06 * size) & (
                np.ptp(specimen.boxes, axis=1) @ abs(freedom.axis) > size / 4
            )
        else:
            offsets = np.linalg.norm(cross(specimen.boxes.mean(1) - freedom.origin, freedom.axis), axis=1)
            is_hardware = (offsets < 0.07 * size) & (extents[:, 1] < rng.uniform(0.06, 0.14) * size)
        kept &= ~(involved & is_hardware)
    return specimen.keeping(kept)


def remove_hidden(specimen: Specimen) -> Specimen:
    """Without the faces that cannot be seen at their middles or near their corners."""
    whole = Mesh.merged(specimen.pieces)
    sights = whole.diagonal * SIGHT_LINES[::2]
    triangles = whole.triangles
    is_hidden = np.ones(len(triangles), bool)
    for weights in (np.ones(3) / 3, *(0.02 + 0.94 * np.eye(3))):
        for sight in sights:
            points = weights @ triangles[is_hidden]
            is_hidden[is_hidden] = crosses(whole.index, points + 1e-4 * sight, points + sight)
    starts = np.cumsum([len(piece.faces) for piece in specimen.pieces])[:-1]
    shown = np.split(~is_hidden & (whole.areas > 0), starts)
    pieces = [
        piece.selected(faces) if faces.any() else piece for piece, faces in zip(specimen.pieces, shown, strict=True)
    ]
    return replace(specimen, pieces=pieces).keeping(np.array([faces.any() for faces in shown]))


def push_together(specimen: Specimen, rng: Generator) -> Specimen:
    """With each part a little too large and out of place, so that it overlaps its neighbours."""
    matrices = [np.eye(4)]
    for part in range(1, len(specimen.parents)):
        grown = about(np.eye(3) * rng.uniform(0.99, 1.04), specimen.bounds_of(part).mean(0))
        matrices.append(translation(rng.normal(size=3) * 0.003 * specimen.size_of(part)) @ grown)
    return specimen.moved(matrices)


def coarsen(specimen: Specimen, rng: Generator) -> Specimen:
    """With the smallest pieces gone, and some small ones made plain boxes."""
    sizes = np.linalg.norm(np.ptp(specimen.boxes, axis=1), axis=1)
    shares = sizes / np.array([specimen.size_of(part) for part in range(len(specimen.parents))])[specimen.owners]
    pieces = list(specimen.pieces)
    for index in np.flatnonzero((shares < 0.25) & (rng.random(len(pieces)) < 0.5)):
        low, high = specimen.boxes[index]
        pieces[index] = UNIT_CUBE.transformed(affine(np.diag(high - low + 1e-3 * sizes[index]), low))
    return replace(specimen, pieces=pieces).keeping(shares > rng.uniform(0.03, 0.12))


def flip_faces(specimen: Specimen, rng: Generator) -> Specimen:
    """With faces wound either way, as where every face is there twice."""
    pieces = []
    for piece in specimen.pieces:
        flipped = rng.random((len(piece.faces), 1)) < 0.5
        pieces.append(Mesh(piece.vertices, np.where(flipped, piece.faces[:, ::-1], piece.faces)))
    return replace(specimen, pieces=pieces)


def turn(specimen: Specimen, rng: Generator) -> Specimen:
    """Turned about the vertical, and now and then laid on its side."""
    linear = rotation([0, 0, 1], rng.uniform(0, 2 * np.pi))
    if rng.random() < 0.04:
        linear = linear @ rng.choice(CUBE_ROTATIONS)
    return specimen.moved([affine(linear)] * len(specimen.parents))


def make_rough(specimen: Specimen, rng: Generator) -> Specimen:
    if rng.random() < 0.7:
        specimen = remove_hardware(specimen, rng)
    if rng.random() < 0.3:
        specimen = remove_hidden(specimen)
    if rng.random() < 0.4:
        specimen = coarsen(specimen, rng)
    if rng.random() < 0.4:
        specimen = push_together(specimen, rng)
    if rng.random() < 0.2:
        specimen = flip_faces(specimen, rng)
    return pose_open(specimen, rng) if rng.random() < 0.5 else specimen


def body_alone(specimen: Specimen) -> Specimen:
    pieces = [piece for piece, owner in zip(specimen.pieces, specimen.owners, strict=True) if owner == 0]
    return Specimen(pieces, np.zeros(len(pieces), int), [-1], [None])


def draw_nodes(specimen: Specimen, rng: Generator, clusters: bool) -> Ints:
    """A node for each piece: one for each part, and a few more that do not move against theirs.

    Those are single pieces of the body; or if `clusters`, neighbouring pieces of any part.
    """
    nodes = specimen.owners.copy()
    centres = specimen.boxes.mean(1)
    for extra in range(rng.integers(4) + (len(specimen.parents) == 1) + clusters * rng.integers(2)):
        part = rng.integers(len(specimen.parents)) if clusters and rng.random() < 0.3 else 0
        members = np.flatnonzero(nodes == part)
        members = np.delete(members, specimen.areas[members].argmax())
        if not len(members):
            continue
        taken = rng.choice(members, 1)
        if specimen.things is not None:
            taken = members[specimen.things[members] == specimen.things[taken]]
        elif clusters:
            nearest = np.argsort(np.linalg.norm(centres[members] - centres[taken], axis=1))
            taken = members[nearest[: rng.integers(1, 2 + len(members) // 3)]]
        nodes[taken] = len(specimen.parents) + extra
    return np.unique(nodes, return_inverse=True)[1]
