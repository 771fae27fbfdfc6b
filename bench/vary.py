"""Objects per minute and memory of `vary` at one and two workers, beside another installation if one is given.

    python bench/vary.py PARTNET_FOLDER [ASSET] [-n 40] [--beside PYTHON]

ASSET is by default the folder's first with two doors and a drawer. Each run is a new process on a warm index, and each
worker has one thread. With --beside, every second row is the other installation's.
Memory is the peak of the run's own process, and of its largest worker.
"""

from __future__ import annotations

import argparse
import itertools
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import kitbash
from kitbash.library.library import Library

MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10  # in the unit of ru_maxrss


def measure(asset: str, folder: str, count: int, workers: int) -> dict[str, float]:
    Library.open(folder)  # indexing is no part of the run
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        made = kitbash.vary(asset, folder, count, out, workers=workers)
        seconds = time.perf_counter() - start
        size = sum(
            {file.stat().st_ino: file.stat().st_size for file in Path(out).glob("*/**/*") if file.is_file()}.values()
        )
    own, others = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    objects = len(made.objects)
    return {
        "Workers": workers,
        "Objects": objects,
        "Clear": sum(not one.faults for one in made.objects),
        "Objects a minute": 60 * objects / seconds,
        "CPU s each": (own.ru_utime + own.ru_stime + others.ru_utime + others.ru_stime) / objects,
        "MB on disk each": size / objects / 1e6,
        "Driver's memory, MB": own.ru_maxrss / MEGABYTE,
        "A worker's, MB": others.ru_maxrss / MEGABYTE,
    }


def cabinet(library: Library) -> str:
    kinds: dict[str, Counter[str]] = defaultdict(Counter)
    for entry in library.entries:
        if entry.opening:
            kinds[entry.file][entry.opening.kind] += 1
    found = [file for file, counts in kinds.items() if counts == {"door": 2, "drawer": 1}]
    return found[0] if found else sys.exit("No asset there has two doors and a drawer. Name one.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("asset", nargs="?")
    parser.add_argument("-n", type=int, default=40)
    parser.add_argument("--beside", help="the python of another installation, such as an earlier release")
    parser.add_argument("--workers", type=int, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.workers:
        print(json.dumps(measure(args.asset, args.folder, args.n, args.workers)))
        return
    library = Library.open(args.folder)
    asset, rows = args.asset or cabinet(library), []
    for workers, python in itertools.product(("1", "2"), filter(None, (sys.executable, args.beside))):
        command = [python, __file__, args.folder, asset, "-n", str(args.n), "--workers", workers]
        settings = {"KITBASH_THREADS": workers} | ({"PYTHONPATH": ""} if python is args.beside else {})
        rows.append(json.loads(subprocess.check_output(command, env=os.environ | settings)))
    print(f"{'/'.join(Path(asset).parts[-3:])}, with {len(library)} parts in the library\n")
    print("| " + " | ".join(rows[0]) + " |\n" + "|---" * len(rows[0]) + "|")
    for row in rows:
        print("| " + " | ".join(f"{value:.0f}" if value >= 100 else f"{value:.3g}" for value in row.values()) + " |")
    for row, theirs in zip(rows[::2], rows[1::2], strict=True) if args.beside else ():
        print(
            f"\nOn {row['Workers']}: {row['Objects a minute'] / theirs['Objects a minute']:.2f} times the other's rate."
        )


if __name__ == "__main__":
    main()
