"""A front whose rectangle a user has drawn: its exact outline, and its likeliest joints."""

from __future__ import annotations

import numpy as np

from kitbash.cutting.entry import FrontEntry
from kitbash.cutting.listing import entry_at
from kitbash.geometry.rectangles import iou
from kitbash.roles.front.finding.candidates import propose_regions
from kitbash.roles.front.finding.cues.motion import MOTIONS, measure_motion_cues
from kitbash.roles.front.finding.region import Region
from kitbash.roles.front.finding.snap import snap_to_edges
from kitbash.trees import fitted

MEANT = 0.7  # the overlap from which a rough rectangle is taken to mean one that the mesh's seams outline


def snap_rectangle(drawn: Region) -> FrontEntry:
    """An entry for what `drawn` roughly outlines, with any joint."""
    meant = [region for region in propose_regions(drawn.view) if iou(region.outline, drawn.outline) > MEANT]
    outlines = [snap_to_edges(region) for region in meant or [drawn]]
    exact = Region(drawn.view, max(outlines, key=lambda outline: float(iou(outline, drawn.outline))))
    return entry_at(exact.view, exact.edges, exact.face, "slide")


def rank_motions(entry: FrontEntry, region: Region, neighbours: list[Region]) -> list[FrontEntry]:
    """`entry` as a drawer and as a door on each hinge, the likeliest first."""
    odds = fitted("motion").odds(measure_motion_cues(region, neighbours))
    hinges = [MOTIONS[index] for index in np.argsort(-odds)]
    return [
        entry.model_copy(update={"joint": "hinge" if hinge else "slide", "hinge": hinge, "limits": None})
        for hinge in hinges
    ]
