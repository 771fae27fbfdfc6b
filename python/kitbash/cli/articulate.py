"""kitbash articulate"""

from __future__ import annotations

import argparse
from pathlib import Path

from kitbash.cli.export import add_export_options, export_options
from kitbash.cli.loading import add_load_options, load_options
from kitbash.cli.searching import UNMET, add_library_option, add_worker_options, deliver, print_some

HELP = "Make a static mesh move: find its doors, drawers, wheels and other moving parts, and give them joints."
EXAMPLE = "kitbash articulate dresser.glb -o out"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mesh", metavar="MESH", help="a mesh or a room; an asset that has no joints; or a folder of meshes"
    )
    add_library_option(parser, "assets to take drawers' boxes from")
    add_load_options(parser, "MESH")
    add_worker_options(parser)
    add_export_options(parser)


def run(args: argparse.Namespace) -> int:
    from kitbash.batch.files import holds_many
    from kitbash.workflows.articulate import articulate

    if holds_many(Path(args.mesh)):
        return _run_on_folder(args)
    export = export_options(args, args.mesh, *args.library or ())
    result = articulate(args.mesh, args.library or "kit:", keep_names=export.keep_names, **load_options(args))
    return deliver(result, args.out, export)


def _run_on_folder(args: argparse.Namespace) -> int:
    from kitbash.workflows.articulate_folder import articulate_folder

    options = {"export": export_options(args), "workers": args.workers, "ray": args.ray, **load_options(args)}
    batch = articulate_folder(args.mesh, args.out, args.library or "kit:", **options)
    doubtful = [f"{made.file} FAILED: {' '.join(made.faults)}" for made in batch.objects if made.faults]
    print_some([f"error: {failure}" for failure in batch.failures.values()])
    print_some(doubtful)
    earlier = f", {batch.resumed} of them from before" if batch.resumed else ""
    print(
        f"Objects: {len(batch.objects)}{earlier}. In doubt: {len(doubtful)}. Files that failed: {len(batch.failures)}."
    )
    print(f"Wrote {args.out}. Open {args.out / 'index.html'}")
    return 0 if batch.ok else UNMET
