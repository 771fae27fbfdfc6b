"""Caches: for as long as the object that they are about lives, or by the content of arrays."""

from __future__ import annotations

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

Owner = TypeVar("Owner")
Rest = ParamSpec("Rest")
Value = TypeVar("Value")
Key = tuple[Any, ...]


def memoized(compute: Callable[Concatenate[Owner, Rest], Value]) -> Callable[Concatenate[Owner, Rest], Value]:
    """Cache a function's results until its first argument is collected. They must not refer to that argument."""
    results: WeakKeyDictionary[Any, dict[Any, Value]] = WeakKeyDictionary()

    @wraps(compute)
    def cached(owner: Owner, /, *args: Rest.args, **kwargs: Rest.kwargs) -> Value:
        known, key = results.setdefault(owner, {}), (args, *kwargs.items())
        if key not in known:
            known[key] = compute(owner, *args, **kwargs)
        return known[key]

    return cached


def by_content(most: int) -> Callable[[Callable[Rest, Value]], Callable[Rest, Value]]:
    """Cache the `most` latest results of a function of arrays and hashable values. The arrays are not kept."""

    def decorate(compute: Callable[Rest, Value]) -> Callable[Rest, Value]:
        results = ContentCache[Value](most)

        @wraps(compute)
        def cached(*args: Rest.args, **kwargs: Rest.kwargs) -> Value:
            return results.values([(*args, *kwargs.values(), *kwargs)], lambda _: [compute(*args, **kwargs)])[0]

        return cached

    return decorate


class ContentCache(Generic[Value]):
    """The `most` latest values, by tuples of arrays and hashable values."""

    def __init__(self, most: int) -> None:
        self._most, self._values, self._lock = most, OrderedDict[Any, Value](), threading.Lock()

    def values(self, keys: Sequence[Key], compute: Callable[[list[Key]], Sequence[Value]]) -> list[Value]:
        """The value for each of `keys`. The missing ones come from one call of `compute`, which gets each once."""
        digests = [tuple(map(_content, key)) for key in keys]
        with self._lock:
            found = {digest: self._values[digest] for digest in digests if digest in self._values}
        if missing := {digest: key for digest, key in zip(digests, keys, strict=True) if digest not in found}:
            found |= zip(missing, compute(list(missing.values())), strict=True)
        with self._lock:
            for digest, value in found.items():
                self._values[digest] = value
                self._values.move_to_end(digest)
            while len(self._values) > self._most:
                self._values.popitem(last=False)
        return [found[digest] for digest in digests]


def _content(value: Any) -> Any:
    return (value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()) if hasattr(value, "strides") else value
