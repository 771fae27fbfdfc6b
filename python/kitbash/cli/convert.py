"""kitbash convert"""

from __future__ import annotations

import argparse
import sys

from kitbash.cli.export import add_export_options, export_options
from kitbash.cli.loading import add_load_options, load_options

HELP = "Write any asset as URDF, MJCF, GLB and a web page, ready to simulate."
EXAMPLE = "kitbash convert cabinet/mobility.urdf -o out --usd"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an asset or a mesh")
    add_load_options(parser)
    add_export_options(parser)


def run(args: argparse.Namespace) -> int:
    from kitbash.formats.load import load
    from kitbash.workflows.convert import convert

    export = export_options(args)
    report = convert(load(args.file, **load_options(args)), args.out, export)
    for warning in report["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    count = len(report["parts"])
    print(f"Wrote {count} part{'s' * (count != 1)} to {args.out}. Open {args.out / 'index.html'}")
    return 0
