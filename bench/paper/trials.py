"""Attachments with a known right answer: a real door or drawer, its bare body, and a like part of another object."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kitbash.checks.certificate import certify
from kitbash.formats.load import load
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP
from kitbash.geometry.lie import sim3_exp
from kitbash.geometry.transforms import affine, apply, rotation, scale_of, unit
from kitbash.library.entry import ROOT, Entry
from kitbash.library.library import Library
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.roles.front.fitting.panel import Panel, panel_of

ALIKE = 0.12  # the most by which a donor's log proportions may differ from the socket's, since nothing is stretched
OFF = (np.radians(10), 0.05, 0.1)  # a near start's turn, its shift in part diagonals, and its log scale
HOME = 0.03  # part diagonals: a part whose box's corners are all this near their places is back
COVERS = 0.7  # the least intersection over union of a seated front and its socket's
FLUSH = 0.1  # of the socket's diagonal: how far a seated front may stand out or sink in
SQUARE = np.cos(np.radians(10))
CORNERS = np.stack(np.meshgrid(*[[-0.5, 0.5]] * 3), -1).reshape(-1, 3)


@dataclass(frozen=True, eq=False)
class Trial:
    """`body` is the parent of `own`, moved by `turn`. Transforms go from a part's source to `body`."""

    own: KinematicPart
    donor: KinematicPart
    body: Mesh
    turn: Floats
    sockets: tuple[Panel, ...]  # the real parts of this kind, `own` first
    miss: Floats  # the twist (7,) by which a near start is off

    def near_start(self, rescaled: bool = True) -> Floats:
        exemplar = exemplar_of(self.own)
        return self.turn @ exemplar.from_field @ sim3_exp(self.miss * [*[1] * 6, rescaled]) @ exemplar.to_field

    def socket_start(self) -> Floats:
        """The donor with its front on the real part's, at the same area."""
        socket, panel = self.sockets[0], _panel(self.donor)
        scale = np.sqrt(socket.size[:2].prod() / panel.size[:2].prod())
        return self.turn @ np.linalg.inv(socket.to_panel) @ affine(scale * np.eye(3)) @ panel.to_panel

    def error(self, transform: Floats) -> float:
        """How far the worst corner of the own part's box is from its place, in part diagonals."""
        exemplar = exemplar_of(self.own)
        corners = exemplar.centre + (CORNERS * exemplar.sides) @ exemplar.parent.frame
        return float(np.linalg.norm(apply(transform - self.turn, corners), axis=1).max() / exemplar.diagonal)

    def seated(self, transform: Floats) -> bool:
        """Whether the donor covers a real socket, flush and facing out, and upright if it is a drawer."""
        panel = _panel(self.donor)
        for socket in self.sockets:
            seen = socket.to_panel @ np.linalg.inv(self.turn) @ transform @ np.linalg.inv(panel.to_panel)
            front, half = apply(seen, CORNERS * [*panel.size[:2], 0])[:, :2], socket.size[:2] / 2
            shared = (np.minimum(front.max(0), half) - np.maximum(front.min(0), -half)).clip(0).prod()
            covers = shared / (np.ptp(front, axis=0).prod() + 4 * half.prod() - shared) >= COVERS
            _, upright, outward = np.diag(unit(seen[:3, :3])) > SQUARE
            flush = abs(seen[2, 3]) <= FLUSH * np.linalg.norm(socket.size[:2])
            if covers and flush and outward and (upright or not panel.pulls_out):
                return True
        return False

    def growth(self, transform: Floats) -> float:
        """The donor's size against the size at which it would fill the socket."""
        return float(scale_of(transform) / scale_of(self.socket_start()))

    def clear(self, transform: Floats) -> bool:
        """Whether the own part is proved to move without touching more than it did."""
        body = Placement(KinematicPart(Part("body", (self.body,))))
        return certify(Assembly("trial", {"body": body, "part": Placement(self.own, "body", transform)})).passed


def trials(library: Library, seed: int) -> Iterator[Trial]:
    """One for each object that has a door or drawer on its root and a donor for it, in random order."""
    rng = np.random.default_rng(seed)
    roots = {entry.file: entry.part for entry in library.entries if entry.joint == ROOT}
    fronts = [entry for entry in library.entries if entry.opening and entry.opening.side == "sideways"]
    for index in rng.permutation(len(fronts)):
        entry = fronts[index]
        if entry.file not in roots or not (donor := _donor(entry, library)):
            continue
        asset = load(entry.file)
        own = asset.part(entry.part)
        if own.exemplar is not asset.part().part.surface:
            continue
        del roots[entry.file]
        kin = [one.part for one in fronts if one.file == entry.file and one.opening.kind == entry.opening.kind]
        sockets = tuple(_panel(asset.part(name)) for name in dict.fromkeys([entry.part, *kin]))
        turn = affine(rotation(UP, rng.uniform(0, 2 * np.pi)))
        miss = np.r_[OFF[0] * unit(rng.normal(size=3)), OFF[1] * unit(rng.normal(size=3)), OFF[2] * rng.choice([-1, 1])]
        yield Trial(own, donor.load(), own.exemplar.transformed(turn), turn, sockets, miss)


def _donor(entry: Entry, library: Library) -> Entry | None:
    kind, side, width, height, depth, hinge = entry.opening
    matches = library.closing(width, height, depth, kind, side, [hinge])
    return next((one.entry for one in matches if one.entry.file != entry.file and one.distance <= ALIKE**2), None)


def _panel(part: KinematicPart) -> Panel:
    panel = panel_of(part, False)
    assert panel is not None
    return panel
