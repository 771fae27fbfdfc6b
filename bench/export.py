"""Export every asset under the given folders, and measure the cost, the colliders and the contacts that stay on.

    python bench/export.py PARTNET_FOLDER --coacd 2

Times are CPU seconds. With --coacd, that many assets are also decomposed by CoACD, which takes minutes for each.
"""

from __future__ import annotations

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import trimesh

import kitbash
from kitbash import _core
from kitbash.formats.physics.dynamics import Dynamics


def timed(function: Callable[..., Any], *args: Any) -> tuple[float, Any]:
    start = time.process_time()
    result = function(*args)
    return time.process_time() - start, result


def measure(asset: kitbash.Asset, folder: Path) -> dict[str, float]:
    whole, _ = timed(kitbash.convert, asset, folder)
    physics, dynamics = timed(Dynamics, asset)
    pieces = [piece for some in dynamics.pieces.values() for piece in some]
    return {
        "Triangles": sum(len(part.surface.faces) for part in asset.parts.values()),
        "Whole export, s": whole,
        "Colliders, contacts and inertia, s": physics,
        "Convex pieces": len(pieces),
        "Pieces that need a file": sum(piece.box is None for piece in pieces),
        "Excluded pairs": len(dynamics.excluded),
    }


def obj_ratio() -> float:
    """trimesh's time to format a large OBJ, over ours."""
    ball = trimesh.creation.icosphere(subdivisions=7)
    normals = np.array(ball.vertex_normals)
    theirs, _ = timed(lambda: ball.export(file_type="obj", include_normals=True))
    faces = ball.faces.astype(np.int32)
    ours, _ = timed(_core.obj_text, np.array(ball.vertices), faces, normals, faces, None, None, 8)
    return theirs / ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--coacd", type=int, default=0, metavar="N", help="compare with CoACD on N assets")
    args = parser.parse_args()
    files = sorted(file for folder in args.folders for file in folder.rglob("*.urdf"))
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["KITBASH_CACHE"] = scratch
        rows = [measure(kitbash.load(file), Path(scratch) / str(number)) for number, file in enumerate(files)]
        print(f"| {len(rows)} assets | Median | 90th percentile | Most |\n|---|---|---|---|")
        for key in rows[0]:
            figures = np.percentile([row[key] for row in rows], [50, 90, 100])
            print(
                f"| {key} | "
                + " | ".join(f"{figure:,.{2 if key.endswith(', s') else 0}f}" for figure in figures)
                + " |"
            )
        print(f"\nOBJ text of 327,680 triangles: {obj_ratio():.0f} times as fast as trimesh.")
        if args.coacd:
            print("\n| Asset | Our pieces | Our time, s | CoACD's pieces | CoACD's time, s |\n|---|---|---|---|---|")
        for number in range(args.coacd):
            file = files[number * len(files) // args.coacd]
            runs = [timed(Dynamics, kitbash.load(file), method) for method in ("pieces", "coacd")]
            cells = [f"{sum(map(len, dynamics.pieces.values()))} | {seconds:.2f}" for seconds, dynamics in runs]
            print(f"| {file.parent.name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
