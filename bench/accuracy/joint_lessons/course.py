"""Which objects the model of joints learns from, and in which styles."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import kitbash
from joint_lessons.lesson import Lesson
from joint_lessons.made_up import make_up
from joint_lessons.sources import from_asset, from_sweet_home
from joint_lessons.specimen import Specimen
from kitbash.kit.catalogue import names as kit_names
from motion import is_left_out

MADE_UP = 2000
Specimens = list[tuple[str, Specimen]]  # each with its category


class Exercise(NamedTuple):
    specimen: Specimen
    style: str  # as `Lesson.of` takes it
    fold: int  # 0 or 1; all of a category are in one


def read_specimens(jointed: Sequence[Path], sweet_home: Path) -> tuple[Specimens, Specimens]:
    """Those of the first folder, and the rarer others."""
    articraft, *others = (sorted(folder.glob("*/*/mobility.urdf")) for folder in jointed)
    kept = [file for file in articraft if not is_left_out(file.parents[1].name)]
    common = [(file.parents[1].name, from_asset(kitbash.load(file))) for file in kept]
    rare = [(file.parent.name, from_asset(kitbash.load(file))) for files in others for file in files]
    rare += [(name, from_asset(kitbash.load(f"kit:{name}"))) for name in kit_names()]
    rare += [(file.stem, from_sweet_home(file)) for file in sorted(sweet_home.glob("*.obj"))]
    return [entry for entry in common if entry[1]], [entry for entry in rare if entry[1]]


def plan_course(common: Specimens, rare: Specimens) -> list[Exercise]:
    made_up = [(str(seed), make_up(seed)) for seed in range(MADE_UP)]
    styles = {
        "nodes": common + rare,
        "soup": common + rare + made_up[: MADE_UP // 5],
        "rough nodes clusters": common + rare + rare,
        "rough soup": common[1::5] + rare,
        "still nodes clusters": common[::6],
        "still soup": common[2::10],
        "nodes clusters": made_up[MADE_UP // 5 :],
    }
    course = [
        Exercise(specimen, style, zlib.crc32(category.encode()) % 2)
        for style, specimens in styles.items()
        for category, specimen in specimens
    ]
    return [course[index] for index in np.random.default_rng(0).permutation(len(course))]


def give_lessons(course: Sequence[Exercise], seed: int) -> Iterator[tuple[Lesson, int]]:
    """Each with its fold. Another `seed` makes the same objects rough in other ways."""
    for index, (specimen, style, fold) in enumerate(course):
        lesson = Lesson.of(specimen, style, 1_000_000 * seed + index)
        if lesson.elements.count > 1:
            yield lesson, fold
