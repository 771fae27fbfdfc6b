"""The one scale of confidence: the probability that a result is right. Evidence for it adds up in log odds."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from kitbash.geometry.arrays import Floats

DOUBTFUL = 0.5  # a part with less confidence is a guess, and the command exits with 3


def probability(odds: ArrayLike) -> Floats:
    """The logistic function of log odds, in a form that cannot overflow."""
    return (1 + np.tanh(np.divide(odds, 2))) / 2
