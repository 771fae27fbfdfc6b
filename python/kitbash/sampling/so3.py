"""The isotropic Gaussian on SO(3): Brownian motion of a rotation, with variance sigma squared about each axis.

Its density depends on the angle alone. The usual series over harmonics needs thousands of terms at a small sigma, so
this is the same sum after Poisson summation: a Gaussian in the angle, and its images a full turn to either side.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import unit

IMAGES = np.arange(-2, 3)  # full turns; the next ones are below 1e-12 up to a sigma of 2, which is all but uniform
TAIL = 8.0  # sigmas beyond which no angle is drawn
GRID = 256  # angles at which the distribution is tabulated
LEAST_ANGLE = 1e-6  # radians; two terms of the score cancel at zero


def log_density(angles: ArrayLike, sigma: float) -> Floats:
    """The logarithm of the density at `angles` from the mean, against the uniform measure and up to a constant."""
    angles = np.maximum(angles, LEAST_ANGLE)
    turned, weights = _images(angles, sigma)
    series = np.maximum((turned * weights).sum(-1), np.finfo(float).tiny)
    return np.log(series / np.sin(angles / 2)) - angles**2 / (2 * sigma**2)


def score(vectors: Floats, sigma: float) -> Floats:
    """The gradient of `log_density` at the rotation vectors `vectors` (..., 3)."""
    angles = np.maximum(np.linalg.norm(vectors, axis=-1), LEAST_ANGLE)
    turned, weights = _images(angles, sigma)
    slope = ((1 - (turned / sigma) ** 2) * weights).sum(-1) / (turned * weights).sum(-1) - 0.5 / np.tan(angles / 2)
    return slope[..., None] * unit(vectors)


def draw(shape: tuple[int, ...], sigma: float, rng: np.random.Generator) -> Floats:
    """Rotation vectors, (*shape, 3)."""
    angles = np.linspace(0, min(np.pi, TAIL * sigma), GRID)
    density = np.sin(angles / 2) ** 2 * np.exp(log_density(angles, sigma))
    cumulative = np.concatenate([[0], np.cumsum(density[1:] + density[:-1])])
    drawn = np.interp(rng.random(shape) * cumulative[-1], cumulative, angles)
    return drawn[..., None] * unit(rng.standard_normal((*shape, 3)))


def _images(angles: Floats, sigma: float) -> tuple[Floats, Floats]:
    """Each image's angle, and its signed Gaussian over that of the nearest, so that none underflows."""
    turned = angles[..., None] + 2 * np.pi * IMAGES
    return turned, (-1.0) ** IMAGES * np.exp((angles[..., None] ** 2 - turned**2) / (2 * sigma**2))
