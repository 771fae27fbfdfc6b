"""Where to look at an asset from."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply, cross, unit
from kitbash.viewer.cutaway import furniture_centre, into_room
from kitbash.viewer.motion import Motion
from kitbash.viewer.scene import Scene

SIDES = np.array([(0.0, -1, 0), (-1, 0, 0), (1, 0, 0), (0, 1, 0)])  # in a tie, the first is the front
ASIDE = np.radians(32)  # from straight on, so that a flank shows too
ELEVATION = np.radians(22)
DISTANCE = 2.6  # in diagonals of what is shown: a mild perspective
MARGIN = 0.08  # of the image, on each side
LARGEST_OBSTACLE = 2.0  # in diagonals of the asset: a larger one, such as a room, may leave the frame
MAX_POINTS = 2000  # of each part, for framing


class Camera(NamedTuple):
    """It looks against the unit `direction`, and keeps `points` (n, 3) in its frame."""

    direction: Floats
    points: Floats

    def matrix(self, width: int, height: int) -> Floats:
        """From the world to (x w, y w, w), where x and y are pixels from the top left and w is depth, (3, 4)."""
        low, high = self.points.min(0), self.points.max(0)
        eye = (low + high) / 2 + DISTANCE * (np.linalg.norm(high - low) or 1.0) * self.direction
        right = unit(cross((0, 0, 1), self.direction))
        axes = np.array([right, cross(right, self.direction), -self.direction])
        seen = (self.points - eye) @ axes.T
        flat, size = seen[:, :2] / seen[:, 2:], np.array([width, height])
        focal = (1 - 2 * MARGIN) / ((np.ptp(flat, axis=0) / size).max() or 1.0)
        x, y = size / 2 - focal * (flat.min(0) + flat.max(0)) / 2
        return np.array([(focal, 0, x), (0, focal, y), (0, 0, 1)]) @ np.column_stack([axes, -axes @ eye])


def facing(motion: Motion) -> Floats:
    """The unit vector towards a viewer who sees the moving parts, and past the open doors into what they close."""
    if (furniture := furniture_centre(motion.asset)) is not None:
        return into_room(motion.asset, furniture)
    asset, votes, swing = motion.asset, np.zeros(len(SIDES)), np.zeros(3)
    outline = extent(motion, motion.closed[None], Scene())
    centre, half = (outline.min(0) + outline.max(0)) / 2, np.maximum(np.ptp(outline, axis=0) / 2, 1e-9)
    for part, shut, opened in zip(asset.parts.values(), *asset.kinematics.motions(motion.opened([0, 1])), strict=True):
        if not part.joint.freedoms:
            continue
        freedom, surface = part.joint.freedoms[0], part.surface
        closed_at, open_at = apply(shut, surface.centroid), apply(opened, surface.centroid)
        shown = np.abs(surface.area_vectors @ shut[:3, :3].T).sum(0)  # the area seen along each axis
        outwards = ((open_at if freedom.slides else closed_at) - centre) / half
        votes += (np.abs(SIDES) @ shown) * np.clip(SIDES @ outwards, 0, 1) ** 2
        if not (freedom.slides or freedom.continuous):  # a lid is opened from the side away from its hinge
            lever = closed_at - freedom.origin
            lid = shown[2] * (1 - abs(freedom.axis[2]))
            votes += lid * np.maximum(0, SIDES @ ((lever - (lever @ freedom.axis) * freedom.axis) / half))
            swing += shown.sum() * (open_at - closed_at)
    front = SIDES[np.argmax(votes >= 0.95 * votes.max())]
    flank = cross((0, 0, 1), front)
    aside = flank @ swing
    if (aside if abs(aside) > 0.1 * np.linalg.norm(swing) else flank[1]) > 0:  # else lean to the usual front, -y
        flank = -flank
    level = np.cos(ASIDE) * front + np.sin(ASIDE) * flank
    return np.cos(ELEVATION) * level + np.sin(ELEVATION) * np.array([0, 0, 1])


def extent(motion: Motion, poses: Floats, scene: Scene) -> Floats:
    """Points (n, 3) that outline the asset at `poses` (k, d), and what stands beside it."""
    asset, points = motion.asset, [*scene.paths, *scene.regions, np.reshape(scene.targets, (-1, 3))]
    for part, motions in zip(asset.parts.values(), asset.kinematics.motions(poses).swapaxes(0, 1), strict=True):
        vertices = part.surface.vertices
        extremes = np.concatenate([vertices.argmin(0), vertices.argmax(0)])
        few = np.concatenate([vertices[:: 1 + len(vertices) // MAX_POINTS], vertices[extremes]])
        points.append(apply(motions, few).reshape(-1, 3))
    boxes = [box.center + np.outer((-0.5, 0.5), box.size) for box in scene.boxes]
    boxes += [ghost.bounds for _, ghost in scene.ghosts]
    boxes += [mesh.bounds for mesh in scene.obstacles if mesh.diagonal < LARGEST_OBSTACLE * asset.diagonal]
    return np.concatenate([*points, *(np.array(list(itertools.product(*bounds.T))) for bounds in boxes)])
