"""The options of every command that writes an output folder."""

from __future__ import annotations

import argparse
from dataclasses import fields
from pathlib import Path

from kitbash.output.export import COLLIDERS, Export


def add_export_options(parser: argparse.ArgumentParser, default_out: str | None = None) -> None:
    """Add `-o`, which gives `args.out` and is required unless it has a default, and the options of `Export`."""
    group = parser.add_argument_group("output")
    group.add_argument(
        "-o",
        "--out",
        type=Path,
        required=default_out is None,
        default=default_out,
        metavar="OUT",
        help="the folder to write" + (" (default: %(default)s)" if default_out else ""),
    )
    group.add_argument("--usd", action="store_true", help="also write model.usd (needs the 'usd' extra)")
    group.add_argument("--png", action="store_true", help="also write a picture, preview.png")
    group.add_argument("--gif", action="store_true", help="also write the motion, preview.gif")
    group.add_argument(
        "--colliders",
        choices=COLLIDERS,
        default=Export.colliders,
        help="convex pieces that keep hollows (the default), one hull for each part, "
        "or CoACD's pieces (slow; needs the 'coacd' extra)",
    )
    group.add_argument("--free-root", action="store_true", help="do not weld the root to the world in MJCF and USD")
    group.add_argument("--actuators", action="store_true", help="give each joint a position drive in MJCF and USD")
    group.add_argument(
        "--keep-names", action="store_true", help="keep the source's joint names, and its empty links as frames"
    )
    group.add_argument(
        "--keep-frames", action="store_true", help="also keep each link's frame, and an MJCF source's actuators"
    )
    group.add_argument(
        "--prefix", default="", metavar="TEXT", help="put this before every name, so that outputs can share a scene"
    )
    group.add_argument(
        "--ros-package", default="", metavar="NAME", help="make the folder a ROS package, with package:// paths"
    )
    group.add_argument("--glb-colliders", action="store_true", help="also put the colliders in model.glb, for Godot")
    group.add_argument(
        "--scene", action="store_true", help="also write each object of a room by itself, and a scene with free bodies"
    )


def export_options(args: argparse.Namespace, *sources: str) -> Export:
    """The `Export` that `args` ask for. Raises at once if `args.out` cannot take it, or would lose `sources`."""
    from kitbash.output.folder import check_output

    export = Export(**{field.name: getattr(args, field.name) for field in fields(Export)})
    check_output(args.out, export, sources)
    return export
