"""What the commands that build an object share: their options, and how they end."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kitbash.geometry.device import DEVICES

if TYPE_CHECKING:
    from kitbash.output.export import Export
    from kitbash.report.result import Result

UNMET = 3
MAX_LISTED = 24  # parts; the report has them all
MAX_WARNINGS = 8


def natural(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give a whole number, 0 or more, not {text!r}")
    return int(text)


def add_library_option(parser: argparse.ArgumentParser, holding: str) -> None:
    """Add `--library`, which gives a list of folders, or None for the kit."""
    parser.add_argument(
        "--library", action="append", metavar="DIR", help=f"a folder of {holding}; may be repeated (default: kit:)"
    )


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=natural, metavar="N", help="processes to use (default: one for each core)")
    parser.add_argument("--ray", metavar="ADDRESS", help="run on this Ray cluster (needs the 'ray' extra)")


def print_some(lines: Sequence[str]) -> None:
    """The first few of `lines`, on standard error."""
    for line in lines[:MAX_WARNINGS]:
        print(line, file=sys.stderr)
    if lines[MAX_WARNINGS:]:
        print(f"... and {len(lines) - MAX_WARNINGS} more", file=sys.stderr)


def add_search_options(parser: argparse.ArgumentParser, pick: str | None = None) -> None:
    """`pick` says what the command's alternatives are, if it has any."""
    group = parser.add_argument_group("search")
    group.add_argument("--seed", type=natural, default=0, help="the same seed gives the same result (default: 0)")
    if pick:
        group.add_argument(
            "--pick", type=natural, default=1, metavar="N", help=f"take the Nth best {pick} (default: 1)"
        )
    group.add_argument("--trim", action="store_true", help="shorten a joint's range where it would collide")
    group.add_argument("--device", choices=DEVICES, default="auto", help="where the solver runs (default: auto)")


def search_options(args: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in ("seed", "pick", "trim", "device") if hasattr(args, name)}


def deliver(result: Result, out: Path, export: Export) -> int:
    """Write `result`, say what came of it, and return the exit code."""
    result.save(out, export)
    report = result.report
    parts = [(name, part) for name, part in report["parts"].items() if "found_by" in part]
    width = max((len(name) for name, _ in parts), default=0)
    for name, part in parts[:MAX_LISTED]:
        notes = ", stretched" * (part["stretch"] > 1.005) + ", mirrored" * part["mirrored"]
        source = "/".join(Path(part["source"]["file"]).parts[-2:]) + ":" + part["source"]["part"]
        print(f"{name:<{width}}  on {part['parent']}, from {source} at {part['scale']:.3g}x{notes}")
    if parts[MAX_LISTED:]:
        print(f"... and {len(parts) - MAX_LISTED} more parts")
    for edit in report.get("edits", ()):
        print(f"edit: {edit}")
    for adjustment in report["adjustments"]:
        print(f"adjusted {adjustment}")
    for warning in report["warnings"][:MAX_WARNINGS]:
        print(f"warning: {warning}", file=sys.stderr)
    if report["warnings"][MAX_WARNINGS:]:
        print(f"warning: {len(report['warnings']) - MAX_WARNINGS} more are in report.json", file=sys.stderr)
    for name, verdict in (*report["checks"].items(), *((one["kind"], one) for one in report["objectives"])):
        if verdict["passed"]:
            print(f"{name}: {verdict['message']}")
        else:
            print(f"{name} FAILED: {verdict['message']}", file=sys.stderr)
    if len(report["alternatives"]) > 1:
        print(f"This is alternative {report['pick']} of {len(report['alternatives'])}; --pick N takes another.")
        for number, alternative in enumerate(report["alternatives"], 1):
            if alternative["description"]:
                print(f"  {number}. {alternative['description']}")
    print(f"Wrote {out}. Open {out / 'index.html'}")
    return 0 if result.ok else UNMET
