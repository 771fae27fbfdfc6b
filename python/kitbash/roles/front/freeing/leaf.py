"""Cut a front out of a static mesh, with the clearance that lets it move. Lengths are in the cells of its side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kitbash.cutting import sheets
from kitbash.cutting.clip import box_planes, split
from kitbash.cutting.entry import FrontEntry
from kitbash.cutting.workpiece import KERF
from kitbash.errors import KitbashError
from kitbash.features.elevation import FAR
from kitbash.features.outlines import areas, overlaps
from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.transforms import apply, cross
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh
from kitbash.roles.front.finding.region import PROUD, RIM, Region
from kitbash.roles.front.freeing.own_box import box_pieces, underslung
from kitbash.tailor.finish import Finish

SLACK = 0.03  # cells by which a cut passes outside a face that it is to take
THINNEST = 3.0  # cells: the thickness of a front that was only a sheet
THICKEST = 0.15  # of the mesh's depth: what lies deeper behind a face is not part of it
SWING = np.pi / 2
# For each hinge: the axis across it, and which end of that it is at.
HINGES = {"left": (0, 0), "right": (0, 1), "bottom": (1, 0), "top": (1, 1)}


@dataclass(frozen=True, eq=False)
class Cutout:
    """Where a front is cut from."""

    front: FrontEntry
    panel: Region
    back: float  # the height of the cut behind it
    loose: Flags  # the pieces that go with it whole
    solid: bool = False  # it has a back of its own
    boxed: bool = False  # it is a drawer, and has a box of its own
    tub: Floats | None = None  # the bounds (2, 3) of what is cut out with it, as its own underside

    @staticmethod
    def of(static: StaticMesh, front: FrontEntry) -> Cutout:
        view = static.view(static.side(np.array(front.facing)))
        centre, half = view.cells(front.centre), np.array(front.size) / view.pitch / 2
        outline = np.clip([centre[:2] - half, centre[:2] + half], view.bounds[0, :2], view.bounds[1, :2])
        panel = Region(view, outline.ravel())
        if not panel.is_solid:
            raise KitbashError(
                "its `centre` and `size` cover too little of the mesh, seen from `facing`. Correct them."
            )
        low, high = view.boxes[:, 0], view.boxes[:, 1]
        within = ((low[:, :2] > outline[0] - 1) & (high[:, :2] < outline[1] + 1)).all(1)
        back, solid = _back(static, panel)
        within |= (handles := _handles(panel))
        slab = Cutout(front, panel, back, within & (low[:, 2] > back - 2 * SLACK), solid)
        if front.joint == "hinge":
            return slab
        if (box := box_pieces(panel, within, handles, back)) is not None:
            return replace(slab, loose=box, boxed=True)
        tub = underslung(panel, back)
        return replace(slab, tub=tub, boxed=tub is not None and panel.has_box)

    @property
    def tub_room(self) -> Floats | None:
        """The inside (2, 3) of a tub that is only a skin."""
        if self.tub is None or self.boxed:
            return None
        floor = self.panel.view.hit(self.tub.mean(0) * (1, 0, 1), (0, 1, 0))[0]
        return np.array([np.maximum(self.tub[0] + 1, (0, float(floor) + KERF, 0)), self.tub[1] - (1, 0, 0)])


@dataclass(frozen=True, eq=False)
class Leaf:
    """A front that is cut free."""

    cutout: Cutout
    meshes: list[Mesh]
    bounds: Floats  # (2, 3), before it was given its clearance
    ring: Floats  # (n, 3): its outermost points, anticlockwise from the right, in 16 directions


def cut(cutout: Cutout, loose: Sequence[Mesh], body: Sequence[Mesh]) -> tuple[Leaf, list[Mesh]]:
    """The front, which has the pieces `loose` and all of `body` that is in its cutout; and what is left of `body`."""
    view, outline = cutout.panel.view, cutout.panel.outline
    low, high = np.append(outline[:2] - SLACK, cutout.back), np.append(outline[2:] + SLACK, FAR)
    taken, rest = split(body, view.planes(box_planes(low, high)))
    taken = [*loose, *taken]
    if cutout.tub is not None:
        tub, rest = split(rest, view.planes(box_planes(cutout.tub[0], np.append(cutout.tub[1, :2], FAR))))
        room = cutout.tub_room
        taken += tub if room is None else split(tub, view.planes(box_planes(room[0], room[1] + (0, 1, 1))))[1]
    points = view.cells(Mesh.merged(taken).vertices) if taken else np.zeros((0, 3))
    points = points[((points[:, :2] > low[:2] - 1) & (points[:, :2] < high[:2] + 1)).all(1)]
    if not len(slab := points[points[:, 2] > cutout.back - 2 * SLACK]):
        raise KitbashError("nothing is left of the mesh there: another front has taken it. Delete one of the two.")
    bounds = np.array([points.min(0), points.max(0)])
    if (
        cutout.boxed and cutout.tub is None and len(box := points[points[:, 2] < cutout.back - 1])
    ):  # clear the way of the box
        rest = split(rest, view.planes(box_planes(box.min(0) - SLACK, np.append(box.max(0)[:2] + SLACK, FAR))))[1]
    turns = np.exp(2j * np.pi * (np.arange(16) + 0.01) / 16)
    ring = slab[(slab @ np.array([turns.real, turns.imag, np.zeros(16)])).argmax(0)]
    if not cutout.solid:
        taken += _backing(cutout, taken, ring)
    eased = [replace(mesh, vertices=_eased(cutout, bounds, mesh.vertices)) for mesh in taken]
    return Leaf(cutout, eased, bounds, ring), rest


def hung(leaf: Leaf) -> tuple[list[Mesh], Freedom]:
    """A door on a hinge at the outer edge of its face. About that line it stays within its own outline as it opens.

    As a joiner does, the edge that opens is planed back where it would otherwise catch.
    """
    cutout, panel, view = leaf.cutout, leaf.cutout.panel, leaf.cutout.panel.view
    across, end = HINGES[cutout.front.hinge or ""]
    toward = 1 - 2 * end  # from the hinge to the edge that opens
    pivot = leaf.bounds.mean(0)
    edges = np.clip(leaf.bounds[:, across], *panel.outline[across::2]) + np.array([KERF, -KERF])
    points = view.cells(Mesh.merged(leaf.meshes).vertices)
    stands = points[:, 2] - np.abs(points[:, across] - edges[end])  # a knuckle or a moulding moves the hinge out
    pivot[across], pivot[2] = edges[end], max(panel.face + KERF, stands.max())
    axis = cross(toward * np.eye(3)[across], (0, 0, 1)) @ view.frame
    freedom = Freedom(False, apply(view.to_world, pivot), axis, (0.0, SWING))
    width = np.ptp(edges)
    overshoot = np.hypot(width, pivot[2] - leaf.bounds[0, 2]) - width
    beside = np.tile(np.linspace(leaf.bounds[0], leaf.bounds[1], 48), (6, 1, 1))
    beside[..., across] = edges[1 - end] + toward * np.linspace(3 * KERF, 2 * overshoot + 1, 6)[:, None]
    beside[..., 2] = FAR
    if FAR - view.reach(view.pieces.surface, beside, (0, 0, -1)).min() < leaf.bounds[0, 2] + KERF:
        return leaf.meshes, freedom
    meshes = []
    for mesh in leaf.meshes:
        points = view.cells(mesh.vertices)
        along, behind = toward * (points[:, across] - pivot[across]), np.minimum(points[:, 2] - pivot[2], 0)
        planed = np.minimum(along, np.sqrt(np.maximum(width**2 - behind**2, 0)))
        points[:, across] = pivot[across] + toward * np.where(along > width + KERF, along, planed)
        meshes.append(replace(mesh, vertices=apply(view.to_world, points)))
    return meshes, freedom


def _back(static: StaticMesh, panel: Region) -> tuple[float, bool]:
    """The height at which a front ends, and whether it has a back there."""
    view, deepest = panel.view, panel.face - THICKEST * panel.view.depth
    if panel.piece is not None:
        back = view.boxes[panel.piece, 0, 2]
        thickest = (3 if panel.piece in static.pieces.names else 1.5) * THICKEST * view.depth
        if 1 < panel.face - back < thickest and back < panel.levels[0]:
            own = view.reach(static.pieces.mesh(np.arange(len(view.boxes)) == panel.piece), panel.grid(0), (0, 0, 1))
            return float(back + SLACK), bool(np.median(own) < panel.levels[1] - 0.5)
    heights, around = view.heights[panel.window], panel.rim(RIM)
    lowest = float(np.quantile(heights[heights > deepest], 0.05, axis=-1, method="higher"))
    walls = around[(around > deepest) & (around < panel.face - 1)]  # that it stands on, if two sides show the same
    walls = walls[(np.abs(walls[:, None] - walls) < 1.5).sum(1) > 1]
    back = min(panel.face - THINNEST, lowest - 0.5, walls.min(initial=FAR) - 0.5, _side_seam(panel, deepest))
    inner = (
        lowest
        - 0.3
        - float(np.quantile(view.hit(panel.grid(lowest - 0.3, 0.8), (0, 0, -1))[0], 0.58, axis=-1, method="higher"))
    )
    return float(min(back, inner - SLACK) if inner > deepest else back), False


def _side_seam(panel: Region, deepest: float) -> float:
    """Where a front reaches the left or right of the mesh: the height of the first groove or step in that wall."""
    heights, found = np.arange(panel.face - THINNEST, deepest, -0.5), [FAR]
    for sign, beside in zip((-1, 1), panel.rim(RIM)[::2], strict=True):
        if beside or len(heights) < 3:
            continue
        starts = sheets.at(np.tile((sign * FAR, panel.centre[1]), (len(heights), 1)), heights)
        flat = np.abs(np.diff(np.minimum(panel.view.hit(starts, (-sign, 0, 0))[0], 2 * FAR))) < SLACK
        found += heights[2:][flat[:-1] & ~flat[1:]][:1].tolist()
    return min(found)


def _backing(cutout: Cutout, meshes: Sequence[Mesh], ring: Floats) -> list[Mesh]:
    """A back and edges for a sheet, just within its outline `ring`."""
    view, inward = cutout.panel.view, np.sign(cutout.panel.centre - ring[:, :2])
    back, probes = sheets.at(ring[:, :2] + SLACK * inward, cutout.back), sheets.at(ring[:, :2] + KERF * inward, FAR)
    along = np.linspace(probes, np.roll(probes, -1, 0), 9)[1:-1]
    tops = np.clip(FAR - view.reach(Mesh.merged(meshes), along, (0, 0, -1)).max(0), cutout.back, cutout.panel.face)
    edges = [sheets.wall(back[i], back[(i + 1) % len(back)], cutout.back, top) for i, top in enumerate(tops)]
    return sheets.sheet(view, [sheets.cap(back[::-1]), *edges], Finish.of(meshes, view.frame[2:], skin=1))


def _handles(panel: Region) -> Flags:
    """The small pieces that stand on a front, and those that touch them: a lever may reach past its edge."""
    low, high = panel.view.boxes[:, 0], panel.view.boxes[:, 1]
    flat = panel.view.boxes[..., :2].reshape(-1, 4)
    small = (low[:, 2] > panel.face - 0.5) & ((high - low)[:, :2] < panel.size).all(1)
    found = small & (overlaps(panel.outline[None], flat)[0] > 0.5 * areas(flat))
    afloat = np.flatnonzero(small & ~found & (low[:, 2] > panel.face + PROUD))
    found[afloat] = (overlaps(flat[afloat] + np.array([-1, -1, 1, 1]), flat[found]) > 0).any(1)
    return found


def _eased(cutout: Cutout, bounds: Floats, vertices: Floats) -> Floats:
    """A front's `vertices`, drawn in from the edges of its cutout and lifted off it by the kerf."""
    view, outline = cutout.panel.view, cutout.panel.outline
    low, high = np.maximum(bounds[0, :2], outline[:2]) + KERF, np.minimum(bounds[1, :2], outline[2:]) - KERF
    points = view.cells(vertices)
    points[:, :2] = low + (points[:, :2] - bounds[0, :2]) * (high - low) / np.maximum(np.ptp(bounds, axis=0)[:2], KERF)
    points[:, 2] += KERF
    if cutout.boxed or cutout.tub is not None:  # the box is narrower than the front, and needs the whole kerf too
        box, middle = points[:, 2] < cutout.back - 1, (low + high) / 2
        points[box, :2] -= KERF * np.sign(points[box, :2] - middle)
    return apply(view.to_world, points)
