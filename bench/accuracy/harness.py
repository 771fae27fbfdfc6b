"""What all the trials share: their options, starting the product, and keeping the score."""

from __future__ import annotations

import argparse
import json
import operator
import shlex
import shutil
import subprocess
import tempfile
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

Trial = TypeVar("Trial")
TIMEOUT = 600  # seconds for one command


def options(description: str, kinds: Sequence[str] = ()) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    if kinds:
        parser.add_argument("kind", choices=kinds)
    parser.add_argument("assets", type=Path, nargs="+", help="folders of objects")
    parser.add_argument("--command", default="kitbash", help="how to start the product")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="*", help="run only the trials whose names start with one of these")
    parser.add_argument("--most", type=int, help="run only this many trials, evenly spread")
    parser.add_argument("--keep", type=Path, help="keep each trial's input and output in this folder")
    return parser


class Run:
    """One trial's folder, random numbers and call of the product."""

    def __init__(self, args: argparse.Namespace, name: str, folder: Path) -> None:
        self.folder, self.out = folder, folder / "out"
        self.rng = np.random.default_rng([args.seed, zlib.crc32(name.encode())])
        self.remark = ""
        self.sure = False  # whether the product exited with 0
        self._command = shlex.split(args.command)
        folder.mkdir(parents=True, exist_ok=True)
        shutil.rmtree(self.out, ignore_errors=True)

    def product(self, *words: str | Path) -> bool:
        """Run one command of the product; say whether it wrote a model."""
        call = [*self._command, *map(str, words), "-o", str(self.out)]
        try:
            done = subprocess.run(call, capture_output=True, text=True, check=False, timeout=TIMEOUT)
            wrote = done.returncode in (0, 3) and (self.out / "model.urdf").exists()
            self.sure = done.returncode == 0
            self.remark = "" if wrote else f"exit {done.returncode}: {done.stderr[-200:].strip()}"
        except subprocess.TimeoutExpired:
            wrote, self.remark = False, f"no answer in {TIMEOUT} s"
        return wrote

    def design(self, verb: str, design: dict[str, Any]) -> bool:
        (self.folder / "design.json").write_text(json.dumps(design, indent=1))
        return self.product(verb, self.folder / "design.json")

    def transform(self, part: str) -> np.ndarray:
        return np.array(json.loads((self.out / "report.json").read_text())["parts"][part]["transform"])


class Score(NamedTuple):
    right: float
    out_of: float
    trials: int
    sure: int  # trials that exit with 0
    sure_and_right: int  # those of them in which every part is right


def judge(
    title: str, args: argparse.Namespace, trials: dict[str, Trial], attempt: Callable[[Trial, Run], tuple[float, float]]
) -> Score:
    """Run the trials that `args` picks, with a line for each and one for all. `attempt` returns (right, out of)."""
    names = [name for name in trials if not args.only or name.startswith(tuple(args.only))]
    if args.most and args.most < len(names):
        names = [names[index * len(names) // args.most] for index in range(args.most)]
    total = Score(0, 0, 0, 0, 0)
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            run = Run(args, name, (args.keep or Path(scratch)).resolve() / f"{title}-{name}")
            right, out_of = attempt(trials[name], run)
        total = Score(*map(operator.add, total, (right, out_of, 1, run.sure, run.sure and right >= out_of)))
        print(f"{name:>24} {right:.3g}/{out_of:.3g} {'exit 0' if run.sure else '      '} {run.remark}", flush=True)
    print(f"{title}: {total.right:.4g} of {total.out_of:.4g} right, in {total.trials} trials", flush=True)
    return total
