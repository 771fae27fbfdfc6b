"""What to call a part that moves whole."""

from __future__ import annotations

import numpy as np

from kitbash.joints.evidence import telling_word
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh

NAMES = ("door", "drawer", "lid", "wheel", "rotor", "knob", "button", "lever", "slider", "arm")
LEVEL = 0.3  # sine of the angle within which an axis is level
SMALL = 0.15  # of the object's diagonal: a smaller part is a control
PANEL = 0.4  # of its width: the most that a door is thick


def kind_of(name: str, part: Mesh, freedom: Freedom, whole: Mesh) -> str:
    """What the node's `name` says, if that is one of NAMES; else what the shape and the joint suggest."""
    if telling_word(name) in NAMES:
        return telling_word(name)
    is_level = abs(freedom.axis[2]) < LEVEL
    is_small = part.size < SMALL * whole.size
    variances, directions = np.linalg.eigh(part.covariance)
    is_panel = variances[0] < PANEL**2 * variances[1] and variances[1] > 0.05 * variances[2]
    across_panel = abs(directions[:, 0] @ freedom.axis) > 0.5
    if freedom.continuous:
        on_floor = part.bounds[0, 2] - whole.bounds[0, 2] < 0.1 * np.ptp(part.bounds[:, 2])
        return "wheel" if is_level and on_floor else "knob" if is_small else "rotor"
    if is_small:
        return "button" if freedom.slides else "lever"
    if freedom.slides:
        is_upright_sheet = is_panel and not across_panel and abs(directions[2, 0]) < LEVEL
        return "drawer" if is_level and not is_upright_sheet else "slider"
    if not is_panel or across_panel:
        return "arm"
    return "lid" if is_level and abs(directions[2, 0]) > 0.7 else "door"
