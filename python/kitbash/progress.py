"""Progress bars on standard error, shown only on a terminal."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
_showing = threading.Lock()  # a terminal has room for one live bar: the outermost loop gets it


def track(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
    """Yield `items`, with a bar that disappears when they end."""
    if not (sys.stderr and sys.stderr.isatty() and _showing.acquire(blocking=False)):
        yield from items
        return
    try:
        from rich import console, markup, progress

        terminal = console.Console(stderr=True)
        yield from progress.track(items, markup.escape(description), total, console=terminal, transient=True)
    finally:
        _showing.release()
