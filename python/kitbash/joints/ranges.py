"""How far a joint goes on each side of zero."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.joints.evidence import WordSense
from kitbash.joints.trials import Trials
from kitbash.model.joint import Freedom
from kitbash.trees import Trees

REACHED = -0.6  # log odds above which a step is within the range: too long a range is less harm than too short a one
LEAST_SLIDE_STEPS = 4  # a slide of less than about a quarter of the part's length is of no use
ALL_ROUND = 1.7 * np.pi  # a turn through more than this has no stops


def reach_odds(trials: Trials, joint: int, reach: Trees) -> Floats:
    """For each side of zero and each step, (2, steps), the log odds that the joint goes that far."""
    odds = reach.odds(trials.reach_cues(joint)).reshape(2, -1)
    return np.minimum.accumulate(odds, axis=1)


def ranged_freedom(trials: Trials, joint: int, odds: Floats, meaning: WordSense) -> Freedom:
    """One of the joints of `trials`, with the limits that its `reach_odds` give. It opens towards positive values."""
    slides = bool(trials.joints.slides[joint])
    values = trials.sweeps.values[joint]
    ends = np.abs(np.append(0, values[0]))
    least = ends[LEAST_SLIDE_STEPS] if slides else meaning.least_turn
    steps = (odds > REACHED).sum(1)
    while ends[steps].sum() < 0.99 * least:
        steps[odds[[0, 1], steps].argmax()] += 1
    reaches = ends[steps]
    side = int(reaches.argmax())
    axis = trials.joints.axes[joint] * np.sign(values[side, 0])
    origin = trials.joints.origins[joint]
    if not slides and (meaning.spins or reaches.sum() > ALL_ROUND):
        return Freedom(False, origin, axis, (-np.pi, np.pi), continuous=True)
    return Freedom(slides, origin, axis, (0.0 - float(reaches[1 - side]), float(reaches[side])))
