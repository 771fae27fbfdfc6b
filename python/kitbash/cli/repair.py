"""kitbash repair"""

from __future__ import annotations

import argparse

from kitbash.cli.export import add_export_options, export_options
from kitbash.cli.loading import add_load_options, load_options
from kitbash.cli.searching import add_library_option, add_search_options, deliver, search_options

HELP = "Re-seat or replace the parts of an asset that float, sink in, collide or swing about a wrong axis."
EXAMPLE = "kitbash repair generated/object.json --library kit: -o out"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a URDF, an MJCF, or the JSON of CAGE or SINGAPO")
    add_library_option(parser, "spare parts")
    add_load_options(parser, "FILE")
    add_search_options(parser)
    add_export_options(parser)


def run(args: argparse.Namespace) -> int:
    from kitbash.workflows.repair import repair

    export = export_options(args, args.file, *args.library or ())
    return deliver(
        repair(args.file, args.library or "kit:", **load_options(args), **search_options(args)), args.out, export
    )
