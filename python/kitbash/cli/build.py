"""kitbash build"""

from __future__ import annotations

import argparse

from kitbash.cli.export import add_export_options, export_options
from kitbash.cli.searching import add_search_options, deliver, search_options

HELP = "Assemble a design: place its parts, meet its objectives, and prove that nothing collides."
EXAMPLE = "kitbash build examples/cabinet.yaml -o out"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", metavar="DESIGN", help="a YAML or JSON design file")
    add_search_options(parser, pick="design")
    add_export_options(parser)


def run(args: argparse.Namespace) -> int:
    from kitbash.design.schema import design_inputs
    from kitbash.workflows.build import build

    export = export_options(args, *design_inputs(args.design))
    return deliver(build(args.design, **search_options(args)), args.out, export)
