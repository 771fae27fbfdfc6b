import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from kitbash import KitbashError, MeshIndex, _core
from kitbash.placement.vdf.solver import Field, solve
from reference import scenes

MESH = scenes.torus(20)
POINTS = np.random.default_rng(0).normal(size=(3000, 3))


def distances(_=None):
    return MeshIndex(*MESH).closest(POINTS).distances


def test_the_environment_caps_the_threads(monkeypatch):
    monkeypatch.setenv("KITBASH_THREADS", "1")
    assert _core.thread_count() == 1
    monkeypatch.setenv("KITBASH_THREADS", "many")
    with pytest.raises(KitbashError, match="KITBASH_THREADS must be a whole number"):
        distances()


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_affinity_caps_the_threads(monkeypatch):
    monkeypatch.setenv("KITBASH_THREADS", "10000")
    allowed = os.sched_getaffinity(0)
    assert _core.thread_count() == len(allowed)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert _core.thread_count() == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_concurrent_callers_get_their_own_answers():
    index, expected = MeshIndex(*MESH), distances()
    with ThreadPoolExecutor(4) as pool:
        for i, found in enumerate(pool.map(lambda i: index.closest(POINTS[i:]), range(100))):
            np.testing.assert_allclose(found.distances, expected[i:], atol=1e-6)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_has_a_working_pool():
    expected = distances()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(distances).get(timeout=60), expected)


@pytest.mark.parametrize("starts", [1, 2, 500])
def test_ctrl_c_stops_a_solve_that_would_take_hours(starts):
    rng = np.random.default_rng(0)
    vertices, faces, field = scenes.drawer(rng)
    parent = MeshIndex(vertices, faces)
    # A lone sample that wants to be far above the roof creeps upwards for billions of iterations.
    runaway = Field(np.zeros((1, 3)), np.array([[0, 0, -1e5]]), np.ones(1), np.full(1, 1e5), np.zeros(1, int))
    endless = {"iterations": 2**31 - 1, "free": (False,) * 5 + (True, False), "damping": 1.0}
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
            solve(runaway, parent, np.tile(np.eye(4), (starts, 1, 1)), **endless)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert solve(field, parent, np.eye(4)).energies < 1e-6
