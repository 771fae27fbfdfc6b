"""The manifest of a data set: a line for each object, with what a robot's task needs to know of it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from kitbash.batch.ledger import Variation
from kitbash.errors import KitbashError
from kitbash.formats.load import KIT, load
from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.closed import closed_pose
from kitbash.output.paths import absolute, relative
from kitbash.pipeline.sockets import socket_of

MANIFEST = "manifest.jsonl"
SUMMARY = "summary.json"  # in an object's folder: its line, but for what depends on where the folder lies
MODELS = {"urdf": "model.urdf", "mjcf": "model.xml", "glb": "model.glb", "usd": "model.usd"}
CREDIT_FILES = ("licen", "copying", "credit", "notice", "attribution")  # how their names begin


def write_summary(asset: Asset, report: Mapping[str, Any], folder: Path) -> None:
    """`report` is as the export wrote it."""
    closed = closed_pose(asset)
    parts = {name: _describe_part(asset, name, closed[asset.kinematics.span(name)], report) for name in asset.parts}
    summary = {"category": asset.category, "size": np.ptp(asset.bounds, axis=0).round(6).tolist(), "parts": parts}
    (folder / SUMMARY).write_text(json.dumps(summary) + "\n")


def write_manifest(file: Path, out: Path, objects: Iterable[Variation], libraries: Sequence[str]) -> None:
    """Write in `file` the manifest that belongs in `out`, beside the `objects`."""
    tops = {Path(absolute(place)) for place in libraries if not place.startswith(KIT)}

    @cache
    def describe_source(source: str) -> dict[str, Any]:
        credit = [relative(str(notice), out) for notice in _find_credits(source, tops)]
        return {"file": relative(source, out), "credit": credit}

    with file.open("w", encoding="ascii", newline="\n") as stream:
        for variation in objects:
            folder = out / variation.name
            summary = _read_summary(folder)
            for name, part in summary.get("parts", {}).items():
                if name in variation.sources:
                    source, name_there = variation.sources[name]
                    part["source"] = {**describe_source(source), "part": name_there}
            files = {kind: f"{variation.name}/{model}" for kind, model in MODELS.items() if (folder / model).exists()}
            line = {"name": variation.name, "files": files, "faults": variation.faults, **summary}
            stream.write(json.dumps(line) + "\n")


def _read_summary(folder: Path) -> dict[str, Any]:
    """An object of an earlier version gets its summary now. It is empty if the object's files were removed."""
    try:
        if not (folder / SUMMARY).exists():
            write_summary(load(folder / "model.urdf"), json.loads((folder / "report.json").read_bytes()), folder)
        return dict(json.loads((folder / SUMMARY).read_bytes()))
    except (KitbashError, OSError, ValueError):
        return {}


def _describe_part(asset: Asset, name: str, closed: Floats, report: Mapping[str, Any]) -> dict[str, Any]:
    part = asset.parts[name]
    names = report.get("names", {}).get("urdf", {}).get(name, {"link": name, "joints": []})
    joints = [
        {
            "name": joint,
            "type": "prismatic" if freedom.slides else "continuous" if freedom.continuous else "revolute",
            "closed": value,
            "open": float(max(freedom.limits, key=lambda limit: abs(limit - value))),
        }
        for joint, freedom, value in zip(names["joints"], part.joint.freedoms, closed.tolist(), strict=False)
    ]
    marks: dict[str, dict[str, Any]] = {kind: {} for kind in ("handle", "compartment")}
    for mark_name, mark in report.get("simulation", {}).get("marks", {}).items():
        if mark["part"] == name:
            marks[mark["kind"]][mark_name] = {"pose": mark["pose"], "size": mark["size"]}
    return {
        "link": names["link"],
        "parent": part.parent,
        "role": _role(asset, name),
        "label": part.label,
        "joints": joints,
        "handles": marks["handle"],
        "compartments": marks["compartment"],
    }


def _role(asset: Asset, name: str) -> str:
    part = asset.parts[name]
    if part.parent is None:
        return "body"
    if not part.joint.freedoms:
        return "handle" if part.label == "handle" else "fitting"
    socket = socket_of(asset.part(name))
    return socket.label if socket.rigid else "part"


def _find_credits(source: str, tops: set[Path]) -> list[Path]:
    """The licences and credits beside the file `source`, or else in the nearest folder above it in its library."""
    if source.startswith(KIT):
        return []
    for folder in Path(source).parents:
        notices = sorted(file for file in folder.glob("*") if file.name.lower().startswith(CREDIT_FILES))
        if notices or not any(top in folder.parents for top in tops):
            return notices
    return []
