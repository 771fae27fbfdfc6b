"""The collision certificate on real builds, beside python-fcl at 1,000 sampled poses.

    python bench/certificate.py PARTNET_FOLDER [--most 20]

Each object's doors and drawers are replaced by those of other objects that are nearest in proportions. Then every pair
that the certificate passes is sampled with fcl; a false clear is a contact that it finds outside the allowance.
If the folder holds finished output folders instead, those are checked as they are.
"""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import kitbash
from kitbash.checks.certificate import count_pairs, summarise, survey
from kitbash.checks.encounter import Allowance
from kitbash.library.entry import Entry
from kitbash.library.library import Library
from kitbash.model.assembly import Assembly, Placement

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from reference import collision as oracle

POSES = 1000


def spread(items: list[Any], most: int) -> list[Any]:
    return items if len(items) <= most else [items[index * len(items) // most] for index in range(most)]


def reports(folder: Path, most: int) -> Iterator[dict[str, Any]]:
    if finished := sorted(folder.glob("**/report.json")):
        yield from (json.loads(file.read_text()) for file in spread(finished, most))
        return
    library = Library.open(folder)
    fronts: dict[str, list[Entry]] = {}
    for entry in library.entries:
        if entry.opening and entry.opening.side == "sideways" and entry.opening.kind in entry.label:
            fronts.setdefault(entry.file, []).append(entry)
    for file, entries in spread(list(fronts.items()), most):
        others, parts = library.without([file]), {"body": {"from": file, "part": kitbash.load(file).root}}
        for entry in entries:
            kind, _, width, height, depth, _ = entry.opening
            donor = next(
                match.entry for match in others.closing(width, height, depth, kind) if kind in match.entry.label
            )
            parts[f"new_{entry.part}"] = {"from": donor.file, "part": donor.part, "parent": "body"}
        yield kitbash.build({"parts": parts}).report


def assembly_of(report: dict[str, Any]) -> Assembly:
    assets = {part["source"]["file"]: kitbash.load(part["source"]["file"]) for part in report["parts"].values()}
    placements = {
        name: Placement(
            assets[part["source"]["file"]].part(part["source"]["part"]), part["parent"], np.array(part["transform"])
        )
        for name, part in report["parts"].items()
    }
    return Assembly(report["name"], placements)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--most", type=int, default=20, help="builds, evenly spread")
    args = parser.parse_args()
    counts, times = Counter[str](), []
    for report in reports(args.folder, args.most):
        assembly = assembly_of(report)
        start = time.process_time()
        outcomes = survey(assembly, (), 0.0)
        ours = time.process_time() - start
        poses = oracle.random_poses(assembly.asset, POSES, np.random.default_rng(0))

        def sampled(names: tuple[str, str], allowance: Allowance | None = None) -> bool:
            return oracle.collides(assembly, *names, poses, allowance)  # noqa: B023 (used within this turn of the loop)

        start = time.process_time()
        touching = [sampled(outcome.pair.names) for outcome in outcomes]
        times.append((ours, time.process_time() - start))
        counts[f"Builds {summarise(outcomes, 0.0, count_pairs(assembly, ())).verdict}"] += 1
        counts["Builds with a part nudged"] += bool(report["adjustments"])
        for outcome, touches in zip(outcomes, touching, strict=True):
            proved = outcome.kind in ("clear", "allowed")
            counts["Pairs proved apart"] += outcome.kind == "clear"
            counts["Pairs proved to touch only where the source did"] += outcome.kind == "allowed"
            counts["Pairs not covered"] += outcome.kind == "not_covered"
            counts["Pairs colliding"] += outcome.kind == "collisions"
            counts["Pairs colliding that fcl misses"] += outcome.kind == "collisions" and not touches
            counts["False clears"] += proved and touches and sampled(outcome.pair.names, outcome.allowance)

    print(f"| {len(times)} builds | Count |\n|---|---|")
    for name, count in sorted(counts.items()):
        print(f"| {name} | {count} |")
    print("\n| CPU ms a build, search trees included | Median | 90th percentile | Most |\n|---|---|---|---|")
    for name, column in zip(("Certificate", f"fcl at {POSES:,} poses"), np.transpose(times), strict=True):
        print(f"| {name} | " + " | ".join(f"{1e3 * value:.0f}" for value in np.quantile(column, (0.5, 0.9, 1))) + " |")


if __name__ == "__main__":
    main()
