"""The time and the memory of `kitbash articulate`, as a whole command.

    python bench/articulate.py [MESH ...] [--triangles 500000]

After the given meshes comes the kit's dresser: fused into one OBJ as it is, and then with that many triangles, both
fused and as a GLB with a node for each part. On two cores a given mesh should take under 3 s, and a large one under
15 s and 1.5 GB. The command exits with 1 if one does not.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import trimesh

import kitbash
from kitbash.geometry.transforms import Y_UP_TO_Z_UP
from kitbash.model.mesh import Mesh
from timing import print_table, subdivided

PROP_SECONDS = 3
LARGE_SECONDS = 15
MOST_GB = 1.5


def save(mesh: Mesh, file: Path) -> Path:
    with file.open("w") as text:
        np.savetxt(text, mesh.vertices, "v %.9f %.9f %.9f")
        np.savetxt(text, mesh.faces + 1, "f %d %d %d")
    return file


def save_nodes(meshes: list[Mesh], file: Path) -> Path:
    scene = trimesh.Scene([trimesh.Trimesh(mesh.vertices, mesh.faces, process=False) for mesh in meshes])
    scene.apply_transform(np.linalg.inv(Y_UP_TO_Z_UP)).export(file)
    return file


def measure(file: Path, out: Path, most_seconds: float) -> dict[str, object]:
    began = time.perf_counter()
    command = [sys.executable, "-m", "kitbash", "articulate", str(file), "-o", str(out)]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    seconds = time.perf_counter() - began
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        raise SystemExit(f"{file}: the command failed.")
    checks = json.loads((out / "report.json").read_text())["checks"]
    peak_gb = usage.ru_maxrss / 1e6
    return {
        "Mesh": file.name,
        "Triangles": len(kitbash.load(file).part().part.surface.faces),
        "Parts": len(checks["fronts"]["fronts"]),
        "Collisions": checks["collision"]["verdict"],
        "Seconds": seconds,
        "CPU seconds": usage.ru_utime + usage.ru_stime,
        "Peak GB": peak_gb,
        "On target": seconds < most_seconds and peak_gb < MOST_GB,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("meshes", type=Path, nargs="*")
    parser.add_argument("--triangles", type=int, default=500_000)
    args = parser.parse_args()
    parts = [part.surface for part in kitbash.load("kit:dresser").parts.values()]
    dresser = Mesh.merged(parts)
    fine_parts = [subdivided(part, args.triangles * len(part.faces) // len(dresser.faces)) for part in parts]
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        small = save(dresser, Path(scratch, "dresser.obj"))
        fused = save(Mesh.merged(fine_parts), Path(scratch, "subdivided.obj"))
        nodes = save_nodes(fine_parts, Path(scratch, "subdivided.glb"))
        measure(small, out, PROP_SECONDS)  # indexes the kit, which is done once
        rows = [measure(file, out, PROP_SECONDS) for file in (*args.meshes, small)]
        rows += [measure(file, out, LARGE_SECONDS) for file in (fused, nodes)]
    print_table(rows)
    if missed := [str(row["Mesh"]) for row in rows if not row["On target"]]:
        raise SystemExit(f"{len(missed)} of {len(rows)} miss their target: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
