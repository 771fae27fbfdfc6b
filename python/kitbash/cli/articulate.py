"""kitbash articulate"""

from __future__ import annotations

import argparse

from kitbash.cli.export import add_export_options, export_options
from kitbash.cli.loading import add_load_options, load_options
from kitbash.cli.searching import add_library_option, deliver

HELP = "Make a static mesh move: find its doors, drawers, wheels and other moving parts, and give them joints."
EXAMPLE = "kitbash articulate dresser.glb -o out"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mesh", metavar="MESH", help="a mesh, or an asset that has no joints")
    add_library_option(parser, "assets to take drawers' boxes from")
    add_load_options(parser, "MESH")
    add_export_options(parser)


def run(args: argparse.Namespace) -> int:
    from kitbash.workflows.articulate import articulate

    export = export_options(args, args.mesh, *args.library or ())
    result = articulate(args.mesh, args.library or "kit:", keep_names=export.keep_names, **load_options(args))
    return deliver(result, args.out, export)
