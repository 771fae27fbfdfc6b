"""Choose the fronts of a static mesh, and say how sure each is."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from kitbash.articulation.candidates import candidates
from kitbash.articulation.choice import SECOND_SIDE, TAKEN, Wall, choose, front_odds
from kitbash.articulation.cues import cues
from kitbash.articulation.elevation import Elevation
from kitbash.articulation.entry import FrontEntry, Hinge
from kitbash.articulation.motion import MOTIONS, motion_cues
from kitbash.articulation.outlines import DRAWN, areas, outlines
from kitbash.articulation.panel import RIM, Panel
from kitbash.articulation.static import TOP, WALLS, StaticMesh
from kitbash.articulation.trees import fitted, probability
from kitbash.articulation.wheels import wheels
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.verdict import Verdict

SURE = 0.7  # a front or its motion is doubtful below this probability; a front with a handle, below half of it
NAMED = 2.5  # the log odds that a node adds whose name says that it opens
OPENS = re.compile("door|drawer|lid|flap|hatch", re.IGNORECASE)
PIVOT = 0.15  # share of a door's side, within which its node's origin lies on an edge

SNAP = 1.6  # cells within which an outline moves out to a crease
BEVEL = 10  # cells: the widest bevel, which goes with its front


class Finding(NamedTuple):
    front: FrontEntry
    confidence: float
    doubt: str


class Scored(NamedTuple):
    panel: Panel
    odds: float
    drawn: float  # the share of its least clear edge that is a seam


def detect(static: StaticMesh) -> tuple[dict[str, Finding], list[FrontEntry]]:
    """The fronts by name; and what may be fronts too, but is left shut."""
    walls, rolling = [_scored(static, side) for side in WALLS], _wheels(static)
    outlined = [np.reshape([one.panel.outline for one in wall], (-1, 4)) for wall in walls]
    odds = [np.array([one.odds for one in wall]) for wall in walls]
    choice = choose(list(map(Wall, outlined, odds)), SECOND_SIDE if rolling else TAKEN)
    sides = dict.fromkeys(side for side, _ in choice.taken)
    taken = ([walls[side][i] for own, i in choice.taken if own == side] for side in sides)
    found = [one for side in taken for one in _findings(static, side)]
    passed_over = [] if rolling else [_entry(walls[side][i].panel, "slide") for side, i in choice.passed_over]
    if not any(one.confidence > SURE for one in found) and (lid := _lid(static)):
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


def _scored(static: StaticMesh, side: int) -> list[Scored]:
    if not (panels := candidates(static.view(side))):
        return []
    measured = cues(static, side, panels)
    odds = front_odds(fitted("front"), measured) + NAMED * np.array([_is_named(static, panel) for panel in panels])
    return list(map(Scored, panels, odds.tolist(), measured["drawn"].tolist()))


def _is_named(static: StaticMesh, panel: Panel) -> bool:
    return panel.piece is not None and bool(OPENS.search(static.pieces.names.get(panel.piece, "")))


def _node_motions(static: StaticMesh, panel: Panel) -> Floats:
    """For each of `MOTIONS`, how far the panel's node speaks for it: by its name, and by an origin on that edge."""
    name = static.pieces.names.get(panel.piece, "") if panel.piece is not None else ""
    if not (word := OPENS.search(name)):
        return np.zeros(len(MOTIONS))
    if word[0].lower() == "drawer":
        return np.array([-1.0, -1, -1, -1, 1])
    hinges = np.zeros(4)
    if name in static.asset.origins:
        *spot, height = panel.view.cells(static.asset.origins[name])
        gaps = (np.tile(spot, 2) - panel.outline) * (1, 1, -1, -1) / np.tile(panel.size, 2)
        if gaps.min() > -PIVOT and height > panel.view.boxes[panel.piece, 0, 2] - PIVOT * panel.size.min():
            hinges = 2.0 * (gaps < PIVOT) - (gaps < PIVOT).any()
    return np.append(hinges, -1)


def _findings(static: StaticMesh, side: list[Scored]) -> list[Finding]:
    side = sorted(side, key=lambda one: (-round(one.panel.outline[3] / 8), one.panel.outline[0]))  # as one reads
    exact, found = _parted([_snapped(one.panel) for one in side]), []
    for (panel, odds, drawn), outline in zip(side, exact, strict=True):
        others = [other.panel for other in side if other.panel is not panel]
        told = _node_motions(static, panel)
        chances = probability(fitted("motion").odds(motion_cues(panel, others)) + NAMED * told)
        best, second = np.argsort(-chances)[:2]
        hinge, confidence, doubts = MOTIONS[best], float(probability(np.array(odds))), []
        if drawn < DRAWN and panel.piece is None:
            doubts.append("no seam shows where it ends, so its outline is a guess")
        elif confidence < (SURE / 2 if len(panel.grips) else SURE):
            doubts.append("it may be a fixed panel")
        if hinge and not len(panel.grips) and told[best] <= 0:
            doubts.append("it has no handle, so the side of its hinge is a guess")
        elif chances[best] < SURE * chances.sum():
            doubts.append(f"it may be hinged at the {MOTIONS[second]}" if MOTIONS[second] else "it may be a drawer")
        front = _entry(Panel(panel.view, outline), "hinge" if hinge else "slide", hinge)
        found.append(Finding(front, round(confidence, 2), "; ".join(doubts)))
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
    for box in sorted(outlines(view), key=lambda box: -areas(box[None])[0]):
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
