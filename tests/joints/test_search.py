"""Which of the model's opinions make a branch move."""

from types import SimpleNamespace

import numpy as np
import pytest

from kitbash.joints.evidence import meaning_of
from kitbash.joints.search import BranchReading


@pytest.mark.parametrize(
    ("name", "odds", "confidence", "is_tip_node", "moves"),
    [
        ("cover", 2.0, 0.1, True, False),
        ("cover", 2.0, 0.5, True, True),
        ("cover", 4.0, 0.1, True, True),
        ("cover", 2.0, 0.1, False, True),  # the parts that it carries would lose their parent
        ("wheel", 1.0, 0.1, True, True),
        ("wheel", -1.0, 0.1, True, False),
    ],
)
def test_a_node_that_may_be_fixed_needs_a_convincing_joint(name, odds, confidence, is_tip_node, moves):
    opinion = SimpleNamespace(moving_odds=odds, confidence=confidence, meaning=meaning_of(name))
    assert BranchReading(np.array([False, True]), 1, 0, opinion, is_tip_node).moves == moves
