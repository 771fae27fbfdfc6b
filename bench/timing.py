"""What the benchmarks of the core share: meshes of chosen sizes, interleaved timing, and Markdown tables."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

import kitbash
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart

Work = Callable[[], object]


def moving_parts(folder: Path) -> list[KinematicPart]:
    """The first moving part of each URDF under `folder`."""
    parts = []
    for path in sorted(folder.glob("**/*.urdf")):
        asset = kitbash.load(path)
        moving = [asset.part(name) for name, part in asset.parts.items() if part.joint.freedoms]
        parts += [part for part in moving if part.exemplar is not None][:1]
    if not parts:
        raise SystemExit(f"{folder} holds no URDF with a moving part.")
    return parts


def with_parent_of(parts: Sequence[KinematicPart], triangles: int) -> KinematicPart:
    """The part whose parent has most nearly this many triangles."""
    return min(parts, key=lambda part: abs(math.log(len(part.exemplar.faces) / triangles)))


def subdivided(mesh: Mesh, triangles: int) -> Mesh:
    """The same surface in about this many triangles, none of them repeated."""
    _, welded = np.unique(mesh.vertices, axis=0, return_inverse=True)
    _, distinct = np.unique(np.sort(welded.ravel()[mesh.faces]), axis=0, return_index=True)
    cuts = max(1, round(math.sqrt(triangles / len(distinct))))
    i, j = np.mgrid[: cuts + 1, : cuts + 1].reshape(2, -1)
    at, row = np.arange(len(i)), cuts + 1
    upward, downward = np.c_[at, at + row, at + 1], np.c_[at + row, at + row + 1, at + 1]
    pattern = np.vstack([upward[i + j < cuts], downward[i + j < cuts - 1]])
    used, pattern = np.unique(pattern, return_inverse=True)
    vertices = np.c_[cuts - i - j, i, j][used] / cuts @ mesh.triangles[distinct]
    faces = pattern.reshape(-1, 3) + len(used) * np.arange(len(distinct))[:, None, None]
    return Mesh(vertices.reshape(-1, 3), faces.reshape(-1, 3))


def on_threads(count: int, work: Work) -> Work:
    def run() -> object:
        os.environ["KITBASH_THREADS"] = str(count)
        return work()

    return run


def fastest(works: Mapping[str, Work], rounds: int, clock: Callable[[], float] = time.perf_counter) -> dict[str, float]:
    """The least seconds that each took. They take turns, so that other load on the machine falls on all alike."""
    seconds = dict.fromkeys(works, math.inf)
    for _ in range(rounds):
        for name, work in works.items():
            began = clock()
            work()
            seconds[name] = min(seconds[name], clock() - began)
    return seconds


def print_table(rows: Sequence[Mapping[str, object]]) -> None:
    lines = [list(rows[0]), ["---"] * len(rows[0])]
    lines += [[f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row.values()] for row in rows]
    print(*(f"| {' | '.join(line)} |" for line in lines), "", sep="\n", flush=True)
