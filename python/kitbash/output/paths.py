"""How an output folder refers to files outside it."""

from __future__ import annotations

import os
from pathlib import Path

from kitbash.formats.load import KIT


def absolute(file: str) -> str:
    """`file` in a form that holds from any folder."""
    return file if not file or file.startswith(KIT) else os.path.realpath(file)


def relative(file: str, folder: str | os.PathLike[str]) -> str:
    """`file` as seen from `folder`. A symbolic link on the way is kept, unless the real path stays nearer."""
    if file.startswith(KIT):
        return file
    real, start = os.path.realpath(file), os.path.realpath(folder)
    routes = [Path(os.path.relpath(spelling, start)) for spelling in (file, real)]
    valid = [route for route in routes if os.path.realpath(start / route) == real]
    route = min(valid, key=lambda route: route.parts.count("..")).as_posix()
    return f"./{route}" if route.startswith((KIT, "~")) else route
