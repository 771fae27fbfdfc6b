"""Load output folders in other simulators, and push each joint.

    python bench/simulators/run.py FOLDER [--only drake physx] [--faults]

FOLDER holds output folders that were written with --usd. kitbash need not be installed; requirements.txt lists what is.
Each simulator runs in a process of its own, since their libraries clash. See trial.py for what is measured.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

SIMULATORS = ("mujoco", "drake", "physx", "newton", "sapien", "pinocchio")
TRIAL = Path(__file__).with_name("trial.py")


def run_trials(simulator: str, folders: list[Path]) -> list[dict[str, Any]]:
    """The outcome for each folder. If one kills the process, the others go on in a new one."""
    outcomes: list[dict[str, Any]] = []
    while waiting := folders[len(outcomes) :]:
        process = subprocess.run([sys.executable, TRIAL, simulator, *waiting], capture_output=True, text=True)
        outcomes += [json.loads(line) for line in process.stdout.splitlines()]
        if process.returncode and len(outcomes) < len(folders):
            outcomes.append({"error": f"exit code {process.returncode}: {process.stderr[-300:]}"})
    return outcomes


def summarise(simulator: str, outcomes: list[dict[str, Any]]) -> str:
    loaded = [outcome for outcome in outcomes if "error" not in outcome]
    pushed = [outcome for outcome in loaded if "moves" in outcome]

    def share(verdicts: list[bool]) -> str:
        return f"{sum(verdicts)} of {len(verdicts)}" if verdicts else ""

    cells = [
        share(["error" not in outcome for outcome in outcomes]),
        share([not outcome["warnings"] for outcome in loaded]),
        share([outcome["finite"] for outcome in pushed]),
        share([outcome["stays"] for outcome in pushed]),
        share([verdict for outcome in pushed for verdict in outcome["moves"].values()]),
        share([verdict for outcome in pushed for verdict in outcome["follows"].values()]),
    ]
    return f"| {simulator} | {' | '.join(cells)} |"


def list_faults(outcome: dict[str, Any]) -> list[str]:
    if "error" in outcome:
        return [outcome["error"]]
    faults = outcome["warnings"][:1]
    faults += [f"{key}: no" for key in ("finite", "stays") if outcome.get(key) is False]
    faults += [f"{name} is stuck" for name, moves in outcome.get("moves", {}).items() if not moves]
    faults += [f"{name} slips" for name, follows in outcome.get("follows", {}).items() if not follows]
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=SIMULATORS, default=SIMULATORS)
    parser.add_argument("--faults", action="store_true", help="also say what went wrong with each object")
    args = parser.parse_args()
    folders = sorted(file.parent for file in args.folder.resolve().glob("**/model.urdf"))
    if not folders:
        raise SystemExit(f"{args.folder} holds no output folder.")
    print("| Simulator | Loads | No warning | Stays finite | Stays at rest | Joints that open | Gears that hold |")
    print("|---|---|---|---|---|---|---|")
    for simulator in args.only:
        outcomes = run_trials(simulator, folders)
        print(summarise(simulator, outcomes), flush=True)
        for folder, outcome in zip(folders, outcomes, strict=True):
            if args.faults and (faults := list_faults(outcome)):
                print(f"  {folder.name}: {'; '.join(faults)}", file=sys.stderr)


if __name__ == "__main__":
    main()
