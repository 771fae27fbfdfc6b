"""How deep surfaces run into each other at sampled poses. It gives a search its slope; the certificate gives proof."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import numpy as np

from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.mesh_index import crosses
from kitbash.geometry.transforms import apply, scale_of
from kitbash.model.assembly import Assembly
from kitbash.model.loops import circuit
from kitbash.model.mesh import Mesh
from kitbash.objectives import probes
from kitbash.objectives.variants import Variants

CHORDS = 96  # of a part, at unit effort
GRAZE = 1e-4  # of the smaller mesh's diagonal: the depth that a crossing has at least
SHORT_CHAIN = 2  # joints from the root; the links of a longer chain can always be folded into one another

Pair = tuple[str, str]


def intrusions(mesh: Mesh, at: Floats, other: Mesh, other_at: Floats, margin: float, chords: int) -> Floats:
    """How far `mesh` is within `margin` of `other`, or beyond its surface, under `at` and `other_at` (..., 4, 4).

    A soup has no inside, so depth is told from chords that cross a surface: it is that of their shallower end.
    """
    at, other_at = np.broadcast_arrays(at, other_at)
    found = np.zeros(at.shape[:-2])
    near = _boxes_meet(mesh, at, other, other_at, margin)
    if near.any():
        at, other_at = at[near], other_at[near]
        found[near] = np.maximum(
            _probe(mesh, at, other, other_at, margin, chords), _probe(other, other_at, mesh, at, margin, chords)
        )
    return found


def between(variants: Variants, pair: Pair, motions: Floats, margin: float) -> Floats:
    """The `intrusions` of two parts, (variants, frames). Gears have to meet, so they keep no margin."""
    leaders = {coupling.follower.part: coupling.leader.part for coupling in variants.assembly.couplings}
    geared = len({leaders.get(name, name) for name in pair}) == 1
    (mesh, at), (other, other_at) = ((variants.surface(name), variants.transform(name, motions)) for name in pair)
    return intrusions(mesh, at, other, other_at, 0.0 if geared else margin, CHORDS * variants.effort)


def depths(variants: Variants, pairs: Mapping[Pair, bool], working: Floats) -> Floats:
    """The deepest collision (variants, pairs) of each of `pairs`: over the whole motion, or in the `working` poses."""
    deepest = np.zeros((len(variants), len(pairs)))
    for column, (pair, always) in enumerate(pairs.items()):
        poses = variants.sweep(circuit(variants.kinematics.parts, pair)) if always else working
        deepest[:, column] = between(variants, pair, variants.linkage.motions(poses), 0.0).max(1)
    return deepest


def strangers(assembly: Assembly) -> dict[Pair, bool]:
    """The pairs that have no reason to touch, and whether each should stay apart at every pose or only in a task's.

    A joint or a pin is a reason, and so is standing side by side as they did in one source.
    """
    asset, pairs = assembly.asset, {}
    pinned = [{asset.rigid_top(name) for name in loop.parts} for loop in asset.loops]
    chains = {name: circuit(asset.parts, (name, asset.root)) for name in asset.parts}
    long = {link for chain in chains.values() if len(chain) > SHORT_CHAIN for link in chain}
    for a, b in itertools.combinations(asset.parts, 2):
        own = [[link for link in chains[one] if link not in chains[other]] for one, other in ((a, b), (b, a))]
        first, second = assembly.placements[a], assembly.placements[b]
        unmoved = first.source.file == second.source.file and np.array_equal(first.transform, second.transform)
        unmoved = unmoved and first.source.part.name != second.source.part.name
        if len(own[0] + own[1]) > 1 and not unmoved and {asset.rigid_top(a), asset.rigid_top(b)} not in pinned:
            pairs[a, b] = not any(len(links) > 1 and links[-1] in long for links in own)
    return pairs


def _boxes_meet(mesh: Mesh, at: Floats, other: Mesh, other_at: Floats, margin: float) -> Flags:
    apart = apply(at, mesh.bounds.mean(0)) - apply(other_at, other.bounds.mean(0))
    sides = np.abs(at[..., :3, :3]) @ np.ptp(mesh.bounds, axis=0)
    other_sides = np.abs(other_at[..., :3, :3]) @ np.ptp(other.bounds, axis=0)
    return (np.abs(apart) <= (sides + other_sides) / 2 + margin).all(-1)


def _probe(mesh: Mesh, at: Floats, other: Mesh, other_at: Floats, margin: float, count: int) -> Floats:
    """The deepest of the chords of `mesh`, for each of the transforms (n, 4, 4)."""
    scales = scale_of(other_at)
    smaller = min(mesh.diagonal * scale_of(at[0]), other.diagonal * scales[0])
    chords = probes.chords(mesh, count)
    relative, half = np.linalg.inv(other_at) @ at, np.ptp(other.bounds, axis=0) / 2
    middles = relative[:, :3, :3] @ chords.mean(1).T + (relative[:, :3, 3] - other.bounds.mean(0))[..., None]
    room = (margin / scales + probes.CHORD / 2 * mesh.diagonal * np.linalg.norm(relative[:, :3, :3], axis=1).max(1))[
        :, None
    ]
    inside = np.abs(middles) <= (half + room)[..., None]
    rows, near = np.nonzero(inside[:, 0] & inside[:, 1] & inside[:, 2])
    ends = apply(relative[rows], chords[near])
    crossed = crosses(other.index, ends[:, 0], ends[:, 1])
    if not margin:
        rows, ends, crossed = rows[crossed], ends[crossed], crossed[crossed]
    gaps = other.index.closest(ends.reshape(-1, 3)).distances.reshape(-1, 2).min(1) * scales[rows]
    deepest = np.zeros(len(at))
    np.maximum.at(deepest, rows, margin + np.where(crossed, np.maximum(gaps, GRAZE * smaller), -gaps))
    return deepest
