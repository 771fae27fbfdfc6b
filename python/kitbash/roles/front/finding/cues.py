"""What can be measured of a panel that bears on whether it opens. Lengths are in cells."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from kitbash.features.elevation import FAR, Elevation
from kitbash.features.outlines import SPREAD, areas, likeness, overlaps
from kitbash.features.pieces import PATCH, WHOLE
from kitbash.features.static import StaticMesh
from kitbash.features.views import WALLS
from kitbash.geometry.arrays import Floats
from kitbash.roles.front.finding.region import PROUD, RIM, Region
from kitbash.trees import Cues

Measure = float | np.number | np.bool_
Measures = Iterator[tuple[str, Measure]]
ROUND = np.array([(-1, 0, 0), (0, -1, 0), (1, 0, 0), (0, 1, 0)])  # toward the left, bottom, right and top


def cues(static: StaticMesh, side: int, panels: Sequence[Region]) -> Cues:
    """For the `panels` of one wall."""
    left, opposite, right = (_wall_after(static, side, turn) for turn in (3, 2, 1))
    rows = [
        dict(
            (
                *_place(p),
                *_outline(p),
                *_relief(p, opposite),
                *_pieces(p),
                *_handles(p),
                *inside(p),
                *_flanks(p, left, right),
            )
        )
        for p in panels
    ]
    found = table(rows)
    found |= _among(np.array([panel.outline for panel in panels]), found)
    return found | {name: np.full(len(panels), value) for name, value in _wall(static, side)}


def table(rows: Sequence[Mapping[str, Measure]]) -> dict[str, Floats]:
    return {name: np.array([row[name] for row in rows], float) for name in rows[0]}


def _wall_after(static: StaticMesh, side: int, turns: int) -> Elevation:
    """The wall that is some quarter turns round from `side`."""
    return static.view(WALLS[(WALLS.index(side) + turns) % 4])


def _wall(static: StaticMesh, side: int) -> Measures:
    view = static.view(side)
    width, height, depth = np.ptp(view.bounds, axis=0)
    details = np.array([_wall_after(static, side, turn).detail for turn in range(4)])
    yield "squareness", static.pieces.squareness
    yield "wall filled", np.count_nonzero(view.heights) / (width * height + 1)
    yield "wall breadth", width / (depth + 1)
    yield "wall height", height
    yield "more seams", (details[0, 0] + 50) / (details[1:, 0].max() + 50)
    yield "more seams than opposite", (details[0, 0] + 50) / (details[2, 0] + 50)
    yield "more bumps", (details[0, 1] + 20) / (details[1:, 1].max() + 20)
    yield "more bumps than opposite", (details[0, 1] + 20) / (details[2, 1] + 20)


def _place(panel: Region) -> Measures:
    (width, height), (low, high) = panel.size, panel.view.bounds[:, :2]
    below, above = panel.outline[:2] - low, high - panel.outline[2:]
    yield "width", width
    yield "height", height
    yield "aspect", width / height
    yield "area", width * height
    yield "width share", width / (high - low)[0]
    yield "height share", height / (high - low)[1]
    yield "area share", width * height / np.count_nonzero(panel.view.heights)
    yield "above floor", below[1]
    yield "below top", above[1]
    yield "from end", min(below[0], above[0])
    yield "off centre", abs(below[0] - above[0])
    yield "set back", panel.view.depth - panel.face


def _outline(panel: Region) -> Measures:
    seams, (left, bottom, right, top) = panel.view.seams, panel.cells
    middle, margin, drawn = [], [], []
    for axis, low, high, start, end in ((0, left, right, bottom, top), (1, bottom, top, left, right)):
        lines = np.arange(low, high + 1)
        shares, inset = seams.share(axis, lines, start + 1, end), np.minimum(lines - low, high - lines)
        middle.append(shares[inset > max(0.24 * (high - low), 4)].max(initial=0))
        margin.append(shares[inset > max(0.06 * (high - low), 7)].max(initial=0))
        drawn += [shares[0], shares[-1]]
    yield "drawn", min(drawn)
    yield "drawn upright", min(drawn[:2])
    yield "sides drawn", sum(share > 0.8 for share in drawn)
    yield "split", max(middle)
    yield "split upright", middle[0]
    yield "split level", middle[1]
    yield "crossed", max(margin)
    profile = np.array([panel.rim(outward) for outward in range(-RIM, RIM + 1)])
    steps, grooves = np.clip(profile[0] - profile[-1], -30, 30), np.minimum(profile[0], profile[-1]) - profile.min(0)
    yield "least step", steps.min()
    yield "median step", np.median(steps)
    yield "step below", steps[1]
    yield "step above", steps[3]
    yield "step beside", steps[::2].min()
    yield "silhouette", np.count_nonzero(profile[-1] < 0.5 * panel.face)
    yield "grooves", np.count_nonzero(grooves > 0.02)
    yield "edges", np.count_nonzero(np.ptp(profile, axis=0) > 0.02)
    yield "uneven rim", np.ptp(profile[0])


def _relief(panel: Region, opposite: Elevation) -> Measures:
    view = panel.view
    heights, behind = view.heights[panel.window][::2, ::2], opposite.heights[::-1][panel.window][::2, ::2]
    yield "field", panel.face - panel.levels[1]
    yield "curved", (np.hypot(np.diff(heights, axis=0)[:, 1:], np.diff(heights, axis=1)[1:]) > 0.1).sum() / heights.size
    yield "gaps", (heights < panel.face - 0.15 * view.depth).mean()
    yield "flat", (np.abs(heights - panel.levels[1]) < 0.3).mean()
    yield "bumpy", panel.proud.mean()
    yield "symmetric", (np.abs(behind - heights) < 0.3).mean()
    yield (
        "body behind",
        float(np.quantile((heights + behind).ravel(), 0.5, axis=-1, method="higher")) / (view.depth + 1) - 1,
    )
    yield "seams within", view.seams.any[panel.window].mean()


def _pieces(panel: Region) -> Measures:
    view = panel.view
    labels = panel.shown
    for name, kind in (("whole", WHOLE), ("patch", PATCH)):
        shown, counts = np.unique(labels[:, kind], return_counts=True)
        boxes = view.boxes[shown]
        own, depths = panel.holds(boxes), boxes[:, 1, 2] - boxes[:, 0, 2]
        alike = likeness(panel.outline[None], boxes[..., :2].reshape(-1, 4))[0]
        yield f"own {name}", counts[own].sum() / len(SPREAD)
        yield f"own thin {name}", counts[own & (depths < 0.25 * view.depth)].sum() / len(SPREAD)
        yield f"like {name}", alike.max(initial=0)
        yield f"{name} depth", depths[alike.argmax()] if alike.max(initial=0) > 0.8 else -1
        yield f"main {name}", counts.max(initial=0) / len(SPREAD)
    held = panel.holds(view.boxes) & (view.boxes[:, 1, 2] > panel.levels[0] - 0.5)
    for name, group in (("group", held), ("thin group", held & (view.boxes[:, 0, 2] > panel.face - 0.2 * view.depth))):
        boxes = view.boxes[group]
        extent = boxes[:, 1].max(0) - boxes[:, 0].min(0) if group.any() else np.zeros(3)
        yield f"{name} fills", (extent[:2] / panel.size).prod()
        yield f"{name} depth", extent[2] / view.depth
    yield (
        "loose handle",
        (held & (view.boxes[:, 1, 2] > panel.face + PROUD) & (view.boxes[:, 0, 2] > panel.levels[0] - 1.5)).any(),
    )
    yield "one skin", view.pieces.count == 1
    yield "plate", panel.lies_on_a_wall


def _handles(panel: Region) -> Measures:
    from scipy import ndimage

    grips, view = panel.grips, panel.view
    sides = (grips[:, 2:] - grips[:, :2]) * panel.size
    rise = view.heights[panel.window] - panel.face
    grip = grips[0] if len(grips) else np.full(4, -1.0)
    across, up = sides[0] if len(grips) else (0, 0)
    middle = (grips[:, :2].min(0) + grips[:, 2:].max(0)) / 2 if len(grips) else (0.5, -1)
    yield "handles", len(grips)
    yield "handle rise", rise.max() if len(grips) else 0
    yield "rise", rise[2:-2, 2:-2].max(initial=0)
    yield "handle cut", (grip % 1 == 0).sum() if len(grips) else -1
    yield "handle length", max(across, up)
    yield "handle shape", (across + 1) / (up + 1) if len(grips) else 0
    yield "handle width", grip[2] - grip[0]
    yield "handle height", grip[3] - grip[1]
    yield "handle off centre", abs(middle[0] - 0.5) if len(grips) else -1
    yield "handle level", middle[1]
    yield "handles spread across", np.ptp(grips[:, 0] + grips[:, 2]) / 2 if len(grips) else -1
    yield "handles spread up", np.ptp(grips[:, 1] + grips[:, 3]) / 2 if len(grips) else -1
    yield "dials", np.count_nonzero((sides.max(1) < 1.6 * sides.min(1)) & (sides.min(1) > 0.15 * panel.size.min()))
    yield "buttons", ndimage.label(rise > 0.25)[1]


def inside(panel: Region) -> Measures:
    view, (width, height) = panel.view, panel.size
    behind = panel.levels[1] - min(0.15 * view.depth, 22)
    starts = panel.grid(behind)[::4]
    reach, pieces = view.hit(starts[:, None], [(0, 0, 1), (0, 0, -1)])
    thickness, room = panel.levels[1] - behind - reach[:, 0], np.minimum(reach[:, 1], FAR)
    outside = np.minimum(view.hit(starts * (1, 1, 0), (0, 0, 1))[0], FAR)
    yield "thickness", max(float(np.quantile(thickness, 0.5, axis=-1, method="higher")), -1)
    yield "room", float(np.quantile(room, 0.5, axis=-1, method="higher")) / view.depth
    yield "far wall", float(np.quantile(np.clip(behind - room - outside, -1, 50), 0.5, axis=-1, method="higher"))
    # From three points behind it toward its edges: how far beyond each the first wall is; and the same from outside.
    spots = np.array([*panel.centre, behind]) + np.outer((-0.25, 0, 0.25), (0.3 * width, height, -0.2 * view.depth))
    edges = np.abs(np.tile(spots[:, :2], 2) - panel.outline)
    reach, pieces = view.hit(spots[:, None], ROUND)
    walls = np.quantile(np.minimum(reach - edges, 60).T, 0.5, axis=-1, method="higher")
    own = (np.isfinite(reach) & panel.holds(view.boxes[pieces[..., PATCH]])).mean(0)
    hull = np.quantile(
        np.maximum(FAR - view.hit(spots[:, None] + FAR * ROUND, -ROUND)[0] - edges, -60).T,
        0.5,
        axis=-1,
        method="higher",
    )
    yield "side walls", np.abs(walls[::2]).max()
    yield "nearer wall", walls[::2].min()
    yield "farther wall", walls[::2].max()
    yield "floor", walls[1]
    yield "ceiling", walls[3]
    yield "walls", np.count_nonzero(np.abs(walls) < 9)
    yield "inner walls", np.count_nonzero((np.abs(walls) < 9) & (hull > walls + 0.3))
    yield "own walls", own[::2].mean()
    yield "own floor", own[1]
    yield "own ceiling", own[3]
    yield "body beside", hull[::2].min()
    yield "body below", hull[1]
    yield "body above", hull[3]
    yield "box", panel.has_box


def _flanks(panel: Region, *flanks: Elevation) -> Measures:
    """A door that covers its wall shows its thickness as a seam on the walls beside it."""
    view, (_, bottom, _, top), found = panel.view, panel.cells, []
    behind = np.rint(panel.face - np.arange(4, max(0.2 * view.depth, 5)))
    for flank in flanks:
        ahead = np.sign(flank.frame[0] @ view.frame[2])
        lines = (behind + (view.origin[2] - ahead * flank.origin[0]) / view.pitch) * ahead
        lines = np.clip(np.rint(lines).astype(int), 0, len(flank.heights) - 1)
        found.append(flank.seams.share(0, lines, bottom + 1, top).max())
    yield "flank seams", min(found)


def _among(boxes: Floats, found: Cues) -> dict[str, Floats]:
    """How each panel stands to the others of its wall."""
    sizes, area, shared = boxes[:, 2:] - boxes[:, :2], areas(boxes), overlaps(boxes, boxes)
    plain = (found["split"] < 0.94) & (found["gaps"] < 0.08)
    handled = plain & (found["handles"] > 0) & (found["handle cut"] < 2)
    apart = (shared < 0.05 * area) & plain
    within = (shared > 0.9 * area) & (area < 0.9 * area[:, None])  # the column's panel lies within the row's
    alike, aligned = np.abs(sizes[:, None] / sizes - 1) < 0.08, np.abs(boxes[:, None, :2] - boxes[:, :2]) < RIM
    slab = plain * found["own thin patch"] * (found["like patch"] > 0.9)
    same_handle = np.abs(found["handle length"][:, None] - found["handle length"]) < 3
    return {
        "twins": (apart & alike.all(2) & aligned.any(2)).sum(1),
        "handled row": (apart & (alike & aligned).any(2) & handled).any(1),
        "same handle": (apart & handled & same_handle).any(1),
        "rival handle": (apart * handled * found["handle length"]).max(1) - found["handle length"],
        "rival size": (apart * area).max(1) / area,
        "in a plain panel": (within.T * plain * area[:, None] / area).max(1),
        "in a handled panel": (within.T * handled * area[:, None] / area).max(1),
        "in a slab": (within.T * slab).max(1),
        "holds a handled panel": (within * handled * area / area[:, None]).max(1),
        "holds a slab": (within * slab * area / area[:, None]).max(1),
    }
