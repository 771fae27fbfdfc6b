"""A part that closes an opening, such as a door, a drawer or a lid, described from the front."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from kitbash.attachment.relief import Relief
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_TURNS
from kitbash.geometry.transforms import affine, apply
from kitbash.model.closed import spins
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part

CELLS = 96  # of a panel's relief, along each side of its face
SWING_POSES = 9  # that a door's relief is drawn at
CLAIM_DEPTH = 0.3  # of the shorter side: a door claims this much room behind it, so that no sibling hides there
SLIM = 0.2  # a slider this thin against its other sides may be a sliding door, which faces across its travel
FIRST_SWING = 0.3  # radians; the way that a door moves over this much of its opening is outward
HOLLOW = 0.12  # of the shorter side: a recess this deep behind the part is an opening
LEAST_OPEN = 0.3  # share of the face that must have an opening behind it
LEAST_RIM = 0.45  # share of the face's outline that the parent must come near
RIM_BAND = 0.2  # of each side: how far from the outline the rim may lie, within or without
FLAT = 0.35  # a hinged part this thin against its shorter side is a leaf, even if its source has no cavity modelled


@dataclass(frozen=True, eq=False)
class Panel:
    """The panel's frame has x to the right, y up and z outward, and its origin in the middle of the closed front."""

    part: Part = field(repr=False)
    closed: Floats  # the joint's values
    to_panel: Floats = field(repr=False)  # rigid, from the source's frame
    size: Floats  # width, height, and depth behind the front
    front: Relief = field(repr=False)  # of the closed part

    @staticmethod
    def of(part: Part, closed: Floats, frame: Floats) -> Panel:
        """`part` at the joint values `closed`, seen down the third axis of the rotation `frame`."""
        view = affine(frame) @ part.joint.motion(closed)
        box = part.surface.bounds_in(view[:3, :3]) + view[:3, 3]
        sides = np.maximum(box[1] - box[0], 1e-3 * np.linalg.norm(box[1] - box[0]))
        view[:2, 3] -= box.mean(0)[:2]
        seen = Relief.of(part.surface, view[None], np.array([-sides[:2], sides[:2]]) / 2, CELLS)
        level = float(np.median(seen.front[np.isfinite(seen.front)]))  # the median passes over handles
        size = np.array([*sides[:2], max(level - box[0, 2], 1e-3 * sides.max())])
        front = Relief(seen.front - level, seen.back - level, seen.origin, seen.pitch)
        return Panel(part, closed, affine(frame, [*-box.mean(0)[:2], -level]), size, front)

    @property
    def frame(self) -> Floats:
        return self.to_panel[:3, :3]

    @property
    def aspect(self) -> float:
        return float(self.size[0] / self.size[1])

    @cached_property
    def pulls_out(self) -> bool:
        """Whether it is a drawer."""
        freedom = self.part.joint.freedoms[0]
        return freedom.slides and abs(freedom.axis @ self.frame[2]) > 0.7

    @cached_property
    def hinge(self) -> Floats:
        """The edge that a door's hinge is on, or that a sliding door moves to, as a unit step in x or y; else zero."""
        freedom, edge = self.part.joint.freedoms[0], np.zeros(2)
        axis = self.frame @ freedom.axis
        if self.pulls_out:
            return edge
        if freedom.slides:
            across = int(np.abs(axis[:2]).argmax())
            edge[across] = np.sign(axis[across] * (np.mean(freedom.limits) - self.closed[0]))
        else:
            across = int(np.abs(axis[:2]).argmin())
            edge[across] = np.sign(apply(self.to_panel, freedom.origin)[across])
        return edge

    @cached_property
    def claim(self) -> Floats:
        depth = max(self.size[2], CLAIM_DEPTH * self.size[:2].min())
        return np.linalg.inv(self.to_panel) @ affine(np.diag([*self.size[:2], depth]), [0, 0, -depth / 2])

    @cached_property
    def swept(self) -> Relief:
        """The relief of the whole motion."""
        if self.pulls_out:
            return self.front
        limits = self.part.joint.limits
        views = self.to_panel @ self.part.joint.motion(np.linspace(limits[:, 0], limits[:, 1], SWING_POSES))
        low, high = self.part.surface.bounds
        corners = apply(views, np.where(np.indices((2, 2, 2)).reshape(3, -1).T, high, low))[..., :2].reshape(-1, 2)
        return Relief.of(self.part.surface, views, np.array([corners.min(0), corners.max(0)]), 2 * CELLS)

    @cached_property
    def tub(self) -> Floats:
        """The rectangle (2, 2) of what lies in the back half: a drawer's box, which must pass through the opening."""
        cells = np.argwhere(self.front.back <= self.front.back.min() / 2 + 1e-9)
        if not len(cells):
            return self.front.window
        return self.front.origin + np.array([cells.min(0), cells.max(0) + 1]) * self.front.pitch


def facing(frame: Floats, outward: Floats) -> Floats:
    """`frame` with its axes renamed: the third is the nearest to `outward`, and the second as near up as may be."""
    turned = CUBE_TURNS @ frame
    return turned[
        (4 * turned[:, 2] @ outward / np.linalg.norm(outward) + turned[:, 1] @ (frame[2] + frame[1] / 2)).argmax()
    ]


def outward_directions(part: Part, closed: Floats, parent: Mesh) -> list[Floats]:
    """The ways that `part` may face, the likeliest first; none if it is not the kind of part that opens."""
    freedoms = part.joint.freedoms
    if len(freedoms) != 1 or spins(freedoms[0]) or freedoms[0].limits[0] == freedoms[0].limits[1]:
        return []
    (freedom,), shut = freedoms, part.joint.motion(closed)
    span = max((limit - closed[0] for limit in freedom.limits), key=abs)
    ajar = part.joint.motion(closed + (span if freedom.slides else np.clip(span, -FIRST_SWING, FIRST_SWING)))
    centre = apply(shut, part.surface.centroid)
    travel = apply(ajar, part.surface.centroid) - centre
    if np.linalg.norm(travel) < 1e-3 * part.surface.diagonal:
        return []
    sides = np.ptp(part.surface.bounds_in(parent.frame @ shut[:3, :3]), axis=0)
    across = parent.frame[sides.argmin()]
    slim = sides.min() < SLIM * np.median(sides) and abs(across @ travel) < 0.5 * np.linalg.norm(travel)
    if freedom.slides and slim and abs(across[2]) < 0.5:
        return [across * (1 if across @ (centre - parent.centroid) > 0 else -1), travel]
    return [travel]


def find_panel(part: Part, closed: Floats, parent: Mesh) -> Panel | None:
    """`part` as a panel, if it closes an opening of `parent` at the joint values `closed`."""
    for outward in outward_directions(part, closed, parent):
        panel = Panel.of(part, closed, facing(parent.frame, outward))
        if closes_opening(panel, parent):
            return panel
    return None


def closes_opening(panel: Panel, parent: Mesh) -> bool:
    """Whether `parent` has a rim around the panel's face, and room behind it."""
    half, shorter = panel.size[:2] * (0.5 + RIM_BAND), panel.size[:2].min()
    heights = Relief.of(parent, panel.to_panel[None], np.array([-half, half]), CELLS).front
    band = round(CELLS * RIM_BAND / (1 + 2 * RIM_BAND))
    behind = heights[band:-band, band:-band]
    edges = [heights[: 2 * band, band:-band].max(0), heights[-2 * band :, band:-band].max(0)]
    edges += [heights[band:-band, : 2 * band].max(1), heights[band:-band, -2 * band :].max(1)]
    rim = np.concatenate(edges)
    near = rim > -(0 if panel.pulls_out else panel.size[2]) - 0.25 * np.linalg.norm(panel.size[:2])
    if near.mean() < LEAST_RIM:
        return False
    freedom = panel.part.joint.freedoms[0]
    if panel.pulls_out:  # a drawer sunk in its parent, even if no hole was cut for it
        sunk = (behind > -panel.size[2] / 2).mean() > 0.8 and panel.size[2] > shorter
        if sunk and np.ptp(freedom.limits) > panel.size[2] / 3:
            return True
    leaf = not freedom.slides and panel.size[2] < FLAT * shorter
    covers = leaf and np.isfinite(behind).mean() > 0.8
    return bool(covers or (behind < np.median(rim[near]) - HOLLOW * shorter).mean() >= LEAST_OPEN)
