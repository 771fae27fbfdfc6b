"""kitbash furnish"""

from __future__ import annotations

import argparse

from kitbash.cli.export import add_export_options, export_options
from kitbash.cli.loading import add_load_options, load_options
from kitbash.cli.searching import add_library_option, add_search_options, deliver, search_options
from kitbash.cli.tailoring import add_tailoring_options, tailoring_options

HELP = "Find a bare body's empty sockets, and fill them with doors, drawers, wheels and lids from a library."
EXAMPLE = "kitbash furnish kit:cabinet --library kit: -o out"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("body", metavar="BODY", help="a mesh or an asset; or FILE:PART, for that part by itself")
    add_library_option(parser, "assets")
    add_load_options(parser, "BODY")
    add_tailoring_options(parser)
    add_search_options(parser, pick="layout")
    add_export_options(parser)


def run(args: argparse.Namespace) -> int:
    from kitbash.formats.load import split_part
    from kitbash.workflows.furnish import furnish

    export = export_options(args, split_part(args.body)[0], *args.library or ())
    result = furnish(
        args.body, args.library or "kit:", **tailoring_options(args), **load_options(args), **search_options(args)
    )
    return deliver(result, args.out, export)
