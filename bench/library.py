"""Time and memory of indexing and searching a library, at 1,000 and 10,000 parts.

    python bench/library.py PARTNET_FOLDER

The libraries are made of links to the folder's objects, repeated; each copy is read and measured afresh.
Each size is measured in a new process. Memory is the peak of that process, and of its largest worker.
"""

from __future__ import annotations

import argparse
import itertools
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from kitbash.library.beam import assignments
from kitbash.library.library import Library
from kitbash.library.query import Query

NODES = 10  # of the graph that the beam search fills
MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10  # in the unit of ru_maxrss


def milliseconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(1e3 * (time.perf_counter() - start))
    return statistics.median(times)


def measure(top: str) -> dict[str, str]:
    cold = milliseconds(lambda: Library.open(top))
    used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    warm, library = milliseconds(lambda: Library.open(top), 3), Library.open(top)
    shape = Query(size=(0.4, 0.05, 0.05), anchor=(-0.5, 0, 0), axis=(0, 0, 1))
    words = Query("revolute", (0.5, 0.02, 1), text="cabinet door")
    first = milliseconds(lambda: library.nearest(words))
    candidates = {str(node): library.nearest(shape) for node in range(NODES)}
    return {
        "Parts": f"{len(library):,}",
        "First index, s": f"{cold / 1e3:.1f}",
        "Its CPU time, s": f"{sum(each.ru_utime + each.ru_stime for each in used):.1f}",
        "Warm open, ms": f"{warm:.0f}",
        "First query, ms": f"{first:.1f}",
        "Query by shape, ms": f"{milliseconds(lambda: library.nearest(shape), 9):.1f}",
        "With words, ms": f"{milliseconds(lambda: library.nearest(words), 9):.1f}",
        "By opening, ms": f"{milliseconds(lambda: library.closing(0.5, 1), 9):.1f}",
        f"Beam of {NODES} nodes, ms": f"{milliseconds(lambda: assignments(candidates), 3):.1f}",
        "Memory, MB": f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MEGABYTE:.0f}",
        "A worker's, MB": f"{used[1].ru_maxrss / MEGABYTE:.0f}",
        "Cache, MB": f"{max(f.stat().st_size for f in Path(os.environ['KITBASH_CACHE']).rglob('*.index')) / 2**20:.1f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", help="objects, each in a folder of its own")
    parser.add_argument("--parts", type=int, nargs="+", default=[1000, 10_000])
    parser.add_argument("--measure", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        print(json.dumps(measure(args.folder)))
        return
    columns = []
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["KITBASH_CACHE"] = f"{scratch}/cache"
        entries = Library.open(args.folder).entries
        for parts in sorted(args.parts):
            wanted = itertools.islice(itertools.cycle(entries), parts)
            for number, (file, _) in enumerate(itertools.groupby(entry.file for entry in wanted)):
                shutil.copytree(Path(file).parent, f"{scratch}/{parts}/{number}", copy_function=os.symlink)
            command = [sys.executable, __file__, f"{scratch}/{parts}", "--measure"]
            columns.append(json.loads(subprocess.check_output(command)))
    for index, name in enumerate(columns[0]):
        print(f"| {name} | {' | '.join(column[name] for column in columns)} |")
        if index == 0:
            print("|---" * (len(columns) + 1) + "|")


if __name__ == "__main__":
    main()
