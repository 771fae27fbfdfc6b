"""Adding a coupling to others, so that every follower still has one leader and no leader follows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.errors import KitbashError
from kitbash.model.constraints import Coordinate, Coupling


def geared(couplings: Sequence[Coupling], new: Coupling) -> tuple[Coupling, ...]:
    """`couplings` and `new`, whose multiplier is not zero. Whatever turned with its follower now follows its leader."""
    led = {coupling.follower: coupling for coupling in couplings}

    def lead(coordinate: Coordinate) -> Coupling:
        return led.get(coordinate, Coupling(coordinate, coordinate))

    follower, wanted = lead(new.follower), _through(new, lead(new.leader))
    if follower.leader == wanted.leader:
        if np.allclose([follower.multiplier, follower.offset], [wanted.multiplier, wanted.offset]):
            return tuple(couplings)
        raise KitbashError(
            f"{new.follower.part!r} and {new.leader.part!r} are already coupled at another ratio or offset, "
            "so both would lock. Remove one of the couplings."
        )
    if follower.multiplier == 0:
        raise KitbashError(f"{new.follower.part!r} is held still by a coupling, so it cannot follow another joint.")
    inverse = Coupling(follower.leader, new.follower, 1 / follower.multiplier, -follower.offset / follower.multiplier)
    link = _through(inverse, wanted)
    return (*(_through(old, link) if old.leader == link.follower else old for old in couplings), link)


def _through(outer: Coupling, inner: Coupling) -> Coupling:
    """`outer`, whose leader is the follower of `inner`, in terms of the leader of `inner`."""
    offset = outer.multiplier * inner.offset + outer.offset
    return Coupling(outer.follower, inner.leader, outer.multiplier * inner.multiplier, offset)
