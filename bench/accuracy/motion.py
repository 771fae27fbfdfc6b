"""When a placed part that is no door or drawer stands in for a real one. The trials and the weights' fit share this."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

# Labels of PartNet-Mobility. Buttons and knobs are left out: nothing on a flat wall says where they go.
KINDS = {"wheel", "lid", "handle", "leg", "screen", "spout", "switch", "blade", "stapler_body", "slider"}
POSES = 25  # along a joint's range


@dataclass(frozen=True)
class Motion:
    """A part's size, and how it moves."""

    axis: np.ndarray
    hinge: np.ndarray | None  # the point of the axis that is nearest to the part's centroid
    path: np.ndarray  # of the centroid
    spread: np.ndarray  # the surface's standard deviations, the least first

    @staticmethod
    def of(centroid: np.ndarray, covariance: np.ndarray, freedom: Any) -> Motion:
        """`freedom` is a joint's, as either `urdf.py` or kitbash reads it."""
        hinge = freedom.origin + freedom.axis * (freedom.axis @ (centroid - freedom.origin))
        motions = np.array([freedom.motion(value) for value in np.linspace(*freedom.limits, POSES)])
        spread = np.sqrt(np.maximum(np.linalg.eigvalsh(covariance), 0))
        return Motion(freedom.axis, None if freedom.slides else hinge, motions[:, :3] @ [*centroid, 1], spread)

    @property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.spread) * np.sqrt(12))

    def moved(self, frame: np.ndarray) -> Motion:
        """Under the similarity `frame`."""
        linear, translation, scale = frame[:3, :3], frame[:3, 3], np.linalg.norm(frame[:3, 0])
        hinge = None if self.hinge is None else linear @ self.hinge + translation
        return Motion(linear @ self.axis / scale, hinge, self.path @ linear.T + translation, self.spread * scale)

    def faults(self, real: Motion) -> list[str]:
        """Empty if the axis is within 15 degrees, the size 1.4 times, and the hinge and path a quarter diagonal."""
        reach = real.diagonal / 4
        near = np.linalg.norm(real.path[:, None] - self.path, axis=-1) <= reach
        faults = {
            "axis": abs(real.axis @ self.axis) < np.cos(np.radians(15)),
            "size": abs(np.log(self.diagonal / real.diagonal)) > np.log(1.4),
            "hinge": real.hinge is not None and (self.hinge is None or np.linalg.norm(real.hinge - self.hinge) > reach),
            "path": max(near.any(0).mean(), near.any(1).mean()) < 0.5,
        }
        return [name for name, wrong in faults.items() if wrong]
