"""kitbash view"""

from __future__ import annotations

import argparse

from kitbash.cli.browser import open_in_browser
from kitbash.cli.loading import add_load_options, load_options

HELP = "Look at an asset or an output folder: in the browser, or as a PNG or GIF."
EXAMPLE = "kitbash view kit:wardrobe\n  kitbash view cabinet/mobility.urdf -o cabinet.gif"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an asset in any format, kit:NAME, or an output folder")
    parser.add_argument("-o", "--out", help="write this .html, .png or .gif file, and open nothing")
    parser.add_argument("--by-part", action="store_true", help="colour a picture by part, not by material")
    add_load_options(parser)


def run(args: argparse.Namespace) -> int:
    from kitbash.workflows.view import view

    file = view(args.file, args.out, by_part=args.by_part, **load_options(args))
    print(file)
    if args.out is None:
        open_in_browser(file.resolve().as_uri())
    return 0
