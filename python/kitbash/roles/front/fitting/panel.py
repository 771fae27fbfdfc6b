"""A part that closes an opening, such as a door, a drawer or a lid, described from the front."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from kitbash.features.height_map import HeightMap
from kitbash.features.openings import SLIGHT
from kitbash.features.views import CELLS
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS
from kitbash.geometry.rectangles import OUTWARD
from kitbash.geometry.transforms import affine, apply, unit
from kitbash.memo import memoized
from kitbash.model.closed import spins
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.request import Request
from kitbash.placement.socket import Front
from kitbash.placement.vdf.exemplar import exemplar_of

THIN = 0.25  # of its shorter side: a thinner panel is a leaf, which may slide across or cover a body with no cavity
RIM_BAND = 0.2  # of each side: how far from the outline the rim may lie, within or without
MIN_RIM = 0.45  # share of the outline that the parent must come near
MIN_OPEN = 0.3  # share of the face that must have room behind it
MIN_SWING = 1.0  # radians: what turns less is a rocker
MIN_PULL = 0.3  # of a drawer's depth: what slides less is a latch
EDGES = {"left": (-1.0, 0.0), "right": (1.0, 0.0), "top": (0.0, 1.0), "bottom": (0.0, -1.0)}


@dataclass(frozen=True, eq=False)
class Panel:
    """The panel's frame has x to the right, y up and z outward, and its origin in the middle of the closed front."""

    part: Part = field(repr=False)
    closed: Floats  # the joint's values
    to_panel: Floats = field(repr=False)  # rigid, from the source's frame
    size: Floats  # width, height, and depth behind the front
    heights: HeightMap = field(repr=False)  # of the closed part

    @staticmethod
    def of(part: Part, closed: Floats, parent: Mesh, outward: Floats) -> Panel:
        """`part` at the joint values `closed`, seen from the side of `parent` that is nearest to `outward`."""
        frames = CUBE_ROTATIONS @ parent.frame
        up = parent.frame[2] + parent.frame[1] / 2  # from above, the top of the view is +y
        frame = frames[(4 * frames[:, 2] @ unit(outward) + frames[:, 1] @ up).argmax()]
        view = affine(frame) @ part.joint.motion(closed)
        low, high = part.surface.bounds_in(view[:3, :3]) + view[:3, 3]
        sides = np.maximum(high - low, 1e-3 * np.linalg.norm(high - low))
        middle = (low + high)[:2] / 2
        view[:2, 3] -= middle
        seen = HeightMap.of(part.surface, view[None], OUTWARD * sides[:2] / 2, CELLS // 4)
        level = float(np.median(seen.front[np.isfinite(seen.front)]))  # the median passes over handles
        depth = max(level - low[2], 1e-3 * sides.max())
        heights = HeightMap(seen.front - level, seen.back - level, seen.origin, seen.pitch)
        return Panel(part, closed, affine(frame, [*-middle, -level]), np.append(sides[:2], depth), heights)

    @property
    def frame(self) -> Floats:
        return self.to_panel[:3, :3]

    @property
    def freedom(self) -> Freedom:
        """A panel has only one."""
        return self.part.joint.freedoms[0]

    @property
    def face(self) -> Floats:
        """The least and the greatest corner (2, 2) of the front, along the axes of `frame`."""
        return self.heights.window - self.to_panel[:2, 3]

    @property
    def diagonal(self) -> float:
        """Of the face."""
        return float(np.linalg.norm(self.size[:2]))

    @property
    def level(self) -> float:
        """How far out the front is, along the third axis of `frame`."""
        return float(-self.to_panel[2, 3])

    @property
    def filled(self) -> float:
        """The share of its rectangle that the part covers."""
        return float(np.isfinite(self.heights.front).mean())

    @property
    def thickness(self) -> float:
        """Its depth over its shorter side."""
        return float(self.size[2] / self.size[:2].min())

    @property
    def is_leaf(self) -> bool:
        return self.thickness < THIN

    @cached_property
    def is_round(self) -> bool:
        """Whether its outline is a disc, as a porthole's is. No change of proportions suits that."""
        seen = np.isfinite(self.heights.front)
        x, y = (np.indices(seen.shape) + 0.5) / len(seen) - 0.5
        in_disc = np.hypot(x, y) < 0.5
        is_square = np.ptp(np.log(self.size[:2])) < SLIGHT
        return bool(is_square and seen[~in_disc].mean() < 2 * SLIGHT < seen[in_disc].mean())

    @property
    def travel(self) -> float:
        """The way from the closed value to the open one, with its sign."""
        return float(max(self.part.joint.limits[0] - self.closed[0], key=abs))

    @cached_property
    def pulls_out(self) -> bool:
        """Whether it is a drawer."""
        return bool(self.freedom.slides and np.abs(self.frame @ self.freedom.axis).argmax() == 2)

    @cached_property
    def hinge(self) -> Floats:
        """The edge that a door's hinge is on, or that a sliding door moves to, as a unit step in x or y; else zero."""
        axis = self.frame @ self.freedom.axis
        edge = np.zeros(2)
        if not self.freedom.slides:
            across = int(np.abs(axis[:2]).argmin())
            edge[across] = np.sign(apply(self.to_panel, self.freedom.origin)[across])
        elif not self.pulls_out:
            along = int(np.abs(axis[:2]).argmax())
            edge[along] = np.sign(axis[along] * self.travel)
        return edge

    def flips(self, mirrored: bool) -> Floats:
        """The signs (2,) along x and y that put its hinge on the other side, if it is `mirrored`."""
        return np.where(mirrored & (self.hinge != 0), -1.0, 1.0)

    @cached_property
    def front(self) -> Front:
        kind = "drawer" if self.pulls_out else "slider" if self.freedom.slides else "door"
        rise = self.frame[2, 2]
        side = "sideways" if abs(rise) < np.sqrt(0.5) else "up" if rise > 0 else "down"
        width, height, depth = self.size.tolist()
        return Front(kind, side, width, height, depth, edge_name(self.hinge))

    @cached_property
    def swept(self) -> HeightMap:
        """The height map of the whole motion."""
        if self.pulls_out:
            return self.heights
        views = self.to_panel @ self.part.joint.sweep(9)
        low, high = self.part.surface.bounds
        corners = np.where(np.indices((2, 2, 2)).reshape(3, -1).T, high, low)
        moved = apply(views, corners)[..., :2].reshape(-1, 2)
        return HeightMap.of(self.part.surface, views, np.array([moved.min(0), moved.max(0)]), CELLS // 2)

    @cached_property
    def tub(self) -> Floats:
        """The rectangle (2, 2) of what lies in the back half: a drawer's box, which must pass through the opening."""
        cells = np.argwhere(self.heights.back <= self.heights.back.min() / 2 + 1e-9)
        if not len(cells):
            return self.heights.window
        return self.heights.origin + np.array([cells.min(0), cells.max(0) + 1]) * self.heights.pitch

    def is_whole_front(self, parent: Mesh) -> bool:
        """Whether it is a door or a drawer that opens properly, and not a button, a blade or a porthole."""
        if self.filled < 1 - SLIGHT or np.linalg.norm(self.size) < SLIGHT * parent.size:
            return False
        travel = np.ptp(self.part.joint.limits)
        if self.pulls_out:
            return bool(travel > MIN_PULL * self.size[2])
        return bool(travel > MIN_SWING and self.is_leaf)

    def is_exposed(self, parent: Mesh) -> bool:
        """Whether most of the front can be seen from outside `parent`."""
        heights = HeightMap.of(parent, self.to_panel[None], self.heights.window, 16).front
        return bool((heights > THIN * self.diagonal).mean() < 1 - MIN_RIM)

    def closes_opening(self, parent: Mesh) -> bool:
        """Whether `parent` has a rim around the face, and room behind it."""
        window = OUTWARD * self.size[:2] * (0.5 + RIM_BAND)
        heights = HeightMap.of(parent, self.to_panel[None], window, CELLS // 4).front
        band = round(len(heights) * RIM_BAND / (1 + 2 * RIM_BAND))
        within = slice(band, -band)
        rim = np.concatenate(
            [
                heights[: 2 * band, within].max(0),
                heights[-2 * band :, within].max(0),
                heights[within, : 2 * band].max(1),
                heights[within, -2 * band :].max(1),
            ]
        )
        depth = self.size[2]
        is_near = rim > -(0 if self.pulls_out else depth) - THIN * self.diagonal
        if is_near.mean() < MIN_RIM:
            return False

        behind = heights[within, within]
        if np.mean(behind < np.median(rim[is_near]) - SLIGHT * self.size[:2].min()) >= MIN_OPEN:
            return True
        if self.pulls_out:  # it may be sunk in its parent, with no hole cut for it
            is_drawer = self.thickness > 1 and abs(self.travel) > MIN_PULL * depth
            return is_drawer and bool(np.mean(behind > -depth / 2) > 1 - RIM_BAND)
        # A hinged leaf may cover a body whose cavity was never modelled.
        return self.is_leaf and not self.freedom.slides and bool(np.isfinite(behind).mean() > 1 - RIM_BAND)


@memoized
def panel_of(source: KinematicPart, displaced: bool) -> Panel | None:
    """The part as a panel, if it closes an opening of its exemplar or, being `displaced`, merely faces outward."""
    exemplar = exemplar_of(source)
    for outward in _outward_directions(source.part, exemplar.closed, exemplar.parent):
        panel = Panel.of(source.part, exemplar.closed, exemplar.parent, outward)
        if panel.is_exposed(exemplar.parent) if displaced else panel.closes_opening(exemplar.parent):
            return panel
    return None


def requested_panel(request: Request) -> Panel | None:
    """The part of `request` as a panel. A tailored drawer need not have had a rim, as one under a table top has not."""
    if not request.tailor:
        return panel_of(request.part, request.in_place)
    source = request.part.unwarped or request.part
    if panel := panel_of(source, request.in_place):
        return panel
    panel = panel_of(source, True)
    return panel if panel and panel.pulls_out and panel.is_whole_front(request.exemplar.parent) else None


def opens(part: Part) -> bool:
    """Whether its joint is of the kind that a door or a drawer has."""
    freedoms = part.joint.freedoms
    return len(freedoms) == 1 and not spins(freedoms[0]) and freedoms[0].limits[0] < freedoms[0].limits[1]


def edge_name(edge: Floats) -> str:
    return next((name for name, step in EDGES.items() if np.array_equal(step, edge)), "")


def _outward_directions(part: Part, closed: Floats, parent: Mesh) -> list[Floats]:
    """The ways that `part` may face, the likeliest first: where it first moves to, or across a slim slider."""
    if not opens(part):
        return []
    (freedom,) = part.joint.freedoms
    step = max(freedom.limits - closed[0], key=abs)
    if not freedom.slides:
        step = np.clip(step, -MIN_SWING / 3, MIN_SWING / 3)
    shut = part.joint.motion(closed)
    centre = apply(shut, part.surface.centroid)
    travel = apply(part.joint.motion(closed + step), part.surface.centroid) - centre
    if np.linalg.norm(travel) < 1e-3 * part.surface.diagonal:
        return []

    sides = np.ptp(part.surface.bounds_in(parent.frame @ shut[:3, :3]), axis=0)
    normal = parent.frame[sides.argmin()]
    is_slim = sides.min() < RIM_BAND * np.median(sides)
    if freedom.slides and is_slim and abs(normal @ unit(travel)) < 0.5 and abs(normal[2]) < 0.5:
        return [normal if normal @ (centre - parent.centroid) > 0 else -normal, travel]
    return [travel]
