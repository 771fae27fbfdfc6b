"""Write an asset as it is, in every format."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from kitbash.formats.load import load
from kitbash.model.asset import Asset
from kitbash.output.earlier import is_same_object, list_designs, read_earlier_report
from kitbash.output.export import Export
from kitbash.output.folder import write_output
from kitbash.output.staging import is_replaceable


def convert(
    asset: Asset | str | os.PathLike[str], out: str | os.PathLike[str], export: Export = Export()
) -> dict[str, Any]:
    """Write an asset unchanged as an output folder, ready to simulate.

    Args:
        asset: An asset, or anything that `load` reads.
        out: The folder. An earlier output in it is replaced. If the asset is that folder's own model, its design and
            its verdicts stay.
        export: Optional files and physics settings.

    Returns:
        The contents of `report.json`.

    Raises:
        KitbashError: The asset cannot be read, or an input or a file that kitbash did not write would be replaced.
    """
    asset = asset if isinstance(asset, Asset) else load(asset)
    out = Path(out)
    report = _describe_unchanged(asset)
    kept_files = []
    if _is_model_of(out, asset):
        asset = replace(asset, files=frozenset())  # so that they may be written again
        if is_same_object(asset, load(asset.file)):
            report = _merge_reports(read_earlier_report(out), report)
            kept_files = list_designs(out)
        else:
            report["warnings"].append(
                "The asset was changed since it was read, so any earlier design and verdicts are dropped."
            )
    return write_output(out, asset, report, export=export, kept_files=kept_files)


def _is_model_of(out: Path, asset: Asset) -> bool:
    """Whether `asset` was read, with no option, from a file that is still as kitbash wrote it in `out`."""
    model = Path(os.path.realpath(asset.file))
    is_in_folder = model.is_file() and model.parent == Path(os.path.realpath(out))
    return is_in_folder and is_replaceable(out, model.name) and not (asset.up or asset.units or asset.height)


def _describe_unchanged(asset: Asset) -> dict[str, Any]:
    """The report of an asset whose parts were neither moved nor checked."""
    unmoved = {"transform": [[float(i == j) for j in range(4)] for i in range(4)], "scale": 1.0, "energy": None}
    parts = {
        name: {**unmoved, "parent": part.parent, "source": {"file": asset.file, "part": name}}
        for name, part in asset.parts.items()
    }
    return {"parts": parts, "checks": {}, "objectives": [], "warnings": list(asset.warnings)}


def _merge_reports(earlier: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """What `earlier` says of the same object still holds."""
    earlier_parts = earlier.get("parts", {})
    parts = {name: earlier_parts.get(name, part) for name, part in new["parts"].items()}
    return {**new, **earlier, "parts": parts, "warnings": [*earlier.get("warnings", ()), *new["warnings"]]}
