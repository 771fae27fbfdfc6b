"""Caches: for as long as the object that they are about lives, or by the content of arrays."""

from __future__ import annotations

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

Owner = TypeVar("Owner")
Rest = ParamSpec("Rest")
Value = TypeVar("Value")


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
        results, lock = OrderedDict[Any, Value](), threading.Lock()

        @wraps(compute)
        def cached(*args: Rest.args, **kwargs: Rest.kwargs) -> Value:
            key = (*map(_content, (*args, *kwargs.values())), *kwargs)
            with lock:
                if key in results:
                    results.move_to_end(key)
                    return results[key]
            value = compute(*args, **kwargs)
            with lock:
                results[key] = value
                if len(results) > most:
                    results.popitem(last=False)
            return value

        return cached

    return decorate


def _content(value: Any) -> Any:
    return (value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()) if hasattr(value, "strides") else value
