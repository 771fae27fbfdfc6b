"""The manual's accuracy tables, from a download of PartNet-Mobility. Needs the `bench` extra.

    python bench/accuracy/run.py PARTNET_MOBILITY [FURNITURE ...] [--vehicles FOLDER] [--rows swap graft ...]

It takes the objects of `objects.csv` from the first folder. Further folders add furniture of your own, each piece a
mobility.urdf with a semantics.txt. Every trial starts the `kitbash` command and scores the URDF that it exports, with
code that imports nothing from kitbash. The modules beside this one say what counts as right.
"""

from __future__ import annotations

from argparse import Namespace
from functools import cache
from pathlib import Path

import fronts
import furniture
import grafts
import harness
import joints
import objects
import simulate
import tasks
import wheels

ROWS = {
    "putback": "The object's own doors and drawers",
    "tumble": "The same, with the body at any orientation",
    "swap": "Other objects' doors and drawers, within 12% in proportions",
    "stretch": "Those 15% to 40% off, with `stretch: 1.5`",
    "tailor": "Those farther off, with `tailor`",
    "graft": "Other parts, on another object of their kind",
    "wheels": "Carts' and robots' wheels on vehicles",
    "joints": "Any jointed part on its own parent",
    "furnish": "`furnish`, from other objects: the sockets' area, in bodies",
    **{kind: f"`{kind}`" for kind in tasks.OBJECTIVES},
    "blocked": "`retarget` past a post",
    "damaged": "`repair`, damaged",
    "intact": "`repair`, undamaged",
    "export": "Export",
}


def table(args: Namespace, partnet: Path) -> list[str]:
    folders = [partnet, *args.assets[1:]]
    targets, libraries = cache(lambda: list(furniture.find(folders))), furniture.Libraries(folders)

    def scores(row: str) -> list[harness.Score]:
        match row:
            case "graft":  # it has few trials, and they vary with the seed
                seeds = (Namespace(**vars(args) | {"seed": args.seed + step}) for step in (0, 1))
                return [grafts.score(seeded, partnet) for seeded in seeds]
            case "wheels":
                return [wheels.score(args, args.vehicles, partnet)] if args.vehicles else []
            case "joints":
                return [joints.score(args, partnet)]
            case "furnish":
                return [fronts.score_furnish(args, targets(), libraries)]
            case "export":
                return [simulate.score(args, targets())]
            case _ if row in fronts.OPTIONS:
                return [fronts.score(row, args, targets())]
            case _:
                return [tasks.score(row, args, targets(), libraries)]

    lines = ["| Trial | Result | Right, of exit 0 |", "|---|---|---|"]
    for row in filter(ROWS.__contains__, args.rows):
        if found := scores(row):
            right = " and ".join(f"{score.right:.4g}" for score in found)
            trusted = f"{sum(score.sure_and_right for score in found)} of {sum(score.sure for score in found)}"
            lines.append(f"| {ROWS[row]} | {right} of {found[0].out_of:g} | {trusted} |")
        else:
            lines.append(f"| {ROWS[row]} | Not run: it needs --vehicles | |")
    return lines


def main() -> None:
    parser, rows = harness.options(__doc__), list(ROWS)
    parser.add_argument("--vehicles", type=Path, help="a folder of glTF vehicles: see wheels.py")
    parser.add_argument("--rows", nargs="+", choices=rows, default=rows, metavar="ROW", help=", ".join(rows))
    args = parser.parse_args()
    with objects.selected(args.assets[0]) as partnet:
        print("", *table(args, partnet), "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
