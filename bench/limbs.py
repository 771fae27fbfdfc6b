"""How long `furnish --like` takes as a whole command, on real robots. Run it on an idle machine with two cores.

    python bench/limbs.py [BODY...]

The sources are PyBullet's. The limit is 5 s; each time is also given in starts of Python that import NumPy.
"""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pybullet_data

from timing import print_table

SOURCES = ("a1/a1", "aliengo/aliengo", "mini_cheetah/mini_cheetah", "husky/husky", "racecar/racecar")
BODIES = ("kit:torso", "kit:car")
COMMAND = "from kitbash.cli.main import main; raise SystemExit(main())"
LIMIT = 5.0  # seconds


def run(program: str, *words: str) -> tuple[float, float]:
    """The seconds on the clock, and of the processor."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    start = time.perf_counter()
    finished = subprocess.run([sys.executable, "-c", program, *words], capture_output=True, text=True, check=False)
    elapsed = time.perf_counter() - start
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if finished.returncode not in (0, 3):
        raise SystemExit(finished.stderr)
    return elapsed, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> int:
    numpy_import, _ = min(run("import numpy") for _ in range(5))
    rows = []
    slowest = 0.0
    with tempfile.TemporaryDirectory() as out:
        for source in SOURCES:
            file = Path(pybullet_data.getDataPath(), f"{source}.urdf")
            words = ["--like", str(file), "--free-root", "-o", out]
            elapsed, processor = max(run(COMMAND, "furnish", body, *words) for body in sys.argv[1:] or BODIES)
            times = {"seconds": elapsed, "processor seconds": processor, "NumPy imports": elapsed / numpy_import}
            rows.append({"source, on its slowest body": file.stem, **times})
            slowest = max(slowest, elapsed)
    print_table(rows)
    return int(slowest > LIMIT)


if __name__ == "__main__":
    raise SystemExit(main())
