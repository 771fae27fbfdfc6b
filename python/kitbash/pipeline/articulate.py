"""Find the moving parts of a static mesh: each role proposes some, and the selector keeps those that fit together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from kitbash.cutting.entry import BODY, FrontEntry
from kitbash.features.static import StaticMesh
from kitbash.model.verdict import Verdict, first_few
from kitbash.pipeline.choice import choose, is_settled
from kitbash.pipeline.surroundings import faces_a_wall
from kitbash.placement.occupant import Occupant
from kitbash.roles import ROLES


class PartsFound(NamedTuple):
    """What a static mesh is taken to have."""

    parts: dict[str, Occupant]  # by name
    passed_over: list[Occupant]  # what may move too, but is left still


def read_parts(static: StaticMesh, keep_names: bool = False) -> PartsFound:
    """With `keep_names`, a part that is a node is named after it."""
    occupants: list[Occupant] = []
    for role in ROLES:
        occupants += [occupant for occupant in role.occupants(static) if not faces_a_wall(static, occupant)]
        if is_settled(static, occupants):
            break
    taken, passed_over = choose(static, occupants)
    stems = [(keep_names and occupant.entry.node) or occupant.label for occupant in taken]
    return PartsFound(dict(zip(number_names(stems), taken, strict=True)), passed_over)


def number_names(stems: Sequence[str]) -> list[str]:
    """A name for each stem: the stem itself if no other part has it, and else with a number."""
    totals = Counter([BODY, *stems])
    numbers: Counter[str] = Counter()
    names: dict[str, None] = {}
    for stem in stems:
        name = stem
        while name in names or totals[name] > (name == stem):
            numbers[stem] += 1
            name = f"{stem}_{numbers[stem]}"
        names[name] = None
    return list(names)


def listed(parts: Mapping[str, Occupant]) -> dict[str, FrontEntry]:
    """The parts as a design has them."""
    names: dict[Occupant | None, str] = {occupant: name for name, occupant in parts.items()}
    entries = {}
    for name, part in parts.items():
        entries[name] = part.entry
        if part.entry.is_whole:
            entries[name] = part.entry.model_copy(update={"parent": names.get(part.parent, BODY)})
    return entries


def verdict(parts: Mapping[str, Occupant], passed_over: Sequence[Occupant]) -> Verdict:
    """The check `fronts`. It passes if some parts were found, and nothing is in doubt."""
    doubts = [f"{name}: {part.doubt}." for name, part in parts.items() if part.doubt]
    doubts += [f"{_described(part)} may move too; it is left still." for part in passed_over]
    doubts = first_few(doubts, "doubts")
    details = {
        "fronts": {
            name: {"confidence": round(part.confidence, 2), "doubt": part.doubt} for name, part in parts.items()
        },
        "passed_over": [part.entry.model_dump(mode="json", exclude_none=True) for part in passed_over],
    }
    if not parts:
        lack = "Found no door, drawer, wheel or other moving part, so the mesh is written as it is."
        remedy = "If it should open, check --up, or mark its parts in `kitbash edit`."
        return Verdict(False, "none", " ".join([lack, *doubts, remedy]), details)
    counts = Counter(part.label for part in parts.values())
    *others, last = (f"{count} {label}{'s' if count > 1 else ''}" for label, count in counts.items())
    tally = f"{', '.join(others)} and {last}" if others else last
    if doubts:
        remedy = "Look at it, and correct it in `kitbash edit`."
        return Verdict(False, "doubtful", " ".join([f"Found {tally}.", *doubts, remedy]), details)
    return Verdict(True, "found", f"Found {tally}.", details)


def _described(part: Occupant) -> str:
    if part.entry.node:
        return f"The node {part.entry.node}"
    centre = part.entry.centre or [float(f"{value:.3g}") for value in part.box[:3, 3]]
    return f"The {part.label} at {list(centre)}"
