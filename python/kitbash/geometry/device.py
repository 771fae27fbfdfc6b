"""Where closest points, solves and means run: on the CPU, or on a CUDA device."""

from __future__ import annotations

import functools
import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

from kitbash import _core
from kitbash.errors import KitbashError, unknown_name

DEVICES = ("auto", "cpu", "cuda")
# In one call, for each of the CPU's threads: about as many as the CPU answers while a GPU starts. See bench/gpu.py.
LEAST_QUERIES = 2**21
NVIDIA_DRIVER = Path("/dev/nvidiactl")  # exists on Linux where there is a GPU with a driver

Result = TypeVar("Result")

_failures: list[str] = []  # of the device under "auto"
_current: ContextVar[str] = ContextVar("device", default="auto")


@contextmanager
def using(device: str) -> Iterator[None]:
    """Run the block's native work on `device`. "auto" keeps an enclosing choice. A new thread starts with none."""
    check_device(device)
    token = _current.set(_resolve(device))
    try:
        yield
    finally:
        _current.reset(token)


def check_device(device: str) -> None:
    """Raise KitbashError unless `device` can be used here."""
    if device not in DEVICES:
        raise unknown_name("device", str(device), DEVICES)
    if device == "cuda" and (reason := why_no_cuda()):
        raise KitbashError(f"Device 'cuda' is not available: {reason}. Use device 'cpu' or 'auto'.")


def on_cuda(queries: int, device: str = "auto") -> bool:
    """Whether a call that costs as much as this many closest-point queries goes to the CUDA device."""
    device = _resolve(device)
    if device != "auto":
        return device == "cuda"
    if queries < LEAST_QUERIES * _core.thread_count() or _failures:
        return False
    reason = why_no_cuda()
    if reason and NVIDIA_DRIVER.exists():
        _failures.append(reason)
        logging.getLogger("kitbash").warning("The GPU is not used: %s. Device 'cpu' silences this.", reason)
    return not reason


def describe_hardware() -> str:
    """The instruction set of the core's kernels, and whether "auto" can use a GPU."""
    reason = why_no_cuda()
    gpu = f"not used: {reason}" if reason else "used for large batches"
    return f"Instruction set: {_core.supported_isas()[-1]}\nGPU: {gpu}"


def routed(compute: Callable[[bool], Result], queries: int, device: str = "auto") -> Result:
    """`compute(on_cuda)`. Where "auto" chose a device that fails, as a busy one may, the CPU takes over for good."""
    cuda = on_cuda(queries, device)
    try:
        return compute(cuda)
    except _core.CudaError as error:
        if _resolve(device) != "auto":
            raise
        _failures.append(str(error))
        warnings.warn(f"The GPU failed, so the CPU is used from here on: {error}", RuntimeWarning, stacklevel=2)
        return compute(False)


@functools.cache
def why_no_cuda() -> str:
    """Why CUDA cannot be used, or an empty string if it can."""
    return _core.why_no_cuda()


def _resolve(device: str) -> str:
    return _current.get() if device == "auto" else device
