"""kitbash retarget"""

from __future__ import annotations

import argparse

from kitbash.cli.export import add_export_options, export_options
from kitbash.cli.searching import add_search_options, deliver, natural, search_options

HELP = "Build a design, and edit its graph where the objectives need it: rehang or split a door, add or drop a part."
EXAMPLE = "kitbash retarget examples/editing/cluttered_room.yaml -o out"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", metavar="DESIGN", help="a YAML or JSON design file")
    parser.add_argument("--edits", type=natural, default=3, metavar="N", help="make at most N edits (default: 3)")
    add_search_options(parser)
    add_export_options(parser)


def run(args: argparse.Namespace) -> int:
    from kitbash.design.schema import design_inputs
    from kitbash.workflows.retarget import retarget

    export = export_options(args, *design_inputs(args.design))
    return deliver(retarget(args.design, edits=args.edits, **search_options(args)), args.out, export)
