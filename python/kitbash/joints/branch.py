"""A branch of the tree as a candidate part: its points, its contact with the rest, and the cues that need no joint."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.frames import CUBE_ROTATIONS, frame_about
from kitbash.geometry.mesh_index import crosses
from kitbash.geometry.transforms import unit
from kitbash.joints.elements import Elements
from kitbash.joints.hierarchy import Hierarchy
from kitbash.joints.moments import TINY, SurfaceMoments
from kitbash.model.mesh import Mesh

EVEN_POINTS = 96
CONTACT_POINTS = 64
TIGHT = 0.004  # of the part's size: a point this much farther from the rest than the nearest has half its weight
LOOSE = 0.03  # the same, for a contact that takes in the clearance round a part
FLUSH = 1e-5  # of the mesh's diagonal: across a smaller gap, the way from one side to the other is not known
SIGHT_LINES = unit(CUBE_ROTATIONS @ np.array([0.8, 0.5, 0.2]))  # 24 directions, well spread


class Points(NamedTuple):
    points: Floats
    normals: Floats


class Seam(NamedTuple):
    """Pairs of points that face each other across the contact between a part and the rest."""

    own: Points
    rest: Points
    gaps: Floats
    buried: Flags
    areas: Floats

    def rows(self, rows: Ints) -> Seam:
        own = Points(self.own.points[rows], self.own.normals[rows])
        rest = Points(self.rest.points[rows], self.rest.normals[rows])
        return Seam(own, rest, self.gaps[rows], self.buried[rows], self.areas[rows])

    @property
    def partings(self) -> Floats:
        """The direction in which each of the part's points would leave the rest."""
        across = unit(self.own.points - self.rest.points)
        facing = unit(self.rest.normals - self.own.normals)
        return np.where(((self.gaps > FLUSH) & ~self.buried)[:, None], across, facing)


def draw_rows(weights: Floats, count: int) -> Ints:
    """`count` rows, as often as their weights ask, with no chance in it."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(count) + 0.5) / count * totals[-1])


@dataclass(frozen=True, eq=False)
class TreeBranch:
    """Flags over the elements. The head is the rigid part that the joint would hold; all that moves rides on it."""

    elements: Elements
    head: Flags
    moving: Flags
    parent: Flags
    setting: dict[str, float]  # the cues of its place in the tree

    @staticmethod
    def of(hierarchy: Hierarchy, group: int, jointed: Collection[int]) -> TreeBranch:
        """`jointed` are the groups below `group` that have joints of their own."""
        labels = hierarchy.groups.labels
        moving = hierarchy.below[group]
        head = moving & ~hierarchy.below[list(jointed)].any(0)
        parent = labels == hierarchy.parent(group)
        return TreeBranch(hierarchy.groups.elements, head[labels], moving[labels], parent, hierarchy.setting(group))

    @cached_property
    def head_mesh(self) -> Mesh:
        return self.elements.mesh(self.head)

    @cached_property
    def mesh(self) -> Mesh:
        return self.head_mesh if (self.head == self.moving).all() else self.elements.mesh(self.moving)

    @cached_property
    def rest(self) -> Mesh:
        return self.elements.mesh(~self.moving)

    @cached_property
    def frame(self) -> Floats:
        return self.elements.frame_of(self.head)

    @cached_property
    def extents(self) -> Floats:
        """Of the head, in its own frame."""
        return np.ptp(self.head_mesh.bounds_in(self.frame), axis=0)

    @cached_property
    def size(self) -> float:
        return float(np.linalg.norm(self.extents))

    @cached_property
    def centre(self) -> Floats:
        return self.head_mesh.centroid

    @cached_property
    def rest_centre(self) -> Floats:
        return self._centre_of(~self.moving)

    @cached_property
    def parent_centre(self) -> Floats:
        return self._centre_of(self.parent)

    @cached_property
    def even(self) -> Points:
        """Points of all that moves, by area, but for those that are buried in the rest."""
        samples = self.elements.samples
        contacts = self.elements.contacts
        weights = samples.areas * self.moving[samples.elements]
        weights[contacts.samples[(contacts.depths > FLUSH) & ~self.moving[contacts.others]]] *= 1e-3
        return self._drawn(weights)

    @cached_property
    def detail(self) -> Points:
        """Points of all that moves, of which small pieces such as handles have more than their share."""
        return self._drawn(self.moving[self.elements.samples.elements] * 1.0)

    @cached_property
    def parent_points(self) -> Floats:
        return self._drawn(self.parent[self.elements.samples.elements] * 1.0).points

    @cached_property
    def seam(self) -> Seam:
        samples = self.elements.samples
        contacts = self.elements.contacts
        is_own = self.moving[samples.elements[contacts.samples]]
        rows = np.flatnonzero(is_own != self.moving[contacts.others])
        sampled = np.stack([samples.points[contacts.samples[rows]], samples.normals[contacts.samples[rows]]])
        facing = np.stack([contacts.closest[rows], contacts.normals[rows]])
        own = Points(*np.where(is_own[rows, None], sampled, facing))
        rest = Points(*np.where(is_own[rows, None], facing, sampled))
        areas = samples.areas[contacts.samples[rows]]
        return Seam(own, rest, contacts.gaps[rows], contacts.depths[rows] > FLUSH, areas)

    @cached_property
    def tight(self) -> Seam:
        return self.seam.rows(draw_rows(self._closeness(TIGHT), CONTACT_POINTS))

    @cached_property
    def loose(self) -> Seam:
        return self.seam.rows(draw_rows(self._closeness(LOOSE) * self.seam.areas, CONTACT_POINTS))

    @cached_property
    def surfaces(self) -> SurfaceMoments:
        """Of the head, the tight contact and the loose one."""
        head = self.elements.moments.sums[self.head].sum(0, keepdims=True)
        sides = [self.tight.own, self.tight.rest, self.loose.own, self.loose.rest]
        points, normals = np.concatenate(sides, axis=1)
        labels = np.repeat([0, 1], 2 * CONTACT_POINTS)
        return SurfaceMoments(
            np.concatenate([head, SurfaceMoments.of(points, normals, np.ones(len(labels)), labels, 2).sums])
        )

    def hidden(self, directions: Floats) -> Floats:
        """For each of `directions` (n, 3), the share of the part from which the rest lies that way."""
        points = self.even.points[::3, None]
        inward = 0.01 * (self.centre - points)  # so that a face on the rest's own is not hidden by it
        return crosses(self.rest.index, points + inward, points + 2 * directions).mean(0)

    @cached_property
    def outward(self) -> Floats:
        """The mean direction in which the part is seen."""
        return (1 - self._hidden_all_round) @ SIGHT_LINES / len(SIGHT_LINES)

    @cached_property
    def cues(self) -> dict[str, float]:
        elements = self.elements
        seam = self.seam
        area = elements.areas[self.moving].sum()
        head_area = elements.areas[self.head].sum()
        thin, middle, long = np.sort(self.extents) + TINY
        cues = {
            "nodes": elements.are_nodes,
            "size": self.size,
            "branch_size": self.mesh.diagonal / self.size,
            "area": area / elements.areas.sum(),
            "head_share": head_area / area,
            "parent_area": head_area / elements.areas[self.parent].sum(),
            "parent_share": elements.areas[self.parent].sum() / elements.areas[~self.moving].sum(),
            "density": head_area / self.size**2,
            "pieces": self.head[elements.of_pieces].sum(),
            "thin": thin / middle,
            "slender": middle / long,
            "thin_up": abs(self.frame[self.extents.argmin(), 2]),
            "long_up": abs(self.frame[self.extents.argmax(), 2]),
            "square_to_mesh": np.abs(self.frame).max(1).min(),
            "foot": (self.mesh.bounds[0, 2] - self.rest.bounds[0, 2]) / self.size,
            "top": (self.mesh.bounds[1, 2] - self.rest.bounds[1, 2]) / self.size,
            "gap": seam.gaps.min() / self.size,
            "tight_area": self._closeness(TIGHT) @ seam.areas / head_area,
            "loose_area": self._closeness(LOOSE) @ seam.areas / head_area,
            "buried_area": seam.buried @ seam.areas / head_area,
            "tight_buried": self.tight.buried.mean(),
            "tight_flush": (self.tight.gaps < FLUSH).mean(),
            "loose_gap": np.median(self.loose.gaps) / self.size,
            "tight_one_sided": np.linalg.norm(self.tight.partings.mean(0)),
            "loose_one_sided": np.linalg.norm(self.loose.partings.mean(0)),
            "resting": self.loose.partings[:, 2].mean(),
            "hidden": self._hidden_all_round.mean(),
            "seen_one_way": np.linalg.norm(self.outward),
            "seen_from_above": self.outward[2],
        }
        surfaces = self.surfaces
        for row, name in enumerate(("head", "tight", "loose")):
            cues[f"{name}_freest"] = surfaces.freest_turn.slips[row, 0]
            cues[f"{name}_length"] = surfaces.spreads[row, 2] / self.size
            cues[f"{name}_width"] = surfaces.spreads[row, 1] / self.size
        return cues

    def section_axes(self, axis: Floats) -> Floats:
        """Two unit vectors (2, 3) across `axis`, along which the head's section has a small box: the longer first."""
        hints = np.concatenate([self.frame, np.eye(3)])
        hints = hints - np.outer(hints @ axis, axis)
        firsts = unit(np.concatenate([hints[np.linalg.norm(hints, axis=1) > 0.5], frame_about(axis)[:1]]))
        pairs = np.stack([firsts, firsts @ np.cross(axis, np.eye(3))], axis=1)
        extents = np.ptp(pairs @ self.outline.T, axis=2)
        best = (extents.prod(1) * (1 + 0.01 * np.arange(len(pairs)))).argmin()
        return pairs[best, np.argsort(-extents[best], kind="stable")]

    @cached_property
    def outline(self) -> Floats:
        """The head's outermost vertices, which stand for its hull."""
        vertices = self.head_mesh.vertices
        directions = np.concatenate([SIGHT_LINES @ self.frame, self.frame, -self.frame, np.eye(3), -np.eye(3)])
        return vertices[(directions @ vertices.T).argmax(1)]

    @cached_property
    def _hidden_all_round(self) -> Floats:
        return self.hidden(SIGHT_LINES)

    def _closeness(self, width: float) -> Floats:
        return 1 / (1 + ((self.seam.gaps - self.seam.gaps.min()) / (width * self.size)) ** 4)

    def _centre_of(self, chosen: Flags) -> Floats:
        return np.average(self.elements.moments.centres[chosen], 0, self.elements.areas[chosen])

    def _drawn(self, weights: Floats) -> Points:
        rows = draw_rows(weights, EVEN_POINTS)
        return Points(self.elements.samples.points[rows], self.elements.samples.normals[rows])
