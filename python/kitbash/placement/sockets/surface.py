"""Any place on the parent's surface where the part's VDF matches, found by the global search."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_TURNS, UP, UPRIGHT_TURNS
from kitbash.geometry.transforms import about, affine, apply, rotation, scale_of, split_similarity, unit
from kitbash.placement.assess import assessed, priors
from kitbash.placement.candidate import Candidate, distinct
from kitbash.placement.cost import PREFERENCE, crossing_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.select import UNPLACED_COST
from kitbash.placement.socket import Layout, SocketKind
from kitbash.placement.sockets.opening import Openings
from kitbash.placement.sockets.twin import EXACT, registrations
from kitbash.placement.vdf import search
from kitbash.placement.vdf.solver import solve

SCALE_RANGE = 3.0  # either way from the size at which the part keeps its proportion to its parent


class Surfaces(SocketKind):
    def least_cost(self, request: Request) -> float:
        if request.in_place or request.span:
            return np.inf
        return UNPLACED_COST / 2 if Openings().front(request.part) else 0.0

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        fitted = []
        for request, count in counts.items():
            searcher = SurfaceSearch(request, site)
            found = searcher.run(np.random.default_rng(site.seed))
            if penalty := self.least_cost(request):
                fault = "it closed an opening in its source, and the parent has no free opening for it"
                found = [
                    fit if fit.cost < 2 * EXACT else replace(fit.charged(opening=penalty), fault=fault) for fit in found
                ]
            elif count > 1:  # copies have the size of the best, unless a socket is clearly of another size
                found = searcher.resized(found[: 4 * count]) + [fit.charged(odd_size=2 * PREFERENCE) for fit in found]
            fitted += [(request, candidate) for candidate in found]
        return [Layout.of(site, [pair]) for pair in fitted]


@dataclass(frozen=True)
class SurfaceSearch:
    """One part's search over one parent. Placements go from the field's frame to the parent's."""

    request: Request
    site: Site

    @property
    def natural_size(self) -> float:
        """The size that the part would have if it kept its proportion to its parent."""
        return self.request.exemplar.diagonal * self.site.surface.size / self.request.exemplar.parent.size

    def run(self, rng: np.random.Generator) -> list[Candidate]:
        """Distinct sockets, the best first."""
        request, exemplar, parent = self.request, self.request.exemplar, self.site.surface
        near = None if request.near is None else np.array(request.near)
        scales = (self.natural_size / SCALE_RANGE, self.natural_size * SCALE_RANGE)

        def descend(linear: Floats, points: Floats, favoured: Floats) -> Floats:
            starts = search.touching(exemplar, linear, points, rng)
            return search.descend(exemplar, parent, starts, favoured, scales, self._prior, self._crossing)

        points, normals = search.surface_points(parent, search.STARTS, near, rng)
        sizes = self.natural_size * SCALE_RANGE ** rng.triangular(-1, 0, 1, (len(points), 1, 1))
        rotations = search.start_rotations(exemplar, parent, normals, request.upright, rng)
        first = descend(sizes * rotations, points, registrations(exemplar.parent, parent)[0] @ exemplar.from_field)
        # Look for the like of the best fit elsewhere, at its size and rotation: a car's other wheel arches.
        best = first[self._totals(first).argmin()]
        symmetries = parent.frame.T @ (UPRIGHT_TURNS if request.upright else CUBE_TURNS) @ parent.frame
        points = search.surface_points(parent, search.STARTS // 3, near, rng)[0]
        images = about(symmetries, parent.box.mean(0) @ parent.frame) @ best
        if near is not None:
            images = np.concatenate([images, affine(images[:, :3, :3], near)])
        found = np.concatenate([first, descend(rng.choice(symmetries, len(points)) @ best[:3, :3], points, images)])
        found = np.concatenate([found, self._righted(found)])
        found = found[distinct(exemplar, found @ exemplar.to_field, self._totals(found), len(found))]
        if request.stretch > 1:
            found = np.array(
                [search.stretched(exemplar, parent, one, request.stretch, scales, self._totals) for one in found[:8]]
            )
        return sorted(self.candidates(found), key=lambda candidate: candidate.cost)

    def resized(self, found: Sequence[Candidate]) -> list[Candidate]:
        """Each of `found`, solved again at the size of the first."""
        exemplar, placements = self.request.exemplar, []
        size = float(scale_of(found[0].transform)) * exemplar.diagonal
        for candidate in found:
            start, strain = split_similarity(candidate.transform @ exemplar.from_field)
            start[:3, :3] *= size / scale_of(start)
            solved = solve(
                exemplar.field.strained(strain), self.site.surface.index, start, widen=(2, 1), scales=(size, size)
            )
            placements.append(solved.placements @ affine(strain))
        return self.candidates(np.array(placements))

    def candidates(self, placements: Floats) -> list[Candidate]:
        return assessed(self.request, self.site, placements @ self.request.exemplar.to_field, "field")

    def _totals(self, placements: Floats) -> Floats:
        return np.array([sum(candidate.costs.values()) for candidate in self.candidates(placements)])

    def _crossing(self, placements: Floats) -> Floats:
        return crossing_costs(self.request, self.site, placements @ self.request.exemplar.to_field)

    def _prior(self, placements: Floats) -> Floats:
        terms = priors(self.request, self.site, placements @ self.request.exemplar.to_field)
        return np.sum(list(terms.values()), axis=0)

    def _righted(self, placements: Floats) -> Floats:
        """The placements turned upright about their own hinge: on a round axle the solver drifts freely."""
        exemplar = self.request.exemplar
        if not self.request.upright or exemplar.part.joint.type != "revolute":
            return placements[:0]
        (hinge,), transforms = exemplar.part.joint.freedoms, placements @ exemplar.to_field
        axes, ups = unit(transforms[:, :3, :3] @ hinge.axis), unit(transforms[:, :3, 2])
        angles = np.arctan2((np.cross(ups, UP) * axes).sum(1), ups[:, 2] - (ups * axes).sum(1) * axes[:, 2])
        return (about(rotation(axes, angles), apply(transforms, hinge.origin)) @ placements)[np.abs(axes[:, 2]) < 0.9]
