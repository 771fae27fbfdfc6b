"""kitbash vary"""

from __future__ import annotations

import argparse
import sys

from kitbash.cli.export import add_export_options, export_options
from kitbash.cli.searching import (
    UNMET,
    add_library_option,
    add_search_options,
    add_worker_options,
    natural,
    print_some,
    search_options,
)
from kitbash.cli.tailoring import add_tailoring_options, tailoring_options

HELP = "Make many different, checked objects with one asset's graph, from a library's parts."
EXAMPLE = "kitbash vary kit:table --library kit: -n 12 -o out"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the asset whose graph the objects get")
    add_library_option(parser, "assets")
    parser.add_argument("-n", "--count", type=natural, default=12, metavar="N", help="how many objects (default: 12)")
    parser.add_argument("--bodies", action="store_true", help="take the body from the library too")
    parser.add_argument("--layouts", action="store_true", help="also vary the numbers of doors and drawers")
    parser.add_argument("--handles", action="store_true", help="vary the handles, and give one to every front")
    for flag, word in (("--min-size", "least"), ("--max-size", "greatest")):
        parser.add_argument(
            flag, type=float, nargs=3, metavar=("X", "Y", "Z"), help=f"the {word} size to tailor to, in metres"
        )
    parser.add_argument("--materials", metavar="FOLDER", help="images that tile, to draw each object's finish from")
    parser.add_argument(
        "--keep", action="append", default=[], metavar="PART", help="a part not to vary; may be repeated"
    )
    add_tailoring_options(parser)
    add_worker_options(parser)
    add_search_options(parser)
    add_export_options(parser)


def run(args: argparse.Namespace) -> int:
    from kitbash.workflows.vary import vary

    names = ("bodies", "layouts", "handles", "min_size", "max_size", "materials", "keep", "workers", "ray")
    options = {name: getattr(args, name) for name in names}
    options |= {"export": export_options(args), **tailoring_options(args), **search_options(args)}
    made = vary(args.file, args.library or "kit:", args.count, args.out, **options)
    failed = [f"{one.name} FAILED: {' '.join(one.faults)}" for one in made.objects if one.faults]
    print_some([f"warning: {warning}" for warning in made.warnings])
    print_some(failed)
    total = len(made.objects)
    if total < made.wanted:
        remedy = "Add to it" + ", or vary the body too with --bodies" * (not args.bodies)
        remedy += ", or allow more --stretch" * (args.tailor is False)
        print(f"The library gave only {total} of {made.wanted} different objects. {remedy}.", file=sys.stderr)
    earlier = f", {made.resumed} of them from before" if made.resumed else ""
    print(f"{total} different object{'s' * (total != 1)}{earlier}. Passed all checks: {total - len(failed)}.")
    print(f"Wrote {args.out}. Open {args.out / 'index.html'}")
    return 0 if made.ok else UNMET
