"""The time and the memory of `kitbash articulate`, as a whole command.

    python bench/articulate.py [MESH ...] [--triangles 500000]

After the given meshes comes the kit's dresser, fused into one OBJ as it is and then with that many triangles.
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

import kitbash
from kitbash.model.mesh import Mesh
from timing import print_table, subdivided


def save(mesh: Mesh, file: Path) -> Path:
    with file.open("w") as text:
        np.savetxt(text, mesh.vertices, "v %.9f %.9f %.9f")
        np.savetxt(text, mesh.faces + 1, "f %d %d %d")
    return file


def measure(file: Path, out: Path) -> dict[str, object]:
    began = time.perf_counter()
    command = [sys.executable, "-m", "kitbash", "articulate", str(file), "-o", str(out)]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    seconds = time.perf_counter() - began
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        raise SystemExit(f"{file}: the command failed.")
    checks = json.loads((out / "report.json").read_text())["checks"]
    return {
        "Mesh": file.name,
        "Triangles": len(kitbash.load(file).part().part.surface.faces),
        "Fronts": len(checks["fronts"]["fronts"]),
        "Collisions": checks["collision"]["verdict"],
        "Seconds": seconds,
        "CPU seconds": usage.ru_utime + usage.ru_stime,
        "Peak GB": usage.ru_maxrss / 1e6,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("meshes", type=Path, nargs="*")
    parser.add_argument("--triangles", type=int, default=500_000)
    args = parser.parse_args()
    dresser = Mesh.merged([part.surface for part in kitbash.load("kit:dresser").parts.values()])
    with tempfile.TemporaryDirectory() as scratch:
        small, out = save(dresser, Path(scratch, "dresser.obj")), Path(scratch, "out")
        large = save(subdivided(dresser, args.triangles), Path(scratch, "subdivided.obj"))
        measure(small, out)  # indexes the kit, which is done once
        print_table([measure(file, out) for file in (*args.meshes, small, large)])


if __name__ == "__main__":
    main()
