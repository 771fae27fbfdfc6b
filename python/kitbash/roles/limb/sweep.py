"""The room that a limb takes as it works, and how near to a body that lets it come. Both are height maps."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kitbash.features.height_map import HeightMap, standoffs
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, apply
from kitbash.mechanism.reading import limb_columns
from kitbash.model.mechanism import Limb, Mechanism
from kitbash.model.mesh import Mesh

BODY_CELLS = 160
LIMB_CELLS = 48
CORNERS = 16  # of the box of a limb's working ranges, that are drawn besides its cycle; at random if it has more
BLADE_ANGLES = 9  # of a rotor, at each corner of its other joints; odd, so that no two are half a turn apart
TOP_POINTS = 48
CLEARANCE = 0.012  # of the limb's length, between the body and what moves past it
BELLY = 0.3  # of the hips' height over the floor: the least clearance under the body
SINK = 0.5  # of a hub's thickness: how deep it is set into the body, if the rest of the limb allows


@dataclass(frozen=True, eq=False)
class Sweep:
    """A limb about its anchor, in axes whose third leads away from the body."""

    limb: Limb
    moving: HeightMap  # of all but its hub, over its working poses
    hub: HeightMap | None
    top_points: Floats  # (2, n, 3), on its top link: as it stands, and a quarter of the way through its cycle

    @staticmethod
    def of(mechanism: Mechanism, limb: Limb, axes: Floats, cells: int = LIMB_CELLS) -> Sweep:
        """`axes` (3, 3) are rows, in the source's frame."""
        asset = mechanism.asset
        rng = np.random.default_rng(0)
        cycle = np.roll(mechanism.cycle, -len(mechanism.cycle) // 4, axis=0)[:: 3 if limb.kind == "leg" else 1]
        poses = asset.kinematics.complete(np.vstack([mechanism.stand, cycle, _corner_poses(mechanism, limb, rng)]))
        motions = affine(axes, -axes @ limb.anchor) @ asset.kinematics.motions(poses)
        links = [(asset.part(link).part.surface, motions[:, asset.kinematics.rows[link]]) for link in limb.links]
        top, top_views = links[0]
        hub = _draw([(top, top_views[:1])], cells) if limb.has_hub else None
        moving = _draw(links[1:] if limb.has_hub else links, cells)
        points, _ = top.sample(TOP_POINTS, rng)
        return Sweep(limb, moving, hub, np.array([apply(view, points) for view in top_views[:2]]))

    @property
    def inward_reach(self) -> float:
        """How far it goes behind its anchor."""
        return -min(float(side.back.min()) for side in (self.moving, self.hub) if side)

    def seat(self, body: HeightMap, scales: Floats, places: Floats) -> tuple[Floats, Floats]:
        """The anchor's heights (k,) over `places` (k, 2) at `scales` (k,): as seated, and as it first touches.

        Each is -inf where the limb passes the body freely.
        """
        stretches = np.repeat(scales[:, None], 3, axis=1)
        clear = standoffs(body, self.moving, stretches, places)
        seated = clear + CLEARANCE * self.limb.length * scales
        if self.hub is None:
            return seated, clear
        touching = standoffs(body, self.hub, stretches, places)
        thickness = self.hub.front.max() - self.hub.back.min()
        surface = heights_at(body, places)  # in a bay, it is deeper than what the hub brushes
        return np.maximum(seated, np.minimum(touching - SINK * thickness * scales, surface)), touching


def _corner_poses(mechanism: Mechanism, limb: Limb, rng: np.random.Generator) -> Floats:
    """Poses (k, d) with the limb's joints at the ends of their working ranges, and a rotor all round."""
    columns = limb_columns(mechanism.asset, limb)
    values = list(mechanism.working[columns])
    if limb.kind == "appendage" and np.ptp(values[-1]) > 1.5 * np.pi:
        values[-1] = np.linspace(0, 2 * np.pi, BLADE_ANGLES, endpoint=False)
    if 2 ** len(columns) <= CORNERS:
        corners = np.array(list(itertools.product(*values)))
    else:
        corners = np.column_stack([rng.choice(own, CORNERS) for own in values])
    poses = np.tile(mechanism.stand, (len(corners), 1))
    poses[:, columns] = corners
    return poses


def draw_body(body: Mesh, axes: Floats) -> HeightMap:
    """The body, seen down the third of `axes` (3, 3)."""
    return _draw([(body, affine(axes)[None])], BODY_CELLS)


def heights_at(side: HeightMap, places: Floats) -> Floats:
    """The map's greatest heights (...) at `places` (..., 2); -inf where it is empty, and outside it."""
    cells = np.floor(side.cells(places)).astype(int).clip(-1, side.front.shape) + 1
    return np.pad(side.front, 1, constant_values=-np.inf)[cells[..., 0], cells[..., 1]]


def _draw(meshes: Sequence[tuple[Mesh, Floats]], cells: int) -> HeightMap:
    """The union of each mesh under each of its views (k, 4, 4)."""
    corners = np.concatenate([mesh.bounds_in(view[:3, :3]) + view[:3, 3] for mesh, views in meshes for view in views])
    border = 1e-3 * np.ptp(corners, axis=0).max()
    window = np.array([corners.min(0) - border, corners.max(0) + border])[:, :2]
    maps = [HeightMap.of(mesh, views, window, cells) for mesh, views in meshes]
    front = np.max([side.front for side in maps], axis=0)
    back = np.min([side.back for side in maps], axis=0)
    return HeightMap(front, back, maps[0].origin, maps[0].pitch)


def flank_axes(frame: Floats, side: float) -> Floats:
    """The axes forward, up and outward, on the left if `side` is 1 and on the right if it is -1."""
    return np.array([frame[0], frame[2], side * frame[1]])


def limb_transform(mechanism: Mechanism, limb: Limb, frame: Floats, scale: float, anchor: Floats) -> Floats:
    """The transform that turns the source to face as `frame` does, and puts the limb's anchor at `anchor`."""
    linear = scale * frame.T @ mechanism.frame
    return affine(linear, anchor - linear @ limb.anchor)


def sides_of(mechanism: Mechanism, limbs: tuple[Limb, ...]) -> Floats:
    """For each limb 1 if it is on the source's left, -1 if on its right, and 0 if it is on the middle line."""
    supports = [limb for limb in mechanism.limbs if limb.carries]
    across = np.array([limb.anchor @ mechanism.frame[1] for limb in supports])
    offsets = np.array([limb.anchor @ mechanism.frame[1] for limb in limbs]) - (across.min() + across.max()) / 2
    return np.sign(offsets) * (np.abs(offsets) > 0.2 * np.ptp(across))
