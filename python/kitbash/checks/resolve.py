"""Clear an assembly's collisions: small ones by nudging a part, and the rest by trimming joints."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from kitbash.checks.attached import attached
from kitbash.checks.bearing import on_bearing
from kitbash.checks.certificate import Outcome, count_pairs, summarise, survey
from kitbash.checks.nudge import Nudge, least_nudge
from kitbash.checks.pair import Pair
from kitbash.checks.rooted import rooted
from kitbash.checks.trim import clear_ranges, trimmed
from kitbash.errors import unknown_name
from kitbash.geometry.arrays import Floats
from kitbash.model.assembly import Assembly
from kitbash.model.mesh import Mesh
from kitbash.model.verdict import Verdict

Names = tuple[str, str]


def resolve(
    assembly: Assembly,
    movable: Collection[str],
    obstacles: Sequence[Mesh] = (),
    margin: float = 0.0,
    trim: bool = False,
    held: Collection[str] = (),
    plays: Mapping[str, Floats] | None = None,
    pinned: Collection[str] = (),
) -> tuple[Assembly, list[str], Verdict]:
    """The assembly with its `movable` parts nudged clear where they can be, a note on each change, and its verdict.

    If collisions remain and narrower joint ranges would end them, the verdict offers those under `trim`, or, if
    `trim` is set, they are applied. A part that is clear is never moved, unless its parent is.
    None of `held` is shrunk. A part that has one of the `plays` is nudged within that, as in `least_nudge`.
    The `pinned` ones, such as the links of a borrowed robot, move only with their parents.
    """
    for name in movable:
        if name not in assembly.placements:
            raise unknown_name("part", name, assembly.placements)
    state = _Surveyed(assembly, obstacles, margin, _by_names(survey(assembly, obstacles, margin)))
    loose = [name for name in assembly.placements if name in movable and name not in pinned]
    state, nudges = _nudge_all(state, loose, held, plays or {})
    state = state.with_bearings()
    notes = [f"{name} was {_describe(nudge)} to clear a collision." for name, nudge in nudges.items()]

    ranges = clear_ranges(state.pairs(state.failures), movable, margin) if state.failures else {}
    described = {name: state.assembly.asset.parts[name].joint.describe(limits) for name, limits in ranges.items()}
    if ranges and trim:
        notes += [f"{name} was trimmed to {limits} to clear a collision." for name, limits in described.items()]
        state = state.changed(trimmed(state.assembly, ranges), ranges).with_bearings()
    verdict = summarise(list(state.outcomes.values()), margin, count_pairs(assembly, obstacles))
    if ranges and not trim:
        offer = " and ".join(f"{name} to {limits}" for name, limits in described.items())
        details = {**verdict.details, "trim": {name: limits.tolist() for name, limits in ranges.items()}}
        verdict = replace(verdict, message=f"{verdict.message} Trimming {offer} would clear it.", details=details)
    return state.assembly, notes, verdict


@dataclass(frozen=True)
class _Surveyed:
    """An assembly and the outcome for each of its pairs that are in reach."""

    assembly: Assembly
    obstacles: Sequence[Mesh]
    margin: float
    outcomes: dict[Names, Outcome]

    @cached_property
    def failures(self) -> list[Names]:
        return [names for names, outcome in self.outcomes.items() if outcome.failed]

    def floating(self, top: str) -> set[str]:
        """The parts that are away from the rest when closed; and of `top` and those below it, from their parents."""
        asset = self.assembly.asset
        adrift = {drift["part"] for drift in attached(self.assembly, asset.below(top)).details["adrift"]}
        return adrift | set(rooted(asset).details["floating"])

    def pairs(self, chosen: Sequence[Names]) -> list[Pair]:
        return [replace(self.outcomes[names].pair, assembly=self.assembly) for names in chosen]

    def with_bearings(self) -> _Surveyed:
        """It comes after the nudges, since a wheel that can be moved clear of its axle needs no excuse."""
        return replace(self, outcomes={names: on_bearing(outcome) for names, outcome in self.outcomes.items()})

    def changed(self, assembly: Assembly, tops: Collection[str]) -> _Surveyed:
        """For a copy of the assembly that differs only in the parts `tops` and those below them."""
        below = {name for top in tops for name in assembly.asset.below(top)}
        if any(below & {gear.leader.part, gear.follower.part} for gear in assembly.couplings):
            below = set(assembly.placements)  # the limits of one gear set the travel of the others
        fresh = _by_names(survey(assembly, self.obstacles, self.margin, below))
        outcomes = self.outcomes | fresh
        in_reach = {names: outcomes[names] for names in outcomes if names in fresh or below.isdisjoint(names)}
        return replace(self, assembly=assembly, outcomes=in_reach)


def _nudge_all(
    state: _Surveyed, names: list[str], held: Collection[str], plays: Mapping[str, Floats]
) -> tuple[_Surveyed, dict[str, Nudge]]:
    """Each part is nudged at most once. One that finds no room tries again if another has moved since."""
    nudges: dict[str, Nudge] = {}
    tried_after: dict[str, int] = {}
    for name in names * 2:
        if not state.failures or name in nudges or tried_after.get(name) == len(nudges):
            continue
        tried_after[name] = len(nudges)
        keeps_size = any(part in held for part in state.assembly.asset.below(name))
        for nudge in _proposals(state, name, keeps_size, plays.get(name)):
            after = state.changed(state.assembly.moved(name, nudge.change), [name])
            if not set(after.failures) < set(state.failures):
                continue
            floating = after.floating(name)
            if not floating or floating <= state.floating(name):
                state, nudges[name] = after, nudge
                break
    return state, nudges


def _proposals(state: _Surveyed, name: str, held: bool, play: Floats | None) -> Iterator[Nudge]:
    """Changes that clear all of the part's pairs; failing that, all but those with other moving parts."""
    carried = set(state.assembly.asset.below(name))
    if any(carried.intersection(loop.parts) for loop in state.assembly.loops):
        return  # it would change the lengths of a linkage
    own = {
        names: outcome
        for names, outcome in state.outcomes.items()
        if (outcome.pair.first in carried) != (outcome.pair.second in carried)
        and (outcome.kind != "not_covered" or outcome.own_file or outcome.allowance)
    }
    failing = {names for names, outcome in own.items() if outcome.failed}
    mutual = {names for names in failing if all(own[names].pair.joints)}
    # Parts that stand as in their own file may still touch after a slight nudge, but not after a larger one.
    unmoved = {names for names, outcome in own.items() if outcome.own_file}
    for left_alone in [set(), mutual] if mutual else [set()]:
        if failing == left_alone:
            return
        for ignored in [left_alone | unmoved, left_alone] if unmoved else [left_alone]:
            pairs = state.pairs([names for names in own if names not in ignored])
            if (nudge := least_nudge(state.assembly, name, pairs, state.margin, held, play)) is None:
                break
            yield nudge


def _by_names(outcomes: Sequence[Outcome]) -> dict[Names, Outcome]:
    return {outcome.pair.names: outcome for outcome in outcomes}


def _describe(nudge: Nudge) -> str:
    resized = f"{'shrunk' if nudge.shrink > 0 else 'enlarged'} by {100 * abs(nudge.shrink):.2g}%"
    changes = {resized: nudge.shrink, f"moved by {nudge.shift:.2g} m": nudge.shift}
    return " and ".join(text for text, amount in changes.items() if amount)
