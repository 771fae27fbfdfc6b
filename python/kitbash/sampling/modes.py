"""The best of many samples, one for each neighbourhood."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def distinct(ranked: Sequence[Item], alike: Callable[[Item, Item], bool], most: int) -> list[Item]:
    """The first `most` of `ranked` that are not `alike` any that was kept before them."""
    kept: list[Item] = []
    for item in ranked:
        if len(kept) < most and not any(alike(other, item) for other in kept):
            kept.append(item)
    return kept
