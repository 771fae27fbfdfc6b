"""What every call into the compiled core needs: arrays in its layout, and its refusals as KitbashError."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kitbash import _core
from kitbash.errors import KitbashError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def call(function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
    """Call a function of the core, which raises ValueError on bad input and CudaError if the device fails."""
    try:
        return function(*args, **kwargs)
    except (ValueError, _core.CudaError) as error:
        raise KitbashError(str(error)) from None


def packed(value: ArrayLike, name: str, row: tuple[int, ...] = (), *, whole: bool = False) -> NDArray[Any]:
    """`value` as a contiguous array (..., *row) of float64, or of int64 if `whole`."""
    try:
        array = np.asarray(value)
    except (ValueError, TypeError) as error:
        raise KitbashError(f"{name} must be an array of numbers: {error}") from None
    if array.dtype.kind not in ("iu" if whole else "iuf") and array.size:
        raise KitbashError(f"{name} must hold {'integers' if whole else 'real numbers'}, not {array.dtype}.")
    if array.shape[array.ndim - len(row) :] != row:
        raise KitbashError(f"{name} must have shape (n, {', '.join(map(str, row))}), not {array.shape}.")
    array = np.asarray(array.real, np.int64 if whole else np.float64, order="C")
    return array if array.flags.aligned else array.copy()


def broadcast(names: str, *shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape that the arrays called `names` broadcast to."""
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise KitbashError(f"The shapes of {names} do not match: {' and '.join(map(str, shapes))}.") from None


def flattened(array: NDArray[Any], batch: tuple[int, ...], row: tuple[int, ...]) -> NDArray[Any]:
    """`array`, broadcast to (*batch, *row), as contiguous rows (n, *row)."""
    if array.shape != batch + row:
        array = np.ascontiguousarray(np.broadcast_to(array, batch + row))
    return array.reshape(-1, *row)
