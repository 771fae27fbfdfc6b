"""Write an asset as it is, in every format."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from kitbash.formats.load import load
from kitbash.model.asset import Asset
from kitbash.workflows.export import Export
from kitbash.workflows.output import write_output


def convert(
    asset: Asset | str | os.PathLike[str], out: str | os.PathLike[str], export: Export = Export()
) -> dict[str, Any]:
    """Write `asset`, or the asset in that file, into the folder `out`, ready to simulate. Returns the report."""
    asset = asset if isinstance(asset, Asset) else load(asset)
    unmoved = {"transform": np.eye(4), "scale": 1.0, "energy": 0.0}
    parts = {
        name: {**unmoved, "parent": part.parent, "source": {"file": asset.file, "part": name}}
        for name, part in asset.parts.items()
    }
    report = {"parts": parts, "checks": {}, "objectives": [], "warnings": asset.warnings}
    return write_output(out, asset, report, export=export)
