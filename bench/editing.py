"""Time of `kitbash retarget` and `kitbash repair`, start-up and export included, against a plain `convert`.

    python bench/editing.py PARTNET_FOLDER [--most 8]

`retarget` gets a post in the way of a side-hung door. `repair` gets each asset as it is, and with that door
shifted, tilted and resized. The folder is also the library, and is indexed beforehand.
"""

from __future__ import annotations

import argparse
import itertools
import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import kitbash
from kitbash.geometry.transforms import about, apply, rotation, translation, unit
from kitbash.library.library import Library
from kitbash.output.folder import write_output
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.roles.front.fitting.panel import Panel, panel_of

EXAMPLES = Path(__file__).parents[1] / "examples" / "editing"
CORNERS = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])


def timed(*words: object) -> tuple[float, float, bool]:
    """Wall and CPU seconds of one command, and whether it left every check and objective met."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "kitbash", *map(str, words)], capture_output=True, check=False)
    wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode not in (0, 3):
        raise SystemExit(done.stderr.decode())
    return wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.returncode == 0


def doors(folder: str) -> Iterator[tuple[str, str, Panel]]:
    """One side-hung door of each asset that has one."""
    entries = (e for e in Library.open(folder).entries if e.opening and e.opening.hinge in ("left", "right"))
    for file, group in itertools.groupby((e for e in entries if e.joint == "revolute"), lambda entry: entry.file):
        part = next(group).load()
        if (
            (panel := panel_of(part, False))
            and panel.is_whole_front(exemplar_of(part).parent)
            and abs(panel.frame[1, 2]) > 0.9
        ):
            yield file, part.part.name, panel


def blocked(file: str, name: str, panel: Panel, library: str, scratch: Path) -> Path:
    """A design with a thin post where the door's free edge passes at 45 degrees."""
    to_world, half = np.linalg.inv(panel.to_panel), panel.size / 2
    ajar = panel.part.joint.freedoms[0].motion(np.sign(panel.travel) * np.pi / 4)
    ends = apply(ajar @ to_world, [[-0.7 * half[0] * panel.hinge[0], y, 0] for y in (-half[1], half[1])])
    vertices = (ends[:, None] + 0.05 * half[0] * CORNERS).reshape(-1, 3)
    faces = [f"f {i + 1} {(i + 1) % 4 + 1} {(i + 1) % 4 + 5} {i + 5}" for i in range(4)]
    (scratch / "post.obj").write_text("\n".join([*(f"v {x} {y} {z}" for x, y, z in vertices), *faces]))
    cover = {"parts": [name], "corners": apply(to_world, 0.9 * half * CORNERS).tolist()}
    objectives = [{"avoid": {"obstacles": ["post.obj"]}}, {"cover": cover}]
    (scratch / "design.json").write_text(json.dumps({"asset": file, "library": [library], "objectives": objectives}))
    return scratch / "design.json"


def damaged(file: str, name: str, panel: Panel, rng: np.random.Generator, scratch: Path) -> Path:
    asset = kitbash.load(file)
    linear = rotation(unit(rng.normal(size=3)), rng.uniform(0.05, 0.25)) * np.exp(rng.uniform(-0.25, 0.25))
    change = translation(rng.uniform(-0.25, 0.25, 3) * panel.size[:2].min()) @ about(
        linear, np.array([*panel.face.mean(0), panel.level - panel.size[2] / 2]) @ panel.frame
    )
    moved = {member: asset.parts[member].transformed(change) for member in asset.below(name)}
    write_output(scratch / "damaged", replace(asset, parts={**asset.parts, **moved}), {})
    return scratch / "damaged" / "model.urdf"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", help="articulated objects, some with side-hung doors")
    parser.add_argument("--most", type=int, default=8, help="objects, evenly spread")
    args = parser.parse_args()
    library, rng = str(Path(args.folder).resolve()), np.random.default_rng(0)
    found, rows = list(doors(library)), dict[str, list[tuple[float, float, bool]]]()
    if not found:
        raise SystemExit(f"{args.folder}: no object there has a side-hung door.")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for index in np.unique(np.linspace(0, len(found) - 1, args.most).astype(int)):
            file, name, panel = found[index]
            commands = {
                "`convert`": ("convert", file),
                "`retarget`, a blocked door": ("retarget", blocked(file, name, panel, library, scratch)),
                "`repair`, intact": ("repair", file, "--library", library),
                "`repair`, damaged": ("repair", damaged(file, name, panel, rng, scratch), "--library", library),
            }
            for title, words in commands.items():
                rows.setdefault(title, []).append(timed(*words, "-o", scratch / "out"))
        for example in ("cluttered_room.yaml", "three_heads.yaml"):
            rows[f"`retarget {example}`"] = [timed("retarget", EXAMPLES / example, "-o", scratch / "out")]
    base = statistics.median(cpu for _, cpu, _ in rows["`convert`"])
    print("| Command | Runs | Exit 0 | Median, s | Slowest, s | Median CPU, s | Against `convert` |")
    print("|---" * 7 + "|")
    for title, runs in rows.items():
        walls, cpus, passed = zip(*runs, strict=True)
        times = f"{statistics.median(walls):.1f} | {max(walls):.1f} | {statistics.median(cpus):.1f}"
        print(f"| {title} | {len(runs)} | {sum(passed)} | {times} | {statistics.median(cpus) / base:.1f}x |")


if __name__ == "__main__":
    main()
