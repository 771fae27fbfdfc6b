"""What a region's node says of it: by its name, and by where the artist put its origin."""

from __future__ import annotations

import numpy as np

from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Floats
from kitbash.joints.evidence import telling_word
from kitbash.roles.front.finding.region import Region

OPENS = ("door", "drawer", "lid", "flap", "hatch")
PIVOT = 0.15  # share of a door's side, within which its node's origin lies on an edge


def is_named_to_open(static: StaticMesh, region: Region) -> bool:
    return telling_word(_node_name(static, region)) in OPENS


def vote_on_motions(static: StaticMesh, region: Region) -> Floats:
    """For a hinge on each edge, and last for a slide: 1 if the node speaks for it, -1 if against, and else 0."""
    name = _node_name(static, region)
    word = telling_word(name)
    if word not in OPENS:
        return np.zeros(5)
    if word == "drawer":
        return np.array([-1.0, -1, -1, -1, 1])
    hinge_votes: Floats = np.zeros(4)
    if name in static.asset.origins:
        hinge_votes = _vote_on_hinges(region, region.view.cells(static.asset.origins[name]))
    return np.append(hinge_votes, -1)


def _vote_on_hinges(region: Region, origin: Floats) -> Floats:
    """For the edges that `origin` lies on, and against the others. An origin that is on none says nothing."""
    low, high = region.outline
    insets = (np.array([origin[:2] - low, high - origin[:2]]) / region.size).ravel()
    back = region.view.boxes[region.piece, 0, 2]
    is_on_door = insets.min() > -PIVOT and origin[2] > back - PIVOT * region.size.min()
    is_on_edge = insets < PIVOT
    return np.where(is_on_edge, 1.0, -1.0) if is_on_door and is_on_edge.any() else np.zeros(4)


def _node_name(static: StaticMesh, region: Region) -> str:
    return "" if region.piece is None else static.pieces.names.get(region.piece, "")
