"""Build new articulated 3D objects from the moving parts of existing ones.

The names in `__all__` are the public interface. Every submodule is private.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kitbash.errors import KitbashError as KitbashError
    from kitbash.formats.load import load as load
    from kitbash.geometry.mesh_index import MeshIndex as MeshIndex
    from kitbash.model.asset import Asset as Asset
    from kitbash.workflows.attach import attach as attach
    from kitbash.workflows.build import build as build
    from kitbash.workflows.convert import convert as convert
    from kitbash.workflows.evaluate import evaluate as evaluate
    from kitbash.workflows.export import Export as Export
    from kitbash.workflows.furnish import furnish as furnish
    from kitbash.workflows.result import Result as Result
    from kitbash.workflows.search import search as search
    from kitbash.workflows.view import view as view

# Imported on first use, so that `kitbash --help` does not wait for the geometry stack.
_HOMES = {
    "Asset": "model.asset",
    "Export": "workflows.export",
    "KitbashError": "errors",
    "MeshIndex": "geometry.mesh_index",
    "Result": "workflows.result",
    "attach": "workflows.attach",
    "build": "workflows.build",
    "evaluate": "workflows.evaluate",
    "search": "workflows.search",
    "furnish": "workflows.furnish",
    "load": "formats.load",
    "view": "workflows.view",
    "convert": "workflows.convert",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'kitbash' has no attribute {name!r}")
    return getattr(importlib.import_module(f"kitbash.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
