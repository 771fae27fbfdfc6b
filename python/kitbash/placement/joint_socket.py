"""A bearing that is known because a part stands in it, or stood there: another part goes joint on joint.

The two axes are made one line. That leaves the way that the part points, its size, and its place along the axis. The
boxes of the two parts rank the first, and the VDF seats the part in the other two.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS
from kitbash.geometry.transforms import about, affine, apply, scale_of, translation
from kitbash.memo import memoized
from kitbash.model.closed import spins
from kitbash.model.joint import Freedom
from kitbash.model.part import KinematicPart
from kitbash.placement.candidate import Candidate
from kitbash.placement.cost import PREFERENCE, crossing_costs
from kitbash.placement.descriptor import Descriptor, describe
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Socket
from kitbash.placement.vdf.exemplar import Exemplar, exemplar_of
from kitbash.placement.vdf.solver import solve

SIZES = np.geomspace(0.75, 1 / 0.75, 7)  # that are tried, as shares of the size that is wanted
UNLIKE = 0.25  # the cost of a unit of log size by which the boxes differ; parts that differ by less are of one set
WRONG_SIZE = 2.0  # for a part that is e times as large or as small as is wanted
SHORT_RANGE = 0.3  # the cost of a part that turns through none of the angles that the old one did
GAP_COST = 10.0  # for each of the part's diagonals that it stands farther from its parent than it, or the old one, did
SLACKS = ((1.0, 1.0), (0.95, 0.95), (0.8, 1.0), (1.0, 0.85))  # shares of the old box, along the axis and across it
FIELD_POINTS = 160  # enough to seat a part whose axis is given
SEATING_STEPS = 8  # of the solver, from starts that are near already
SAME_SEAT = 0.001  # of the part's size: seats that are nearer to each other count once
ONLY_SHIFTS = (False, False, False, True, True, True, False)  # which of the solver's seven directions are free


class Heading(NamedTuple):
    """One way for a part to point, with its joint on the socket's."""

    transform: Floats  # at the size that is wanted, and not yet seated
    cost: float  # of unlike proportions, of a shorter range, and of being tipped over


def joint_socket(part: KinematicPart, size: float | None = None) -> JointSocket:
    """The bearing of `part`, for a part of about `size` metres across: by default, as large as itself."""
    example = exemplar_of(part)
    label = part.part.joint.type + (" that spins" if example.spins else "")
    return JointSocket(example.box, example, label, size or size_of(example))


def size_of(exemplar: Exemplar) -> float:
    """The diagonal of the part's own box."""
    return float(np.linalg.norm(_box_at_rest(exemplar).size))


def shared_range(old: Freedom, new: Freedom) -> tuple[float, float]:
    """The limits of `new`, narrowed to the motion that `old` has on the same axis."""
    if spins(old):
        return new.limits
    direction = 1.0 if old.axis @ new.axis > 0 else -1.0
    old_motion = direction * (np.array(old.limits) - np.clip(0.0, *old.limits))
    low, high = np.sort(old_motion) + np.clip(0.0, *new.limits)
    if spins(new):
        return float(low), float(high)
    return max(float(low), new.limits[0]), min(float(high), new.limits[1])


@dataclass(frozen=True, eq=False)
class JointSocket(Socket):
    box: Floats
    example: Exemplar = field()
    label: str = field()
    size: float = field()  # metres: the diagonal that a part should about have

    def resembles(self, other: Socket) -> bool:
        if not isinstance(other, JointSocket):
            return False
        if self.label != other.label or self.example.part.label != other.example.part.label:
            return False
        own_sides = np.sort(_box_at_rest(self.example).size)
        other_sides = np.sort(_box_at_rest(other.example).size)
        return bool(np.ptp(np.log(own_sides / other_sides)) < UNLIKE)

    def fit(self, request: Request, site: Site) -> list[Candidate]:
        """The VDF settles what the boxes leave open, such as which face is out."""
        seats = self.seats(request, site, best_each_way(self.headings(request), request.exemplar))
        return seats[:1]

    def headings(self, request: Request) -> list[Heading]:
        """The turns of the part's box onto the old one's that keep the axis, the likeliest first."""
        old = self.example
        new = request.exemplar
        old_box = _box_at_rest(old)
        new_box = _box_at_rest(new)
        scale = request.scale or self.size / size_of(new)
        old_lever = (old_box.centre - old.pivot) / size_of(old)
        new_lever = (new_box.centre - new.pivot) / size_of(new)
        headings = []
        for turn in CUBE_ROTATIONS:
            if old_box.axis.any() and abs(turn @ new_box.axis @ old_box.axis) < 0.5:
                continue
            rotation = old_box.frame.T @ turn @ new_box.frame
            side_ratios = (np.abs(turn) @ new_box.size / size_of(new)) / (old_box.size / size_of(old))
            unlike = np.square(np.log(side_ratios)).mean() + 4 * np.square(rotation @ new_lever - old_lever).sum()
            transform = affine(scale * rotation, old.pivot - scale * rotation @ new.pivot)
            cost = UNLIKE * unlike + PREFERENCE * (1 - rotation[2, 2]) + self._motion_cost(new, transform)
            headings.append(Heading(transform, float(cost)))
        return sorted(headings, key=lambda heading: heading.cost)

    def seats(self, request: Request, site: Site, headings: list[Heading]) -> list[Candidate]:
        """The part at each size and place that its bearing may give it, under each heading; the best first."""
        exemplar = request.exemplar
        candidates = []
        for heading in headings:
            transforms = self._seat(exemplar, site, self._starts(request, heading))
            energies, mismatches = exemplar.energies(transforms, site.surface)
            sizes = scale_of(transforms) * size_of(exemplar)
            usual_gaps = np.minimum(_source_gap(self.example), scale_of(transforms) * _source_gap(exemplar))
            wider_gaps = _widest_gaps(exemplar, site, transforms) - usual_gaps
            terms = {
                "proportions": np.full(len(transforms), heading.cost),
                "size": WRONG_SIZE * np.log(sizes / self.size) ** 2,
                "field": mismatches / 4,
                "crossing": crossing_costs(request, site, transforms),
                "gap": GAP_COST * np.maximum(wider_gaps, 0) / sizes,
            }
            for row, transform in enumerate(transforms):
                costs = {name: float(values[row]) for name, values in terms.items()}
                candidates.append(Candidate(transform, "joint", costs, energy=float(energies[row])))
        return sorted(candidates, key=lambda candidate: candidate.cost)

    def stretched_seats(self, request: Request, heading: Heading) -> list[Candidate]:
        """The part stretched to the old one's box, as a wheel must be to turn between the same two posts.

        A part that turns is scaled alike in all directions across its axis, so that its swing keeps its shape.
        """
        old = self.example
        if request.stretch == 1 or old.part.joint.type not in ("revolute", "prismatic", "cylindrical"):
            return []
        old_box = _box_at_rest(old)
        new_box = _box_at_rest(request.exemplar)
        is_along = np.abs(old_box.axis) > 0.5
        sides = np.abs(old_box.frame @ heading.transform[:3, :3] @ new_box.frame.T) @ new_box.size
        ratios = old_box.size / sides
        if old.turns:
            ratios[~is_along] = old_box.size[~is_along].max() / sides[~is_along].max()
        candidates = []
        for along, across in SLACKS:
            scales = ratios * np.where(is_along, along, across)
            longest = scales[old_box.size.argmax()]
            scales = np.clip(scales, longest / request.stretch, longest * request.stretch)
            scales = np.minimum(scales, scales.min() * request.stretch)
            transform = about(old_box.frame.T * scales @ old_box.frame, old.pivot) @ heading.transform
            to_centre = self._allowed_shift(old_box.centre - apply(transform, new_box.centre))
            costs = {"proportions": heading.cost, "stretch": UNLIKE * float(np.ptp(np.log(scales)))}
            candidates.append(Candidate(translation(to_centre) @ transform, "joint", costs))
        return candidates

    def _motion_cost(self, new: Exemplar, transform: Floats) -> float:
        """Of freedoms that run another way than the old part's, or through less of their range."""
        cost = 0.0
        for old_freedom, freedom in zip(self.example.part.joint.freedoms, new.part.joint.freedoms, strict=False):
            freedom = freedom.transformed(transform)
            old_range = min(float(np.ptp(old_freedom.limits)), np.inf if old_freedom.slides else 2 * np.pi)
            kept = np.ptp(shared_range(old_freedom, freedom)) / old_range if old_range else 1.0
            cost += float(1 - abs(freedom.axis @ old_freedom.axis) + SHORT_RANGE * max(1 - kept, 0) ** 2)
        return cost

    def _starts(self, request: Request, heading: Heading) -> Floats:
        """Transforms (n, 4, 4) at each size: contact on contact, centre on centre, and flush with each end."""
        old = self.example
        new = request.exemplar
        old_box = _box_at_rest(old)
        new_box = _box_at_rest(new)
        old_length = np.abs(old_box.frame @ old.axis) @ old_box.size
        starts = []
        for size in [1.0] if request.scale else SIZES.tolist():
            linear = size * heading.transform[:3, :3]
            on_contact = affine(linear, old.pivot - linear @ new.pivot)
            to_centre = self._allowed_shift(old_box.centre - apply(on_contact, new_box.centre))
            slack = (old_length - np.abs(new_box.frame @ linear.T @ old.axis) @ new_box.size) / 2 * old.axis
            starts += [on_contact, *(translation(to_centre + end * slack) @ on_contact for end in (0, -1, 1))]
        return np.array(starts)

    def _seat(self, new: Exemplar, site: Site, starts: Floats) -> Floats:
        """The `starts`, and where the VDF takes each of them without leaving the axis; each place once."""
        thinned = new.field.thinned(FIELD_POINTS)
        solved = solve(thinned, site.surface.index, starts @ new.from_field, iterations=SEATING_STEPS, free=ONLY_SHIFTS)
        shifts = (solved.placements @ new.to_field - starts)[:, :3, 3]
        transforms = np.concatenate([translation(self._allowed_shift(shifts)) @ starts, starts])
        places = np.column_stack([apply(transforms, new.centre), scale_of(transforms) * new.diagonal])
        _, rows = np.unique((places / (SAME_SEAT * self.size)).round(), axis=0, return_index=True)
        return transforms[np.sort(rows)]

    def _allowed_shift(self, shifts: Floats) -> Floats:
        """A part that turns may move only along its axis. One that slides has no pin to stay on."""
        if all(freedom.slides for freedom in self.example.part.joint.freedoms):
            return shifts
        return np.multiply.outer(shifts @ self.example.axis, self.example.axis)


def best_each_way(headings: list[Heading], exemplar: Exemplar) -> list[Heading]:
    """The first of `headings`, and the first that reverses its axis, unless that is clearly worse."""
    best = headings[0]
    axis = best.transform[:3, :3] @ exemplar.axis
    reversals = [heading for heading in headings if heading.transform[:3, :3] @ exemplar.axis @ axis < 0]
    return [best, *(heading for heading in reversals[:1] if heading.cost < best.cost + 2 * PREFERENCE)]


@memoized
def _box_at_rest(exemplar: Exemplar) -> Descriptor:
    """Not closed: the closed pose of a link is wherever it happens to fold smallest."""
    return describe(exemplar.part, np.clip(0.0, *exemplar.part.joint.limits.T))


def _widest_gaps(exemplar: Exemplar, site: Site, transforms: Floats) -> Floats:
    """About the farthest (n,) that the part gets from the parent as it moves, in metres."""
    field = exemplar.field
    distances = site.surface.index.closest(apply(transforms @ exemplar.from_field, field.points)).distances
    return np.max([distances[:, field.poses == pose].min(1) for pose in np.unique(field.poses)], axis=0)


@memoized
def _source_gap(exemplar: Exemplar) -> float:
    return float(_widest_gaps(exemplar, Site(exemplar.parent), np.eye(4)[None])[0])
