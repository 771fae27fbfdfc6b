"""Make data sets with `vary`. The score is the share of the objects asked for that are right.

    python bench/accuracy/sets.py KIND FOLDER ... [--only CATEGORY ...] [--most 20]

The folders are the library too. KIND is one of:

  any        A jointed object gets other parts. Each must turn or slide as the old one did, about its axis; be within a
             factor of 1.6 as large; and stay as near its parent through its motion, to within 3% of its diagonal.
  furniture  Cabinets, tables and appliances, with `--bodies --handles --min-size --max-size`. Each must have a size in
             that range, stand on z = 0, be closed at zero and open towards -y. Each front must have a handle's mark,
             and the set must span half of the range on every axis.
"""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path

import numpy as np
import trimesh

import furniture
import harness
import urdf
from articulate import distances
from furniture import Furniture, Socket

COUNT = 6  # objects in a set
MOST_PARTS = 12  # of an object that is varied


def vary(run: harness.Run, libraries: list[Path], *words: str | Path) -> list[Path]:
    """The folders of the objects."""
    options = [word for folder in libraries for word in ("--library", folder.resolve())]
    run.product("vary", *words, "-n", str(COUNT), "--workers", "1", *options)
    return sorted(path.parent for path in run.out.glob("*/model.urdf"))


def widest_gap(part: urdf.Part) -> float:
    points = trimesh.sample.sample_surface(part.mesh, 2000, seed=0)[0]
    freedom = part.freedoms[-1]
    posed = (trimesh.transform_points(points, freedom.motion(value)) for value in np.linspace(*freedom.limits, 7))
    return max(distances(part.parent.mesh, moved).min() for moved in posed)


def fault_of_part(old: urdf.Part, new: urdf.Part | None) -> str:
    if new is None or new.freedoms[-1].slides != old.freedoms[-1].slides:
        return "the graph"
    if abs(new.freedoms[-1].axis @ old.freedoms[-1].axis) < np.cos(np.radians(15)):
        return "axis"
    if abs(np.log(new.mesh.scale / old.mesh.scale)) > np.log(1.6):
        return "size"
    return "it floats" if widest_gap(new) > widest_gap(old) + 0.03 * new.mesh.scale else ""


def attempt_any(libraries: list[Path], path: Path, run: harness.Run) -> tuple[int, int]:
    moving = [part for part in urdf.read(path).values() if part.freedoms and part.parent]
    faults = []
    for folder in vary(run, libraries, path):
        new = urdf.read(folder / "model.urdf")
        faults.append(next(filter(None, (fault_of_part(part, new.get(part.name)) for part in moving)), ""))
    return score(run, faults)


def fault_of_piece(folder: Path, least: np.ndarray, most: np.ndarray) -> tuple[str, np.ndarray]:
    """The object's first fault, and its size."""
    body, *moving = urdf.read(folder / "model.urdf").values()
    low, high = trimesh.util.concatenate([part.mesh for part in [body, *moving]]).bounds
    fronts = {part.name: Socket.of(part, body.mesh.bounds, np.eye(4)) for part in moving}
    marks = json.loads((folder / "report.json").read_text())["simulation"]["marks"]
    faults = {
        "size": (high - low < 0.98 * least).any() or (high - low > 1.02 * most).any(),
        "floor": abs(low[2]) > 0.002,
        "open at zero": any(abs(front.ends[0]) > 1e-3 for front in fronts.values()),
        "facing": any(front.front != 1 or front.travel[1] > 0 for front in fronts.values()),
        "handle": bool(fronts.keys() - {mark["part"] for mark in marks.values() if mark["kind"] == "handle"}),
    }
    return next((name for name, is_wrong in faults.items() if is_wrong), ""), high - low


def attempt_furniture(libraries: list[Path], target: Furniture, run: harness.Run) -> tuple[int, int]:
    sides = np.ptp(target.body.mesh.bounds, axis=0)
    front = next(iter(target.sockets.values())).front
    middle = sides[[1 - front, front, 2]] * run.rng.uniform(1.0, 1.8) / np.linalg.norm(sides)
    least = (0.75 * middle).round(3)
    most = (1.3 * middle).round(3)
    folders = vary(run, libraries, target.path, "--bodies", "--handles", "--min-size", *least, "--max-size", *most)
    pieces = [fault_of_piece(folder, least, most) for folder in folders]
    if pieces and (np.ptp([size for _, size in pieces], axis=0) < (most - least) / 2).any():
        return score(run, ["too alike in size"] * len(pieces))
    return score(run, [fault for fault, _ in pieces])


def score(run: harness.Run, faults: list[str]) -> tuple[int, int]:
    if faults:
        run.remark = f"{len(faults)} made; {', '.join(filter(None, faults))}"
    return faults.count(""), COUNT


def main() -> None:
    args = harness.options(__doc__, ["any", "furniture"]).parse_args()
    if args.kind == "furniture":
        pieces = furniture.find(args.assets)
        targets = {piece.name: piece for piece in pieces if len({s.front for s in piece.sockets.values()}) == 1}
        harness.judge("furniture", args, targets, partial(attempt_furniture, args.assets))
        return
    paths = sorted(path.resolve() for folder in args.assets for path in folder.glob("**/mobility.urdf"))
    small = [path for path in paths if 0 < len(path.with_name("semantics.txt").read_text().splitlines()) <= MOST_PARTS]
    trials = {f"{path.parents[1].name}-{path.parent.name}": path for path in small}
    harness.judge("any", args, trials, partial(attempt_any, args.assets))


if __name__ == "__main__":
    main()
