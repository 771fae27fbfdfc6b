"""When a placed part that is no door or drawer stands in for a real one. The trials and the fit share this."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

# Labels of PartNet-Mobility. Buttons and knobs are left out: nothing on a flat wall says where they go.
KINDS = {"wheel", "lid", "handle", "leg", "screen", "spout", "switch", "blade", "stapler_body", "slider"}
UNMARKED = {"key", "numkey", "f", "pad", "button", "knob", "dial", "part"}  # the labels of those, in any data set
POSES = 25  # along a joint's range


def is_left_out(category: str) -> bool:
    """Whether a category of Articraft is in the fifth that no shipped model is fitted on."""
    return zlib.crc32(category.encode()) % 5 == 0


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

    def errors_of(self, source: Motion, covariance: np.ndarray, transforms: np.ndarray) -> np.ndarray:
        """The four tests of `faults` for a part under many affine `transforms` at once, as shares (n, 5) of the limits.

        This motion is the real one. The part moves as `source`, and its surface has the `covariance`. The last column
        is the part of the hinge's error that lies across the axis.
        """
        linear = transforms[:, :3, :3]
        shifts = transforms[:, :3, 3]
        reach = self.diagonal / 4
        axes = linear @ source.axis
        cosines = np.abs(axes @ self.axis) / np.linalg.norm(axes, axis=1)
        diagonals = np.sqrt(12 * np.einsum("nij,jk,nik->n", linear, covariance, linear))
        hinge_steps = np.zeros((len(transforms), 3))
        if self.hinge is not None and source.hinge is not None:
            hinge_steps = linear @ source.hinge + shifts - self.hinge
        paths = source.path[::2] @ linear.swapaxes(1, 2) + shifts[:, None]
        gaps = cdist(paths.reshape(-1, 3), self.path[::2]).reshape(len(paths), paths.shape[1], -1)
        path_gaps = np.minimum(np.median(gaps.min(1), axis=1), np.median(gaps.min(2), axis=1))
        angles = np.arccos(np.minimum(cosines, 1))
        log_sizes = np.abs(np.log(diagonals / self.diagonal))
        hinge_gaps = np.linalg.norm(hinge_steps, axis=1)
        axis_gaps = np.linalg.norm(np.cross(hinge_steps, self.axis), axis=1)
        errors = np.column_stack([angles, log_sizes, hinge_gaps, path_gaps, axis_gaps])
        return errors / [np.radians(15), np.log(1.4), reach, reach, reach]
