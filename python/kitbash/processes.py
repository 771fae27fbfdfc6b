"""Run jobs in worker processes, each of which runs this module.

They are processes of our own, since multiprocessing would fork the core's threads or run the user's script again, and
loses its whole pool with one worker.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from kitbash import _core
from kitbash.errors import KitbashError
from kitbash.interpreter import tune_interpreter
from kitbash.progress import track

LEAST_JOBS = 4  # fewer are done before the workers would have started

Job = TypeVar("Job")
Done = TypeVar("Done")


class WorkerDiedError(Exception):
    """Every process that took the job died on it."""


class Processes:
    """`size` workers that each get one copy of `work` and call it on jobs. It should return its faults, not raise."""

    def __init__(self, work: Callable[[Any], Any], size: int, threads: int = 1, retries: int = 0) -> None:
        self.size, self._retries = size, retries
        pickled = pickle.dumps(work)
        self._workers = [_Worker(pickled, threads) for _ in range(size)]
        self._idle = queue.SimpleQueue[_Worker]()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size)

    def submit(self, job: Any) -> Future[Any]:
        return self._threads.submit(self._run, job)

    def close(self) -> None:
        """End the workers at once, whatever they are doing."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.stop()
        self._threads.shutdown()
        for worker in self._workers:
            worker.bury()

    def _run(self, job: Any) -> Any:
        worker = self._idle.get()
        try:
            for _ in range(self._retries):
                with contextlib.suppress(WorkerDiedError):
                    return worker.call(job)
            return worker.call(job)
        finally:
            self._idle.put(worker)


def map_on_cores(work: Callable[[Job], Done], jobs: Sequence[Job], description: str) -> list[Done]:
    """`work` on each job, with a progress bar: in a worker for each core, or here if there is only one."""
    size = min(_core.thread_count(), len(jobs))
    if size == 1 or len(jobs) < LEAST_JOBS:
        return [work(job) for job in track(jobs, description)]
    results = []
    with contextlib.closing(Processes(partial(_result_or_error, work), size, retries=1)) as pool:
        for future in track([pool.submit(job) for job in jobs], description):
            try:
                result = future.result()
            except WorkerDiedError:
                raise KitbashError("a worker died, perhaps out of memory. Set KITBASH_THREADS=1 to use less.") from None
            if isinstance(result, Exception):
                raise result
            results.append(result)
    return results


def _result_or_error(work: Callable[[Job], Done], job: Job) -> Done | Exception:
    try:
        return work(job)
    except KitbashError as error:
        return KitbashError(str(error))  # a subclass may not survive pickling
    except Exception as error:
        return error


class _Worker:
    """A process that is started when it is first needed, and again after it has died."""

    def __init__(self, work: bytes, threads: int) -> None:
        self._work, self._stopped = work, False
        self._settings = {
            "PYTHONPATH": os.pathsep.join(sys.path),
            "KITBASH_THREADS": str(threads),
            "OPENBLAS_NUM_THREADS": "1",
        }
        self._process: subprocess.Popen[bytes] | None = None

    def call(self, job: Any) -> Any:
        message = pickle.dumps(job)
        if self._process is None:
            message = self._work + message
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | self._settings,
            )
        assert self._process.stdin and self._process.stdout
        if not self._stopped:
            with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
                self._process.stdin.write(message)
                self._process.stdin.flush()
                return pickle.load(self._process.stdout)
        self.bury()
        raise WorkerDiedError

    def stop(self) -> None:
        self._stopped = True
        if process := self._process:
            process.kill()

    def bury(self) -> None:
        process, self._process = self._process, None
        if process:
            with contextlib.suppress(OSError), process:
                process.kill()


def _serve() -> None:
    tune_interpreter()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not mix with the replies
    work = pickle.load(sys.stdin.buffer)
    with contextlib.suppress(EOFError):  # the parent has ended
        while True:
            pickle.dump(work(pickle.load(sys.stdin.buffer)), replies)
            replies.flush()


if __name__ == "__main__":
    _serve()
