"""A parent that has the shape of the part's own: the two are registered, and the part comes along."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS, is_upright
from kitbash.geometry.transforms import affine, apply, reflection, rotation, scale_of, unit
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh
from kitbash.placement.candidate import FAULT_COST, Candidate
from kitbash.placement.cost import PREFERENCE, crossing_costs, placed_hint_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Fitted, Layout, SocketKind
from kitbash.placement.vdf.solver import Field, solve

SIMILAR = 0.25  # parents whose log spreads differ by more, once scaled, are not worth registering
WIDTH = 0.002  # Welsch width in diagonals: fine enough to tell a hinge lug from its absence
EXACT = 0.05  # a field whose mismatch is less has found the very socket that it came from; a parent may have twice this


class Twins(SocketKind):
    def least_cost(self, request: Request) -> float:
        return np.inf if request.in_place or request.span else -FAULT_COST

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        found = [_carried(request, site) for request in counts if request.carried]
        searched = [request for request in counts if not request.carried]
        for source in dict.fromkeys(request.exemplar.parent for request in searched):
            family = [request for request in searched if request.exemplar.parent is source]
            options = [_free(fitted, site) for fitted in _families(family, source, site)]
            if fitted := max(options, key=len, default=[]):  # siblings share one registration
                images = [
                    (r, fit.charged(apart=4 * PREFERENCE)) for pair in fitted for r, fit in _mirror_images(*pair, site)
                ]
                found += [Layout.of(site, fitted), *Layout.each(site, images)]
        return found


def _carried(request: Request, site: Site) -> Layout:
    """The part as it stood on the parent that it came with. It takes no room from its siblings, which did too."""
    assert site.parent is not None
    transform = site.parent.transform
    candidate = Candidate(transform, "twin", {"twin": -FAULT_COST}, confidence=1.0)
    point = affine(np.eye(3) * WIDTH * site.surface.size, apply(transform, request.exemplar.centre))
    return Layout([((request,), Fitted(candidate, transform @ request.exemplar.box))], point[None], candidate.cost)


def _free(fitted: Sequence[tuple[Request, Candidate]], site: Site) -> list[tuple[Request, Candidate]]:
    """One request for each part, but for those whose socket is taken or is not where their hint points."""
    free = [pair for pair, own in zip(fitted, Layout.each(site, fitted), strict=True) if own.estimate < -FAULT_COST / 2]
    return list({request.part: (request, candidate) for request, candidate in reversed(free)}.values())


def _families(family: Sequence[Request], source: Mesh, site: Site) -> list[list[tuple[Request, Candidate]]]:
    """The parts of one source parent, under each registration at which all their fields match; the best first."""
    at_home = site.parent is not None and site.parent.source.part.surface is source
    transforms, misfits = (
        (site.parent.transform[None], np.zeros(1)) if site.parent and at_home else registrations(source, site.surface)
    )
    kept = (misfits < 2 * EXACT) & (is_upright(transforms) | at_home | (not any(request.upright for request in family)))
    for held in {request.scale for request in family if request.scale}:
        kept &= np.isclose(scale_of(transforms), held, rtol=WIDTH)
    if not kept.any():
        return []
    transforms, misfits = transforms[kept], misfits[kept] - 1e-4 * unit(transforms[kept, :3, 2])[:, 2]
    columns = [_candidates(request, transforms, misfits, site) for request in family]
    rows = [row for row in zip(*columns, strict=True) if at_home or max(fit.costs["field"] for fit in row) < EXACT]
    return [list(zip(family, row, strict=True)) for row in sorted(rows, key=lambda row: sum(fit.cost for fit in row))]


def _candidates(request: Request, transforms: Floats, misfits: Floats, site: Site) -> list[Candidate]:
    energies, mismatches = request.exemplar.energies(transforms, site.surface)
    terms = {
        "twin": misfits - FAULT_COST,
        "field": mismatches,
        "crossing": crossing_costs(request, site, transforms) / 3,  # a link that is alike at both ends has one free
        "hint": placed_hint_costs(request, site, transforms),
    }
    return [
        Candidate(transform, "twin", {name: costs[row] for name, costs in terms.items()}, energy=float(energies[row]))
        for row, transform in enumerate(transforms)
    ]


def _mirror_images(request: Request, twin: Candidate, site: Site) -> list[tuple[Request, Candidate]]:
    """The part across each middle plane of the parent, if that is the same there. Mirrored only if need be."""
    frame, found = site.surface.frame, []
    travel = unit(twin.transform[:3, :3] @ (request.exemplar.front - request.exemplar.centre))
    for normal in frame[:2] if request.upright else frame:
        if abs(normal @ travel) > 0.5:
            continue  # it would open to the back
        image = reflection(normal, site.surface.box.mean(0) @ frame) @ twin.transform
        centre = apply(image, request.exemplar.centre)
        options = np.array([reflection(other, centre) @ image for other in frame] + [image] * request.mirror)
        options = options[is_upright(options) | (not request.upright)]
        misfits = np.full(len(options), twin.costs["twin"] + FAULT_COST)
        found += [(request, fit) for fit in _candidates(request, options, misfits, site) if fit.costs["field"] < EXACT][
            :1
        ]
    return found


@memoized
def registrations(source: Mesh, target: Mesh) -> tuple[Floats, Floats]:
    """Distinct similarities (n, 4, 4) that lay `source` on `target`, and their mismatches; the best first.

    Area-weighted moments do not change when a surface is cut into other triangles, so they give the starts.
    """
    (source_spread, source_axes), (target_spread, target_axes) = _moments(source), _moments(target)
    scale = float(np.linalg.norm(target_spread) / np.linalg.norm(source_spread))
    if np.abs(np.log(target_spread / source_spread / scale)).max() > SIMILAR:
        return np.empty((0, 4, 4)), np.empty(0)
    rotations = [target_axes.T @ CUBE_ROTATIONS @ source_axes, target.frame.T @ CUBE_ROTATIONS @ source.frame]
    for axis, (first, second) in ((0, (1, 2)), (2, (0, 1))):
        if abs(np.log(source_spread[first] / source_spread[second])) < SIMILAR / 8:  # round: any angle may be right
            spun = rotation(np.eye(3)[axis], np.radians(range(0, 360, 15)))
            rotations.append(target_axes.T @ np.concatenate([spun, spun @ np.diag([-1, 1, -1])]) @ source_axes)
    size = np.linalg.norm(source_spread) * np.sqrt(12)  # the diagonal, for a box
    points = (source.sample(1024, np.random.default_rng(0))[0] - source.centroid) / size
    field = Field(points, points, np.ones(len(points)), np.full(len(points), WIDTH), np.zeros(len(points), int))
    bounds = (scale * size / (1 + SIMILAR), scale * size * (1 + SIMILAR))

    def refined(starts: Floats, count: int, iterations: int, widen: tuple[float, float]) -> tuple[Floats, Floats]:
        """The best of each set of starts that end at one rotation."""
        solved = solve(field.thinned(count), target.index, starts, iterations=iterations, widen=widen, scales=bounds)
        order = np.argsort(solved.mismatches, kind="stable")
        columns = unit(solved.placements[order, :3, :3].swapaxes(1, 2))
        kept = order[~np.triu(np.abs(columns[:, None] - columns).max((2, 3)) < 10 * WIDTH, 1).any(0)]
        return solved.placements[kept], solved.mismatches[kept]

    starts = affine(np.concatenate(rotations) * scale * size, target.centroid)
    # An exact start is kept as it is too: a few points could pull it off along a direction that they leave free.
    starts = np.concatenate([refined(starts, 128, 0, (1, 1))[0][:8], refined(starts, 128, 8, (20, 2))[0][:16]])
    placements, mismatches = refined(starts, len(points), 6, (3, 1))
    return placements @ affine(np.eye(3) / size, -source.centroid / size), mismatches


def _moments(mesh: Mesh) -> tuple[Floats, Floats]:
    """The surface's standard deviations (3,), least first, and the rotation whose rows are their axes."""
    variances, axes = np.linalg.eigh(mesh.covariance)
    axes[:, 0] *= np.sign(np.linalg.det(axes))
    return np.sqrt(np.maximum(variances, 1e-6 * variances[2])), axes.T
