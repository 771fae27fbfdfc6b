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
from kitbash.geometry.transforms import affine, apply, unit
from kitbash.memo import memoized
from kitbash.model.closed import spins
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.request import Request
from kitbash.placement.socket import Front
from kitbash.placement.vdf.exemplar import exemplar_of

THIN = 0.25  # of its shorter side: a thinner panel is a leaf, which may slide across or cover a body with no cavity
RIM_BAND = 0.2  # of each side: how far from the outline the rim may lie, within or without
MIN_RIM, MIN_OPEN = 0.45, 0.3  # shares of the outline that the parent comes near, and of the face with room behind it
MIN_SWING, MIN_PULL = 1.0, 0.3  # radians, and share of a drawer's depth: less is a rocker or a latch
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
        frame = frames[(4 * frames[:, 2] @ unit(outward) + frames[:, 1] @ (frames[0, 2] + frames[0, 1] / 2)).argmax()]
        view = affine(frame) @ part.joint.motion(closed)
        bounds = part.surface.bounds_in(view[:3, :3]) + view[:3, 3]
        sides = np.maximum(bounds[1] - bounds[0], 1e-3 * np.linalg.norm(bounds[1] - bounds[0]))
        view[:2, 3] -= bounds.mean(0)[:2]
        seen = HeightMap.of(part.surface, view[None], np.array([-sides[:2], sides[:2]]) / 2, CELLS // 4)
        level = float(np.median(seen.front[np.isfinite(seen.front)]))  # the median passes over handles
        size = np.array([*sides[:2], max(level - bounds[0, 2], 1e-3 * sides.max())])
        heights = HeightMap(seen.front - level, seen.back - level, seen.origin, seen.pitch)
        return Panel(part, closed, affine(frame, [*-bounds.mean(0)[:2], -level]), size, heights)

    @property
    def frame(self) -> Floats:
        return self.to_panel[:3, :3]

    @property
    def face(self) -> Floats:
        """The least and the greatest corner (2, 2) of the front, along the axes of `frame`."""
        return self.heights.window - self.to_panel[:2, 3]

    @property
    def level(self) -> float:
        """How far out the front is, along the third axis of `frame`."""
        return float(-self.to_panel[2, 3])

    @property
    def is_leaf(self) -> bool:
        return bool(self.size[2] < THIN * self.size[:2].min())

    @cached_property
    def is_round(self) -> bool:
        """Whether its outline is a disc, as a porthole's is. No change of proportions suits that."""
        seen = np.isfinite(self.heights.front)
        disc = np.hypot(*((np.indices(seen.shape) + 0.5) / len(seen) - 0.5)) < 0.5
        return bool(np.ptp(np.log(self.size[:2])) < SLIGHT and seen[~disc].mean() < 2 * SLIGHT < seen[disc].mean())

    @property
    def travel(self) -> float:
        """The way from the closed value to the open one, with its sign."""
        return float(max(self.part.joint.limits[0] - self.closed[0], key=abs))

    @cached_property
    def pulls_out(self) -> bool:
        """Whether it is a drawer."""
        freedom = self.part.joint.freedoms[0]
        return bool(freedom.slides and np.abs(self.frame @ freedom.axis).argmax() == 2)

    @cached_property
    def hinge(self) -> Floats:
        """The edge that a door's hinge is on, or that a sliding door moves to, as a unit step in x or y; else zero."""
        freedom, edge = self.part.joint.freedoms[0], np.zeros(2)
        axis = self.frame @ freedom.axis
        if not freedom.slides:
            across = int(np.abs(axis[:2]).argmin())
            edge[across] = np.sign(apply(self.to_panel, freedom.origin)[across])
        elif not self.pulls_out:
            across = int(np.abs(axis[:2]).argmax())
            edge[across] = np.sign(axis[across] * self.travel)
        return edge

    @cached_property
    def front(self) -> Front:
        kind = "drawer" if self.pulls_out else "slider" if self.part.joint.freedoms[0].slides else "door"
        side = ("sideways", "up", "down")[int(np.trunc(np.sqrt(2) * self.frame[2, 2]))]
        width, height, depth = self.size.tolist()
        return Front(kind, side, width, height, depth, edge_name(self.hinge))

    @cached_property
    def swept(self) -> HeightMap:
        """The height map of the whole motion."""
        if self.pulls_out:
            return self.heights
        views = self.to_panel @ self.part.joint.sweep(9)
        low, high = self.part.surface.bounds
        corners = apply(views, np.where(np.indices((2, 2, 2)).reshape(3, -1).T, high, low))[..., :2].reshape(-1, 2)
        return HeightMap.of(self.part.surface, views, np.array([corners.min(0), corners.max(0)]), CELLS // 2)

    @cached_property
    def tub(self) -> Floats:
        """The rectangle (2, 2) of what lies in the back half: a drawer's box, which must pass through the opening."""
        cells = np.argwhere(self.heights.back <= self.heights.back.min() / 2 + 1e-9)
        if not len(cells):
            return self.heights.window
        return self.heights.origin + np.array([cells.min(0), cells.max(0) + 1]) * self.heights.pitch

    def is_whole_front(self, parent: Mesh) -> bool:
        """Whether it is a door or a drawer that opens properly, and not a button, a blade or a porthole."""
        if np.isfinite(self.heights.front).mean() < 1 - SLIGHT or np.linalg.norm(self.size) < SLIGHT * parent.size:
            return False
        travel = np.ptp(self.part.joint.limits)
        return bool(travel > MIN_PULL * self.size[2] if self.pulls_out else travel > MIN_SWING and self.is_leaf)

    def is_exposed(self, parent: Mesh) -> bool:
        """Whether most of the front can be seen from outside `parent`."""
        heights = HeightMap.of(parent, self.to_panel[None], self.heights.window, 16).front
        return bool((heights > THIN * np.linalg.norm(self.size[:2])).mean() < 1 - MIN_RIM)

    def closes_opening(self, parent: Mesh) -> bool:
        """Whether `parent` has a rim around the face, and room behind it."""
        half, shorter = self.size[:2] * (0.5 + RIM_BAND), self.size[:2].min()
        heights = HeightMap.of(parent, self.to_panel[None], np.array([-half, half]), CELLS // 4).front
        band = round(len(heights) * RIM_BAND / (1 + 2 * RIM_BAND))
        behind = heights[band:-band, band:-band]
        edges = [heights[: 2 * band, band:-band].max(0), heights[-2 * band :, band:-band].max(0)]
        edges += [heights[band:-band, : 2 * band].max(1), heights[band:-band, -2 * band :].max(1)]
        rim = np.concatenate(edges)
        near = rim > -(0 if self.pulls_out else self.size[2]) - THIN * np.linalg.norm(self.size[:2])
        if near.mean() < MIN_RIM:
            return False
        if self.pulls_out:  # it may be sunk in its parent, with no hole cut for it
            solid = self.size[2] > shorter and abs(self.travel) > MIN_PULL * self.size[2] and behind > -self.size[2] / 2
        else:  # and a leaf may cover a body whose cavity was never modelled
            solid = self.is_leaf and not self.part.joint.freedoms[0].slides and np.isfinite(behind)
        hollow = behind < np.median(rim[near]) - SLIGHT * shorter
        return bool(np.mean(solid) > 1 - RIM_BAND or hollow.mean() >= MIN_OPEN)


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
    source = (request.tailor and request.part.unwarped) or request.part
    if (panel := panel_of(source, request.in_place)) or not request.tailor:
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
    (freedom,), shut = part.joint.freedoms, part.joint.motion(closed)
    span = max(freedom.limits - closed[0], key=abs)
    ajar = part.joint.motion(closed + (span if freedom.slides else np.clip(span, -MIN_SWING / 3, MIN_SWING / 3)))
    centre = apply(shut, part.surface.centroid)
    travel = apply(ajar, part.surface.centroid) - centre
    if np.linalg.norm(travel) < 1e-3 * part.surface.diagonal:
        return []
    sides = np.ptp(part.surface.bounds_in(parent.frame @ shut[:3, :3]), axis=0)
    across = parent.frame[sides.argmin()]
    slim = sides.min() < RIM_BAND * np.median(sides) and abs(across @ unit(travel)) < 0.5
    if freedom.slides and slim and abs(across[2]) < 0.5:
        return [across * (1 if across @ (centre - parent.centroid) > 0 else -1), travel]
    return [travel]
