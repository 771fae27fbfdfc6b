"""kitbash attach"""

from __future__ import annotations

import argparse

from kitbash.cli.export import add_export_options, export_options
from kitbash.cli.loading import add_load_options, load_options
from kitbash.cli.searching import add_library_option, add_search_options, deliver, search_options

HELP = "Put one part of an asset onto a body, with no design file."
EXAMPLE = "kitbash attach kit:table:door kit:cabinet --count 2 -o out"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("part", metavar="FILE:PART", help="the part to take; `kitbash inspect FILE` lists them")
    parser.add_argument("body", metavar="BODY", help="a mesh or an asset; or FILE:PART, for that part by itself")
    add_load_options(parser, "BODY")
    parser.add_argument("--to", metavar="PART", help="the part of BODY that takes it, or auto (default: the root)")
    parser.add_argument("--scale", type=float, metavar="S", help="hold its size at S times the source's")
    parser.add_argument("--children", action="store_true", help="bring along the parts that move on it")
    add_library_option(parser, "assets whose parts may show where it goes")
    parser.add_argument("--count", type=int, default=1, metavar="N", help="how many copies (default: 1)")
    parser.add_argument("--near", type=float, nargs=3, metavar=("X", "Y", "Z"), help="roughly where it goes")
    parser.add_argument(
        "--stretch", type=float, default=1.0, metavar="S", help="let one side be scaled up to S times another"
    )
    parser.add_argument("--no-upright", dest="upright", action="store_false", help="do not prefer the source's up")
    parser.add_argument("--no-mirror", dest="mirror", action="store_false", help="keep a door's hinge on its own side")
    parser.add_argument("--tailor", action="store_true", help="resize it to its socket by its structure")
    parser.add_argument("--finish", choices=("own", "body"), default="own", help="whose materials (default: own)")
    add_search_options(parser, pick="socket")
    add_export_options(parser)


def run(args: argparse.Namespace) -> int:
    from kitbash.formats.load import split_part
    from kitbash.workflows.attach import attach

    export = export_options(args, split_part(args.part)[0], split_part(args.body)[0], *args.library or ())
    options = {
        name: getattr(args, name)
        for name in ("count", "near", "upright", "stretch", "mirror", "to", "scale", "children", "tailor", "finish")
    }
    options["library"] = args.library or ()
    return deliver(
        attach(args.part, args.body, **options, **load_options(args), **search_options(args)), args.out, export
    )
