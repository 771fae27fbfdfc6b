"""Settings for a process that runs kitbash and nothing else: a command, or one of its workers."""

from __future__ import annotations

import atexit
import gc
import os

NEW_OBJECTS = 200_000  # between searches for cycles: more than the imports make, which leave no garbage


def tune_interpreter() -> None:
    """Call this before NumPy is imported."""
    # The core has its own threads, and the matrices here are too small to gain from a second pool.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(NEW_OBJECTS)
    atexit.register(gc.freeze)  # or Python frees every class and function, one by one, just before it ends
