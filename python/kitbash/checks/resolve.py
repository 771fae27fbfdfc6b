"""Clear an assembly's collisions: small ones by nudging a part, and the rest by trimming joints."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from kitbash.checks.certificate import Outcome, summarise, survey
from kitbash.checks.nudge import least_nudge
from kitbash.checks.pair import Pair
from kitbash.checks.trim import clear_ranges, trimmed
from kitbash.errors import unknown_name
from kitbash.geometry.arrays import Floats
from kitbash.model.assembly import Assembly
from kitbash.model.mesh import Mesh
from kitbash.model.verdict import Verdict


def resolve(
    assembly: Assembly,
    movable: Collection[str],
    obstacles: Sequence[Mesh] = (),
    margin: float = 0.0,
    trim: bool = False,
) -> tuple[Assembly, list[str], Verdict]:
    """The assembly with its `movable` parts nudged clear where they can be, a note on each change, and its verdict.

    If collisions remain and narrower joint ranges would end them, the verdict offers those under `trim`, or, if
    `trim` is set, they are applied. A part that is clear is never moved, unless its parent is.
    """
    for name in movable:
        if name not in assembly.placements:
            raise unknown_name("part", name, assembly.placements)
    state = _State(assembly, obstacles, margin)
    notes = [note for name in assembly.placements if name in movable and (note := state.nudge(name))]
    ranges = clear_ranges(state.pairs(state.failures), movable, margin) if state.failures else None
    if ranges and trim:
        notes += [f"{name}: range trimmed to {_limits(limits)}." for name, limits in ranges.items()]
        state.change(trimmed(state.assembly, ranges), ranges)
    verdict = summarise(list(state.outcomes.values()), margin)
    if ranges and not trim:
        offer = "; ".join(f"{name} to {_limits(limits)}" for name, limits in ranges.items())
        details = {**verdict.details, "trim": {name: limits.tolist() for name, limits in ranges.items()}}
        verdict = replace(verdict, message=f"{verdict.message} Trimming would clear it: {offer}.", details=details)
    return state.assembly, notes, verdict


class _State:
    """An assembly that is being changed, and the outcome for each of its pairs."""

    def __init__(self, assembly: Assembly, obstacles: Sequence[Mesh], margin: float) -> None:
        self.assembly, self.obstacles, self.margin = assembly, obstacles, margin
        self.outcomes = {outcome.pair.names: outcome for outcome in survey(assembly, obstacles, margin)}

    @property
    def failures(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes.values() if outcome.failed]

    def pairs(self, outcomes: Sequence[Outcome]) -> list[Pair]:
        return [replace(outcome.pair, assembly=self.assembly) for outcome in outcomes]

    def change(self, assembly: Assembly, names: Collection[str]) -> None:
        changed = {other for name in names for other in assembly.asset.below(name)}
        fresh = survey(assembly, self.obstacles, self.margin, changed)
        self.assembly, self.outcomes = assembly, self.outcomes | {outcome.pair.names: outcome for outcome in fresh}

    def nudge(self, name: str) -> str:
        carried = set(self.assembly.asset.below(name))
        own = [
            o
            for o in self.outcomes.values()
            if (o.pair.first in carried) != (o.pair.second in carried) and o.kind != "not_covered"
        ]
        if not any(o.failed for o in own):
            return ""
        own = [o for o in own if not o.reason.startswith("they stand") or sum(map(len, o.pair.joints)) == 1]
        tries = [own]
        fewer = [o for o in own if not (o.failed and all(o.pair.joints))]
        if len(fewer) < len(own) and any(o.failed for o in fewer):
            tries.append(fewer)
        for wanted in tries:
            if nudge := least_nudge(self.assembly, name, self.pairs(wanted), self.margin):
                self.change(self.assembly.moved(name, nudge.change), [name])
                return f"{name}: shrunk by {nudge.shrink:.1%} and shifted by {1000 * nudge.shift:.2g} mm."
        return ""


def _limits(limits: Floats) -> str:
    return ", ".join(f"[{low:.3g}, {high:.3g}]" for low, high in limits)
