"""Find the moving parts of a static mesh: each role proposes some, and the selector keeps those that fit together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from kitbash.features.static import StaticMesh
from kitbash.model.verdict import Verdict
from kitbash.placement.occupant import NOTED, TAKEN, Occupant, compatible
from kitbash.roles import ROLES

# In log odds.
SECOND_GROUP = 1.5  # few things open on two sides, or have both wheels and doors: outside the main group it takes this
REPEATED = 0.0  # or this, for a part of the same size as one that is taken

SAME_SIZE = 0.02  # share by which the sides of two such parts may differ


class PartsFound(NamedTuple):
    """What a static mesh is taken to have."""

    parts: dict[str, Occupant]  # by name
    passed_over: list[Occupant]  # what may move too, but is left still


def read_parts(static: StaticMesh) -> PartsFound:
    taken, passed_over = choose([occupant for role in ROLES for occupant in role.occupants(static)])
    totals = Counter(occupant.label for occupant in taken)
    numbers: Counter[str] = Counter()
    parts = {}
    for occupant in taken:
        label = occupant.label
        numbers[label] += 1
        parts[f"{label}_{numbers[label]}" if totals[label] > 1 else label] = occupant
    return PartsFound(parts, passed_over)


def choose(occupants: Sequence[Occupant]) -> tuple[list[Occupant], list[Occupant]]:
    """Those of `occupants` that are to move, and those that are only reported. Each group keeps its order."""
    groups: dict[Hashable, list[Occupant]] = {}
    for occupant in occupants:
        if occupant.odds > NOTED:
            groups.setdefault(occupant.group, []).append(occupant)
    ranked = sorted(map(_apart, groups.values()), key=_promise, reverse=True)
    taken: list[Occupant] = []
    passed_over = []
    for group in ranked:
        is_main = group is ranked[0]
        for occupant in group:
            if occupant.odds > (TAKEN if is_main else _least_odds(occupant, taken)):
                taken.append(occupant)
            elif is_main or occupant.odds > REPEATED:
                passed_over.append(occupant)
    return _apart(taken), passed_over


def verdict(parts: Mapping[str, Occupant], passed_over: Sequence[Occupant]) -> Verdict:
    """The check `fronts`. It passes if some parts were found, and nothing is in doubt."""
    doubts = [f"{name}: {part.doubt}." for name, part in parts.items() if part.doubt]
    doubts += [f"The {part.label} at {list(part.entry.centre)} may move too; it is left still." for part in passed_over]
    details = {
        "fronts": {
            name: {"confidence": round(part.confidence, 2), "doubt": part.doubt} for name, part in parts.items()
        },
        "passed_over": [
            {key: list(getattr(part.entry, key)) for key in ("centre", "facing", "size")} for part in passed_over
        ],
    }
    if not parts:
        lack = "Found no door, drawer, lid or wheel, so the mesh is written as it is."
        remedy = "If it should open, check --up, or list its fronts in design.yaml and build that."
        return Verdict(False, "none", " ".join([lack, *doubts, remedy]), details)
    counts = Counter(part.label for part in parts.values())
    listed = " and ".join(f"{count} {label}{'s' if count > 1 else ''}" for label, count in counts.items())
    if doubts:
        remedy = "Look at it; to correct it, edit design.yaml and build that."
        return Verdict(False, "doubtful", " ".join([f"Found {listed}.", *doubts, remedy]), details)
    return Verdict(True, "found", f"Found {listed}.", details)


def _apart(occupants: Sequence[Occupant]) -> list[Occupant]:
    kept = compatible([occupant.box for occupant in occupants], [occupant.odds for occupant in occupants])
    return [occupants[index] for index in kept]


def _promise(group: Sequence[Occupant]) -> float:
    """How likely a group is to be the one that moves: its best part counts most."""
    odds = np.array([occupant.odds for occupant in group])
    return float(odds.max() + 0.3 * np.maximum(odds - TAKEN, 0).sum())


def _least_odds(occupant: Occupant, taken: Sequence[Occupant]) -> float:
    sides = np.linalg.norm(occupant.box[:3, :3], axis=0)
    repeats = any(np.allclose(np.linalg.norm(other.box[:3, :3], axis=0), sides, SAME_SIZE, 0) for other in taken)
    return REPEATED if repeats else SECOND_GROUP
