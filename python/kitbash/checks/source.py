"""What a pair of parts has in common with its source: the same file, the same place, and the same poses."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Sequence

import numpy as np

from kitbash.checks.encounter import resolution
from kitbash.checks.pair import Pair
from kitbash.geometry.transforms import apply, rotation, scale_of
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.constraints import Coordinate, Coupling, Loop, Range
from kitbash.model.loops import circuit
from kitbash.model.mesh import Mesh

# Lengths are shares of the part's diagonal.
TOUCH = 0.001  # a part that came this near its exemplar touched it; modelled contacts are seldom exact
DEPTH = 0.005  # above the error of a good attachment, and below the thickness of a board
SAME_LIMIT = 0.001  # share of a range by which a limit may exceed the source's, as 1.571 does 1.57
ROUNDING = 1e-9  # relative, of a limit or a ratio that went through a change of units
STEPS = 2_000_000  # for one search of a source; contact that is not found by then is not allowed
PROBES = 32  # vertices that show a parent to be the one that an exemplar was made of


def same_file(a: Placement, b: Placement) -> bool:
    return a.source.file == b.source.file or os.path.realpath(a.source.file) == os.path.realpath(b.source.file)


def hang_as_in_source(assembly: Assembly, line: Sequence[str]) -> bool:
    """Whether each part of `line` hangs from the one before it, and in the same place, as in the file of them all."""
    return all(
        _aligned(parent, child)
        and child.source.exemplar is not None
        and _contains(child.source.exemplar, parent.source.part.surface)
        for parent, child in itertools.pairwise(assembly.placements[name] for name in line)
    )


def meet_as_in_source(pair: Pair, margin: float) -> bool:
    """Whether the two are joined and placed as in one file, and are not proved to keep apart there."""
    if not _placed_as_in_source(pair):
        return False
    first, second = (pair.assembly.placements[name] for name in pair.names)
    size = min(first.source.part.surface.diagonal, second.source.part.surface.diagonal)
    finding = pair.in_source(max(TOUCH * size, margin / float(scale_of(first.transform)))).contacts(1, STEPS)
    return bool(finding.contacts) or not finding.finished


def touch_as_modelled(pair: Pair) -> bool:
    """Whether the two are uncut parts of one static mesh that touch in it, and that still stand as they did."""
    if not isinstance(pair.second, str):
        return False
    first, second = (pair.assembly.placements[name] for name in pair.names)
    return second.source.part.surface in first.source.modelled_on and _aligned(first, second)


def source_travel(pair: Pair) -> dict[Coordinate, Range] | None:
    """The values that the pair's coordinates took in their source, in the assembly's units.

    None if a joint was changed or distorted, or if a coupling or a loop that held them there is gone.
    """
    assembly, coordinates = pair.assembly, [*pair.chains[0], *pair.chains[1]]
    for name in (*pair.joints[0], *pair.joints[1]):
        original = assembly.placements[name].source.original
        if original is None or not all(_loop_kept(assembly, name, loop) for loop in original.loops):
            return None
    if _is_distorted(pair) or not all(
        _coupling_kept(assembly, a, b) for a, b in itertools.combinations(coordinates, 2)
    ):
        return None
    return {coordinate: _travel(assembly, coordinate) for coordinate in coordinates}


def _placed_as_in_source(pair: Pair) -> bool:
    assembly, (common, first, second) = pair.assembly, pair.fork
    if common is None:
        return False
    taken = [assembly.placements[name].source.part.name for name in (*first, *second)]
    if len(set(taken)) < len(taken):
        return False  # the source had only one of each
    if hang_as_in_source(assembly, [common, *first]) and hang_as_in_source(assembly, [common, *second]):
        return True
    if not (first and second):
        return False
    a, b = assembly.placements[first[0]], assembly.placements[second[0]]  # siblings that came to a new parent together
    return (
        _aligned(a, b)
        and a.source.exemplar is not None
        and b.source.exemplar is not None
        and _contains(a.source.exemplar, b.source.exemplar)
        and hang_as_in_source(assembly, first)
        and hang_as_in_source(assembly, second)
    )


def _aligned(a: Placement, b: Placement) -> bool:
    """Whether both are from one file, and their transforms agree to within `DEPTH` all over the smaller."""
    if not same_file(a, b) or a.source.warp or b.source.warp:  # a tailored part is no longer as it was in that file
        return False
    smaller = min(a.source.part.surface, b.source.part.surface, key=lambda surface: surface.diagonal)
    corners = np.array(list(itertools.product(*smaller.bounds.T)))
    apart = np.linalg.norm(apply(a.transform, corners) - apply(b.transform, corners), axis=1).max()
    return bool(apart <= DEPTH * smaller.diagonal * scale_of(a.transform))


def _contains(whole: Mesh, piece: Mesh) -> bool:
    if whole is piece:
        return True
    probes = piece.vertices[:: len(piece.vertices) // PROBES + 1]
    return len(whole.faces) >= len(piece.faces) and bool(
        whole.index.closest(probes).distances.max() <= resolution(whole.diagonal)
    )


def _is_distorted(pair: Pair) -> bool:
    """Whether a part is stretched across the axis of one of the pair's turns, so that it no longer moves as it did."""
    for name, index in (*pair.chains[0], *pair.chains[1]):
        placement = pair.assembly.placements[name]
        freedom, linear = placement.source.part.joint.freedoms[index], placement.transform[:3, :3]
        if not freedom.slides:
            carried = linear @ rotation(freedom.axis, math.pi / 2) @ np.linalg.inv(linear)
            if np.linalg.norm(carried, 2) > 1 + DEPTH:
                return True
    return False


def _travel(assembly: Assembly, coordinate: Coordinate) -> Range:
    placement = assembly.placements[coordinate.part]
    assert placement.source.original is not None
    low, high = placement.gains[coordinate.freedom] * placement.source.original.travel[coordinate.freedom]
    slack = SAME_LIMIT * min(high - low, math.tau) + ROUNDING * max(abs(low), abs(high))
    return float(low - slack), float(high + slack)


def _source_coupling(assembly: Assembly, coordinate: Coordinate) -> Coupling:
    """How `coordinate`, in the assembly's units, followed its leader in its source."""
    placement = assembly.placements[coordinate.part]
    assert placement.source.original is not None
    return placement.source.original.couplings[coordinate.freedom].scaled(placement.gains[coordinate.freedom])


def _coupling_kept(assembly: Assembly, a: Coordinate, b: Coordinate) -> bool:
    """Whether the two coordinates, if they moved together in their source, still do so in the same way."""
    old_a, old_b = _source_coupling(assembly, a), _source_coupling(assembly, b)
    if old_a.leader != old_b.leader or not (old_a.multiplier and old_b.multiplier):
        return True
    new_a, new_b = assembly.asset.coupling(a), assembly.asset.coupling(b)
    if new_a.leader != new_b.leader or not new_a.multiplier:
        return False
    old, new = old_b.multiplier / old_a.multiplier, new_b.multiplier / new_a.multiplier
    shift = (new_b.offset - new * new_a.offset) - (old_b.offset - old * old_a.offset)
    drift = 0.0 if math.isclose(old, new, rel_tol=ROUNDING) else abs(new - old) * max(map(abs, _travel(assembly, a)))
    low, high = _travel(assembly, b)
    return abs(shift) + drift <= SAME_LIMIT * min(high - low, math.tau)


def _loop_kept(assembly: Assembly, name: str, old: Loop) -> bool:
    """Whether the named part still gives way to its source's loop `old`, built and driven as it was there."""
    placements, asset = assembly.placements, assembly.asset

    def as_it_was(member: str) -> bool:
        if placements[member].source.original is None or not _aligned(placements[member], placements[name]):
            return False
        travel = [_travel(assembly, Coordinate(member, index)) for index in range(len(placements[member].gains))]
        (low, high), (now_low, now_high) = np.transpose(travel), asset.travel[asset.kinematics.span(member)].T
        return bool((low <= now_low).all() and (now_high <= high).all())

    def matches(new: Loop) -> bool:
        pins = dict(zip(old.parts, old.points, strict=True))
        for end, point in zip(new.parts, new.points, strict=True):
            placement = placements[end]
            pin = pins.get(placement.source.part.name)
            if pin is None or np.linalg.norm(apply(placement.transform, pin) - point) > DEPTH * asset.diagonal:
                return False
        return all(map(as_it_was, circuit(asset.parts, new.parts)))

    return any(name in new.passive and matches(new) for new in assembly.loops)
