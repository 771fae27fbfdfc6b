"""Cut a front out of a static mesh, with the clearance that lets it move. Lengths are in the cells of its side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kitbash.cutting import sheets
from kitbash.cutting.clip import box_planes, split
from kitbash.cutting.prism import Border
from kitbash.cutting.workpiece import KERF
from kitbash.errors import KitbashError
from kitbash.features.elevation import FAR, INWARD, Elevation
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import grown, side_lengths
from kitbash.model.mesh import Mesh
from kitbash.roles.front.finding.region import PROUD, RIM
from kitbash.roles.front.freeing.cutout import Cutout
from kitbash.roles.front.freeing.thickness import SLACK
from kitbash.tailor.finish import Finish

# A leaf's ring has its outermost point in each of these directions. They are a little off the axes, so that a straight
# edge gives one of its corners.
RING_ANGLES = 2 * np.pi * (np.arange(16) + 0.01) / 16
RING_DIRECTIONS = np.column_stack([np.cos(RING_ANGLES), np.sin(RING_ANGLES)])


@dataclass(frozen=True, eq=False)
class Leaf:
    """A front that is cut free."""

    cutout: Cutout
    meshes: list[Mesh]
    bounds: Floats  # (2, 3), before it was given its clearance
    ring: Floats  # (16, 3): its outermost points, anticlockwise from the right
    cuts_body: bool  # whether the body had anything within its border

    @property
    def corners(self) -> Floats:
        """The upper right, upper left, lower left and lower right points (4, 2) of its ring."""
        return self.ring[2::4, :2]


def cut_leaf(cutout: Cutout, pieces: Sequence[Mesh], body: Sequence[Mesh]) -> tuple[Leaf, list[Mesh]]:
    """The front, which has its whole `pieces` and all of `body` that is in its cutout; and what is left of `body`."""
    view = cutout.view
    outline = grown(cutout.region.outline, SLACK)
    border = cutout.border.grown(SLACK)
    slab, rest = split(body, view.planes(border.prism(0 if cutout.back.pierces else cutout.back.height, FAR)))
    meshes = [*pieces, *_keep_own(cutout, slab)]
    if cutout.underside is not None:
        underside, rest = split(rest, view.planes(Border.around(cutout.underside).prism(cutout.underside[0, 2], FAR)))
        meshes += _hollow_underside(cutout, underside)

    points = _points_within(view, meshes, grown(outline, 1))  # a lever that reaches past the edge does not count
    slab_points = points[points[:, 2] > cutout.back.height - 2 * SLACK]
    if not len(slab_points):
        raise KitbashError("nothing is left of the mesh there: another front has taken it. Delete one of the two.")
    bounds = np.array([points.min(0), points.max(0)])
    ring = slab_points[(slab_points[:, :2] @ RING_DIRECTIONS.T).argmax(0)]

    inner_points = points[points[:, 2] < cutout.back.height - 1]
    has_own_box = cutout.has_box and cutout.underside is None
    has_bulge = not cutout.border.is_rectangle and not cutout.back.pierces
    if (has_own_box or has_bulge) and len(inner_points):
        way_out = Border.around(inner_points, len(border.normals)).grown(SLACK)
        _, rest = split(rest, view.planes(way_out.prism(inner_points[:, 2].min() - SLACK, FAR)))
    if not cutout.back.is_closed or (cutout.back.pierces and not cutout.is_separate):
        meshes += _close_sheet(cutout, meshes, ring)
    meshes = [replace(mesh, vertices=_give_clearance(cutout, bounds, mesh.vertices)) for mesh in meshes]
    return Leaf(cutout, meshes, bounds, ring, cuts_body=bool(slab)), rest


def _keep_own(cutout: Cutout, slab: list[Mesh]) -> list[Mesh]:
    """What a front keeps of the `slab` that its border cuts from the body.

    One that is pieces of its own keeps only what stands on its face. A room's door leaves the reveals of its wall.
    """
    view = cutout.view
    middle = cutout.border.grown(-RIM)
    if cutout.is_separate:
        return split(slab, view.planes(middle.prism(cutout.region.face + PROUD / 2, FAR)))[0]
    if not cutout.back.pierces:
        return slab
    inner, rim = split(slab, view.planes(middle.prism(0, FAR)))
    thickness = cutout.border.grown(1).prism(cutout.back.height - 1, cutout.region.face + 1)
    return inner + split(rim, view.planes(thickness))[0]


def _points_within(view: Elevation, meshes: Sequence[Mesh], outline: Floats) -> Floats:
    if not meshes:
        return np.zeros((0, 3))
    points = view.cells(Mesh.merged(meshes).vertices)
    return points[((points[:, :2] > outline[0]) & (points[:, :2] < outline[1])).all(1)]


def _hollow_underside(cutout: Cutout, underside: list[Mesh]) -> list[Mesh]:
    """Empty the room for a box, through the top and the front."""
    room = cutout.room_over_underside
    if room is None:
        return underside
    _, walls = split(underside, cutout.view.planes(box_planes(room[0], room[1] + (0, 1, 1))))
    return walls


def _close_sheet(cutout: Cutout, meshes: Sequence[Mesh], ring: Floats) -> list[Mesh]:
    """Edges for a front that is only a sheet or two, just within its `ring`; and a back, if it has none."""
    view = cutout.view
    inward = np.sign(cutout.region.centre - ring[:, :2])
    back = sheets.at_height(ring[:, :2] + SLACK * inward, cutout.back.height)

    # Each edge rises to the lowest point of the sheet above it, so that it never shows from the front.
    probe_ring = sheets.at_height(ring[:, :2] + KERF * inward, FAR)
    probes = np.linspace(probe_ring, np.roll(probe_ring, -1, 0), 9)[1:-1]
    tops = FAR - view.distances(probes, INWARD, Mesh.merged(meshes)).max(0)
    tops = np.clip(tops, cutout.back.height, cutout.region.face)

    surfaces = [] if cutout.back.is_closed else [sheets.fill_ring(back[::-1])]
    for start, end, top in zip(back, np.roll(back, -1, 0), tops, strict=True):
        surfaces.append(sheets.raise_wall(start, end, cutout.back.height, top))
    return sheets.make_meshes(view, surfaces, Finish.of(meshes, view.frame[2:], skin=1))


def _give_clearance(cutout: Cutout, bounds: Floats, vertices: Floats) -> Floats:
    """A front's `vertices`, drawn in from the edges of its cutout and lifted off it by the kerf."""
    before = bounds[:, :2]
    outline = cutout.region.outline
    low = np.maximum(before[0], outline[0]) + KERF
    high = np.minimum(before[1], outline[1]) - KERF
    points = cutout.view.cells(vertices)
    points[:, :2] = low + (points[:, :2] - before[0]) * (high - low) / np.maximum(side_lengths(before), KERF)
    points[:, 2] += KERF
    if cutout.has_box or cutout.underside is not None:  # the box is narrower than the front, so it has shrunk less
        is_box = points[:, 2] < cutout.back.height - 1
        points[is_box, :2] -= KERF * np.sign(points[is_box, :2] - (low + high) / 2)
    return cutout.view.world_points(points)
