"""Put a part where another stands."""

from __future__ import annotations

import numpy as np

from kitbash.attachment.exemplar import exemplar_of
from kitbash.attachment.fitting import candidate
from kitbash.attachment.fronts import is_a_front
from kitbash.attachment.request import Candidate, Request
from kitbash.attachment.search import CROSSING
from kitbash.attachment.seating import seat
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_TURNS
from kitbash.geometry.transforms import affine
from kitbash.library.descriptor import ANCHOR_FLOOR, Descriptor, describe
from kitbash.workflows.varying.template import Socket

SHRINKS = (1.0, 0.88, 0.75)  # of the size at which the two boxes' diagonals agree
SHRUNK = 0.3  # the cost of each factor e by which a part is smaller than that
UNLIKE = 0.25  # the cost of a squared log size, or a squared side between the pivots, in which the boxes differ
TILTED = 0.05  # and of lying on its side
TURNS = 8  # of the cube's, that are tried


def stand_in(socket: Socket, request: Request) -> Candidate:
    """The part in `socket`. Its `cost` is about 0.1 if it is as good as the socket's own, and 1 if it is useless."""
    panel, own = request.exemplar.panel, socket.panel
    if panel is None or own is None:
        return _on_the_joint(socket, request)
    seated = seat(panel, socket.slot, request.stretch, mirrored=bool(panel.hinge @ own.hinge < 0))
    improper = is_a_front(Request(socket.part)) and not is_a_front(request)
    return candidate(request, seated, seated.loss + improper, exemplar_of(socket.part).parent)


def _on_the_joint(socket: Socket, request: Request) -> Candidate:
    """Joint on joint and box on box. The attachment energy settles what that leaves open, such as which face is out."""
    old, new = exemplar_of(socket.part), request.exemplar
    there, here = describe(old.part, old.closed), describe(new.part, new.closed)
    scale = np.linalg.norm(there.size) / np.linalg.norm(here.size)
    pivots = _pivot(there), _pivot(here)
    turns = there.frame.T @ CUBE_TURNS @ here.frame
    sides = scale * np.abs(CUBE_TURNS) @ here.size
    offsets = (scale * CUBE_TURNS @ pivots[1] - pivots[0]) / there.size.max()
    misfits = UNLIKE * ((np.log(sides / there.size) ** 2).sum(1) + (offsets**2).sum(1)) + TILTED * (1 - turns[:, 2, 2])
    misfits[np.abs(CUBE_TURNS @ here.axis @ there.axis) < 0.9] = np.inf
    axis, transforms, costs = there.axis @ there.frame, [], []
    for turn in np.argsort(misfits, kind="stable")[:TURNS]:
        for shrink in SHRINKS:
            linear = shrink * scale * turns[turn]
            shift = there.centre + pivots[0] @ there.frame - linear @ (here.centre + pivots[1] @ here.frame)
            slack = np.abs(there.axis) @ (there.size - shrink * sides[turn]) / 2
            transforms += [affine(linear, shift + end * slack * axis) for end in (0, -1, 1)]
            costs += [misfits[turn] - SHRUNK * np.log(shrink)] * 3
    placed = np.array(transforms)
    energies, mismatches = new.energies(placed, old.parent)
    own_costs = costs + CROSSING * new.crossings(placed, old.parent)
    best = (own_costs + mismatches / 2).argmin()
    return Candidate(placed[best], placed[best] @ new.claim, float(own_costs[best]), float(energies[best]), "joint")


def _pivot(box: Descriptor) -> Floats:
    """From the box's centre, in its frame, in metres."""
    return box.anchor * np.maximum(box.size, ANCHOR_FLOOR * box.size.max())
