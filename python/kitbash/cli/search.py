"""kitbash search: rank a library's parts."""

from __future__ import annotations

import argparse
import json
import os
import sys
from typing import TYPE_CHECKING, Any

from kitbash.cli.table import print_table

if TYPE_CHECKING:
    from kitbash.library.library import Match

HELP = "Rank a library's parts by example, size, joint type and words."
EXAMPLE = 'kitbash search kit: --text "cabinet door" --joint revolute'


def configure(parser: argparse.ArgumentParser) -> None:
    triple: dict[str, Any] = {"type": float, "nargs": 3, "metavar": ("X", "Y", "Z")}
    parser.add_argument(
        "library", metavar="LIBRARY", nargs="+", help="a folder of assets, or kit: for the built-in ones"
    )
    parser.add_argument("--like", metavar="FILE:PART", help="parts with this one's joint type and proportions")
    parser.add_argument("--text", metavar="WORDS", default="", help="words in the part's or its asset's name")
    parser.add_argument("--meaning", action="store_true", help="match the words by meaning too (the 'meaning' extra)")
    parser.add_argument("--joint", metavar="TYPE", help="revolute, prismatic, cylindrical, cartesian, fixed, or root")
    parser.add_argument("--size", **triple, help="the sides of the part's box, z up; only their proportions count")
    parser.add_argument("--metres", action="store_true", help="let the size itself count")
    parser.add_argument("--anchor", **triple, help="the hinge in that box, in sides from its centre: -0.5 is one end")
    parser.add_argument("--axis", **triple, help="the joint's direction in that box")
    parser.add_argument("--exclude", metavar="FILE", action="append", default=[], help="leave this asset out")
    parser.add_argument("-n", "--most", metavar="N", type=int, default=20, help="how many to list (default: 20)")
    parser.add_argument("--seed", type=int, help="accepted as in the other commands; the ranking has no chance in it")
    parser.add_argument("--json", action="store_true", help="print a JSON list")


def run(args: argparse.Namespace) -> int:
    from kitbash.workflows.search import search

    options = ("like", "text", "joint", "size", "anchor", "axis", "metres", "meaning", "exclude", "most")
    found = search(args.library, **{name: getattr(args, name) for name in options})
    for warning in found.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if args.json:
        print(json.dumps([_as_json(match) for match in found.matches]))
    elif found.matches:
        print_table(("distance", "part", "joint", "size (m)", "label", "category"), [*map(_row, found.matches)])
    else:
        print("No part matches." + " Try other words, or --meaning." * bool(args.text and not args.meaning))
    return 0


def _as_json(match: Match) -> dict[str, Any]:
    entry = match.entry
    names = {name: getattr(entry, name) for name in ("file", "part", "label", "category", "joint", "triangles")}
    box = {name: getattr(entry, name).tolist() for name in ("size", "anchor", "axis")}
    return {**names, "distance": match.distance, **box, "opening": entry.opening and entry.opening._asdict()}


def _row(match: Match) -> list[str]:
    entry = match.entry
    place = f"{entry.file.removeprefix(os.path.join(os.getcwd(), ''))}:{entry.part}"  # noqa: PTH109, PTH118
    size = " x ".join(f"{side:.3g}" for side in entry.size)
    return [f"{match.distance:.3f}", place, entry.joint, size, entry.label, entry.category]
