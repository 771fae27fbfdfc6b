"""The joints that a branch could have: slides along a few directions, and turns about lines along them."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.transforms import cross, unit
from kitbash.joints.branch import TreeBranch

SAME_DIRECTION = np.cos(np.radians(4))
SAME_LINE = 0.015  # of the part's size
MOST_ROUNDS = 8  # round pieces that are tried as pins: those nearest to the contact
BOX_PLACES = np.array([(u, v) for u in (0.5, 0, 1) for v in (0.5, 0, 1)])  # middle, faces and edges of a section


class LineSource(IntEnum):
    """What suggested a line. Of two that coincide, the earlier is kept."""

    SLIDE = 0
    CENTRE = 1
    ROUND_PIECE = 2
    BOX = 3
    CONTACT = 4
    ROUNDED_END = 5
    CONTACT_BOX = 6
    FREEST_TURN = 7
    PARENT = 8


class Proposals(NamedTuple):
    slides: Flags
    origins: Floats  # (n, 3)
    frames: Floats  # (n, 3, 3): the axis, then the long and the short side of the part's section across it
    sources: Ints

    @property
    def axes(self) -> Floats:
        return self.frames[:, 0]

    def rows(self, rows: Ints) -> Proposals:
        return Proposals._make(column[rows] for column in self)


def propose_joints(branch: TreeBranch, pivot: Floats | None = None, only_axis: Floats | None = None) -> Proposals:
    """`pivot` is a point that the artist may have meant the part to turn about."""
    rounds = branch.elements.round_pieces
    pins = _likely_pins(branch)
    turn = branch.surfaces.freest_turn
    contact_line = np.linalg.eigh(branch.surfaces.covariances[1])[1][:, 2]
    directions = [*np.eye(3), *branch.frame, *rounds.axes[pins[:4]], *turn.axes[turn.slips[:, 0] < 0.2]]
    if branch.surfaces.spreads[1, 1] < 0.15 * branch.surfaces.spreads[1, 2]:
        directions.append(contact_line)
    columns = []
    for axis in _distinct_directions(np.array(directions if only_axis is None else [only_axis])):
        axis = axis if axis @ (branch.centre - branch.rest_centre + branch.outward) >= 0 else -axis
        across = branch.section_axes(axis)
        places = _places_across(branch, across)
        places[LineSource.ROUND_PIECE] = rounds.centres[pins[np.abs(rounds.axes[pins] @ axis) > 0.97]] @ across.T
        places[LineSource.FREEST_TURN] = turn.origins[1:][np.abs(turn.axes[1:] @ axis) > 0.97] @ across.T
        if pivot is not None:
            places[LineSource.CONTACT] = np.vstack([across @ pivot, places[LineSource.CONTACT]])
        sources = np.concatenate([np.full(len(places[source]), source) for source in sorted(places)])
        flat = np.concatenate([places[source] for source in sorted(places)])
        repeats = np.linalg.norm(flat[:, None] - flat, axis=2) < SAME_LINE * branch.size
        kept = np.concatenate([[0], np.flatnonzero(~np.tril(repeats, -1).any(1))])
        origins = flat[kept] @ across + axis * (axis @ branch.centre)
        slides = np.arange(len(kept)) == 0
        frames = np.broadcast_to([axis, *across], (len(kept), 3, 3))
        columns.append((slides, origins, frames, np.where(slides, LineSource.SLIDE, sources[kept])))
    return Proposals(*map(np.concatenate, zip(*columns, strict=True)))


def _likely_pins(branch: TreeBranch) -> Ints:
    """The round pieces that come nearest to the contact, best first."""
    rounds = branch.elements.round_pieces
    offsets = branch.tight.own.points[::2] - rounds.centres[:, None]
    along = np.abs(offsets @ rounds.axes[..., None])[..., 0] - rounds.lengths[:, None] / 2
    out = np.linalg.norm(cross(offsets, rounds.axes[:, None]), axis=2) - rounds.radii[:, None]
    distances = np.hypot(along.clip(0), out.clip(0)) / branch.size
    nearness = (1 / (1 + (distances / 0.03) ** 2)).mean(1)
    ranked = np.argsort(-nearness, kind="stable")[:MOST_ROUNDS]
    return ranked[distances[ranked].min(1) < 0.2]


def _distinct_directions(directions: Floats) -> Floats:
    directions = unit(directions)
    return directions[~np.tril(np.abs(directions @ directions.T) > SAME_DIRECTION, -1).any(1)]


def _places_across(branch: TreeBranch, across: Floats) -> dict[LineSource, Floats]:
    """Points (n, 2) of the plane `across` that a hinge could pass through."""
    section = branch.outline @ across.T
    low = section.min(0)
    length, width = np.ptp(section, axis=0)
    contact = (branch.tight.own.points + branch.tight.rest.points) / 2 @ across.T
    return {
        LineSource.CENTRE: (across @ branch.centre)[None],
        LineSource.BOX: low + BOX_PLACES * [length, width],
        LineSource.CONTACT: np.array([contact.mean(0), np.median(contact, axis=0)]),
        LineSource.ROUNDED_END: low + np.array([[width, width], [2 * length - width, width]]) / 2,
        LineSource.CONTACT_BOX: contact.min(0) + BOX_PLACES * np.ptp(contact, axis=0),
        LineSource.PARENT: (across @ branch.parent_centre)[None],
    }
