"""Between a design's entry for a part of a static mesh, and its rectangle or its joint."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from kitbash.cutting.entry import FrontEntry, Hinge
from kitbash.features.elevation import Elevation
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply, unit
from kitbash.model.joint import Freedom

DIGITS = 6  # that are written of an axis, and of a length against the mesh's size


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


def freedom_of(entry: FrontEntry) -> Freedom:
    """The entry must be complete."""
    assert entry.axis is not None
    origin = np.array(entry.pivot or (0, 0, 0), float)
    low, high = entry.limits or (-np.pi, np.pi)
    return Freedom(entry.joint == "slide", origin, unit(entry.axis), (low, high), continuous=entry.joint == "spin")


def joint_keys(freedom: Freedom, size: float) -> dict[str, Any]:
    """The keys of an entry that give `freedom`, on a mesh whose diagonal is `size`."""
    length_digits = DIGITS - int(np.floor(np.log10(size)))

    def rounded(values: Floats | tuple[float, float], digits: int) -> tuple[float, ...]:
        return tuple((np.round(values, digits) + 0.0).tolist())  # adding zero drops the sign of -0.0

    return {
        "joint": "spin" if freedom.continuous else "slide" if freedom.slides else "hinge",
        "axis": rounded(freedom.axis, DIGITS),
        "pivot": rounded(freedom.origin, length_digits),
        "limits": None if freedom.continuous else rounded(freedom.limits, length_digits - 2 if freedom.slides else 4),
    }
