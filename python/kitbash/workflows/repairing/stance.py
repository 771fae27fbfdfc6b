"""How a moving part stands against its parent: the measurements that a diagnosis rests on."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash.attachment.body import openings_of
from kitbash.attachment.openings import Opening
from kitbash.attachment.panel import Panel, facing, outward_directions
from kitbash.attachment.relief import Relief
from kitbash.attachment.tiling import Tiling, faces
from kitbash.attachment.vacancies import MOST_DOUBT
from kitbash.checks.clearance import distances
from kitbash.geometry.arrays import Floats
from kitbash.geometry.mesh_index import crosses
from kitbash.geometry.transforms import apply
from kitbash.model.closed import spins
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part
from kitbash.objectives.probes import chords
from kitbash.workflows.repairing.berths import Front, agreement, side_of

CHORDS = 600
GRAZE = 0.004  # part diagonals; real parts cross their parents by less
HIDDEN = 0.25  # face diagonals; a side of the part with a wall this far before it is not its front
FLUSH = 0.12  # face diagonals from the rim, within which a panel stands in an opening
SOLID = 0.75  # of its rectangle that a front fills; a round door just does
GRIDS = ((1, 1), (2, 1), (3, 1), (1, 2), (1, 3), (2, 2))  # like panels across and up one opening
CELLS = np.array([cell for across, up in GRIDS for _, cell in Tiling(1, ((0, across),) * up).cells(np.ones(1))])
SHARING = 0.05 * (np.arange(len(CELLS)) > 0)  # filling a part of an opening says a little less
STEPS = np.array([0.15, 0.3, 0.45])  # shares of the travel; real doors often end theirs in a wall


@dataclass(frozen=True, eq=False)
class Stance:
    """`part`, with whatever is fixed to it, at the joint values `closed`."""

    part: Part
    closed: Floats
    parent: Mesh

    def moved(self, change: Floats) -> Stance:
        gains = [freedom.gain(change) for freedom in self.part.joint.freedoms]
        return Stance(self.part.transformed(change), self.closed * gains, self.parent)

    @cached_property
    def shut(self) -> Floats:
        return self.part.joint.motion(self.closed)

    @cached_property
    def shape(self) -> Mesh:
        """The closed part."""
        return self.part.surface.transformed(self.shut) if self.closed.any() else self.part.surface

    @cached_property
    def opens(self) -> bool:
        """Whether its joint is of the kind that a door or a drawer has."""
        freedoms = self.part.joint.freedoms
        return len(freedoms) == 1 and not spins(freedoms[0]) and freedoms[0].limits[0] < freedoms[0].limits[1]

    @cached_property
    def view(self) -> Panel | None:
        """The part as a panel, seen from the side that its joint opens to; None if the parent hides that side."""
        views = map(self.seen_from, outward_directions(self.part, self.closed, self.parent))
        return next(filter(self.is_exposed, views), None)

    def seen_from(self, outward: Floats) -> Panel:
        return Panel.of(self.part, self.closed, facing(self.parent.frame, outward))

    def is_exposed(self, panel: Panel) -> bool:
        heights = Relief.of(self.parent, panel.to_panel[None], panel.front.window, 16).front
        return bool((heights > HIDDEN * np.linalg.norm(panel.size[:2])).mean() < 0.6)

    def fit_as_front(self, panel: Panel) -> float:
        """How well `panel` fills a plain opening that has a back to it: by itself, or as one of two or three."""
        front, reach = Front.of(panel), FLUSH * np.linalg.norm(panel.size[:2])
        if np.isfinite(panel.front.front).mean() < SOLID:
            return 0.0
        fits = [
            (agreement(front.face, face[0] + CELLS * (face[1] - face[0])) - SHARING).max()
            for opening in openings_of(self.parent, side_of(panel, self.parent))
            if is_plain(opening) and abs(opening.level - front.level) < reach and opening.through_share < 0.5
            for face in faces(opening)
        ]
        return max(fits, default=0.0)

    def gap(self, within: float, other: Mesh | None = None) -> float:
        """From the closed part to `other`, by default its parent, up to `within`."""
        return float(distances(self.part.surface, other or self.parent, self.shut[None], within)[0])

    def crossing(self, other: Mesh, motions: Floats | None = None) -> float:
        """The share of the part's edges that run through `other`, closed or on average over `motions` (n, 4, 4)."""
        motions = self.shut[None] if motions is None else motions
        ends = apply(motions, chords(self.part.surface, CHORDS).reshape(-1, 3)).reshape(-1, 2, 3)
        crossed = ends[crosses(other.index, ends[:, 0], ends[:, 1])]
        depths = other.index.closest(crossed).distances.min(1)
        return float((depths > GRAZE * self.shape.diagonal).sum() / len(ends))

    def crossing_as_it_opens(self) -> float:
        limits = self.part.joint.limits
        widest = limits[np.arange(len(limits)), np.abs(limits - self.closed[:, None]).argmax(1)]
        return self.crossing(self.parent, self.part.joint.motion(self.closed + STEPS[:, None] * (widest - self.closed)))


def is_plain(opening: Opening | None) -> bool:
    """Whether `opening` is beyond doubt a socket: a cavity with a rim."""
    return opening is not None and bool(opening.cost < MOST_DOUBT) and not opening.blind
