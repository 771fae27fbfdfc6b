"""kitbash demo"""

from __future__ import annotations

import argparse

from kitbash.cli.export import add_export_options, export_options
from kitbash.cli.searching import add_search_options, deliver, search_options
from kitbash.workflows.demo import SHOWPIECES, demo

HELP = "Build a showpiece from the built-in kit: a desk's door and drawer on a cabinet, or a bin's wheels on a car."
EXAMPLE = "kitbash demo car -o out"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("showpiece", nargs="?", choices=SHOWPIECES, default="cabinet", help="(default: %(default)s)")
    add_search_options(parser)
    add_export_options(parser, default_out="kitbash-demo")


def run(args: argparse.Namespace) -> int:
    export = export_options(args)
    return deliver(demo(args.showpiece, **search_options(args)), args.out, export)
