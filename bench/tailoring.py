"""What tailoring adds to an attachment's time.

    python bench/tailoring.py [FOLDER]

Each door and drawer of the URDF assets under FOLDER, or of the kit, goes on the bare body of the next asset that has
one: with `stretch=1.5`, tailored, and tailored and finished. Reading and writing files are left out.
"""

from __future__ import annotations

import argparse
import itertools
import time
from functools import partial
from pathlib import Path

import numpy as np

import kitbash
from kitbash.library.library import asset_files
from kitbash.model.part import KinematicPart
from kitbash.pipeline.sockets import front_of
from timing import fastest, print_table

WAYS = {"stretched": {"stretch": 1.5}, "tailored": {"tailor": True}, "finished": {"tailor": True, "finish": "body"}}


def fresh(part: KinematicPart) -> KinematicPart:
    """A copy about which nothing is cached."""
    return part.transformed(np.eye(4))


def attach(part: KinematicPart, body: KinematicPart, options: dict[str, object]) -> None:
    kitbash.attach(fresh(part), fresh(body), **options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--most", type=int, default=12, help="pairs of each kind")
    args = parser.parse_args()
    fronts: dict[str, list[tuple[KinematicPart, KinematicPart]]] = {"door": [], "drawer": []}
    for file in sorted(args.folder.glob("**/*.urdf")) if args.folder else asset_files("kit:"):
        if all(len(found) > args.most for found in fronts.values()):
            break
        asset = kitbash.load(file)
        parts = [asset.part(name) for name, part in asset.parts.items() if part.parent == asset.root]
        kinds = {front.kind: part for part in parts if (front := front_of(part)) and front.side == "sideways"}
        for kind in fronts.keys() & kinds.keys():
            fronts[kind].append((kinds[kind], asset.part()))
    rows = []
    for kind, found in fronts.items():
        times = [
            fastest({way: partial(attach, part, body, WAYS[way]) for way in WAYS}, 2, time.process_time)
            for (part, _), (_, body) in itertools.pairwise(found[: args.most + 1])
        ]
        totals = {way: sum(each[way] for each in times) for way in WAYS}
        means = {f"{way}, CPU s": total / len(times) for way, total in totals.items()}
        rows.append({"part": kind, "pairs": len(times), **means, "ratio": totals["tailored"] / totals["stretched"]})
    print_table(rows)


if __name__ == "__main__":
    main()
