"""How long the editor takes to answer a change, beside a whole `kitbash build` of the same design.

    python bench/corrections.py OUT...

The change narrows the range of each folder's first joint. Its time covers the build, the checks and the page's data.
"""

from __future__ import annotations

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from kitbash.editor.replies import Replies
from kitbash.editor.session import Session
from kitbash.output.resolved import freedom_entry


def time_change(out: Path) -> float:
    session = Session(out, ["kit:"])
    part = next(part for part in session.revision.asset.parts.values() if part.joint.freedoms)
    freedom = freedom_entry(part.joint.freedoms[0])
    narrowed = freedom | {"limits": [0.9 * limit for limit in freedom["limits"]]}
    start = time.process_time()
    Replies(session).answer("joint", 0, {"part": part.name, "freedom": narrowed})
    return time.process_time() - start


def time_build(out: Path) -> float:
    before = os.times()
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "kitbash", "build", str(out / "design.yaml"), "-o", scratch]
        subprocess.run(command, capture_output=True, check=False)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+", metavar="OUT")
    folders = parser.parse_args().folders
    for title, measure in (("a change", time_change), ("kitbash build", time_build)):
        seconds = [measure(out) for out in folders]
        print(f"{title}: median {statistics.median(seconds):.2f} s of CPU, at worst {max(seconds):.2f} s")


if __name__ == "__main__":
    main()
