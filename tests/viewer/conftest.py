import numpy as np
import pytest

from kitbash.kit.catalogue import make
from kitbash.kit.materials import STEEL
from kitbash.kit.shapes import box
from kitbash.viewer.scene import Box, Scene


@pytest.fixture
def scene():
    """One of each kind of thing, round the kit's table."""
    turn = np.linspace(0, 5, 40)
    return Scene(
        targets=(np.array([0.4, -0.3, 0.5]),),
        paths=(np.column_stack([0.2 * np.cos(turn), -0.4 + 0 * turn, 0.5 + 0.2 * np.sin(turn)]),),
        obstacles=(box((-0.5, -0.35, 0), (-0.42, -0.27, 0.5), STEEL),),
        boxes=(Box(np.array([0, 0.25, 0.42]), np.array([1.4, 0.7, 0.84])),),
        regions=(np.array([(-0.1, -0.05, 0), (0.5, -0.05, 0), (0.5, -0.05, 0.3), (-0.1, -0.05, 0.3)]),),
    )


@pytest.fixture
def table():
    return make("table")
