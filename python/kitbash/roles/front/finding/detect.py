"""Propose the fronts of a static mesh, and say how sure each is."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kitbash.cutting.entry import FrontEntry, Hinge
from kitbash.cutting.listing import entry_at
from kitbash.features.cavities import HIGH_Z
from kitbash.features.outlines import DRAWN, areas, outlines
from kitbash.features.static import StaticMesh
from kitbash.features.views import TOP, WALLS
from kitbash.geometry.arrays import Floats
from kitbash.placement.confidence import probability
from kitbash.placement.occupant import TAKEN, Occupant, compatible
from kitbash.roles.front.finding.candidates import candidates
from kitbash.roles.front.finding.cues import cues
from kitbash.roles.front.finding.motion import MOTIONS, motion_cues
from kitbash.roles.front.finding.region import Region
from kitbash.roles.front.finding.snap import separate_neighbours, snap_to_edges
from kitbash.trees import Cues, Trees, fitted

# In log odds.
NAMED = 2.5  # for a node whose name says that it opens
NO_HANDLE = 1.4  # against a region that has none
LID_WITH_HANDLE = 1.4  # for a lid with a handle at one edge
PLAIN_LID = 0.4  # for any other

OPENS = re.compile("door|drawer|lid|flap|hatch", re.IGNORECASE)
PIVOT = 0.15  # share of a door's side, within which its node's origin lies on an edge
ROW = 8  # cells: fronts whose tops differ by less are in one row


@dataclass(frozen=True, eq=False)
class ScoredRegion:
    region: Region
    odds: float
    drawn: float  # the share of its least clear edge that is a seam


def find_fronts(static: StaticMesh) -> list[Occupant]:
    """The likeliest fronts of each wall, and a lid."""
    fronts = []
    for side in WALLS:
        scored = _score_wall(static, side)
        kept = compatible([entry.region.room for entry in scored], [entry.odds for entry in scored])
        fronts += _read_wall(static, side, [scored[index] for index in kept])
    lid = _find_lid(static)
    return [*fronts, lid] if lid else fronts


def label_of(front: FrontEntry) -> str:
    if front.joint == "slide":
        return "drawer"
    return "lid" if abs(front.facing[2]) > np.hypot(*front.facing[:2]) else "door"


def front_odds(trees: Trees, measured: Cues) -> Floats:
    """The jointed objects that `trees` learn from have fewer decorative panels than other meshes do."""
    return trees.odds(measured) - NO_HANDLE * (measured["handles"] == 0)


def _score_wall(static: StaticMesh, side: int) -> list[ScoredRegion]:
    regions = candidates(static.view(side))
    if not regions:
        return []
    measured = cues(static, side, regions)
    named = np.array([is_named(static, region) for region in regions])
    odds = front_odds(fitted("front"), measured) + NAMED * named
    return list(map(ScoredRegion, regions, odds.tolist(), measured["drawn"].tolist()))


def is_named(static: StaticMesh, panel: Region) -> bool:
    return panel.piece is not None and bool(OPENS.search(static.pieces.names.get(panel.piece, "")))


def node_motions(static: StaticMesh, panel: Region) -> Floats:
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


def _read_wall(static: StaticMesh, side: int, fronts: Sequence[ScoredRegion]) -> list[Occupant]:
    """Give each of a wall's fronts its joint and its exact outline, in the order that one reads."""
    fronts = sorted(fronts, key=lambda front: (-round(front.region.outline[3] / ROW), front.region.outline[0]))
    exact_outlines = separate_neighbours([snap_to_edges(front.region) for front in fronts])
    occupants = []
    for front, outline in zip(fronts, exact_outlines, strict=True):
        region = front.region
        neighbours = [other.region for other in fronts if other is not front and other.odds > TAKEN]
        node_votes = node_motions(static, region)
        chances = probability(fitted("motion").odds(motion_cues(region, neighbours)) + NAMED * node_votes)
        best, second = np.argsort(-chances)[:2]
        hinge = MOTIONS[best]
        guesses = []
        if front.drawn < DRAWN and region.piece is None:
            guesses.append("no seam shows where it ends, so its outline is a guess")
        if hinge and not len(region.grips) and node_votes[best] <= 0:
            guesses.append("it has no handle, so the side of its hinge is a guess")
        entry = _entry_for(Region(region.view, outline), hinge)
        occupants.append(
            Occupant(
                entry,
                label_of(entry),
                front.odds,
                region.room,
                group=side,
                joint_chance=float(chances[best] / chances.sum()),
                other_joint=f"it may be hinged at the {MOTIONS[second]}" if MOTIONS[second] else "it may be a drawer",
                guess="; ".join(guesses),
            )
        )
    return occupants


def _find_lid(static: StaticMesh) -> Occupant | None:
    """A piece of its own that covers a hollow. A plain top is the same, so it also needs a name or a handle."""
    view = static.view(TOP)
    for outline in sorted(outlines(view), key=lambda outline: -areas(outline[None])[0]):
        region = Region(view, outline)
        if not region.is_solid or region.size.prod() < 0.4 * np.count_nonzero(view.heights):
            continue
        has_handle = len(region.grips) == 1 and region.proud.mean() < 0.1
        if (has_handle or is_named(static, region)) and _covers_hollow(region):
            return _hinge_lid(region, has_handle)
    return None


def _covers_hollow(region: Region) -> bool:
    """Whether it is a piece with a deep, empty space under it that has walls all round and a floor."""
    if region.piece is None:
        return False
    view = region.view
    underside = view.boxes[region.piece, 0, 2]
    walls = view.walls_about(view.pieces.surface, region.grid(0.6 * underside))
    is_hollow = np.median(walls[:, HIGH_Z]) > 0.35 * underside > 0.15 * view.depth
    return bool(is_hollow and np.isfinite(walls[:, :HIGH_Z]).all())


def _hinge_lid(region: Region, has_handle: bool) -> Occupant:
    """Opposite its handle, or else along a long side."""
    sides: tuple[Hinge, ...] = ("right", "top", "left", "bottom")
    offset = (region.grips[0, :2] + region.grips[0, 2:] - 1) / 2 if has_handle else np.zeros(2)
    axis = int(np.abs(offset).argmax())
    if abs(offset[axis]) > 0.2:
        hinge = sides[axis + 2 * int(offset[axis] > 0)]
        return Occupant(_entry_for(region, hinge), "lid", LID_WITH_HANDLE, region.room, group=TOP)
    hinge = sides[int(region.size[0] >= region.size[1])]
    guess = "no handle shows which edge opens, so that is a guess"
    return Occupant(_entry_for(region, hinge), "lid", PLAIN_LID, region.room, group=TOP, guess=guess)


def _entry_for(region: Region, hinge: Hinge | None) -> FrontEntry:
    return entry_at(region.view, region.outline, region.face, "hinge" if hinge else "slide", hinge)
