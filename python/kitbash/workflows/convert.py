"""Write an asset as it is, in every format."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from kitbash.formats.load import load
from kitbash.model.asset import Asset
from kitbash.output.export import Export
from kitbash.output.folder import write_output
from kitbash.output.staging import is_replaceable


def convert(
    asset: Asset | str | os.PathLike[str], out: str | os.PathLike[str], export: Export = Export()
) -> dict[str, Any]:
    """Write an asset unchanged as an output folder, ready to simulate.

    Args:
        asset: An asset, or anything that `load` reads.
        out: The folder. An earlier output in it is replaced.
        export: Optional files and physics settings.

    Returns:
        The contents of `report.json`.

    Raises:
        KitbashError: The asset cannot be read, or an input or a file that kitbash did not write would be replaced.
    """
    asset = asset if isinstance(asset, Asset) else load(asset)
    model = Path(os.path.realpath(asset.file))
    as_written = not (asset.up or asset.units or asset.height)
    if model.parent == Path(os.path.realpath(out)) and is_replaceable(out, model.name) and as_written:
        asset = replace(asset, files=frozenset())  # the folder's own, unedited model may be written again in place
    unmoved = {"transform": [[float(i == j) for j in range(4)] for i in range(4)], "scale": 1.0, "energy": None}
    parts = {
        name: {**unmoved, "parent": part.parent, "source": {"file": asset.file, "part": name}}
        for name, part in asset.parts.items()
    }
    report = {"parts": parts, "checks": {}, "objectives": [], "warnings": asset.warnings}
    return write_output(out, asset, report, export=export)
