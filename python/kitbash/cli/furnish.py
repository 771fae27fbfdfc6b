"""kitbash furnish"""

from __future__ import annotations

import argparse

from kitbash.cli.export import add_export_options, export_options
from kitbash.cli.loading import add_load_options, load_options
from kitbash.cli.searching import add_library_option, add_search_options, deliver, search_options
from kitbash.cli.tailoring import add_tailoring_options, tailoring_options

HELP = "Fill a bare body's empty sockets from a library, or give it all of one source's legs, wheels or arms."
EXAMPLE = "kitbash furnish kit:cabinet --library kit: -o out"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("body", metavar="BODY", help="a mesh or an asset; or FILE:PART, for that part by itself")
    add_library_option(parser, "assets")
    add_load_options(parser, "BODY")
    group = parser.add_argument_group("a whole mechanism")
    group.add_argument(
        "--like", metavar="SOURCE", help="give BODY all the moving parts of SOURCE; implies --keep-frames"
    )
    group.add_argument("--like-up", choices=("y", "z"), help="the vertical axis of SOURCE")
    group.add_argument(
        "--heading", type=float, metavar="DEGREES", help="where its front is to point, from +x towards +y"
    )
    group.add_argument("--scale", type=float, metavar="S", help="hold its limbs at S times their size")
    add_tailoring_options(parser)
    add_search_options(parser, pick="layout")
    add_export_options(parser)


def run(args: argparse.Namespace) -> int:
    from kitbash.formats.load import split_part
    from kitbash.workflows.furnish import furnish

    export = export_options(args, split_part(args.body)[0], *args.library or (), *filter(None, [args.like]))
    options = {name: getattr(args, name) for name in ("like", "like_up", "heading", "scale")}
    options |= {**tailoring_options(args), **load_options(args), **search_options(args)}
    result = furnish(args.body, args.library or "kit:", **options)
    return deliver(result, args.out, export)
