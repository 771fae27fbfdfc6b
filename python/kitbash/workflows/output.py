"""The output folder: an asset in every format, with its report and its design."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from kitbash.errors import import_extra
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.writers.glb import glb_bytes
from kitbash.formats.writers.mesh_files import MeshFiles
from kitbash.formats.writers.mjcf import write_mjcf
from kitbash.formats.writers.urdf import NO_LOOPS, write_urdf
from kitbash.model.asset import Asset
from kitbash.viewer.page import page
from kitbash.viewer.scene import Scene
from kitbash.workflows.export import Export
from kitbash.workflows.staging import is_replaceable, refuse_clashes, staged

REPORT_VERSION = 1


def check_output(out: str | os.PathLike[str], export: Export = Export()) -> None:
    """Raise now, before the long work, what `write_output` would raise after it."""
    names = ["model.urdf", "model.xml", "model.glb", "index.html", "report.json"]
    options = {"model.usd": export.usd, "preview.png": export.png, "preview.gif": export.gif}
    refuse_clashes(out, names + [name for name, wanted in options.items() if wanted])
    if export.usd:
        import_extra("pxr", "usd", "Writing USD")
    if export.colliders == "coacd":
        import_extra("coacd", "coacd", "Decomposing with CoACD")


def write_output(
    out: str | os.PathLike[str],
    asset: Asset,
    report: Mapping[str, Any],
    design: Mapping[str, Any] | None = None,
    export: Export = Export(),
    scene: Scene | None = None,
) -> dict[str, Any]:
    """Write the folder `out`, whole or not at all. Returns the report as written, with what the export adds to it.

    `design` is written as it is, so its paths must be absolute or relative to `out`. Where the user has a
    `design.yaml` of their own there, it goes to `design.resolved.yaml`.
    """
    check_output(out, export)
    written = {"version": REPORT_VERSION, "name": asset.name, "parts": {}, "warnings": [], **_plain(report)}
    sources = [part.get("source", {}).get("file") for part in written["parts"].values()]
    dynamics = Dynamics(asset, export.colliders)
    written["simulation"] = dynamics.as_json()
    if asset.loops and NO_LOOPS not in written["warnings"]:
        written["warnings"].append(NO_LOOPS)
    with staged(out, inputs=filter(None, [asset.file, *sources])) as folder:
        files = MeshFiles(folder, asset, dynamics)
        links = {
            "urdf": write_urdf(folder / "model.urdf", asset, dynamics, files),
            "mjcf": write_mjcf(folder / "model.xml", asset, dynamics, files, export.free_root),
        }
        if export.usd:
            from kitbash.formats.writers.usd import write_usd

            links["usd"] = write_usd(folder / "model.usd", asset, dynamics, files, export.free_root)
        written["names"] = {kind: named.names() for kind, named in links.items()}
        (folder / "model.glb").write_bytes(glb := glb_bytes(asset))
        (folder / "index.html").write_bytes(page(asset, written, scene, glb).encode())
        if export.png or export.gif:
            from kitbash.viewer import picture

            for wanted, name, draw in (
                (export.png, "preview.png", picture.png),
                (export.gif, "preview.gif", picture.gif),
            ):
                if wanted:
                    (folder / name).write_bytes(draw(asset, scene))
        if design is not None:
            name = "design.yaml" if is_replaceable(out, "design.yaml") else "design.resolved.yaml"
            _write_yaml(folder / name, design)
        (folder / "report.json").write_text(json.dumps(written, indent=1) + "\n")
    return written


def _write_yaml(file: Path, content: Mapping[str, Any]) -> None:
    import yaml

    text = yaml.safe_dump(_plain(content), sort_keys=False, default_flow_style=None, allow_unicode=True, width=120)
    file.write_bytes(text.encode())


def _plain(value: Any) -> Any:
    """`value` in the types of strict JSON, which has no infinity. Nothing is shared, so YAML needs no aliases."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
