"""Show a page to a user who is at the terminal."""

from __future__ import annotations

import os
import sys


def open_in_browser(address: str) -> None:
    import webbrowser

    if sys.stdout.isatty() and _has_screen():
        webbrowser.open(address)


def _has_screen() -> bool:
    """Without one, the default browser is a text browser that takes over the terminal."""
    return sys.platform in ("darwin", "win32") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
