"""The options that say how a file is to be read."""

from __future__ import annotations

import argparse
from typing import Any


def add_load_options(parser: argparse.ArgumentParser, file: str = "the file") -> None:
    """Add `--up`, `--units` and `--height`. `file` is what their help calls the file that they apply to."""
    parser.add_argument("--up", choices=("y", "z"), help=f"the vertical axis of {file}, if not its format's")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--units", choices=("m", "cm", "mm", "in"), help=f"the unit of {file}, if not its format's")
    size.add_argument("--height", type=float, metavar="H", help=f"scale {file} to stand H metres tall")


def load_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `load` that `args` ask for."""
    return {"up": args.up, "units": args.units, "height": args.height}
