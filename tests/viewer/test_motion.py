import numpy as np
import pytest

from kitbash.kit.catalogue import make
from kitbash.viewer.motion import Motion


def test_a_hinge_goes_there_and_back_while_a_wheel_goes_round():
    lid, wheel, _ = Motion(make("bin")).cycle(4).T
    assert lid == pytest.approx(np.radians([0, 55, 110, 55]))
    assert wheel == pytest.approx(np.radians([0, 90, 180, 270]))


def test_one_task_pose_is_reached_from_closed(table):
    motion = Motion(table, (np.array([0.4, 0.1]),))
    assert motion.cycle(4) == pytest.approx(np.outer([0, 0.5, 1, 0.5], (0.4, 0.1)))
    assert motion.ends() == pytest.approx(np.array([(0, 0), (0.4, 0.1)]))


def test_an_open_path_is_retraced(table):
    task = tuple(np.outer(np.linspace(0, 1, 9), (1, 0)))
    assert Motion(table, task).cycle(4)[:, 0] == pytest.approx([0, 0.5, 1, 0.5])


@pytest.mark.parametrize("repeats_its_start", [False, True])
def test_a_full_turn_never_runs_backwards(repeats_its_start):
    angles = np.linspace(0, 2 * np.pi, 9, endpoint=repeats_its_start)
    task = tuple(np.outer(np.angle(np.exp(1j * angles)), (0, 1, 0)))
    assert Motion(make("bin"), task).cycle(4)[:, 1] == pytest.approx(np.radians([0, 90, 180, 270]))
