"""Propose the fronts of a static mesh, and say how sure each is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kitbash.cutting.entry import FrontEntry
from kitbash.cutting.listing import entry_at
from kitbash.features.outlines import DRAWN
from kitbash.features.static import StaticMesh
from kitbash.features.views import WALLS
from kitbash.geometry.arrays import Floats
from kitbash.placement.occupant import TAKEN, Occupant, compatible
from kitbash.roles.front.finding.candidates import propose_regions
from kitbash.roles.front.finding.cues.front import measure_front_cues
from kitbash.roles.front.finding.cues.motion import MOTIONS, measure_motion_cues
from kitbash.roles.front.finding.lid import find_lid
from kitbash.roles.front.finding.names import is_named_to_open, vote_on_motions
from kitbash.roles.front.finding.region import LEFT, TOP, Region
from kitbash.roles.front.finding.snap import separate_neighbours, snap_to_edges
from kitbash.trees import Cues, Trees, fitted, probability

# In log odds.
NAMED = 2.5  # for a node whose name says that it opens
NO_HANDLE = 1.4  # against a region that has none

ROW = 8  # cells: fronts whose tops differ by less are in one row


@dataclass(frozen=True, eq=False)
class ScoredRegion:
    region: Region
    odds: float
    drawn: float  # the share of its least clear edge that is a seam


def find_fronts(static: StaticMesh) -> list[Occupant]:
    """The likeliest fronts of each wall, and a lid."""
    occupants = []
    for side in WALLS:
        candidates = _score_wall(static, side)
        rooms = [candidate.region.room for candidate in candidates]
        kept = compatible(rooms, [candidate.odds for candidate in candidates])
        occupants += _read_wall(static, side, [candidates[index] for index in kept])
    lid = find_lid(static)
    return [*occupants, lid] if lid else occupants


def label_of(entry: FrontEntry) -> str:
    if entry.joint == "slide":
        return "drawer"
    x, y, z = entry.rectangle.facing
    return "lid" if abs(z) > np.hypot(x, y) else "door"


def front_odds(trees: Trees, cues: Cues) -> Floats:
    """The jointed objects that `trees` learn from have fewer decorative panels than other meshes do."""
    return trees.odds(cues) - NO_HANDLE * (cues["handles"] == 0)


def _score_wall(static: StaticMesh, side: int) -> list[ScoredRegion]:
    regions = propose_regions(static.view(side))
    if not regions:
        return []
    cues = measure_front_cues(static, side, regions)
    is_named = np.array([is_named_to_open(static, region) for region in regions])
    odds = front_odds(fitted("front"), cues) + NAMED * is_named
    return list(map(ScoredRegion, regions, odds.tolist(), cues["drawn"].tolist()))


def _read_wall(static: StaticMesh, side: int, fronts: Sequence[ScoredRegion]) -> list[Occupant]:
    """Give each of a wall's fronts its exact outline and its joint, in the order that one reads a page."""
    fronts = sorted(fronts, key=lambda front: (-round(front.region.edges[TOP] / ROW), front.region.edges[LEFT]))
    outlines = separate_neighbours([snap_to_edges(front.region) for front in fronts])
    occupants = []
    for front, outline in zip(fronts, outlines, strict=True):
        neighbours = [other.region for other in fronts if other is not front and other.odds > TAKEN]
        occupants.append(_read_front(static, side, front, outline, neighbours))
    return occupants


def _read_front(
    static: StaticMesh, side: int, front: ScoredRegion, outline: Floats, neighbours: Sequence[Region]
) -> Occupant:
    region = front.region
    node_votes = vote_on_motions(static, region)
    motion_odds = fitted("motion").odds(measure_motion_cues(region, neighbours))
    chances = probability(motion_odds + NAMED * node_votes)
    best, second = np.argsort(-chances)[:2]
    hinge = MOTIONS[best]

    guesses = []
    if front.drawn < DRAWN and region.piece is None:
        guesses.append("no seam shows where it ends, so its outline is a guess")
    if hinge and not len(region.handles) and node_votes[best] <= 0:
        guesses.append("it has no handle, so the side of its hinge is a guess")

    exact = Region(region.view, outline)
    entry = entry_at(exact.view, exact.edges, exact.face, "hinge" if hinge else "slide", hinge)
    return Occupant(
        entry,
        label_of(entry),
        front.odds,
        region.room,
        group=side,
        joint_chance=float(chances[best] / chances.sum()),
        other_joint=f"it may be hinged at the {MOTIONS[second]}" if MOTIONS[second] else "it may be a drawer",
        guess="; ".join(guesses),
    )
