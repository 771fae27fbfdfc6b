"""kitbash inspect: what an asset holds."""

from __future__ import annotations

import argparse
import json
import math
from typing import Any

from kitbash.cli.loading import add_load_options, load_options
from kitbash.cli.table import print_table

HELP = "List an asset's parts, joints, sizes and warnings."
EXAMPLE = "kitbash inspect cabinet.urdf --pose door=1.2"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="URDF, MJCF, SDF, USD, a JSON asset, a mesh, or kit:NAME")
    parser.add_argument("--json", action="store_true", help="print JSON, with each part's bounds in the world frame")
    parser.add_argument(
        "--pose",
        metavar="PART=V1[,V2]",
        type=_pose,
        action="append",
        default=[],
        help="set a part's joint, in radians and metres; may be repeated",
    )
    add_load_options(parser)


def run(args: argparse.Namespace) -> int:
    from kitbash.workflows.inspect import inspect

    summary = inspect(args.file, dict(args.pose), **load_options(args))
    if args.json:
        print(json.dumps(summary))
        return 0
    rows = [_row(name, part) for name, part in summary["parts"].items()]
    print_table(("part", "parent", "joint", "limits (rad or m)", "size (m)", "triangles", "label"), rows)
    if nodes := summary.get("nodes"):
        print("\nTake one of its nodes as FILE:NODE.")
        rows = [[name, _size(node), f"{node['triangles']:,}"] for name, node in nodes.items()]
        print_table(("node", "size (m)", "triangles"), rows)
    for loop in summary["loops"]:
        print(f"loop: {' is pinned to '.join(loop)}")
    for warning in summary["warnings"]:
        print(f"warning: {warning}")
    return 0


def _pose(text: str) -> tuple[str, list[float]]:
    name, _, numbers = text.rpartition("=")
    try:
        values = [float(number) for number in numbers.split(",")]
    except ValueError:
        values = []
    if not (name and values and all(map(math.isfinite, values))):
        raise argparse.ArgumentTypeError(f"{text!r} is not a part's name and finite numbers, such as door=1.2")
    return name, values


def _row(name: str, part: dict[str, Any]) -> list[str]:
    joint = part["joint"] or {"type": "", "limits": []}
    limits = ", ".join(f"{low:.3g} to {high:.3g}" for low, high in joint["limits"])
    if "follows" in joint:
        limits += f" (follows {', '.join(joint['follows'])})"
    return [name, part["parent"] or "", joint["type"], limits, _size(part), f"{part['triangles']:,}", part["label"]]


def _size(part: dict[str, Any]) -> str:
    return " x ".join(f"{high - low:.3g}" for low, high in zip(*part["bounds"], strict=True))
