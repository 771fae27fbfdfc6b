"""The least shift and shrink of a part that clears given pairs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from kitbash import _core
from kitbash.checks.allowance import regions
from kitbash.checks.certificate import margin_of
from kitbash.checks.pair import Pair
from kitbash.geometry.arrays import Floats
from kitbash.geometry.native import packed
from kitbash.geometry.transforms import affine, apply, scale_of, unit
from kitbash.model.assembly import Assembly
from kitbash.model.closed import closed_values

# A change is a shrink and a shift along the part's own axes, as the four distances that they move its corners by, in
# shares of its diagonal: shrinking by 2% counts as 1%. Its size is the length of that vector.
LARGEST = 0.05
# Lattices of changes to try in turn, each as its reach and its steps to that reach. Changes that only just fail cost
# the most to rule out, so the last, which has few of them, may succeed where the one before ran out of steps.
LATTICES = ((LARGEST / 25, 7), (LARGEST / 5, 7), (LARGEST, 7), (LARGEST, 2))
PLAY_LATTICES = ((LARGEST / 10, 4), (LARGEST / 2, 5), (2 * LARGEST, 5))  # the last reaches to the end of a play
LINES = np.kron(np.linspace(-1, 1, 64)[:, None], np.eye(4))  # each change alone, in steps fine enough for a slot
FINEST = LARGEST / 60  # finer lattices are tried about the change found, until their step is below this
STEPS = 600_000  # for one lattice


class Nudge(NamedTuple):
    change: Floats  # 4 x 4, in the assembly's frame
    shrink: float  # share of the part's size; negative if it grows
    shift: float  # metres that its centre moves, or the pivot of its play


def least_nudge(
    assembly: Assembly,
    name: str,
    pairs: Sequence[Pair],
    margin: float,
    held: bool = False,
    play: Floats | None = None,
    steps: int = STEPS,
) -> Nudge | None:
    """The least change to the named part and all below it that clears `pairs`; None if no small one does.

    A part whose size is `held` is only shifted. A `play` (4, 4) keeps a part on its bearing: it takes the unit ball to
    where the pivot may go, in the source's frame. The part may then also grow, and is resized about that pivot.
    Each lattice of changes may take `steps`.
    """
    placement = assembly.placements[name]
    part, exemplar = placement.source.part, placement.source.exemplar
    frame = part.surface.frame
    box = part.surface.bounds_in(frame)
    shut = placement.transform @ (np.eye(4) if exemplar is None else part.joint.motion(closed_values(part, exemplar)))
    centre = apply(shut, box.mean(0) @ frame)
    shifts = np.linalg.norm(box[1] - box[0]) * scale_of(shut) * unit(frame @ shut[:3, :3].T)  # for a change of 1
    if play is not None:
        placed_play = placement.transform @ play
        centre = placed_play[:3, 3]
        shifts = placed_play[:3, :3].T / (2 * LARGEST)
    is_fixed = np.append(held, ~shifts.any(1))
    nudger = _core.Nudger([carried for pair in pairs for carried in _carried(pair, name, margin)])

    def maps(changes: Floats) -> Floats:
        """As x -> scale x + shift, (n, 4)."""
        shrink = 2 * changes[:, :1]
        return np.hstack([1 - shrink, shrink * centre + changes[:, 1:] @ shifts])

    def first_clear(changes: Floats, below: float) -> Floats | None:
        sizes = np.linalg.norm(changes, axis=1)
        is_allowed = ~changes[:, is_fixed].any(1) & ((changes[:, 0] >= 0) | (play is not None))
        kept = np.flatnonzero(is_allowed & (sizes <= below))
        changes = changes[kept[np.argsort(sizes[kept], kind="stable")]]
        index = nudger.first_clear(packed(maps(changes), "nudges"), steps)
        return None if index is None else changes[index]

    for reach, rings in LATTICES if play is None else PLAY_LATTICES:
        step = reach / rings
        changes = step * _lattice(rings) if play is None else np.concatenate([step * _lattice(rings), reach * LINES])
        if (best := first_clear(changes, reach + step / 1000)) is not None:
            break
    else:
        return None
    while step > FINEST:
        step /= 3
        if (finer := first_clear(best + step * _lattice(4), float(np.linalg.norm(best)) - step / 2)) is not None:
            best = finer
    scale, *shift = maps(best[None])[0]
    return Nudge(affine(scale * np.eye(3), shift), float(2 * best[0]), float(np.linalg.norm(best[1:] @ shifts)))


@cache
def _lattice(rings: int) -> Floats:
    """The whole-numbered points (n, 4) of a ball."""
    points = np.indices((2 * rings + 1,) * 4).reshape(4, -1).T - rings
    return points[np.square(points).sum(1) <= rings**2].astype(float)


def _carried(pair: Pair, name: str, margin: float) -> list[tuple[_core.Encounter, int, int]]:
    """Each region's encounter, the side that hangs from the named part, and how many of its freedoms lie above that."""
    side = int(name not in pair.fork[1])
    branch = pair.fork[1:][side]
    above = sum(coordinate.part in branch[: branch.index(name)] for coordinate in pair.chains[side])
    return [(poses.encounter(margin_of(pair, margin), allowed), side, above) for poses, allowed in regions(pair)]
