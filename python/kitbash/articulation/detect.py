"""Choose the fronts of a static mesh, and say how sure each is."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from kitbash.articulation.cues import WEIGHTS, cues
from kitbash.articulation.divide import divided
from kitbash.articulation.elevation import Elevation
from kitbash.articulation.entry import FrontEntry, Hinge
from kitbash.articulation.motion import motion_of
from kitbash.articulation.outlines import Seams, areas, outlines, overlaps
from kitbash.articulation.panel import RIM, Panel
from kitbash.articulation.static import TOP, WALLS, StaticMesh
from kitbash.articulation.wheels import wheels
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.verdict import Verdict

# In log odds.
TAKEN = -1.2  # a front is cut above this: a false one is easier to delete than a missed one is to add
LONE = -0.5  # or above this, if it is the only one and no handle lies wholly within it
SURE = 0.5  # it is reported as doubtful below this
OUTSHONE = 2.0  # one that is more likely not, and this far below the best of its side, is only reported
SECOND_SIDE = 2.5  # few things open on two sides, so a front on another needs this much, unless the two are alike
SEAMLESS = 1.0  # below this, a panel with several handles is taken for several fronts
NAMED = 2.5  # what a node adds whose name says that it opens
OPENS = re.compile("door|drawer|lid|flap|hatch", re.IGNORECASE)

SNAP = 1.6  # cells within which an outline moves out to a crease
BEVEL = 10  # cells: the widest bevel, which goes with its front
CLASH = 0.15  # share of the smaller of two fronts that they may have in common


class Finding(NamedTuple):
    front: FrontEntry
    confidence: float
    doubt: str


class Scored(NamedTuple):
    panel: Panel
    odds: float
    seamless: bool  # only its handle parts it from a neighbour


def detect(static: StaticMesh) -> tuple[dict[str, Finding], list[FrontEntry]]:
    """The fronts by name; and what may be fronts too, but is left shut."""
    sides = sorted((_chosen(static, side) for side in WALLS), key=_promise, reverse=True)
    rolling = _wheels(static)
    best = max((one.odds for one in sides[0]), default=TAKEN)
    least = SECOND_SIDE if rolling else max(TAKEN, min(best - OUTSHONE, 0))
    taken = [[one for one in sides[0] if one.odds > least]]
    if len(taken[0]) == 1 and best < LONE and not (sides[0][0].panel.grips % 1).all(1).any():
        taken = [[]]
    taken += [[one for one in side if one.odds > SECOND_SIDE or _repeats(one, taken[0])] for side in sides[1:]]
    found = [finding for side in taken for finding in _findings(side)]
    shut = [] if rolling else [one for one in sides[0] if one not in taken[0]]
    passed_over = [_entry(one.panel, "slide") for one in shut]
    if not any(one.odds > SURE for one in taken[0]) and (lid := _lid(static)):
        found, passed_over = [lid], [finding.front for finding in found]
    found += rolling
    roles = [role_of(finding.front) for finding in found]
    names = [f"{role}_{roles[: i + 1].count(role)}" if roles.count(role) > 1 else role for i, role in enumerate(roles)]
    return dict(zip(names, found, strict=True)), passed_over


def role_of(front: FrontEntry) -> str:
    level = abs(front.facing[2]) > np.hypot(*front.facing[:2])
    return {"slide": "drawer", "spin": "wheel", "hinge": "lid" if level else "door"}[front.joint]


def verdict(found: Mapping[str, Finding], passed_over: list[FrontEntry]) -> Verdict:
    """The check `fronts`. It passes if there are some, and nothing is in doubt."""
    counts = Counter(role_of(finding.front) for finding in found.values())
    listed = " and ".join(f"{count} {role}{'s' * (count > 1)}" for role, count in counts.items())
    doubts = [f"{name}: {finding.doubt}." for name, finding in found.items() if finding.doubt]
    doubts += [f"The panel at {list(front.centre)} may open too; it is left shut." for front in passed_over]
    details = {
        "fronts": {name: {"confidence": one.confidence, "doubt": one.doubt} for name, one in found.items()},
        "passed_over": [front.model_dump(mode="json", include={"centre", "facing", "size"}) for front in passed_over],
    }
    if not found:
        lack = "Found no door, drawer, lid or wheel, so the mesh is written as it is."
        remedy = "If it should open, check --up, or list its fronts in design.yaml and build that."
        return Verdict(False, "none", " ".join([lack, *doubts, remedy]), details)
    if doubts:
        remedy = "Look at it; to correct it, edit design.yaml and build that."
        return Verdict(False, "doubtful", " ".join([f"Found {listed}.", *doubts, remedy]), details)
    return Verdict(True, "found", f"Found {listed}.", details)


def _chosen(static: StaticMesh, side: int) -> list[Scored]:
    """The likeliest panels of a wall that do not overlap."""
    view = static.view(side)
    seams = Seams(view)
    panels = [panel for box in outlines(view, seams) if (panel := Panel(view, box).under_top()).is_solid]
    if not panels:
        return []
    boxes = np.array([panel.outline for panel in panels])
    strengths = cues(panels, seams, static.view((side + 2) % 4))
    odds = NAMED * np.array([_is_named(static, panel) for panel in panels])
    odds += sum(weight * strengths[cue] for cue, weight in WEIGHTS.items())
    clashes, chosen = overlaps(boxes, boxes) > CLASH * np.minimum.outer(areas(boxes), areas(boxes)), list[int]()
    for index in np.argsort(-odds, kind="stable").tolist():
        if odds[index] > TAKEN and not clashes[index, chosen].any():
            chosen.append(index)
    found = []
    for index in chosen:
        fronts = divided(panels[index]) if not strengths["slab"][index] and odds[index] < SEAMLESS else [panels[index]]
        found += [Scored(front, float(odds[index]), len(fronts) > 1) for front in fronts]
    return found


def _repeats(one: Scored, others: list[Scored]) -> bool:
    """Whether it has a handle or a box, and the size of one of `others`."""
    return bool(len(one.panel.grips) or one.panel.has_box) and any(
        np.abs(one.panel.size - other.panel.size).max() < 2 for other in others
    )


def _is_named(static: StaticMesh, panel: Panel) -> bool:
    return panel.piece is not None and bool(OPENS.search(static.pieces.names.get(panel.piece, "")))


def _promise(side: list[Scored]) -> float:
    """How likely a side is to be the one that opens: its best front counts most."""
    return side[0].odds + 0.3 * sum(max(one.odds - TAKEN, 0) for one in side) if side else -np.inf


def _findings(side: list[Scored]) -> list[Finding]:
    side = sorted(side, key=lambda one: (-round(one.panel.outline[3] / 8), one.panel.outline[0]))  # as one reads
    exact, found = _parted([_snapped(one.panel) for one in side]), []
    for (panel, odds, seamless), outline in zip(side, exact, strict=True):
        hinge, doubt = motion_of(panel, [other for other, *_ in side if other is not panel])
        doubt = "it may be a fixed panel" if odds < SURE else doubt
        doubt = "no seam shows where it ends, so its outline is a guess" if seamless else doubt
        front = _entry(Panel(panel.view, outline), "hinge" if hinge else "slide", hinge)
        found.append(Finding(front, round(float(1 / (1 + np.exp(-odds))), 2), doubt))
    return found


def _snapped(panel: Panel) -> Floats:
    """The outline, which is good to a cell, moved onto the edges of the mesh itself."""
    view, outline = panel.view, panel.outline.copy()
    if panel.piece is not None:
        return view.boxes[panel.piece, :, :2].ravel()
    low, high, beside = view.creases.min(1), view.creases.max(1), panel.rim(RIM)
    profiles = np.array([panel.rim(outward) for outward in range(-1, BEVEL + 2)])
    for edge in range(4):
        axis, outward = edge % 2, 1 if edge > 1 else -1
        start, end = panel.outline[1 - axis :: 2]
        outline[edge] = panel.cells[edge] + outward * _bevel(profiles[:, edge])
        shared = np.minimum(high[:, 1 - axis], end) - np.maximum(low[:, 1 - axis], start)
        near = (np.abs(view.creases[..., axis] - outline[edge]).max(1) < SNAP) & (shared > 0.3 * (end - start))
        if not beside[edge]:  # on the silhouette, all that is there goes along
            outline[edge] += outward * RIM
        elif near.any():
            outline[edge] = outward * (outward * view.creases[near][..., axis]).max()
    return outline


def _bevel(profile: Floats) -> int:
    """The width of the slope that falls away from an outline. `profile` has the heights from a cell within it."""
    falls = -np.diff(profile)[1:] > 0.1
    start = int(not falls[0])
    width = start + int(np.cumprod(falls[start:]).sum())
    return width if start < width < BEVEL else 0


def _parted(boxes: list[Floats]) -> list[Floats]:
    """Neighbours that overlap meet half way."""
    for index, first in enumerate(boxes):
        for second in boxes[:index]:
            low, high = np.maximum(first[:2], second[:2]), np.minimum(first[2:], second[2:])
            if (high > low).all():
                axis = int((high - low).argmin())
                lower, upper = sorted((first, second), key=lambda box: box[axis])
                lower[axis + 2] = upper[axis] = (low[axis] + high[axis]) / 2
    return boxes


def _lid(static: StaticMesh) -> Finding | None:
    """A piece of its own that covers a hollow with walls all round. A plain top is the same, so it needs more."""
    view, surface = static.view(TOP), static.surface
    for box in sorted(outlines(view, Seams(view)), key=lambda box: -areas(box[None])[0]):
        panel = Panel(view, box)
        if not panel.is_solid or panel.piece is None or panel.size.prod() < 0.4 * np.count_nonzero(view.heights):
            continue
        underside, middle = view.boxes[panel.piece, 0, 2], panel.grid(0)
        middle[:, 2] = 0.6 * underside
        hollow = np.median(view.reach(surface, middle, (0, 0, 1))) > 0.35 * underside > 0.15 * view.depth
        walled = np.isfinite(view.reach(surface, middle[:, None], np.vstack([np.eye(3)[:2], -np.eye(3)]))).all()
        named, handled = _is_named(static, panel), len(panel.grips) == 1 and panel.proud.mean() < 0.1
        if hollow and walled and (named or handled):
            offset = (panel.grips[0, :2] + panel.grips[0, 2:] - 1) / 2 if handled else np.zeros(2)
            axis = int(np.abs(offset).argmax())
            sides: tuple[Hinge, ...] = ("right", "top", "left", "bottom")
            if abs(offset[axis]) > 0.2:
                return Finding(_entry(panel, "hinge", sides[axis + 2 * int(offset[axis] > 0)]), 0.8, "")
            back = sides[int(panel.size[0] >= panel.size[1])]
            return Finding(_entry(panel, "hinge", back), 0.6, "no handle shows which edge opens, so that is a guess")
    return None


def _wheels(static: StaticMesh) -> list[Finding]:
    """One round thing by itself is not a wheel."""
    found = [(view, piece) for view in map(static.view, WALLS) for piece in wheels(static.pieces, view)]
    fronts = [_placed(view, view.boxes[piece, :, :2].ravel(), view.boxes[piece, 1, 2], "spin") for view, piece in found]
    return [Finding(front, 0.95, "") for front in fronts] if len(fronts) > 1 else []


def _entry(panel: Panel, joint: Literal["hinge", "slide"], hinge: Hinge | None = None) -> FrontEntry:
    return _placed(panel.view, panel.outline, panel.face, joint, hinge)


def _placed(
    view: Elevation, outline: Floats, face: float, joint: Literal["hinge", "slide", "spin"], hinge: Hinge | None = None
) -> FrontEntry:
    """Lengths are rounded to a hundredth of a cell or less, to be read and edited."""
    digits = int(np.ceil(-np.log10(view.pitch / 100)))
    centre = apply(view.to_world, [*(outline[:2] + outline[2:]) / 2, face]).round(digits) + 0.0
    size, facing = (view.pitch * (outline[2:] - outline[:2])).round(digits), view.frame[2].round(3) + 0.0
    return FrontEntry(joint=joint, hinge=hinge, centre=centre.tolist(), facing=facing.tolist(), size=size.tolist())
