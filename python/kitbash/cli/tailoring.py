"""The options of the commands that choose their own parts, and so tailor them unless told not to."""

from __future__ import annotations

import argparse
from typing import Any


def add_tailoring_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--stretch",
        type=float,
        metavar="S",
        help="in place of tailoring, let one side be scaled up to S times another (with --no-tailor alone: 1.5)",
    )
    parser.add_argument(
        "--tailor",
        action=argparse.BooleanOptionalAction,
        help="resize parts by their structure (default: yes, unless --stretch is given)",
    )
    parser.add_argument(
        "--finish", choices=("own", "body"), help="whose materials the parts have (default: body, for fronts)"
    )


def tailoring_options(args: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in ("stretch", "tailor", "finish") if (value := getattr(args, name)) is not None}
