"""Any place on the parent's surface where the part's VDF matches, found by the global search."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS, UP, UPRIGHT_ROTATIONS
from kitbash.geometry.transforms import about, affine, apply, cross, rotation, scale_of, unit
from kitbash.placement.candidate import distinct
from kitbash.placement.cost import PREFERENCE, crossing_costs, placed_hint_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf import search
from kitbash.placement.vdf.registration import registrations
from kitbash.roles.any_part.measures import tilts

SCALE_RANGE = 3.0  # either way from the size at which the part keeps its proportion to its parent


@dataclass(frozen=True)
class SurfaceSearch:
    """One part's search over one parent. Placements go from the field's frame to the parent's."""

    request: Request
    site: Site

    def run(self, rng: np.random.Generator) -> Floats:
        """The transforms (n, 4, 4) of distinct minima, the best first."""
        request, exemplar, parent = self.request, self.request.exemplar, self.site.surface
        near = None if request.near is None else np.array(request.near)
        size = exemplar.diagonal * (request.scale or parent.size / exemplar.parent.size)
        reach = 1.0 if request.scale else SCALE_RANGE

        def descend(linear: Floats, points: Floats, favoured: Floats) -> Floats:
            starts = search.touching(exemplar, linear, points, rng)
            return search.descend(
                exemplar, parent, starts, favoured, (size / reach, size * reach), self._prior, self._crossing
            )

        points, normals = search.surface_points(parent, search.STARTS, near, rng)
        sizes = size * reach ** rng.triangular(-1, 0, 1, (len(points), 1, 1))
        rotations = search.start_rotations(exemplar, parent, normals, request.upright, rng)
        first = descend(sizes * rotations, points, registrations(exemplar.parent, parent)[0] @ exemplar.from_field)
        # Look for the like of the best fit elsewhere, at its size and rotation: a row of holes, or the other studs.
        best = first[self._totals(first).argmin()]
        symmetries = parent.frame.T @ (UPRIGHT_ROTATIONS if request.upright else CUBE_ROTATIONS) @ parent.frame
        points = search.surface_points(parent, search.STARTS // 3, near, rng)[0]
        images = about(symmetries, parent.box.mean(0) @ parent.frame) @ best
        if near is not None:
            images = np.concatenate([images, affine(images[:, :3, :3], near)])
        found = np.concatenate([first, descend(rng.choice(symmetries, len(points)) @ best[:3, :3], points, images)])
        found = np.concatenate([found, self._righted(found)])
        transforms = found @ exemplar.to_field
        return transforms[distinct(exemplar, transforms, self._totals(found), 40)]

    def _totals(self, placements: Floats) -> Floats:
        mismatches = self.request.exemplar.energies(placements @ self.request.exemplar.to_field, self.site.surface)[1]
        return mismatches + self._crossing(placements) + self._prior(placements)

    def _crossing(self, placements: Floats) -> Floats:
        return crossing_costs(self.request, self.site, placements @ self.request.exemplar.to_field)

    def _prior(self, placements: Floats) -> Floats:
        transforms = placements @ self.request.exemplar.to_field
        resized = np.log(scale_of(transforms) * self.request.exemplar.parent.size / self.site.surface.size)
        costs = resized * (resized - 1 / 3) + 3 * self.request.upright * tilts(self.request, transforms)
        return PREFERENCE * costs + placed_hint_costs(self.request, self.site, transforms) / 4

    def _righted(self, placements: Floats) -> Floats:
        """The placements turned upright about their own hinge: on a round axle the solver drifts freely."""
        exemplar = self.request.exemplar
        if not self.request.upright or exemplar.part.joint.type != "revolute":
            return placements[:0]
        (hinge,), transforms = exemplar.part.joint.freedoms, placements @ exemplar.to_field
        axes, ups = unit(transforms[:, :3, :3] @ hinge.axis), unit(transforms[:, :3, 2])
        angles = np.arctan2((cross(ups, UP) * axes).sum(1), ups[:, 2] - (ups * axes).sum(1) * axes[:, 2])
        return (about(rotation(axes, angles), apply(transforms, hinge.origin)) @ placements)[np.abs(axes[:, 2]) < 0.9]
