"""kitbash furnish"""

from __future__ import annotations

import argparse

from kitbash.cli.export import add_export_options, export_options
from kitbash.cli.loading import add_load_options, load_options
from kitbash.cli.searching import add_library_option, add_search_options, deliver, search_options

HELP = "Find a bare body's empty sockets, and fill them with doors, drawers, wheels and lids from a library."
EXAMPLE = "kitbash furnish kit:cabinet --library kit: -o out"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("body", metavar="BODY", help="a mesh or an asset; or FILE:PART, for that part by itself")
    add_library_option(parser, "assets")
    add_load_options(parser, "BODY")
    parser.add_argument(
        "--stretch",
        type=float,
        default=1.5,
        metavar="S",
        help="let one side be scaled up to S times another (default: 1.5)",
    )
    add_search_options(parser, pick="layout")
    add_export_options(parser)


def run(args: argparse.Namespace) -> int:
    from kitbash.design.sources import split_part
    from kitbash.workflows.furnish import furnish

    export = export_options(args, split_part(args.body)[0], *args.library or ())
    result = furnish(
        args.body, args.library or "kit:", stretch=args.stretch, **load_options(args), **search_options(args)
    )
    return deliver(result, args.out, export)
