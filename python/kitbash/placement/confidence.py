"""The one scale of confidence: the probability that a result is right. Evidence for it adds up in log odds."""

from __future__ import annotations

DOUBTFUL = 0.5  # a part with less confidence is a guess, and the command exits with 3
