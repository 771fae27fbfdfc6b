"""How a whole command's cost grows with its work: ten times the work against once, in CPU time and peak memory.

    python bench/growth.py [JOB ...]

Each job runs on one thread, with kitbash installed.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import trimesh

Job = Callable[[int, Path], list[str]]  # writes the inputs for so much work, and returns the command's words


def box(low: tuple[float, ...], high: tuple[float, ...]) -> trimesh.Trimesh:
    return trimesh.creation.box(bounds=[low, high])


def knobs(count: int, folder: Path) -> list[str]:
    """`build` of a board with knobs, twenty in a row, no two of which can meet."""
    box((0, 0, -0.02), (2, count / 200, -0.001)).export(folder / "board.obj")
    box((-0.02, -0.01, 0), (0.02, 0.01, 0.02)).export(folder / "knob.obj")
    parts: dict[str, object] = {"body": {"from": "board.obj", "units": "m"}}
    joint = {"type": "revolute", "origin": [0, 0, 0], "axis": [0, 0, 1], "limits": [0, 1.5]}
    for index in range(count):
        row, column = divmod(index, 20)
        place = trimesh.transformations.translation_matrix((0.05 + 0.1 * column, 0.05 + 0.1 * row, 0))
        parts[f"knob{index}"] = {"from": "knob.obj", "parent": "body", "transform": place.tolist(), "joint": [joint]}
    (folder / "design.json").write_text(json.dumps({"parts": parts}))
    return ["build", "design.json"]


def kitchen(count: int, folder: Path) -> list[str]:
    """`articulate` of a run of kitchen units, each with a door and a drawer."""
    boards = [box((0, 0, 0), (0.45 * count, 0.58, 0.88))]
    for left in 0.45 * np.arange(count):
        boards.append(box((left + 0.004, -0.02, 0.1), (left + 0.446, 0, 0.68)))
        boards.append(box((left + 0.39, -0.05, 0.5), (left + 0.41, -0.02, 0.63)))
        boards.append(box((left + 0.004, -0.02, 0.69), (left + 0.446, 0, 0.86)))
        boards.append(box((left + 0.16, -0.05, 0.765), (left + 0.29, -0.02, 0.785)))
    trimesh.util.concatenate(boards).export(folder / "run.obj")
    return ["articulate", "run.obj"]


def copies(count: int, folder: Path) -> list[str]:
    """`attach --count` of a door to a wall of cubbies, three high."""
    columns = count // 3
    boards = [box((0, 0.4, 0), (0.42 * columns + 0.02, 0.42, 1.88))]
    boards += [box((0.42 * column, 0, 0), (0.42 * column + 0.02, 0.4, 1.88)) for column in range(columns + 1)]
    boards += [box((0, 0, 0.62 * row), (0.42 * columns + 0.02, 0.4, 0.62 * row + 0.02)) for row in range(4)]
    trimesh.util.concatenate(boards).export(folder / "cubbies.obj")
    return ["attach", "kit:table:door", "cubbies.obj", "--count", str(count), "--tailor"]


def searched(count: int, folder: Path) -> list[str]:
    """`attach --count` of a head to a board with a peg for each."""
    pegs = [trimesh.creation.cylinder(0.03, 0.1) for _ in range(count)]
    for index, peg in enumerate(pegs):
        peg.apply_translation((0.2 + 0.4 * (index // 2), 0.2 + 0.4 * (index % 2), 0.05))
    trimesh.util.concatenate([box((0, 0, -0.05), (0.2 * count, 0.8, 0)), *pegs]).export(folder / "pegs.obj")
    return ["attach", "kit:puppet:head", "pegs.obj", "--count", str(count)]


def links(count: int, folder: Path) -> list[str]:
    """`attach --to auto` of a head to a chain of links, no two of one length."""
    parts: dict[str, object] = {}
    joint = {"type": "revolute", "origin": [0, 0, 0], "axis": [0, 0, 1], "limits": [0, 0.01]}
    end = 0.0
    for index, length in enumerate(np.linspace(0.2, 0.4, count)):
        box((0, -0.05, 0), (length - 0.01, 0.05, 0.1)).export(folder / f"link{index}.obj")
        place = trimesh.transformations.translation_matrix((end, 0, 0))
        hung = {"parent": f"link{index - 1}", "transform": place.tolist(), "joint": [joint]} if index else {}
        parts[f"link{index}"] = {"from": f"link{index}.obj", "units": "m", **hung}
        end += length
    (folder / "design.json").write_text(json.dumps({"parts": parts}))
    subprocess.run(["kitbash", "build", "design.json", "-o", "chain"], cwd=folder, stdout=subprocess.DEVNULL)
    return ["attach", "kit:puppet:head", "chain/model.urdf", "--to", "auto"]


JOBS: dict[str, tuple[Job, int]] = {
    "knobs": (knobs, 200),
    "kitchen": (kitchen, 4),
    "copies": (copies, 6),
    "searched": (searched, 6),
    "links": (links, 4),
}


def measure(job: Job, count: int) -> tuple[float, float, int]:
    """CPU seconds, peak MB, and the number of joints made."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        command = ["kitbash", *job(count, folder), "-o", "out"]
        environment = os.environ | {"KITBASH_THREADS": "1"}
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
        usage = os.wait4(process.pid, 0)[2]
        joints = (folder / "out/model.urdf").read_text().count("<limit ")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, joints


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"of {', '.join(JOBS)}; by default all")
    print("| Job | Joints | CPU seconds | Times | Peak MB | Times |\n|---|---|---|---|---|---|")
    for name in parser.parse_args().jobs or JOBS:
        job, count = JOBS[name]
        seconds, memory, joints = zip(measure(job, count), measure(job, 10 * count), strict=True)
        cells = [
            f"{joints[0]}, {joints[1]}",
            f"{seconds[0]:.1f}, {seconds[1]:.1f} | {seconds[1] / seconds[0]:.1f}",
            f"{memory[0]:.0f}, {memory[1]:.0f} | {memory[1] / memory[0]:.1f}",
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
