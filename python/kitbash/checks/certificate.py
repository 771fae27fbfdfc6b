"""The proof that nothing collides, over every joint's whole range and all combinations of them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from kitbash.checks.allowance import DEPTH, TOUCH, allowance, inherited
from kitbash.checks.encounter import RESOLUTION, Allowance
from kitbash.checks.pair import Obstacle, Pair, Witness
from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import scale_of
from kitbash.model.assembly import Assembly
from kitbash.model.mesh import Mesh
from kitbash.model.verdict import Verdict

STEPS = 4_000_000  # for one pair, about a second; real furniture takes thousands
BRIEF_STEPS = 4_000  # for a pair that is proved only if that is easy
SHORT_CHAIN = 2  # driven joints from the root to a tip; on a longer chain, far links are expected to meet in some pose
LOOP_POSES = 48  # tried for a real contact where a loop's motion has no useful bound


@dataclass(frozen=True)
class Outcome:
    pair: Pair
    kind: Literal["clear", "allowed", "collisions", "undecided", "not_covered"]
    reason: str = ""
    witness: Witness | None = None
    allowance: Allowance | None = None

    @property
    def failed(self) -> bool:
        return self.kind in ("collisions", "undecided")

    @property
    def standing(self) -> bool:
        """Whether the two may meet anywhere, because they stand as they did in their source."""
        return self.kind == "allowed" and self.allowance is None

    def as_json(self) -> dict[str, Any]:
        entry: dict[str, Any] = {"parts": list(self.pair.names), **(self.witness._asdict() if self.witness else {})}
        if self.reason:
            entry["reason"] = self.reason
        if self.allowance:
            scale = float(scale_of(self.pair.assembly.placements[self.pair.first].transform))
            entry["depth"] = scale * self.allowance.depth
            entry["hub_radius"] = self.allowance.hub and scale * self.allowance.hub.radius
        return entry


def certify(assembly: Assembly, obstacles: Sequence[Mesh] = (), margin: float = 0.0) -> Verdict:
    """Whether the parts stay apart, and off the `obstacles`, at every pose: `clear`, `colliding` or `undecided`.

    All but a part and its own parent must keep `margin` metres between them.
    """
    return summarise(survey(assembly, obstacles, margin), margin)


def survey(
    assembly: Assembly, obstacles: Sequence[Mesh], margin: float, changed: Collection[str] | None = None
) -> list[Outcome]:
    """The outcome for each pair; if `changed` is given, only for those with one of these parts."""
    if not (math.isfinite(margin) and margin >= 0):
        raise KitbashError(f"the collision margin is {margin}: give a distance in metres, zero or more.")
    long = _on_long_chains(assembly)
    return [
        _examine(pair, margin, _is_far(pair, long))
        for pair in _pairs(assembly, obstacles)
        if changed is None or pair.first in changed or pair.second in changed
    ]


def summarise(outcomes: Sequence[Outcome], margin: float) -> Verdict:
    kinds = ("collisions", "allowed", "undecided", "not_covered")
    found = {kind: [outcome for outcome in outcomes if outcome.kind == kind] for kind in kinds}
    if found["collisions"]:
        verdict, message = "colliding", _describe(found["collisions"][0], margin)
        if others := len(found["collisions"]) - 1:
            message += f" So {'does' if others == 1 else 'do'} {_count(others, 'more pair')}."
    elif found["undecided"]:
        first = found["undecided"][0]
        verdict, message = (
            "undecided",
            "Could not tell whether {} meets {}: {}.".format(*first.pair.names, first.reason),
        )
    else:
        verdict, message = "clear", _reassure(outcomes)
    if found["not_covered"]:
        meeting = sum(outcome.witness is not None for outcome in found["not_covered"])
        message += f" Not covered: {_count(len(found['not_covered']), 'pair')}"
        message += f", of which {meeting} can meet." if meeting else "."
    details: dict[str, Any] = {kind: [outcome.as_json() for outcome in found[kind]] for kind in kinds}
    tolerances = {"resolution": RESOLUTION, "source_touch": TOUCH, "allowed_depth": DEPTH}
    return Verdict(verdict == "clear", verdict, message, {**details, "margin": margin, "tolerances": tolerances})


def margin_of(pair: Pair, margin: float) -> float:
    """A part has to be near its own parent, so they keep no margin."""
    return 0.0 if pair.adjacent else margin


def _pairs(assembly: Assembly, obstacles: Sequence[Mesh]) -> Iterator[Pair]:
    """Each pair that a joint can move apart, with the moving side first; then each part with each obstacle."""
    for earlier, later in itertools.combinations(assembly.placements, 2):
        pair = Pair(assembly, later, earlier)
        if any(pair.joints):
            yield pair if pair.joints[0] else Pair(assembly, earlier, later)
    for number, mesh in enumerate(obstacles, 1):
        for name in assembly.placements:
            if not inherited(pair := Pair(assembly, name, Obstacle(f"obstacle {number}", mesh))):
                yield pair


def _on_long_chains(assembly: Assembly) -> set[str | None]:
    depths: dict[str | None, int] = {None: 0}
    kinematics = assembly.asset.kinematics
    for name, part in assembly.asset.parts.items():
        depths[name] = depths[part.parent] + bool(kinematics.driven[kinematics.span(name)].any())
    long = {name for name, depth in depths.items() if depth > SHORT_CHAIN}
    for name, placement in reversed(list(assembly.placements.items())):
        if name in long:
            long.add(placement.parent)
    return long


def _is_far(pair: Pair, long: set[str | None]) -> bool:
    """Whether the two are neither adjacent nor siblings, and a long chain's joints lie between them."""
    return not isinstance(pair.second, Obstacle) and any(
        len(joints) > 1 and joints[-1] in long for joints in pair.joints
    )


def _examine(pair: Pair, margin: float, far: bool) -> Outcome:
    margin = margin_of(pair, margin)
    brief = far or (pair.relaxed and not pair.adjacent)
    finding = pair.encounter(margin).contacts(1, BRIEF_STEPS if brief else STEPS)
    if finding.finished and not finding.contacts:
        return Outcome(pair, "clear")
    first = pair.witness(finding.contacts[0]) if finding.contacts and not pair.relaxed else None
    if inherited(pair):
        return Outcome(pair, "allowed", "they stand as they did in their source", first)
    if any(set(loop.parts) == set(pair.names) for loop in pair.assembly.loops):
        return Outcome(pair, "not_covered", "a loop's pin joins them")
    if (allowed := allowance(pair)) is not None:
        finding = pair.encounter(margin, allowed).contacts(1, STEPS)
        if finding.finished and not finding.contacts:
            return Outcome(pair, "allowed", "it touched its exemplar there", first, allowed)

    if pair.relaxed:
        witness = _sampled_contact(pair, margin, allowed)
        if witness is None:
            return Outcome(pair, "not_covered", f"a loop or gears tie their joints; {LOOP_POSES} poses are clear")
    elif finding.contacts:
        witness = pair.witness(finding.contacts[0])
    elif far:
        return Outcome(pair, "not_covered", "they are far apart on a long chain")
    elif finding.steps > STEPS:
        return Outcome(pair, "undecided", f"they stay so near that {STEPS:,} steps did not settle it")
    else:
        return Outcome(pair, "undecided", "their gap is at the limit of the arithmetic")
    if far:
        return Outcome(pair, "not_covered", "they are far apart on a long chain, and can meet", witness)
    return Outcome(pair, "collisions", witness=witness)


def _sampled_contact(pair: Pair, margin: float, allowed: Allowance | None) -> Witness | None:
    for pose in _loop_poses(pair.assembly):
        for contact in (
            pair.encounter(margin, allowed, np.stack([pose, pose], 1)).contacts(1, STEPS // LOOP_POSES).contacts
        ):
            return pair.witness(contact, pose)
    return None


@lru_cache(maxsize=1)
def _loop_poses(assembly: Assembly) -> Floats:
    """Complete poses in which each driven joint visits its whole range, in an order of its own."""
    kinematics = assembly.asset.kinematics
    shares = np.tile(np.linspace(0, 1, LOOP_POSES)[:, None], len(kinematics.limits))
    low, high = kinematics.limits.T
    return kinematics.complete(
        kinematics.driven * (low + np.random.default_rng(0).permuted(shares, axis=0) * (high - low))
    )


def _describe(outcome: Outcome, margin: float) -> str:
    assert outcome.witness is not None
    values = (f"{name} = {', '.join(f'{v:.3g}' for v in values)}" for name, values in outcome.witness.pose.items())
    verb = f"comes within {margin:g} m of" if margin_of(outcome.pair, margin) else "hits"
    pose = " and ".join(values)
    return "{} {verb} {}{at}.".format(*outcome.pair.names, verb=verb, at=f" at {pose}" if pose else "")


def _reassure(outcomes: Sequence[Outcome]) -> str:
    if not outcomes:
        return "No part moves against another."
    local = sum(outcome.allowance is not None for outcome in outcomes)
    standing = sum(outcome.standing for outcome in outcomes)
    proved = sum(outcome.kind == "clear" for outcome in outcomes) + local
    sentences = {
        f"Proved free of collision at every pose: {_count(proved, 'pair')} of {len(outcomes)}.": True,
        f"Contact that the source had is allowed for {local} of them, in a hub or within {DEPTH:.1%} of the part's"
        " size of where it was.": local,
        f"Allowed to meet because they stand as in their source: {_count(standing, 'pair')}.": standing,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
