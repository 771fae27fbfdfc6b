"""Names for array types, and small functions of arrays."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


# NumPy's `median`, `quantile` and plain `unique` import its masked arrays: a fortieth of a short command.
def median(values: ArrayLike, axis: int | None = None) -> Any:
    """The middle of `values`, none of which may be NaN, along `axis` or of them all."""
    ordered = np.moveaxis(np.sort(values, axis), axis or 0, 0)
    if not len(ordered):
        return np.full(ordered.shape[1:], np.nan)
    return ordered[(len(ordered) - 1) // 2] / 2 + ordered[len(ordered) // 2] / 2


def quantile(values: Floats, shares: ArrayLike) -> Any:
    """The quantiles (..., k) or (...) of the finite `values` (n, k) or (n,) at `shares` (...), interpolated."""
    ordered = np.sort(values, axis=0)
    places = np.multiply(shares, len(ordered) - 1)
    below, above = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    return below + (above - below) * np.reshape(places % 1, np.shape(places) + (1,) * (ordered.ndim - 1))


def distinct_rows(rows: Floats) -> NDArray[Any]:
    """`rows` (n, k) in order, and each once."""
    ordered = rows[np.lexsort(rows.T[::-1])]
    return ordered[np.append(True, (ordered[1:] != ordered[:-1]).any(1))[: len(rows)]]


def true_runs(flags: Flags) -> Ints:
    """The start and the end (k, 2) of each run of set `flags` (n,)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
