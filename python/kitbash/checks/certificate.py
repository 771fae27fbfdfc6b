"""The proof that nothing collides, over every joint's whole range and all combinations of them."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from kitbash import _core
from kitbash.checks.allowance import AT_REST, PoseRegion, beyond_own_file, regions, unexcused
from kitbash.checks.encounter import RESOLUTION, Allowance
from kitbash.checks.pair import Obstacle, Pair, Witness, ancestry, window
from kitbash.checks.source import DEPTH, TOUCH, hang_as_in_source, same_file, touch_as_modelled
from kitbash.checks.working import exemption, has_limb, working_ranges
from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import scale_of
from kitbash.model.assembly import Assembly
from kitbash.model.broad_phase import padded, pairs_in_reach
from kitbash.model.mesh import Mesh
from kitbash.model.verdict import Verdict

STEPS = 4_000_000  # for one pair, about a second; real furniture takes thousands
BRIEF_STEPS = 4_000  # for a pair that is proved only if that is easy
MODELLED_STEPS = 200_000  # for an uncut part that touches its parent; faces that rub may never be settled
SHORT_CHAIN = 2  # driven joints from the root to a tip; on a longer chain, far links are expected to meet in some pose
LOOP_POSES = 48  # tried for a real contact where a loop's motion has no useful bound
GEAR_SEARCHES = 64  # of a few dozen turns each, for gears that take long to line up again
REACH = 0.1  # of a part's diagonal, round its box: pairs that a nudge could bring together are searched too
OWN_FILE = "any contact between them is as in their own file, which is no evidence that it is sound"
WHERE_IT_STOOD = "it touches only where it stood at zero"
SEPARATE = "they belong to different objects of a room"
AS_MODELLED = "they touch at zero, as their static mesh has them"


@dataclass(frozen=True)
class Outcome:
    pair: Pair
    kind: Literal["clear", "allowed", "collisions", "undecided", "not_covered"]
    reason: str = ""
    witness: Witness | None = None
    allowance: Allowance | None = None
    own_file: bool = False  # the two may meet anywhere, because they stand and move as in the file of both

    @property
    def failed(self) -> bool:
        return self.kind in ("collisions", "undecided")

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
    """Whether the parts stay apart, and off the `obstacles`, at every pose.

    `clear` and `partial` pass, the second with some pairs not covered; `colliding` and `undecided` fail.
    All but a part and its own parent must keep `margin` metres between them.
    """
    return summarise(survey(assembly, obstacles, margin), margin, count_pairs(assembly, obstacles))


def survey(
    assembly: Assembly, obstacles: Sequence[Mesh], margin: float, changed: Collection[str] | None = None
) -> list[Outcome]:
    """The outcome for each pair in reach; if `changed` is given, only for those with one of these parts.

    A pair that has no outcome is proved apart by its swept boxes.
    """
    if not (math.isfinite(margin) and margin >= 0):
        raise KitbashError(f"the collision margin is {margin}: give a distance in metres, zero or more.")
    long = _on_long_chains(assembly)
    working = working_ranges(assembly)
    asked = [
        pair.within(working) if working else pair
        for pair in _near_pairs(assembly, obstacles, margin)
        if changed is None or pair.first in changed or pair.second in changed
    ]
    exempt = {pair: Outcome(pair, "not_covered", reason) for pair in asked if (reason := exemption(pair))}
    pairs = {pair: _is_far(pair, long) and not has_limb(pair) for pair in asked if pair not in exempt}
    searches = [(pair.encounter(margin_of(pair, margin)), _steps(pair, far)) for pair, far in pairs.items()]
    findings = zip(pairs.items(), _core.first_contacts(searches), strict=True)
    examined = [_examine(pair, margin_of(pair, margin), far, finding) for (pair, far), finding in findings]
    return examined + list(exempt.values())


def count_pairs(assembly: Assembly, obstacles: Sequence[Mesh]) -> int:
    """How many pairs the certificate covers, in reach of each other or not."""
    groups = Counter(assembly.asset.kinematics.carriers.values())
    between_parts = math.comb(len(assembly.placements), 2) - sum(math.comb(size, 2) for size in groups.values())
    exposed = sum(_is_exposed(assembly, name) for name in assembly.placements) if obstacles else 0
    return between_parts + exposed * len(obstacles)


def summarise(outcomes: Sequence[Outcome], margin: float, total: int) -> Verdict:
    """The verdict on `total` pairs, of which those without an outcome are clear."""
    kinds = ("collisions", "allowed", "undecided", "not_covered")
    found = {kind: [outcome for outcome in outcomes if outcome.kind == kind] for kind in kinds}
    proved = total - sum(map(len, found.values()))
    verdict = "partial" if found["not_covered"] else "clear"
    message = _tally(outcomes, proved, total)
    if found["collisions"]:
        verdict, message = "colliding", f"{_describe(found['collisions'][0], margin)} {message}"
    elif found["undecided"]:
        (first, second), reason = found["undecided"][0].pair.names, found["undecided"][0].reason
        verdict, message = "undecided", f"Could not tell whether {first} meets {second}: {reason}. {message}"
    details: dict[str, Any] = {kind: [outcome.as_json() for outcome in found[kind]] for kind in kinds}
    details["proved"] = proved
    tolerances = {"resolution": RESOLUTION, "source_touch": TOUCH, "allowed_depth": DEPTH}
    passed = not any(outcome.failed for outcome in outcomes)
    return Verdict(passed, verdict, message, {**details, "margin": margin, "tolerances": tolerances})


def margin_of(pair: Pair, margin: float) -> float:
    """A part has to be near its own parent, so they keep no margin."""
    return 0.0 if pair.adjacent else margin


def _near_pairs(assembly: Assembly, obstacles: Sequence[Mesh], margin: float) -> Iterator[Pair]:
    """Of those in reach, each pair that a joint moves apart, with the moving side first; then parts and obstacles."""
    names = list(assembly.placements)
    surfaces = [*(part.surface for part in assembly.asset.parts.values()), *obstacles]
    boxes = np.array([surface.bounds for surface in surfaces])
    diagonals = np.linalg.norm(boxes[:, 1] - boxes[:, 0], axis=1)
    rows = pairs_in_reach(assembly.asset, padded(boxes, REACH * diagonals + margin / 2))
    with_obstacle = rows[:, 1] >= len(names)
    for earlier, later in rows[~with_obstacle].tolist():
        pair = Pair(assembly, names[later], names[earlier])
        if any(pair.joints):
            yield pair if pair.joints[0] else Pair(assembly, names[earlier], names[later])
    for obstacle, row in sorted(rows[with_obstacle, ::-1].tolist()):
        if row < len(names) and _is_exposed(assembly, names[row]):
            index = obstacle - len(names)
            yield Pair(assembly, names[row], Obstacle(f"obstacle {index + 1}", obstacles[index]))


def _is_exposed(assembly: Assembly, name: str) -> bool:
    """Whether the part must keep off obstacles. The root, and what came fixed to it, may stand on one."""
    line = ancestry(assembly, name)
    return any(assembly.asset.parts[part].joint.freedoms for part in line) or not hang_as_in_source(assembly, line)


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


def _steps(pair: Pair, far: bool) -> int:
    may_meet = far or touch_as_modelled(pair) or _are_separate_objects(pair)
    return BRIEF_STEPS if may_meet or (pair.in_loop and not pair.adjacent) else STEPS


def _are_separate_objects(pair: Pair) -> bool:
    heads = pair.assembly.asset.objects
    return isinstance(pair.second, str) and heads[pair.first] != heads[pair.second]


def _examine(pair: Pair, margin: float, far: bool, finding: _core.Finding) -> Outcome:
    """`finding` is of the search of all of the pair's poses, with no contact allowed."""
    steps = _steps(pair, far)
    plain = found = _concluded(PoseRegion(pair), margin, steps, finding)
    if plain.proved:
        return Outcome(pair, "clear")
    if _are_separate_objects(pair):
        return Outcome(pair, "not_covered", SEPARATE, plain.witness)
    if touch_as_modelled(pair):
        return _examine_modelled(pair, margin, plain)
    if (beyond := beyond_own_file(pair, margin)) is not None:
        if (found := search(beyond, margin, steps)).proved:
            return Outcome(pair, "not_covered", OWN_FILE, plain.witness, own_file=True)
    elif allowed := (divided := regions(pair))[-1].allowance:
        found = search(divided, margin, STEPS)
        if found.proved and same_file(*(pair.assembly.placements[name] for name in pair.names)):
            return Outcome(pair, "not_covered", OWN_FILE, plain.witness, allowed)
        if found.proved:
            return Outcome(pair, "allowed", "it touched its exemplar there", plain.witness, allowed)
    if any(set(loop.parts) == set(pair.names) for loop in pair.assembly.loops):
        return Outcome(pair, "not_covered", "a loop's pin joins them")

    witness = _sampled_contact(pair, margin) if pair.in_loop else found.witness
    if far:
        reason = "they are far apart on a long chain" + (", and can meet" if witness else "")
        return Outcome(pair, "not_covered", reason, witness)
    if witness:
        return Outcome(pair, "collisions", witness=witness)
    if pair.in_loop:
        return Outcome(pair, "not_covered", f"a loop ties their joints; {LOOP_POSES} poses are clear")
    return Outcome(pair, "undecided", found.unsettled)


def _examine_modelled(pair: Pair, margin: float, plain: PairFindings) -> Outcome:
    """Two parts that touch at zero, as their static mesh has them. A witness is of contact that is new."""
    (region,) = regions(pair)
    if region.allowance is None:
        return Outcome(pair, "not_covered", AS_MODELLED, own_file=True)
    findings = search([region], margin, MODELLED_STEPS)
    if findings.proved:
        return Outcome(pair, "allowed", WHERE_IT_STOOD, plain.witness, region.allowance)
    return Outcome(pair, "not_covered", AS_MODELLED, findings.witness, own_file=True)


class PairFindings(NamedTuple):
    witness: Witness | None = None
    unsettled: str = ""  # why there is neither a witness nor a proof

    @property
    def proved(self) -> bool:
        return not (self.witness or self.unsettled)


def search(searched: Sequence[PoseRegion], margin: float, steps: int) -> PairFindings:
    """A real contact in any of the regions, or a proof that there is none. Each region may take `steps`."""
    result = PairFindings()
    for region in searched:
        found = _concluded(region, margin, steps, region.pair.encounter(margin, region.allowance).contacts(1, steps))
        if found.witness:
            return found
        result = result if found.proved else found
    return result


def _concluded(region: PoseRegion, margin: float, steps: int, finding: _core.Finding) -> PairFindings:
    pair, allowed = region
    if finding.finished and not finding.contacts:
        return PairFindings()
    if pair.in_loop:
        return PairFindings(unsettled="a loop ties their joints")
    if pair.uncoupled:
        return _follow_gears(pair, margin, allowed, steps)
    if finding.contacts:
        return PairFindings(pair.witness(finding.contacts[0]))
    if finding.steps > steps:
        return PairFindings(unsettled=f"they stay so near that {steps:,} steps did not settle it")
    return PairFindings(unsettled="their gap is at the limit of the arithmetic")


def _follow_gears(pair: Pair, margin: float, allowed: Allowance | None, steps: int) -> PairFindings:
    """Search gears that make very many turns with their couplings in force, a few turns at a time."""
    count, pieces, complete = round(GEAR_SEARCHES ** (1 / len(pair.uncoupled))), [], True
    for leader, width in pair.uncoupled.items():
        low, high = window(pair.ranges[leader], count * width)
        complete &= (low, high) == pair.ranges[leader]
        ends = np.linspace(low, high, math.ceil((high - low) / width) + 1).tolist()
        pieces.append(sorted(itertools.pairwise(ends), key=lambda piece: abs(sum(piece))))
    left = steps
    for ranges in itertools.product(*pieces):
        piece = pair.within(dict(zip(pair.uncoupled, ranges, strict=True)))
        finding = piece.encounter(margin, allowed).contacts(1, left)
        if finding.contacts:
            return PairFindings(piece.witness(finding.contacts[0]))
        complete &= finding.finished
        if (left := left - finding.steps) < 0:
            break
    reason = "their gears may bring them together, and make too many turns to follow"
    return PairFindings(unsettled="" if complete else reason)


def _sampled_contact(pair: Pair, margin: float) -> Witness | None:
    columns = pair.assembly.asset.kinematics.columns
    for pose in _loop_poses(pair.assembly):
        posed = pair.within({leader: (pose[columns[leader]],) * 2 for leader in pair.trains})
        for _, allowed in unexcused(posed, margin):
            for contact in posed.encounter(margin, allowed).contacts(1, STEPS // LOOP_POSES).contacts:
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
    parts = outcome.pair.assembly.asset.parts
    values = (f"{name} = {parts[name].joint.describe(values)}" for name, values in outcome.witness.pose.items())
    verb = f"comes within {margin:g} m of" if margin_of(outcome.pair, margin) else "hits"
    pose = " and ".join(values)
    return "{} {verb} {}{at}.".format(*outcome.pair.names, verb=verb, at=f" at {pose}" if pose else "")


def _tally(outcomes: Sequence[Outcome], proved: int, total: int) -> str:
    """How many pairs came to each outcome; one that none came to is not mentioned."""
    if not total:
        return "No part moves against another."
    meeting = sum(outcome.kind == "not_covered" and outcome.witness is not None for outcome in outcomes)
    allowance = f"where the source did (in a hub, or within {DEPTH:.1%} of the part's size)"
    if any(outcome.reason == WHERE_IT_STOOD for outcome in outcomes):
        allowance = f"where the mesh has them touch (within {AT_REST:.1%} of the part's size)"
    phrases = {
        "clear": "proved apart at every pose",
        "allowed": f"allowed to touch {allowance}",
        "not_covered": f"not covered ({meeting} can meet)" if meeting else "not covered",
        "undecided": "undecided",
        "collisions": "colliding",
    }
    counts = Counter[str](outcome.kind for outcome in outcomes)
    counts["clear"] = proved
    listed = ", ".join(f"{counts[kind]} {phrase}" for kind, phrase in phrases.items() if counts[kind])
    return f"Of {total} {'pair' if total == 1 else 'pairs'}: {listed}."
