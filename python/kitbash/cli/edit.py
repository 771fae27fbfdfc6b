"""kitbash edit"""

from __future__ import annotations

import argparse
import signal
import sys

from kitbash.cli.browser import open_in_browser
from kitbash.cli.searching import add_library_option, natural

HELP = "Correct an output folder in the browser: make parts, set their joints, move or swap them, and save."
EXAMPLE = "kitbash edit out"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", metavar="OUT", help="an output folder, with its design.yaml")
    add_library_option(parser, "assets whose parts are offered in place of borrowed ones")
    parser.add_argument("--port", type=natural, default=0, help="the port on 127.0.0.1 (default: any free one)")


def run(args: argparse.Namespace) -> int:
    from kitbash.editor.server import listening
    from kitbash.editor.session import Session

    session = Session(args.out, args.library or ["kit:"])
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # `kill` too must let a save finish
    with listening(session, args.port) as (server, address):
        print(f"Editing {args.out}. Stop with Ctrl-C.\n{address}", flush=True)
        open_in_browser(address)
        server.serve_forever()  # it returns on Ctrl-C
    if not session.is_saved:
        print(f"warning: the last edits were not saved, so {args.out} does not have them.", file=sys.stderr)
    return 0
