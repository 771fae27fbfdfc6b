"""The CPU time that `vary` takes for each object, over assets of all kinds, with their whole folder as the library.

    python bench/vary_sets.py FOLDER [--sets 12] [-n 6]

Each set starts with nothing screened, so its first object also pays for that. The index is warm. The last line
compares the time with that of reading the asset and writing it as it is.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import kitbash
from kitbash.library.library import Library
from kitbash.variation.instantiate import Instances
from kitbash.variation.variety import Variety


def time_set(file: str, library: Library, count: int, out: Path) -> list[float]:
    """Seconds for each of the first `count` jobs, with its files written."""
    times = [time.process_time()]
    instances = Instances(kitbash.load(file), library, 0, Variety(tailor=True, finish="fronts"))
    for job in range(count):
        if result := instances.make(job):
            result.save(out)
        times.append(time.process_time())
    return np.diff(times).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("--sets", type=int, default=12)
    parser.add_argument("-n", type=int, default=6)
    args = parser.parse_args()
    library = Library.open(args.folder)
    files = sorted({entry.file for entry in library.entries})
    times = []
    conversions = []
    for file in files[:: max(len(files) // args.sets, 1)][: args.sets]:
        with tempfile.TemporaryDirectory() as out:
            start = time.process_time()
            kitbash.convert(file, Path(out, "as it is"))
            conversions.append(time.process_time() - start)
            try:
                seconds = time_set(file, library, args.n, Path(out, "varied"))
            except kitbash.KitbashError as error:
                print(error)
                continue
        print(Path(file).parents[1].name, *(f"{second:.1f}" for second in seconds), flush=True)
        times += seconds
    print(f"{len(times)} objects from {len(files)} assets: median {np.median(times):.2f} s, most {max(times):.1f} s.")
    print(f"The median is {np.median(times) / np.median(conversions):.1f} times that of a conversion.")


if __name__ == "__main__":
    main()
