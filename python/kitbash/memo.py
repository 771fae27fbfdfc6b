"""A cache that lives as long as the object that it is about."""

from __future__ import annotations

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
