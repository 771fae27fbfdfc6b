"""How long a user waits, as ratios measured in one run. Run it on an idle machine, with kitbash installed.

    python bench/wait.py

The demo, as a whole command, against starting Python and importing NumPy; and an attachment on two threads against one.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

RUNS = 9
JOBS = {"two doors": ("kit:table", "door", "kit:cabinet", 2), "four wheels": ("kit:bin", "wheel_left", "kit:car", 4)}
DEMO = "from kitbash.cli.main import main; raise SystemExit(main())"
ATTACH = """
import kitbash, time
kitbash.attach("kit:table:drawer", "kit:cabinet")
part, body = kitbash.load({!r}).part({!r}), kitbash.load({!r})
start = time.perf_counter()
kitbash.attach(part, body, count={})
print(time.perf_counter() - start)
"""


def elapsed(program: str, *words: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", program, *words], capture_output=True, check=True)
    return time.perf_counter() - start


def gain(program: str) -> float:
    settings = [os.environ | {"KITBASH_THREADS": threads} for threads in "12"]
    one, two = (float(subprocess.check_output([sys.executable, "-c", program], env=own)) for own in settings)
    return one / two


def main() -> None:
    os.environ.pop("KITBASH_THREADS", None)
    with tempfile.TemporaryDirectory() as out:
        ratios = [elapsed(DEMO, "demo", "-o", f"{out}/{run}") / elapsed("import numpy") for run in range(RUNS)]
    print(f"The demo takes {median(ratios):.1f} NumPy imports.")
    for name, job in JOBS.items():
        print(f"A second thread gains {median(gain(ATTACH.format(*job)) for _ in range(RUNS)):.2f} on {name}.")


if __name__ == "__main__":
    main()
