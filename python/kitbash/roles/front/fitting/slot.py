"""The socket for one panel, and what a panel's seat in it costs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kitbash.features.height_map import HeightMap
from kitbash.features.openings import FLUSH, MOSTLY, SLIGHT
from kitbash.features.views import SideView, nearest_side, side_view
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import OUTWARD, shared_area
from kitbash.geometry.transforms import affine, apply
from kitbash.model.mesh import Mesh
from kitbash.placement.candidate import Candidate
from kitbash.placement.cost import PREFERENCE
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Front, Socket
from kitbash.placement.vdf.exemplar import THINNEST_BOX, Exemplar
from kitbash.roles.front.fitting.faces import back_walls, room_boxes
from kitbash.roles.front.fitting.panel import EDGES, Panel, requested_panel
from kitbash.roles.front.fitting.passage import BOARD
from kitbash.roles.front.fitting.seat import Seat, stretched_seat
from kitbash.roles.front.fitting.tailored import DETAIL_RANGE, tailored_seat

AWKWARD_COST = 0.3  # for a hinge beside a neighbour, upside down, or not where the panel that it replaces had it
MAX_SEAT_COST = 0.7  # a panel that is seated worse does not fit
MAX_BARE = 0.25  # share of its aperture that a front may leave uncovered: a gap of 7% all round
COVER_CELLS = 16  # along each side of the map of what stands before a slot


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
        view = side_view(body, nearest_side(body, panel.frame))
        middle = panel.face.mean(0)
        face = middle + panel.heights.window * (1 - FLUSH)
        return Slot(
            view,
            face,
            limit=face,
            aperture=np.clip(middle + panel.tub, *face) if panel.pulls_out else face,
            level=_rim_level(view, face, panel),
            depth=panel.size[2],
            front=panel.front,
            example=source,
            whole_fronts_only=panel.is_whole_front(body),
        )

    @property
    def label(self) -> str:  # type: ignore[override]
        assert self.front
        return "lid" if self.front.side == "up" and self.front.kind == "door" else self.front.kind

    @property
    def sides(self) -> Floats:
        return self.face[1] - self.face[0]

    @property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.sides))

    @property
    def centre(self) -> Floats:
        """The middle of the face, in the body's frame."""
        return np.array([*self.face.mean(0), self.level]) @ self.view.frame

    @property
    def box(self) -> Floats:  # type: ignore[override]
        return self.box_to(self.depth if self.front and self.front.kind == "drawer" else 0.0)

    def box_to(self, depth: float) -> Floats:
        """The room from the face back to `depth`, or as far as a door takes."""
        return room_boxes(self.view.frame[None], self.face[None], np.array([self.level]), np.array([depth]))[0]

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
        if usual in ("top", "bottom") and self.front and (self.front.kind, self.front.side) == ("door", "sideways"):
            return replace(self, front=self.front._replace(hinge=usual))
        return self

    def resembles(self, other: Socket) -> bool:
        if not (isinstance(other, Slot) and self.front and other.front):
            return False
        same_kind = (self.front.kind, self.front.side) == (other.front.kind, other.front.side)
        same_hinge_axis = np.array_equal(np.abs(self._hinge_edge), np.abs(other._hinge_edge))
        return same_kind and same_hinge_axis and bool(np.ptp(np.log(self.sides / other.sides)) < THINNEST_BOX)

    def fit(self, request: Request, site: Site) -> list[Candidate]:
        panel = requested_panel(request)
        if panel is None:
            return []
        slot = self._adapt_to(panel, request, site)
        candidates = []
        for mirrored in (False, True) if request.mirror and panel.hinge.any() else (False,):
            if request.tailor and not panel.is_round:
                source = request.part.unwarped or request.part
                body_scale = slot.view.diagonal / request.exemplar.parent.size
                seat = tailored_seat(slot, source, panel, body_scale, mirrored)
            else:
                seat = stretched_seat(slot, panel, 1.0 if request.tailor else request.stretch, mirrored)
            costs = {**self.costs, "seat": seat.cost, "hinge": self._hinge_cost(panel, mirrored, site)}
            fault = self._fault(panel, seat, request)
            candidates.append(Candidate(seat.transform, "opening", costs, fault, tailored=seat.tailored))
        return sorted(candidates, key=lambda candidate: candidate.cost)

    @property
    def _hinge_edge(self) -> Floats:
        """The edge on which `front` asks for the hinge, as a unit step; zero if any will do."""
        return np.array(EDGES.get(self.front.hinge if self.front else "", (0.0, 0.0)))

    def _adapt_to(self, panel: Panel, request: Request, site: Site) -> Slot:
        """The slot for a tray behind a door, or for a panel that keeps its size; else this one."""
        if request.tailor and panel.pulls_out and (door_back := self._door_back(site)) < np.inf:
            # It lies within the opening, and far enough in for its handle.
            scale = np.sqrt((self.sides / panel.size[:2]).prod())
            handle = panel.heights.front.max() * DETAIL_RANGE * scale
            return replace(self, face=self.aperture, limit=self.aperture, level=min(door_back, self.level) - handle)
        if request.in_place and np.allclose(self.sides, panel.size[:2], rtol=BOARD, atol=0):  # it was only moved
            face = self.face.mean(0) + panel.heights.window
            return replace(self, face=face, limit=face)
        return self

    def _door_back(self, site: Site) -> float:
        """The height of the back of the siblings that stand before most of the slot; inf if none do."""
        if not site.siblings:
            return np.inf
        siblings = Mesh.merged(site.closed_siblings)
        backs = HeightMap.of(siblings, affine(self.view.frame)[None], self.aperture, COVER_CELLS).back
        backs = backs[np.isfinite(backs) & (backs > self.level - SLIGHT * self.depth)]
        return float(backs.min()) if len(backs) > MOSTLY * COVER_CELLS**2 else np.inf

    def _hinge_cost(self, panel: Panel, mirrored: bool, site: Site) -> float:
        edge = -panel.hinge if mirrored else panel.hinge
        if self.front and (self.example or self.paired):
            return AWKWARD_COST if edge @ self._hinge_edge < 0 else 0.0
        if not edge.any():
            return 0.0
        is_overturned = mirrored and abs(edge @ panel.frame[:2, 2]) > 0.5
        awkward = int(is_overturned) + int(self._has_neighbour(edge, site))
        return AWKWARD_COST * awkward + PREFERENCE * (mirrored + 2 * (not self._has_jamb(edge)))

    def _has_neighbour(self, edge: Floats, site: Site) -> bool:
        """Whether another part stands beside that edge. Its box may be thin, so the probes are near the face."""
        probes = np.array([[*(0.65 * edge + step * edge[::-1]), 0.4] for step in (-0.25, 0.25)])
        in_boxes = apply(np.linalg.inv(site.occupied), apply(self.box_to(0), probes))
        return bool((np.abs(in_boxes) < 0.5).all(-1).any())

    def _has_jamb(self, edge: Floats) -> bool:
        """Whether the body comes near some of that edge of the face, to carry a hinge."""
        middle = self.face.mean(0) + edge * self.sides / 2
        around = middle + OUTWARD * 2 * SLIGHT * self.sides
        return bool(self.view.heights.highest(around[None])[0] > self.level - SLIGHT * self.sides.min())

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


def _rim_level(view: SideView, face: Floats, panel: Panel) -> float:
    """The height of what the panel lies on, or of its own front if it is inset."""
    heights = view.heights
    band = OUTWARD * BOARD * panel.size[:2]
    last = len(heights.front) - 1
    (x0, y0), (x3, y3) = np.clip(heights.cells(face + band).astype(int), 0, last)
    (x1, y1), (x2, y2) = np.clip(heights.cells(face - band).astype(int), 0, last)
    across = heights.front[:, y1 : y2 + 1]
    upward = heights.front[x1 : x2 + 1]
    edges = [
        across[x0 : x1 + 1].max(0),
        across[x2 : x3 + 1].max(0),
        upward[:, y0 : y1 + 1].max(1),
        upward[:, y2 : y3 + 1].max(1),
    ]
    rim = max(np.sort(edge)[len(edge) // 2] for edge in edges)
    thickness = 0.0 if panel.pulls_out else (1 + SLIGHT) * panel.size[2]
    is_near = rim > panel.level - max(panel.size[:2].min() / 2, thickness)
    return float(min(rim, panel.level)) if is_near else panel.level
