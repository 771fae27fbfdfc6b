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
    return sorted(_makers())


@cache
def make(name: str) -> Asset:
    """The asset that the path `kit:NAME` stands for."""
    if name not in _makers():
        raise unknown_name("kit asset", name, names())
    return replace(_makers()[name](), name=name, file=PREFIX + name)


@cache
def _makers() -> dict[str, Callable[[], Asset]]:
    modules = (importlib.import_module(f"kitbash.kit.{module}") for module in MODULES)
    return {name: maker for module in modules for name, maker in module.ASSETS.items()}
