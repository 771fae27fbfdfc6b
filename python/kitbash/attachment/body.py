"""A parent that panels are looking for openings in."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from kitbash.attachment.facade import Facade
from kitbash.attachment.openings import Opening, find_openings
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_TURNS
from kitbash.model.mesh import Mesh

_seen: WeakKeyDictionary[Mesh, dict[int, list[Opening]]] = WeakKeyDictionary()


def openings_of(body: Mesh, side: int) -> list[Opening]:
    """The openings of `body` as seen in the frame `CUBE_TURNS[side] @ body.frame`, worked out once."""
    sides = _seen.setdefault(body, {})
    if side not in sides:
        sides[side] = find_openings(Facade.of(body, side))
    return sides[side]


def sides_for(frame: Floats, upright: bool) -> tuple[int, ...]:
    """The sides of a body that a panel with the rotation `frame` may face from."""
    ups = CUBE_TURNS[:, :, 2] @ frame[:, 2]
    if upright:
        return tuple(np.flatnonzero(ups > ups.max() - 1e-3).tolist())
    # Of two views that differ by a half turn, the one that is more the right way up.
    half_turned = np.diag([-1, -1, 1]) @ CUBE_TURNS
    partner = np.abs(half_turned[:, None] - CUBE_TURNS).sum((2, 3)).argmin(1)
    rank = np.round(ups, 3) - 1e-6 * np.arange(len(ups))
    return tuple(np.flatnonzero(rank > rank[partner]).tolist())
