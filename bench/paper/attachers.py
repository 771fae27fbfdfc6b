"""The ways to place one part on one parent that the ablations compare. Transforms go from the part's source."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from kitbash.geometry.arrays import Floats
from kitbash.model.joint import Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart
from kitbash.pipeline.place import place
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import POINTS, exemplar_of
from kitbash.placement.vdf.solver import solve
from kitbash.roles.any_part.anywhere import search_field

Refine = Callable[[KinematicPart, Mesh, Floats], Floats]  # from a start
Find = Callable[[KinematicPart, Mesh, int], Floats]  # from a seed


def refined(part: KinematicPart, parent: Mesh, start: Floats) -> Floats:
    exemplar = exemplar_of(part)
    return solve(exemplar.field, parent.index, start @ exemplar.from_field).placements @ exemplar.to_field


def registered(part: KinematicPart, parent: Mesh, start: Floats, keep_gaps: bool) -> Floats:
    """The closed part, moved rigidly. Without `keep_gaps` each point is its own target: robust point-to-plane ICP."""
    exemplar = exemplar_of(part)
    field = exemplar.sampled_field(1, POINTS)
    field = field if keep_gaps else field._replace(targets=field.points)
    solved = solve(field, parent.index, start @ exemplar.from_field, free=(True,) * 6 + (False,))
    return solved.placements @ exemplar.to_field


def searched(part: KinematicPart, parent: Mesh, seed: int, upright: bool = True) -> Floats:
    """The global search of the field alone, which knows nothing of openings."""
    minima = search_field(Request(part, upright=upright), Site(parent, seed=seed), effort=5)
    _, mismatches = exemplar_of(part).energies(minima, parent)
    return minima[mismatches.argmin()]


def attached(part: KinematicPart, parent: Mesh, seed: int) -> Floats:
    """What `kitbash attach` does, but for its last nudges."""
    return place([Request(part)], Site(parent, seed=seed))[0][0].transform


def held_shut(part: KinematicPart) -> KinematicPart:
    """The part on a joint with no travel, so that all that is learnt from it is of the closed pose."""
    pairs = zip(part.part.joint.freedoms, exemplar_of(part).closed, strict=True)
    joint = Joint(tuple(replace(freedom, limits=(value, value), continuous=False) for freedom, value in pairs))
    return replace(part, part=replace(part.part, joint=joint))
