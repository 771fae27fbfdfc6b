"""Run Python while the core's other threads are busy with a long call, so that they need not wait for it afterwards.

All Python stays on the calling thread. Only the order of independent steps depends on the number of threads.
"""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from typing import TypeVar, cast

from kitbash import _core

Result = TypeVar("Result")
Other = TypeVar("Other")

_waiting = ContextVar[list[Callable[[], object]] | None]("waiting", default=None)


def alongside(work: Callable[[], Result], chore: Callable[[], Other]) -> tuple[Result, Other]:
    """The results of two independent functions. `chore` is done during a `long_call` in `work`, or else after it."""

    @cache
    def done() -> Other:
        return _with_waiting(None, chore)

    waiting = _waiting.get() or []
    waiting.append(done)
    try:
        result = _with_waiting(waiting, work)
    finally:
        if done in waiting:
            waiting.remove(done)
    return result, done()


def long_call(function: Callable[[], Result]) -> Result:
    """Call `function`, whose first job for the core's threads takes milliseconds, and do the latest chore meanwhile."""
    waiting = _waiting.get()
    return cast(Result, _core.call_with_chore(function, waiting.pop())) if waiting else function()


def _with_waiting(chores: list[Callable[[], object]] | None, function: Callable[[], Result]) -> Result:
    token = _waiting.set(chores)
    try:
        return function()
    finally:
        _waiting.reset(token)
