"""All the cues that bear on whether a region opens."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.features.static import StaticMesh
from kitbash.features.views import WALLS
from kitbash.roles.front.finding.cues.context import compare_regions, measure_place, measure_wall
from kitbash.roles.front.finding.cues.face import measure_handles, measure_relief
from kitbash.roles.front.finding.cues.inside import measure_inside
from kitbash.roles.front.finding.cues.outline import measure_flanks, measure_seams, measure_steps
from kitbash.roles.front.finding.cues.pieces import measure_pieces, measure_shown
from kitbash.roles.front.finding.cues.table import tabulate
from kitbash.roles.front.finding.region import Region
from kitbash.trees import Cues


def measure_front_cues(static: StaticMesh, side: int, regions: Sequence[Region]) -> Cues:
    """A row for each of the `regions` of one wall."""
    view, right, opposite, left = (static.view(wall) for wall in np.roll(WALLS, -WALLS.index(side)).tolist())
    wall_cues = measure_wall(view, opposite, flanks=(left, right))
    rows = [
        wall_cues
        | measure_place(region)
        | measure_seams(region)
        | measure_steps(region)
        | measure_flanks(region, flanks=(left, right))
        | measure_relief(region, opposite)
        | measure_handles(region)
        | measure_pieces(region)
        for region in regions
    ]
    cues = tabulate(rows) | measure_shown(regions) | measure_inside(regions)
    return cues | compare_regions(np.array([region.outline for region in regions]), cues)
