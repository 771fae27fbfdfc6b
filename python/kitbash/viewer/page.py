"""index.html: one file that shows an asset and its report, offline."""

from __future__ import annotations

import base64
import html
import json
import os
import re
import string
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from kitbash.formats.writers.glb import glb_bytes
from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Material, Mesh
from kitbash.viewer.camera import extent, facing
from kitbash.viewer.cutaway import furniture_centre
from kitbash.viewer.motion import Motion
from kitbash.viewer.palette import SCENE, part_colors
from kitbash.viewer.props import props
from kitbash.viewer.scene import Scene

WEB = Path(__file__).parent / "web"
FRAMED_POSES = 8  # of the motion, which the first view keeps in frame
PER_PAGE = 500  # objects on a page of a contact sheet: a browser scrolls through this many smoothly
PATH_START = re.compile(r"(?<![\w.])/")


def page(
    asset: Asset, report: Mapping[str, Any] | None = None, scene: Scene | None = None, glb: bytes | None = None
) -> str:
    """The page, in ASCII. Pass `glb` where `glb_bytes(asset)` is at hand already."""
    return fill_page(asset.name, page_data(asset, report, scene, glb))


def fill_page(title: str, data: str, is_served: bool = False) -> str:
    """Only a page that `is_served` may make a request, and only to its own server."""
    return string.Template((WEB / "page.html").read_text("ascii")).substitute(
        title=html.escape(title).encode("ascii", "xmlcharrefreplace").decode(),
        style=(WEB / "page.css").read_text("ascii"),
        script=(WEB / "bundle.js").read_text("ascii"),
        connect="'self' blob: data:" if is_served else "blob: data:",
        data=data,
    )


def page_data(
    asset: Asset,
    report: Mapping[str, Any] | None = None,
    scene: Scene | None = None,
    glb: bytes | None = None,
    editing: Mapping[str, Any] | None = None,
) -> str:
    """All that the page shows, as JSON. With `editing`, the page is an editor."""
    scene = scene or Scene()
    motion = Motion(asset, scene.poses)
    before = scene.before and Motion(scene.before)
    points = np.concatenate([extent(each, each.cycle(FRAMED_POSES), scene) for each in (motion, before) if each])
    rows = asset.kinematics.rows
    data = {
        "name": asset.name,
        "direction": facing(motion),
        "bounds": [points.min(0), points.max(0)],
        "size": np.ptp(asset.bounds, axis=0),
        "after": _model(motion),
        "before": before and _model(before),
        "props": [encode_prop(kind, mesh) for kind, mesh in props(scene, asset.diagonal).items()],
        "tips": [{"part": rows[tip.part], "point": tip.point, "color": SCENE["tip"]} for tip in scene.tips],
        "sheet": {"perPage": PER_PAGE} if scene.on_sheet else None,
        "editing": editing,
        "report": _shareable({"warnings": asset.warnings, **(report or {})}),
    }
    if any(mesh.node for part in asset.parts.values() for mesh in part.meshes):
        glb = None  # the page moves whole parts, and knows no skins or hidden nodes
    files = [glb or glb_bytes(asset, hierarchy=False), *([glb_bytes(before.asset, hierarchy=False)] if before else [])]
    around = strict_json(data).split('"glb":""', len(files))  # base64 needs no escaping, which would take long
    filled = (f'"glb":"{_base64(file)}"{rest}' for file, rest in zip(files, around[1:], strict=True))
    return "".join([around[0], *filled])


def _shareable(value: Any, key: str = "") -> Any:
    """A report's `value` with no absolute path: a page is sent to others. Each path keeps its last folder and name."""
    if isinstance(value, Mapping):
        return {name: _shareable(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_shareable(item) for item in value]
    if isinstance(value, str):
        return short_path(value) if key == "file" else shorten_paths(value)
    return value


def short_path(file: str) -> str:
    """The last folder and the name of `file`."""
    return "/".join(Path(file.lstrip("/")).parts[-2:])


def shorten_paths(text: str) -> str:
    """`text` with each absolute path cut to its last folder. Paths may hold spaces, so the disk says where they end."""
    position = 0
    while found := PATH_START.search(text, position):
        start = cut = end = found.start()
        while (slash := text.find("/", end + 1)) > 0 and os.path.isdir(text[start:slash]):  # noqa: PTH112 (never raises)
            cut, end = end + 1, slash
        text, position = text[:start] + text[cut:], start + 1
    return text


def _model(motion: Motion) -> dict[str, Any]:
    """A gap for the meshes, and what it takes to pose them. Parts and coordinates are referred to by their index."""
    asset, kinematics, colors = motion.asset, motion.asset.kinematics, part_colors(motion.asset)
    rows, columns = kinematics.rows, kinematics.columns
    return {
        "glb": "",
        "diagonal": asset.diagonal,
        "furniture": furniture_centre(asset),
        "parts": [
            {
                "name": name,
                "parent": -1 if part.parent is None else rows[part.parent],
                "joint": part.joint.type,
                "object": rows[asset.objects[name]],
                "color": colors[name],
            }
            for name, part in asset.parts.items()
        ],
        "coordinates": [
            {"part": rows[name], "driven": driven, **_freedom(asset.parts[name].joint.freedoms[index], ends)}
            for (name, index), driven, ends in zip(kinematics.coordinates, kinematics.driven, asset.travel, strict=True)
        ],
        "couplings": [
            {**vars(c), "follower": columns[c.follower], "leader": columns[c.leader]} for c in asset.couplings
        ],
        "loops": [{"parts": [rows[name] for name in loop.parts], "points": loop.points} for loop in asset.loops],
        "closed": motion.closed,
        "open": motion.open,
        "task": dict(zip(("keys", "circles"), motion.route, strict=True)) if motion.task else None,
    }


def _freedom(freedom: Freedom, travel: Floats) -> dict[str, Any]:
    """A continuous joint that a follower's limits stop has a slider of that range."""
    stopped = freedom.continuous and bool(np.isfinite(travel).all())
    return {
        "slides": freedom.slides,
        "origin": freedom.origin,
        "axis": freedom.axis,
        "limits": travel if stopped else freedom.limits,
        "continuous": freedom.continuous and not stopped,
    }


def encode_prop(kind: str, mesh: Mesh) -> dict[str, Any]:
    return {
        "kind": kind,
        "color": (mesh.material or Material()).color,
        "vertices": _base64(mesh.vertices.astype("<f4").tobytes()),
        "faces": _base64(mesh.faces.astype("<u4").tobytes()),
    }


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def strict_json(data: Mapping[str, Any]) -> str:
    """JSON that a browser parses and that no name can break out of: no NaN or infinity, and no `<`."""
    loose = json.dumps(data, default=lambda array: array.tolist())
    strict = json.dumps(json.loads(loose, parse_constant=lambda _: None), separators=(",", ":"))
    return strict.replace("<", "\\u003c")
