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
    from kitbash.objectives.avoid import Avoid as Avoid
    from kitbash.objectives.cover import Cover as Cover
    from kitbash.objectives.custom import Custom as Custom
    from kitbash.objectives.custom import PosedAssembly as PosedAssembly
    from kitbash.objectives.fit_box import FitBox as FitBox
    from kitbash.objectives.reach import Reach as Reach
    from kitbash.objectives.sync import Sync as Sync
    from kitbash.objectives.track import Track as Track
    from kitbash.optimize.search import Budget as Budget
    from kitbash.output.export import Export as Export
    from kitbash.report.result import Result as Result
    from kitbash.workflows.articulate import articulate as articulate
    from kitbash.workflows.articulate_folder import articulate_folder as articulate_folder
    from kitbash.workflows.attach import attach as attach
    from kitbash.workflows.build import build as build
    from kitbash.workflows.convert import convert as convert
    from kitbash.workflows.demo import demo as demo
    from kitbash.workflows.evaluate import evaluate as evaluate
    from kitbash.workflows.furnish import furnish as furnish
    from kitbash.workflows.inspect import inspect as inspect
    from kitbash.workflows.repair import repair as repair
    from kitbash.workflows.retarget import retarget as retarget
    from kitbash.workflows.search import search as search
    from kitbash.workflows.vary import vary as vary
    from kitbash.workflows.view import view as view

__version__ = "0.2.0"

# Imported on first use, so that `kitbash --help` does not wait for the geometry stack.
_HOMES = {
    "Asset": "model.asset",
    "Export": "output.export",
    "KitbashError": "errors",
    "MeshIndex": "geometry.mesh_index",
    "Result": "report.result",
    "articulate": "workflows.articulate",
    "articulate_folder": "workflows.articulate_folder",
    "attach": "workflows.attach",
    "build": "workflows.build",
    "evaluate": "workflows.evaluate",
    "search": "workflows.search",
    "furnish": "workflows.furnish",
    "repair": "workflows.repair",
    "retarget": "workflows.retarget",
    "load": "formats.load",
    "vary": "workflows.vary",
    "view": "workflows.view",
    "convert": "workflows.convert",
    "demo": "workflows.demo",
    "inspect": "workflows.inspect",
    "Avoid": "objectives.avoid",
    "Budget": "optimize.search",
    "Cover": "objectives.cover",
    "Custom": "objectives.custom",
    "FitBox": "objectives.fit_box",
    "PosedAssembly": "objectives.custom",
    "Reach": "objectives.reach",
    "Sync": "objectives.sync",
    "Track": "objectives.track",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'kitbash' has no attribute {name!r}")
    return getattr(importlib.import_module(f"kitbash.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
