"""Write the entry for a part that was found on an elevation."""

from __future__ import annotations

from typing import Literal

import numpy as np

from kitbash.cutting.entry import FrontEntry, Hinge
from kitbash.features.elevation import Elevation
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply


def entry_at(
    view: Elevation, outline: Floats, face: float, joint: Literal["hinge", "slide", "spin"], hinge: Hinge | None = None
) -> FrontEntry:
    """The part within `outline` (4,) whose face is at the height `face`, both in cells.

    Lengths are rounded to a hundredth of a cell or less, to be read and edited.
    """
    digits = int(np.ceil(-np.log10(view.pitch / 100)))
    middle = (outline[:2] + outline[2:]) / 2
    centre = apply(view.to_world, [*middle, face]).round(digits) + 0.0  # adding zero drops the sign of -0.0
    facing = view.frame[2].round(3) + 0.0
    size = (view.pitch * (outline[2:] - outline[:2])).round(digits)
    return FrontEntry(joint=joint, hinge=hinge, centre=centre.tolist(), facing=facing.tolist(), size=size.tolist())
