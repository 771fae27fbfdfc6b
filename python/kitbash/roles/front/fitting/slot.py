"""The socket for one panel, and what a panel's seat in it costs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kitbash.features.height_map import HeightMap
from kitbash.features.openings import FLUSH, MOSTLY, SLIGHT, Opening
from kitbash.features.views import SideView, nearest_side, side_view
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import shared_area
from kitbash.geometry.transforms import affine, apply
from kitbash.model.mesh import Mesh
from kitbash.placement.candidate import Candidate
from kitbash.placement.cost import PREFERENCE
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Front, Socket
from kitbash.placement.vdf.exemplar import THINNEST_BOX, Exemplar, exemplar_of
from kitbash.roles.front.fitting.panel import EDGES, Panel, requested_panel
from kitbash.roles.front.fitting.passage import BOARD
from kitbash.roles.front.fitting.seat import Seat, stretched_seat
from kitbash.roles.front.fitting.tailored import DETAIL_RANGE, tailored_seat

LAPS = (0.0, 0.07, 0.25)  # of the aperture's side that a face may lap over each ledge: inset, lipped and full overlay
AWKWARD_COST = 0.3  # for a hinge beside a neighbour, upside down, or not where the panel that it replaces had it
MAX_SEAT_COST = 0.7  # a panel that is seated worse does not fit
MAX_BARE = 0.25  # share of its aperture that a front may leave uncovered: a gap of 7% all round


@dataclass(frozen=True, eq=False)
class Slot(Socket):
    """Rectangles are (2, 2): the least and the greatest corner, in the view's frame."""

    view: SideView = field(repr=False)
    face: Floats  # what the panel should cover
    limit: Floats  # what it must stay within
    aperture: Floats  # what a drawer's box must pass through
    level: float  # the height of the rim
    depth: float  # of the room behind it
    blind: bool = False  # there is a recess and no cavity: a drawer lies flush in it only by passing through the wall
    costs: Mapping[str, float] = field(default_factory=dict)  # of the slot, for the panels that it was laid out for
    front: Front | None = None
    example: Exemplar | None = None
    whole_fronts_only: bool = False
    paired: bool = False  # it is one of two doors that meet in the middle, so its hinge is where `front` says
    rigid = True

    @staticmethod
    def behind(panel: Panel, source: Exemplar) -> Slot:
        """The slot that `panel` fills in its source. A seam is left all round, as modelled neighbours often touch."""
        body = source.parent
        view, middle = side_view(body, nearest_side(body, panel.frame)), panel.face.mean(0)
        face = middle + panel.heights.window * (1 - FLUSH)
        aperture = np.clip(middle + panel.tub, *face) if panel.pulls_out else face
        level, whole = _rim_level(view, face, panel), panel.is_whole_front(body)
        return Slot(view, face, face, aperture, level, panel.size[2], False, {}, panel.front, source, whole)

    @property
    def label(self) -> str:  # type: ignore[override]
        assert self.front
        return "lid" if self.front.side == "up" and self.front.kind == "door" else self.front.kind

    @property
    def sides(self) -> Floats:
        return self.face[1] - self.face[0]

    @property
    def centre(self) -> Floats:
        """The middle of the face, in the body's frame."""
        return np.array([*self.face.mean(0), self.level]) @ self.view.frame

    @property
    def box(self) -> Floats:  # type: ignore[override]
        return self.box_to(self.depth if self.front and self.front.kind == "drawer" else 0.0)

    def box_to(self, depth: float) -> Floats:
        """The room from the face back to `depth`, or as far as a door takes."""
        return rooms(self.view.frame[None], self.face[None], np.array([self.level]), np.array([depth]))[0]

    @property
    def back_wall(self) -> float:
        """The height of the nearest thing behind the middle of the slot; -inf if it is open right through."""
        return -np.inf if self.blind else float(back_walls(self.view, self.aperture[None])[0])

    def bare(self, fronts: Floats) -> Floats:
        """The share of the aperture that each of the rectangles `fronts` (..., 2, 2) leaves uncovered."""
        return 1 - shared_area(fronts, self.aperture) / (shared_area(self.aperture, self.aperture) + 1e-300)

    def as_usual(self, fronts: Sequence[Front]) -> Slot:
        """A door drops, or lifts, if most of the doors do."""
        hinges = Counter(front.hinge for front in fronts if front.kind == "door")
        usual = max(hinges, key=hinges.__getitem__, default="")
        if usual in ("top", "bottom") and self.front and self.front[:2] == ("door", "sideways"):
            return replace(self, front=self.front._replace(hinge=usual))
        return self

    def resembles(self, other: Socket) -> bool:
        if not (isinstance(other, Slot) and self.front and other.front and self.front[:2] == other.front[:2]):
            return False
        mine, theirs = (np.abs(EDGES.get(front.hinge, (0, 0))) for front in (self.front, other.front))
        return np.array_equal(mine, theirs) and bool(np.ptp(np.log(self.sides / other.sides)) < THINNEST_BOX)

    def fit(self, request: Request, site: Site) -> list[Candidate]:
        if (panel := requested_panel(request)) is None:
            return []
        slot, found = self, []
        if request.in_place and np.allclose(self.sides, panel.size[:2], rtol=BOARD, atol=0):  # it was only moved
            slot = replace(self, face=(face := self.face.mean(0) + panel.heights.window), limit=face)
        if request.tailor and panel.pulls_out and (cover := self._door_back(site)) < np.inf:
            # A tray behind a door lies within the opening, and far enough in for its handle.
            standing_out = panel.heights.front.max() * DETAIL_RANGE * np.sqrt((self.sides / panel.size[:2]).prod())
            slot = replace(self, face=self.aperture, limit=self.aperture, level=min(cover, self.level) - standing_out)
        for mirrored in (False, True) if request.mirror and panel.hinge.any() else (False,):
            if request.tailor and not panel.is_round:
                source = request.part.unwarped or request.part
                seat = tailored_seat(slot, source, panel, slot.view.diagonal / request.exemplar.parent.size, mirrored)
            else:
                seat = stretched_seat(slot, panel, 1.0 if request.tailor else request.stretch, mirrored)
            costs = {**self.costs, "seat": seat.cost, "hinge": self._hinge_cost(panel, mirrored, site)}
            fault = self._fault(panel, seat, request)
            found.append(Candidate(seat.transform, "opening", costs, fault, tailored=seat.tailored))
        return sorted(found, key=lambda candidate: candidate.cost)

    def _door_back(self, site: Site) -> float:
        """The height of the back of the siblings that stand before most of the slot; inf if none do."""
        if not site.siblings:
            return np.inf
        shut = [s.source.part.surface.transformed(s.transform @ exemplar_of(s.source).shut) for s in site.siblings]
        backs = HeightMap.of(Mesh.merged(shut), affine(self.view.frame)[None], self.aperture, 16).back
        backs = backs[np.isfinite(backs) & (backs > self.level - SLIGHT * self.depth)]
        return float(backs.min()) if len(backs) > MOSTLY * 16**2 else np.inf

    def _hinge_cost(self, panel: Panel, mirrored: bool, site: Site) -> float:
        edge = panel.hinge * (-1 if mirrored else 1)
        if self.front and (self.example or self.paired):
            return AWKWARD_COST * bool(edge @ EDGES.get(self.front.hinge, (0, 0)) < 0)
        # Just behind the face, since a narrower neighbour's box is thinner too.
        beside = apply(self.box_to(0), np.array([[*(0.65 * edge + step * edge[::-1]), 0.4] for step in (-0.25, 0.25)]))
        crowded = edge.any() and (np.abs(apply(np.linalg.inv(site.occupied), beside)) < 0.5).all(-1).any()
        overturned = mirrored and abs(edge @ panel.frame[:2, 2]) > 0.5
        unhung = edge.any() and not self._has_jamb(edge)
        return PREFERENCE * (mirrored + 2 * unhung) + AWKWARD_COST * (int(crowded) + int(overturned))

    def _has_jamb(self, edge: Floats) -> bool:
        """Whether the body comes near some of that edge of the face, to carry a hinge."""
        middle, half = self.face.mean(0) + edge * self.sides / 2, self.sides * 2 * SLIGHT
        highest = self.view.heights.highest(np.array([[middle - half, middle + half]]))
        return bool(highest[0] > self.level - SLIGHT * self.sides.min())

    def _fault(self, panel: Panel, seat: Seat, request: Request) -> str:
        if self.blind and panel.pulls_out:
            return "its best place is a recess with no hole behind it, so it passes through the wall; cut the opening"
        if self.whole_fronts_only and not panel.is_whole_front(request.exemplar.parent):
            return "it is not a whole door or drawer"
        if seat.cost > MAX_SEAT_COST and seat.tailored:
            return "something stands in its way in each of the free openings"
        if seat.cost > MAX_SEAT_COST:
            return "its proportions suit none of the free openings; allow it some `stretch`, or `tailor` it"
        bare = self.bare(seat.face)
        return f"it leaves {bare:.0%} of its opening bare; `tailor` it" if bare > MAX_BARE else ""


def faces(opening: Opening) -> Floats:
    """The rectangles (3, 2, 2) that an opening's panels may cover together, one for each of the `LAPS`."""
    laps = np.array(LAPS)[:, None, None] * (opening.inner[1] - opening.inner[0]) * [[-1], [1]]
    return np.clip(opening.inner + laps, np.minimum(*opening.outer), np.maximum(*opening.outer))


def slot_rectangles(cells: Floats, face: Floats, inner: Floats, outer: Floats) -> tuple[Floats, Floats, Floats]:
    """The faces, limits and apertures of the slots for `cells` (k, 2, 2), which lie in the unit square of `face`.

    That and the opening's `inner` and `outer` rectangle are (2, 2), or one for each cell. Neighbours get a gap.
    """
    own = face[..., :1, :] + cells * (face[..., 1:, :] - face[..., :1, :])
    shared = np.abs(cells - [[0], [1]]) > 1e-9
    own = own + shared * FLUSH * (own[:, 1:] - own[:, :1]) * [[1], [-1]]
    return own, np.where(shared, own, outer), np.clip(inner, own[:, :1], own[:, 1:])


def rooms(frames: Floats, faces: Floats, levels: Floats, depths: Floats) -> Floats:
    """The boxes (k, 4, 4) from `faces` (k, 2, 2) at `levels` back by `depths`, or as far as a door takes."""
    sides = faces[:, 1] - faces[:, 0]
    depths = np.maximum(depths, THINNEST_BOX * sides.min(1))
    centres = np.einsum("ni,nij->nj", np.column_stack([faces.mean(1), levels - depths / 2]), frames)
    return affine(frames.swapaxes(1, 2) * np.column_stack([sides, depths])[:, None], centres)


def back_walls(view: SideView, apertures: Floats) -> Floats:
    """The heights (k,) of the nearest things behind the middles of `apertures` (k, 2, 2); -inf if there is none."""
    sides = apertures[:, 1:] - apertures[:, :1]
    return view.heights.highest(apertures + 0.2 * sides * [[1], [-1]])


def _rim_level(view: SideView, face: Floats, panel: Panel) -> float:
    """The height of what the panel lies on, or of its own front if it is inset."""
    heights, reach = view.heights, BOARD * panel.size[:2] * [[-1], [1]]
    (x0, y0), (x3, y3) = np.clip(heights.cells(face + reach).astype(int), 0, len(heights.front) - 1)
    (x1, y1), (x2, y2) = np.clip(heights.cells(face - reach).astype(int), 0, len(heights.front) - 1)
    across, up = heights.front[:, y1 : y2 + 1], heights.front[x1 : x2 + 1]
    edges = [
        across[x0 : x1 + 1].max(0),
        across[x2 : x3 + 1].max(0),
        up[:, y0 : y1 + 1].max(1),
        up[:, y2 : y3 + 1].max(1),
    ]
    rim = max(np.sort(edge)[len(edge) // 2] for edge in edges)
    return float(min(rim, panel.level)) if rim > panel.level - panel.size[:2].min() / 2 else panel.level
