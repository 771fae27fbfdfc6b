"""Mark the handles that a hand can reach, with the pose in which to grasp each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kitbash.features.handles import face_under, find_protrusions
from kitbash.features.height_map import HeightMap
from kitbash.formats.physics.chains import LIMB, chain_lengths
from kitbash.formats.physics.marks import Mark
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import affine, apply, cross
from kitbash.memo import by_content
from kitbash.model.asset import Asset
from kitbash.model.closed import spins
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh

CELLS = 128  # along each side of a face's height map
CLOSE_CELLS = 32  # and of the one that measures a handle
WIDEST = 0.12  # metres: what is wider than this both ways is more than a hand can span
LOWEST = 0.01  # metres: what stands out less gives a fingertip no hold
FINGER = 0.02  # metres: the room kept free on each side of a handle
FLAT = 0.25  # slope under which a cell of a face is flat; most of a face must be, unlike a rod's
PANEL = 0.25  # of its width: an upright sliding part that is thinner is a door, which is held from the side
LEAST_LEVER = 0.35  # of the part's reach from its hinge: what is nearer is the hinge itself
AS_HIGH = 0.6  # of the highest handle's height: lower things beside it are trim
AS_LONG = 0.35  # of the longest one's length: shorter things beside it are dials
SMALL_CHILD = 0.4  # of a part's diagonal: a smaller moving child, such as a lever, may be its handle
MAX_HANDLES = 4  # on one face
CACHED = 256  # faces: variations of one object have many parts in common


class Handle(NamedTuple):
    mark: Mark
    height: float  # of its front above the face

    def finger_room(self) -> Floats:
        """Points (n, 3) that fill the space around the handle and behind it."""
        length, width, thickness = self.mark.size
        along = np.linspace(-0.5, 0.5, 24) * (length + FINGER)
        across = np.linspace(-0.5, 0.5, 9) * (width + 2 * FINGER)
        into = np.linspace(0.1, 0.9, 7) * self.height - thickness / 2
        return apply(self.mark.pose, np.stack(np.meshgrid(along, across, into), -1).reshape(-1, 3))


def find_handles(asset: Asset, closed: Floats) -> list[Handle]:
    """The handles of the moving parts that can be reached in the pose `closed`."""
    chains = chain_lengths(asset)
    handles: list[Handle] = []
    for name, part in asset.parts.items():
        if part.parent is not None and chains[name] < LIMB:
            handles += _handles_of(asset, name, closed[asset.kinematics.span(name)])
    return handles


def _handles_of(asset: Asset, name: str, closed: Floats) -> Iterator[Handle]:
    """Those of one part, whose joint is closed at the values `closed`."""
    joint = asset.parts[name].joint
    freedom = next((freedom for freedom in joint.freedoms if not spins(freedom)), None)
    if freedom is None:
        return
    source = asset.part(name)
    surface = source.part.surface
    if source.exemplar is None or not surface.areas.any():
        return
    levers = _small_children(asset, name)
    with_levers = Mesh.merged([surface, *(asset.parts[lever].surface for lever in levers)])
    shut = joint.motion(closed)
    for outward in _sides(surface, freedom, closed[joint.freedoms.index(freedom)]):
        usable = [
            handle
            for handle in _protrusions_of(with_levers.vertices, with_levers.faces, name, surface.frame, outward)
            if _has_lever(handle, surface, freedom) and _is_exposed(shut @ handle.mark.pose, source.exemplar)
        ]
        for handle in _best(usable):
            owner = _nearest(asset, [name, *levers], handle.mark.pose[:3, 3]) if levers else name
            yield handle._replace(mark=replace(handle.mark, part=owner))


def _small_children(asset: Asset, name: str) -> list[str]:
    """The small moving parts on `name` that carry nothing. One may be its handle, as a door's lever is."""
    largest = SMALL_CHILD * asset.part(name).part.surface.diagonal
    return [
        child
        for child in asset.moving_children(name)
        if not asset.children[child] and asset.parts[child].surface.diagonal < largest
    ]


def _sides(surface: Mesh, freedom: Freedom, closed: float) -> list[Floats]:
    """The directions, among the part's own axes, in which it may carry a handle."""
    frame = surface.frame
    sides = np.ptp(surface.box, axis=0)
    opening = freedom.axis if freedom.slides else cross(freedom.axis, surface.centroid - freedom.origin)
    along = np.abs(frame @ opening).argmax()
    thin = sides.argmin()
    if not freedom.slides:
        return [frame[along], -frame[along]]
    outward = frame[along] * np.copysign(1, (frame[along] @ opening) * (sum(freedom.limits) - 2 * closed))
    is_door = thin not in (along, 2) and sides[thin] < PANEL * np.median(sides)
    return [outward, frame[thin], -frame[thin]] if is_door else [outward]


@by_content(CACHED)
def _protrusions_of(vertices: Floats, faces: Ints, part: str, frame: Floats, outward: Floats) -> list[Handle]:
    return list(_protrusions(part, Mesh(vertices, faces), frame, outward))


def _protrusions(part: str, surface: Mesh, frame: Floats, outward: Floats) -> Iterator[Handle]:
    """What stands out from the face towards `outward`, and is narrow enough to grasp. Highest first."""
    first = frame[np.abs(frame @ outward).argmax() - 2]
    view = np.array([first, cross(outward, first), outward])
    low, high = surface.bounds_in(view)[:, :2]
    if (high - low).min() < 2 * FINGER:
        return
    heights = _height_map(surface, view, low, high, CELLS)
    cell = (high - low) / CELLS
    seen = np.isfinite(heights)
    slopes = np.hypot(*np.gradient(np.where(seen, heights, np.nan), *cell))
    if (slopes < FLAT).sum() < seen.sum() / 2:
        return
    widest = min(WIDEST, 0.6 * (high - low).min())
    reach = (widest / cell / 2).astype(int).tolist()
    for protrusion in find_protrusions(heights, face_under(heights, reach), LOWEST):
        first, last = low + cell * (protrusion.cells + np.array([[-0.5], [0.5]]))
        grip = _grip(surface, view, first, last, protrusion.top - protrusion.height / 2, protrusion.height)
        if grip and grip[1][1] <= widest:
            yield Handle(Mark("handle", part, *grip), protrusion.height)


def _grip(
    surface: Mesh, view: Floats, low: Floats, high: Floats, level: float, height: float
) -> tuple[Floats, Floats] | None:
    """The pose and the sides of what rises above `level` between the corners `low` and `high` of `view`."""
    heights = _height_map(surface, view, low, high, CLOSE_CELLS)
    cell = (high - low) / CLOSE_CELLS
    points = low + cell * (np.argwhere(heights > level) + 0.5)
    if len(points) < 3:
        return None
    # Along the face's own axes, unless a bar lies askew: a round knob has no direction of its own.
    turns = [np.eye(2), np.linalg.eigh(np.cov(points.T))[1].T]
    square, fitted = (np.ptp(points @ turn.T, axis=0).prod() for turn in turns)
    turn = turns[int(fitted < square / 2)]
    spans = np.ptp(points @ turn.T, axis=0)
    along = turn[int(spans[1] > 1.2 * spans[0])]
    turn = np.array([along, [along[1], -along[0]]])
    flat = points @ turn.T
    centre = (flat.min(0) + flat.max(0)) / 2
    length, width = np.ptp(flat, axis=0)
    middle = flat[np.abs(flat[:, 0] - centre[0]) <= max(width / 2, np.abs(flat[:, 0] - centre[0]).min()), 1]
    centre[1] = (middle.min() + middle.max()) / 2  # a curved bar is not at the centre of its box
    axes = np.vstack([turn @ view[:2], -view[2]])
    above = centre @ axes[:2] + (heights.max() + height) * view[2]
    front = float(raycast(surface.index, above, axes[2])[0])
    if not front < heights.max() + height - level:
        return None  # a ring, or a frame
    skin = height / 50
    behind = float(raycast(surface.index, above + (front + skin) * axes[2], axes[2])[0]) + skin
    thickness = min(behind, np.ptp(middle) or width, 0.6 * height)
    return affine(axes.T, above + (front + thickness / 2) * axes[2]), np.array([length, np.ptp(middle), thickness])


def _height_map(surface: Mesh, view: Floats, low: Floats, high: Floats, cells: int) -> Floats:
    """How far `surface` reaches along the last row of `view`, between two corners in the first two; else -inf."""
    return HeightMap.of(surface, affine(view)[None], np.array([low, high]), cells).front.astype(float)


def _has_lever(handle: Handle, surface: Mesh, freedom: Freedom) -> bool:
    if freedom.slides:
        return True
    approach = handle.mark.pose[:3, 2]
    lever = cross(freedom.axis, approach)  # across the face, away from the hinge or towards it
    reach = np.abs(surface.bounds_in(np.array([lever, freedom.axis, approach]))[:, 0] - lever @ freedom.origin).max()
    return bool(abs(lever @ (handle.mark.pose[:3, 3] - freedom.origin)) >= LEAST_LEVER * reach)


def _is_exposed(pose: Floats, body: Mesh) -> bool:
    """Whether a hand can come at `pose` from outside `body`, unlike at a shelf inside a door."""
    return bool(np.isinf(raycast(body.index, pose[:3, 3], -pose[:3, 2])[0]))


def _best(handles: list[Handle]) -> list[Handle]:
    """Drop the trim and the dials beside a real handle. The highest is first."""
    high = [handle for handle in handles if handle.height >= AS_HIGH * handles[0].height]
    longest = max((handle.mark.size[0] for handle in high), default=0)
    return [handle for handle in high if handle.mark.size[0] >= AS_LONG * longest][:MAX_HANDLES]


def _nearest(asset: Asset, names: Sequence[str], point: Floats) -> str:
    return min(names, key=lambda name: float(asset.part(name).part.surface.index.closest(point).distances))
