"""Run jobs on a Ray cluster, as `Processes` runs them here."""

from __future__ import annotations

import os
import socket
from collections.abc import Callable
from concurrent.futures import Future
from functools import lru_cache
from typing import Any

from kitbash.errors import KitbashError, import_extra
from kitbash.processes import WorkerDiedError

CONNECT_TIMEOUT = 10.0  # seconds for the head to answer; Ray itself would go on trying for minutes
HOW_TO_START = """Start one as in docs/library.md. Ray reports usage and probes cloud metadata servers, unless you
  put `provider: {type: local}` in ~/ray_bootstrap_config.yaml,
  export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=none
  and run: ray start --head --disable-usage-stats --include-dashboard=false"""


class Cluster:
    """Each job is a task on one CPU. Every node needs kitbash, and the files that `work` uses at the same paths."""

    def __init__(self, work: Callable[[Any], Any], address: str, retries: int = 0) -> None:
        self._ray = ray = import_extra("ray", "ray", "Running on a cluster")
        self._joined = not ray.is_initialized()  # a connection that the caller made is theirs to end
        if self._joined:
            _check_reachable(address)
            try:
                ray.init(address, logging_level="ERROR", log_to_driver=False)
            except (ConnectionError, RuntimeError, ValueError) as error:
                raise KitbashError(f"cannot join the Ray cluster at {address}: {error}") from error
        self._work = ray.put(work)
        # Ray would retry without end a task that it kills for memory, unless it may retry none.
        self._task = ray.remote(num_cpus=1, max_retries=0)(_run)
        self._retries = retries
        self._running: set[Any] = set()
        self._closed = False

    @property
    def size(self) -> int:
        """The cluster's CPUs just now."""
        return max(int(self._ray.cluster_resources().get("CPU", 1)), 1)

    def submit(self, job: Any) -> Future[Any]:
        outer = Future[Any]()
        self._start(job, outer, self._retries)
        return outer

    def _start(self, job: Any, outer: Future[Any], retries: int) -> None:
        task = self._task.remote([self._work], job)  # in a list, Ray passes the reference itself
        self._running.add(task)

        def settle(inner: Future[Any]) -> None:
            self._running.discard(task)
            if (error := inner.exception()) is None:
                outer.set_result(inner.result())
            elif isinstance(error, self._ray.exceptions.RayTaskError):
                outer.set_exception(
                    KitbashError(f"a Ray worker cannot run kitbash: {error.cause!r}. Install it there.")
                )
            elif retries and not self._closed:
                self._start(job, outer, retries - 1)
            else:
                outer.set_exception(WorkerDiedError(error))

        task.future().add_done_callback(settle)

    def close(self) -> None:
        self._closed = True
        for task in list(self._running):
            self._ray.cancel(task)
        if self._joined:
            self._ray.shutdown()


def _check_reachable(address: str) -> None:
    if address == "auto":
        return
    host, _, port = address.rpartition("://")[2].rpartition(":")
    if not (host and port.isdecimal() and int(port) < 2**16):
        raise KitbashError(f"{address!r} is not a Ray address. Give the head's HOST:PORT, or auto on one of its nodes.")
    try:
        socket.create_connection((host.strip("[]"), int(port)), CONNECT_TIMEOUT).close()
    except OSError as error:
        raise KitbashError(f"no Ray cluster answers at {address}: {error}. {HOW_TO_START}") from error


def _run(work: list[Any], job: Any) -> Any:
    os.environ["KITBASH_THREADS"] = "1"
    return _cached_work(work[0])(job)


@lru_cache(1)
def _cached_work(reference: Any) -> Callable[[Any], Any]:
    """One copy for all of a worker's tasks, so that it keeps what it has loaded."""
    return import_extra("ray", "ray", "Running on a cluster").get(reference)
