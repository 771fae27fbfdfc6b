"""A whole attachment, search included: its time against one reference solve, its growth, and whole commands.

python bench/attachment.py PARTNET_FOLDER
"""

from __future__ import annotations

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import igl
import numpy as np

import kitbash
from kitbash.geometry.transforms import affine, rotation
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart
from kitbash.pipeline.place import place
from kitbash.pipeline.sockets import front_of
from kitbash.placement.request import Request, Site
from timing import on_threads, subdivided

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import itertools

from reference import solver

PAIRS = 16
ROUNDS = 3
SHOWPIECES = (("table", "door", "cabinet"), ("bin", "wheel_left", "car"))


def seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def fresh(mesh: Mesh) -> Mesh:
    """The same triangles, with nothing worked out yet."""
    return Mesh(mesh.vertices, mesh.faces)


def attachment(part: KinematicPart, parent: Mesh, indexed: bool = False) -> float:
    """From bare triangles to a placement: the exemplar, both search trees unless `indexed`, and the search."""
    assert part.exemplar is not None
    times = []
    for _ in range(ROUNDS):
        request, body = Request(replace(part, exemplar=fresh(part.exemplar))), fresh(parent)
        if indexed:
            body.index  # noqa: B018
        times.append(seconds(place, [request], Site(body)))
    return min(times)


def reference_solve(part: KinematicPart, parent: Mesh) -> float:
    """Thirty iterations in NumPy and libigl, on the same field, from one start near the answer."""
    request = Request(part)
    vertices, faces, tree = parent.vertices, parent.faces.astype(np.int64), igl.AABB()
    tree.init(vertices, faces)
    closest = solver.closest_on(vertices, faces, lambda v, f, points: tree.squared_distance(v, f, points)[:0:-1])
    start = place([replace(request, mirror=False)], Site(parent))[0][0].transform @ request.exemplar.from_field
    start = start @ affine(rotation([0, 0, 1], 0.1), [0.03, 0.02, 0.02])
    solver.SETTLED = 0  # so that all thirty run
    return min(seconds(solver.solve, request.exemplar.field, closest, start) for _ in range(ROUNDS))


def pairs(folder: Path, panels: bool) -> Iterator[tuple[KinematicPart, kitbash.Asset]]:
    """A moving part of one object with another object of its category, spread over the folder."""
    files = sorted(folder.glob("**/mobility.urdf"))
    siblings = [(a, b) for a, b in itertools.pairwise(files) if a.parents[1] == b.parents[1]]
    found = 0
    for index in np.random.default_rng(0).permutation(len(siblings)):
        source = kitbash.load(siblings[index][0])
        for name, part in source.parts.items():
            if part.parent and part.joint.freedoms and bool(front_of(source.part(name))) == panels:
                yield source.part(name), kitbash.load(siblings[index][1])
                found += 1
                break
        if found == PAIRS:
            return


def command(*words: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of one run of kitbash, in a process of its own."""
    report = (
        "import atexit; atexit.register(lambda: print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]))"
    )
    start = time.perf_counter()
    script = f"{report}; import kitbash.__main__"
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=False)
    if done.returncode not in (0, 3):
        raise SystemExit(done.stderr)
    return time.perf_counter() - start, int(done.stdout.split()[-1]) / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of PartNet-Mobility objects")
    folder, median = parser.parse_args().folder, statistics.median
    print(f"{len(os.sched_getaffinity(0))} cores; medians, with the worst in brackets\n")
    print("| Part | Attachment | Reference solve | Ratio | `kitbash build` | Memory |\n|---|---|---|---|---|---|")
    for kind, panels in (("Doors, drawers and lids", True), ("Wheels, knobs and levers", False)):
        rows = []
        for part, target in pairs(folder, panels):
            parent = target.part().part.surface
            ours, theirs = attachment(part, parent), reference_solve(part, parent)
            with tempfile.TemporaryDirectory() as scratch:
                design = Path(scratch) / "design.yaml"
                design.write_text(
                    f"parts:\n  body: {{from: '{Path(target.file).resolve()}'}}\n"
                    f"  part: {{from: '{Path(part.file).resolve()}', part: {part.part.name}, parent: body}}\n"
                )
                rows.append((ours, theirs, ours / theirs, *command("build", str(design), "-o", f"{scratch}/out")))
        forms = ("{:.3f} s", "{:.3f} s", "{:.1f}", "{:.2f} s", "{:.0f} MB")
        cells = [
            f"{f.format(median(c))} ({f.format(max(c))})" for f, c in zip(forms, zip(*rows, strict=True), strict=True)
        ]
        print(f"| {kind}, {len(rows)} pairs | {' | '.join(cells)} |", flush=True)
    print("\n| Part on parent | One thread | Two | Gain |\n|---|---|---|---|")
    for source, name, body in SHOWPIECES:
        work = partial(
            attachment, kitbash.load(f"kit:{source}").part(name), kitbash.load(f"kit:{body}").part().part.surface
        )
        one, two = (on_threads(count, work)() for count in (1, 2))
        print(f"| {name} on {body} | {one:.3f} s | {two:.3f} s | {one / two:.2f} |")
    print(f"\n`kitbash --help`: {min(command('--help')[0] for _ in range(5)):.3f} s\n")

    print("| Part on parent | Triangles | Attachment | Growth | With building the parent's tree | Growth |")
    print("|---|---|---|---|---|---|")
    for source, name, body in SHOWPIECES:
        part, before = kitbash.load(f"kit:{source}").part(name), None
        for count in (10_000, 100_000, 1_000_000):
            parent = subdivided(kitbash.load(f"kit:{body}").part().part.surface, count)
            times = np.array([attachment(part, parent, indexed) for indexed in (True, False)])
            growth = ["", ""] if before is None else [f"{ratio:.1f}" for ratio in times / before]
            cells = [f"{value:.3f} s | {ratio}" for value, ratio in zip(times, growth, strict=True)]
            print(f"| {name} on {body} | {len(parent.faces):,} | {' | '.join(cells)} |", flush=True)
            before = times


if __name__ == "__main__":
    main()
