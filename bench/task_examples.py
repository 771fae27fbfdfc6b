"""The four task examples over ten seeds, each confirmed from its exported model in MuJoCo.

    python bench/task_examples.py [--seeds 10] [--chains 3] [NAME ...]

Errors are shares of the object's diagonal. "Unmet at first" counts the seeds on which attachment alone fails the task.
"""

from __future__ import annotations

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path

import kitbash

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from reference.simulated_task import simulated_errors  # noqa: E402

EXAMPLES = ("lamp", "paddle", "humanoid", "workstation")
PRECISION = 0.01


def row(name: str, seeds: int, budget: kitbash.Budget) -> str:
    design, counts, errors, seconds = ROOT / f"examples/{name}.yaml", [0] * 5, [], []
    for seed in range(seeds):
        start = time.perf_counter()
        result = kitbash.build(design, seed=seed, budget=budget)
        seconds.append(time.perf_counter() - start)
        alone = kitbash.build(design, seed=seed, budget=kitbash.Budget(steps=0, other_sockets=False))
        with tempfile.TemporaryDirectory() as scratch:
            errors.append(max(simulated_errors(result.save(Path(scratch) / "out"))) / result.asset.diagonal)
        passed = (
            not met(alone),
            met(result),
            result.report["checks"]["rooted"]["passed"],
            result.ok,
            errors[-1] <= PRECISION,
        )
        counts = [count + one for count, one in zip(counts, passed, strict=True)]
    shares = " | ".join(f"{count}/{seeds}" for count in counts)
    return f"| {name} | {shares} | {max(errors):.2%} | {statistics.median(seconds):.1f} s |"


def met(result: kitbash.Result) -> bool:
    return all(objective["passed"] for objective in result.report["objectives"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=EXAMPLES)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--chains", type=int, default=kitbash.Budget.chains)
    args = parser.parse_args()
    print("| Example | Unmet at first | Met | Rooted | Exit 0 | Met in MuJoCo | Worst error there | Median build |")
    print("|---" * 8 + "|")
    for name in args.names:
        print(row(name, args.seeds, kitbash.Budget(chains=args.chains)), flush=True)


if __name__ == "__main__":
    main()
