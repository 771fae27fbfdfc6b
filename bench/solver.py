"""The solver beside its NumPy reference on libigl; its gain from a second thread; and its cost on ever finer parents.

    python bench/solver.py PARTNET_FOLDER

It needs the `bench` extra. Each part is solved against its own parent, stretched so that no match is exact, and both
solvers run the same iterations from the same start. The reference and its libigl tree run on one thread.
Where there is a CUDA device, it is timed against the CPU too.
"""

from __future__ import annotations

import argparse
import os
import sys
import time
from functools import partial
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", IGL_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
sys.path.append(str(Path(__file__).parents[1] / "tests"))

import igl
import numpy as np

from kitbash.geometry.device import using, why_no_cuda
from kitbash.geometry.transforms import about
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.placement.vdf.solver import solve
from reference import solver as reference
from reference.scenes import nudged
from timing import fastest, moving_parts, on_threads, print_table, subdivided, with_parent_of

STRETCH = np.diag([1.04, 1.0, 0.96])
# Starts, samples, iterations, and the spread of the starts' twists.
BATCHES = {
    "Global search": (2000, 32, 5, 0.3),
    "Polish": (32, 640, 16, 0.03),
    "Sampler's step": (30, 64, 3, 0.03),
    "One start": (1, 640, 30, 0.03),
}


def parent_of(part: KinematicPart) -> Mesh:
    return part.exemplar.transformed(about(STRETCH, exemplar_of(part).centre))


def reference_row(part: KinematicPart) -> dict[str, object]:
    exemplar, parent = exemplar_of(part), parent_of(part)
    vertices, faces, tree = np.array(parent.vertices), parent.faces.astype(np.int64), igl.AABB()
    tree.init(vertices, faces)
    closest = reference.closest_on(vertices, faces, lambda *arrays: tree.squared_distance(*arrays)[:0:-1])
    start = nudged(np.random.default_rng(0), exemplar.from_field, 1)[0]
    ours = partial(solve, exemplar.field, parent.index, start)
    theirs = partial(reference.solve, exemplar.field, closest, start)
    seconds = fastest({"reference": theirs, "one": on_threads(1, ours)}, 5, time.process_time)
    return {
        "One start, 30 iterations, CPU time": f"{len(faces):,} triangles",
        "NumPy and libigl, ms": 1e3 * seconds["reference"],
        "One thread, ms": 1e3 * seconds["one"],
        "Times as fast": seconds["reference"] / seconds["one"],
        "Energies differ by": f"{abs(ours().energies - theirs()[1]):.0e}",
    }


def batch(part: KinematicPart, parent: Mesh, name: str) -> partial:
    count, samples, iterations, spread = BATCHES[name]
    exemplar = exemplar_of(part)
    starts = nudged(np.random.default_rng(0), exemplar.from_field, count, spread)
    return partial(solve, exemplar.field.thinned(samples), parent.index, starts, iterations=iterations)


def thread_row(part: KinematicPart, name: str) -> dict[str, object]:
    work = batch(part, parent_of(part), name)
    seconds = fastest({"one": on_threads(1, work), "two": on_threads(2, work)}, rounds=25)
    return {
        "Batch": "{}: {} starts, {} samples, {} iterations".format(name, *BATCHES[name]),
        "One thread, ms": 1e3 * seconds["one"],
        "Two threads, ms": 1e3 * seconds["two"],
        "Gain": seconds["one"] / seconds["two"],
    }


def device_row(part: KinematicPart, name: str) -> dict[str, object]:
    work = batch(part, parent_of(part), name)
    seconds = fastest({device: using(device)(work) for device in ("cpu", "cuda")}, rounds=5)
    return {"Batch": name, **{f"{device}, ms": 1e3 * spent for device, spent in seconds.items()}}


def growth_row(part: KinematicPart) -> dict[str, object]:
    seconds = {}
    for size in (10_000, 100_000, 1_000_000):
        parent = subdivided(parent_of(part), size)
        works = {name: on_threads(2, batch(part, parent, name)) for name in BATCHES}
        seconds[f"{size:,} triangles, ms"] = sum(fastest(works, rounds=3).values())
    times = np.array(list(seconds.values()))
    return {
        "The batches together, parent subdivided": f"from {len(part.exemplar.faces):,} triangles",
        **{name: 1e3 * spent for name, spent in seconds.items()},
        "Worst growth for ten times": float((times[1:] / times[:-1]).max()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("assets", type=Path, help="a folder of URDF assets")
    parts = moving_parts(parser.parse_args().assets)
    chosen = [with_parent_of(parts, size) for size in (300, 1_000, 5_000, 100_000)]
    print_table([reference_row(part) for part in chosen])
    if not why_no_cuda():
        print_table([device_row(chosen[2], name) for name in BATCHES])
    print_table([thread_row(chosen[2], name) for name in BATCHES])
    print_table([growth_row(part) for part in chosen[:3]])


if __name__ == "__main__":
    main()
