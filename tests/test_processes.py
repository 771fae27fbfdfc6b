import os
import time
from contextlib import closing

import pytest

from dying import Dying
from kitbash.processes import Processes, WorkerDiedError


def test_a_job_that_kills_its_worker_costs_no_other():
    with closing(Processes(Dying("builtins:abs", on=-2), 2, retries=1)) as pool:
        futures = [pool.submit(-number) for number in range(5)]
        with pytest.raises(WorkerDiedError):
            futures.pop(2).result()
        assert [future.result() for future in futures] == [0, 1, 3, 4]


def test_a_job_whose_worker_dies_is_run_again(tmp_path):
    with closing(Processes(Dying("builtins:abs", on=-2, once=tmp_path / "died"), 1, retries=1)) as pool:
        assert (pool.submit(-2).result(), (tmp_path / "died").exists()) == (2, True)


def test_what_a_job_prints_does_not_spoil_its_reply():
    with closing(Processes(print, 1)) as pool:
        assert [pool.submit("text").result() for _ in range(2)] == [None, None]


def test_workers_are_held_to_their_threads():
    with closing(Processes(os.getenv, 1, threads=3)) as pool:
        assert pool.submit("KITBASH_THREADS").result() == "3"


def test_closing_ends_work_that_is_under_way():
    with closing(Processes(time.sleep, 1, retries=2)) as pool:
        pool.submit(0).result()
        busy, queued = pool.submit(3600), pool.submit(3600)
        while not busy.running():
            time.sleep(0.01)
    assert (type(busy.exception()), queued.cancelled()) == (WorkerDiedError, True)
