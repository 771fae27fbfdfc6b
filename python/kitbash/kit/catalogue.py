"""The built-in assets, by name."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from kitbash.errors import unknown_name
from kitbash.model.asset import Asset

PREFIX = "kit:"

# Each is a module here whose ASSETS maps a name to the function that makes it.
MODULES = (
    "furniture",
    "appliances",
    "wheeled",
    "lamps",
    "drives",
    "humanoid",
    "folding",
    "rooms",
    "linkages",
    "creatures",
    "arms",
)


def names() -> list[str]:
    return sorted(name for module in MODULES for name in _makers(module))


@cache
def make(name: str) -> Asset:
    """The asset that the path `kit:NAME` stands for."""
    for module in MODULES:
        if maker := _makers(module).get(name):
            return replace(maker(), name=name, file=PREFIX + name)
    raise unknown_name("kit asset", name, names())


def _makers(module: str) -> dict[str, Callable[[], Asset]]:
    return importlib.import_module(f"kitbash.kit.{module}").ASSETS
