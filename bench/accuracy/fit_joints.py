"""Fit the model of a part, a parent and a joint, and write it into the package. It needs LightGBM.

    python bench/accuracy/fit_joints.py --jointed ARTICRAFT OTHER --sweet-home FOLDER

Jointed objects are read as CATEGORY/ID/mobility.urdf. The categories whose name's CRC-32 is a multiple of 5 are left
out, to test on. The kit and made-up props are added.

A stage must learn from the mistakes that the stages before it make on new objects. So the objects are divided in two
folds, and each stage is fitted three times: without each fold, to pass that fold on; and on all, to ship.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from boosting import Cases, boost
from joint_lessons import motion_cases, structure_cases
from joint_lessons.course import plan_course, read_specimens
from kitbash.joints.model import JointModel

LEFT_OUT = (0, 1, None)  # the fold that each of the three models has not seen
SETTINGS: dict[str, dict[str, Any]] = {
    "rigid": {"rounds": 450, "depth": 7, "num_leaves": 56, "feature_fraction": 0.2},
    "root": {"rounds": 200, "depth": 5, "learning_rate": 0.07},
    "hangs": {"rounds": 200, "depth": 6},
    "shortlist": {"rounds": 150, "depth": 6, "learning_rate": 0.15, "feature_fraction": 0.15},
    "joint": {"rounds": 500, "depth": 7, "learning_rate": 0.09, "num_leaves": 56, "feature_fraction": 0.12},
    "reach": {"rounds": 250, "depth": 6, "feature_fraction": 0.2},
    "moves": {"rounds": 400, "depth": 6, "learning_rate": 0.06, "num_leaves": 32, "feature_fraction": 0.12},
    "right": {"rounds": 100, "depth": 3, "learning_rate": 0.08, "feature_fraction": 0.6, "min_data_in_leaf": 60},
}


def fit_stage(models: Sequence[JointModel], stage: str, cases: Cases, by_fold: bool = True) -> list[JointModel]:
    """Without `by_fold`, all three models get the trees that are fitted on all the cases."""
    print(f"{stage}: {sum(map(len, cases.labels)):,} cases", flush=True)
    if by_fold:
        trees = [boost(cases.without(fold), **SETTINGS[stage]) for fold in LEFT_OUT]
    else:
        trees = [boost(cases, **SETTINGS[stage])] * len(LEFT_OUT)
    return [model._replace(**{stage: stage_trees}) for model, stage_trees in zip(models, trees, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--jointed", type=Path, nargs="+", required=True, help="Articraft, then any smaller sets")
    parser.add_argument("--sweet-home", type=Path, required=True, help="OBJ files of Sweet Home 3D's libraries")
    args = parser.parse_args()
    course = plan_course(*read_specimens(args.jointed, args.sweet_home))

    models = [JointModel._make(None for _ in JointModel._fields)] * len(LEFT_OUT)
    for stage, cases in structure_cases.gather_structure(course)._asdict().items():
        models = fit_stage(models, stage, cases)
    models = fit_stage(models, "shortlist", motion_cases.shortlist_cases(course, models), by_fold=False)
    examples = list(motion_cases.gather_examples(course, models))
    models = fit_stage(models, "joint", motion_cases.joint_cases(examples))
    models = fit_stage(models, "reach", motion_cases.reach_cases(examples))
    models = fit_stage(models, "moves", motion_cases.moving_cases(examples, models))
    models = fit_stage(models, "right", motion_cases.right_cases(examples, models), by_fold=False)
    models[-1].save()


if __name__ == "__main__":
    main()
