"""Which of the model's opinions make a branch move."""

from types import SimpleNamespace

import numpy as np
import pytest

from kitbash.joints.search import BranchReading


@pytest.mark.parametrize(
    ("is_as_named", "odds", "confidence", "is_tip_node", "moves"),
    [
        (False, 2.0, 0.1, True, False),
        (False, 2.0, 0.5, True, True),
        (False, 4.0, 0.1, True, True),
        (False, 2.0, 0.1, False, True),  # the parts that it carries would lose their parent
        (True, 1.0, 0.1, True, True),
        (True, -1.0, 0.1, True, False),
    ],
)
def test_a_node_that_may_be_fixed_needs_a_convincing_joint(is_as_named, odds, confidence, is_tip_node, moves):
    opinion = SimpleNamespace(moving_odds=odds, confidence=confidence, is_as_named=is_as_named)
    assert BranchReading(np.array([False, True]), 1, 0, opinion, is_tip_node).moves == moves
