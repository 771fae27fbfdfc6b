"""Convex decomposition by CoACD (Wei et al. 2022). It takes tens of seconds a part, so its results are cached."""

from __future__ import annotations

import hashlib
import os
import threading
import zipfile
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import numpy as np

from kitbash import _core
from kitbash.errors import KitbashError, import_extra
from kitbash.formats.cache import cache_folder
from kitbash.geometry.arrays import Floats, Ints

# CoACD remeshes a soup densely, and its own, far wider search then takes many minutes on a plain carcass.
SETTINGS = {
    "preprocess_resolution": 40,
    "resolution": 500,
    "mcts_iterations": 10,
    "mcts_nodes": 4,
    "mcts_max_depth": 2,
    "seed": 0,
}
DECIMALS = 6  # of the mesh at unit size: the same part, moved or scaled, then has the same key


def coacd_pieces(vertices: Floats, faces: Ints) -> list[Any]:
    """The vertices (n, 3) of each convex piece."""
    centre, size = (vertices.max(0) + vertices.min(0)) / 2, np.ptp(vertices, axis=0).max()
    vertices = ((vertices - centre) / size).round(DECIMALS) + 0.0
    key = hashlib.sha256(vertices.tobytes() + faces.tobytes() + repr(SETTINGS).encode()).hexdigest()
    file = cache_folder("coacd") / f"{key}.npz"
    try:
        with file.open("rb") as stream:
            pieces = list(np.load(stream).values())
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        pieces = _decompose(vertices, faces)
        with suppress(OSError):  # with no room for a cache, the next run is only slower
            file.parent.mkdir(parents=True, exist_ok=True)
            np.savez(partial := file.with_suffix(f".{os.getpid()}.npz"), *pieces)
            partial.replace(file)
    return [piece * size + centre for piece in pieces]


def _decompose(vertices: Floats, faces: Ints) -> list[Any]:
    """Run CoACD on a thread of its own, since it does not look up for Ctrl-C."""
    coacd = import_extra("coacd", "coacd", "Decomposing with CoACD")
    threadpoolctl = import_extra("threadpoolctl", "coacd", "Decomposing with CoACD")
    threads = _core.thread_count()
    coacd.set_log_level("off")
    result: Future[list[Any]] = Future()

    def run() -> None:
        try:
            with threadpoolctl.threadpool_limits(threads, "openmp"):  # OpenMP keeps this for each thread
                pieces = coacd.run_coacd(coacd.Mesh(vertices, faces), **SETTINGS)
            result.set_result([piece for piece, _ in pieces])
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    if result.exception() or not result.result():
        raise KitbashError(f"CoACD failed on a part ({result.exception() or 'no pieces'}). Use the default colliders.")
    return result.result()
