"""The panels of a wall that may be fronts."""

from __future__ import annotations

import numpy as np

from kitbash.articulation.divide import divisions
from kitbash.articulation.elevation import Elevation
from kitbash.articulation.outlines import SAME, distinct, likeness, outlines
from kitbash.articulation.panel import Panel


def candidates(view: Elevation) -> list[Panel]:
    """Those that pieces and seams outline, then those that only handles imply. They overlap."""
    drawn = [panel for box in outlines(view) if (panel := Panel(view, box).under_top()).is_solid]
    implied = np.reshape([box for panel in drawn for box in divisions(panel)], (-1, 4))
    known = np.reshape([panel.outline for panel in drawn], (-1, 4))
    implied = distinct(implied[(likeness(implied, known) < SAME).all(1)])
    return drawn + [panel for box in implied if (panel := Panel(view, box)).is_solid]
