"""What an output folder says of its object, which stays true when that object is written there again."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.part import Part
from kitbash.output.staging import is_replaceable


def read_earlier_report(out: Path) -> dict[str, Any]:
    """Empty unless the report is as kitbash wrote it. An edited one is set aside by the next write."""
    return json.loads((out / "report.json").read_bytes()) if _is_unedited(out, "report.json") else {}


def list_designs(out: Path) -> list[str]:
    """The designs that the next write would remove. It leaves an edited one alone."""
    return [name for name in ("design.yaml", "design.resolved.yaml") if _is_unedited(out, name)]


def is_same_object(first: Asset, second: Asset) -> bool:
    """Whether the two have the same parts, shapes and motions, and so the same verdicts."""
    if first.parts.keys() != second.parts.keys():
        return False
    pairs = [(part, second.parts[name]) for name, part in first.parts.items()]
    return all(a.parent == b.parent and np.array_equal(_list_numbers(a), _list_numbers(b)) for a, b in pairs)


def _is_unedited(out: Path, name: str) -> bool:
    return (out / name).is_file() and is_replaceable(out, name)


def _list_numbers(part: Part) -> Floats:
    freedoms = [[freedom.slides, *freedom.origin, *freedom.axis, *freedom.limits] for freedom in part.joint.freedoms]
    return np.concatenate([part.surface.vertices.ravel(), *freedoms])
