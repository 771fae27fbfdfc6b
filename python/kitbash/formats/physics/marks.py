"""Places on an object that a robot's task can name: where to grasp, and where to put things."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from kitbash.geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Mark:
    """A box that moves with a part, in the world frame at zero.

    A handle's x runs along the bar, fingers close along its y, and its z points into the part. A compartment's z is up.
    """

    kind: Literal["handle", "compartment"]
    part: str
    pose: Floats  # rigid, at its centre
    size: Floats  # (3,) sides

    def as_json(self) -> dict[str, Any]:
        pose, size = ((array.round(9) + 0.0).tolist() for array in (self.pose, self.size))
        return {"kind": self.kind, "part": self.part, "pose": pose, "size": size}
