"""The panels of a wall that may be fronts."""

from __future__ import annotations

import numpy as np

from kitbash.features.elevation import Elevation
from kitbash.features.outlines import SAME, distinct, likeness, outlines
from kitbash.roles.front.finding.divide import divisions
from kitbash.roles.front.finding.region import Region


def candidates(view: Elevation) -> list[Region]:
    """Those that pieces and seams outline, then those that only handles imply. They overlap."""
    drawn = [panel for box in outlines(view) if (panel := Region(view, box).under_top()).is_solid]
    implied = np.reshape([box for panel in drawn for box in divisions(panel)], (-1, 4))
    known = np.reshape([panel.outline for panel in drawn], (-1, 4))
    implied = distinct(implied[(likeness(implied, known) < SAME).all(1)])
    return drawn + [panel for box in implied if (panel := Region(view, box)).is_solid]
