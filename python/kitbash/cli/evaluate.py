"""kitbash evaluate"""

from __future__ import annotations

import argparse
import json
import sys
from typing import Any

HELP = "Measure objects by the paper's metrics: Rooted, Stable, AOR, and against references COV and MMD."
EXAMPLE = "kitbash evaluate variations/ --reference partnet/"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("made", metavar="MADE", nargs="+", help="an asset, an output folder, or a folder of either")
    parser.add_argument("--reference", metavar="DIR", help="a folder of real objects, for COV and MMD")
    parser.add_argument("--json", action="store_true", help="print JSON, with each object's own figures")


def run(args: argparse.Namespace) -> int:
    from kitbash.workflows.evaluate import evaluate

    result = evaluate(args.made, args.reference)
    for warning in result["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    print(json.dumps(result, indent=2) if args.json else _table(result))
    return 0


def _table(result: dict[str, Any]) -> str:
    objects = result["objects"]
    rows = (
        ("Rooted", ".1%", ""),
        ("Stable", ".1%", ""),
        ("AOR", ".2%", "no object has sibling parts"),
        ("COV", ".1%", "needs --reference"),
        ("MMD", ".4f", "needs --reference"),
    )
    lines = [f"Objects     {len(objects)}", f"References  {result['references']}"]
    for name, form, absent in rows:
        value = result[name.lower()]
        lines.append(f"{name:<12}{f'- ({absent})' if value is None else format(value, form)}")
    for row in objects:
        if not row["rooted"] or row["stable"] is False:
            lines.append(f"{row['file']}: {'falls over' if row['rooted'] else 'not rooted'}")
    return "\n".join(lines)
