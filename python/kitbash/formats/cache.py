"""Where results that are slow to compute are kept. Any of it can be deleted at any time."""

from __future__ import annotations

import os
from pathlib import Path


def cache_folder(topic: str) -> Path:
    """The folder for `topic`, which may not exist yet: under KITBASH_CACHE, else in the user's cache."""
    if chosen := os.environ.get("KITBASH_CACHE"):
        return Path(chosen) / topic
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(home) / "kitbash" / topic
