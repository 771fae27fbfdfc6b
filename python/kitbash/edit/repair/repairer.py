"""One pass over an assembly from the root outward: measure each family of siblings, and fix its faulty members."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kitbash.edit.changes import carries_others, is_tied, origin_of, remounted, replaced, site_of
from kitbash.edit.repair.diagnosis import faults, improves, seating
from kitbash.edit.repair.squaring import angle, squaring_rotation
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import about, apply, scale_of
from kitbash.library.lazy import LazyLibrary
from kitbash.library.retrieval import fitted_parts
from kitbash.model.assembly import Assembly
from kitbash.model.verdict import Verdict
from kitbash.pipeline.place import place
from kitbash.pipeline.sockets import remounts, socket_measures, socket_of
from kitbash.placement.candidate import FAULT_COST, Candidate
from kitbash.placement.request import Request
from kitbash.placement.socket import Measure
from kitbash.placement.vdf.exemplar import exemplar_of

STRETCHES = (1.0, 1.3, 3.0)  # tried in turn: as it is; a little; and enough to show the socket for a replacement
GOOD_FIT = 0.4  # the most that a part's shape may cost in its socket, for the next of those not to be tried
SHAPE_TERMS = ("proportions", "misfit", "gaps", "partial", "seat")  # of which that cost is the sum

Fix = tuple[Assembly, str]  # with a description of the change, if it is not a mere move


class Repairer:
    """Holds the assembly as it is so far, and each faulty part's measures before and after."""

    def __init__(self, assembly: Assembly, library: LazyLibrary) -> None:
        self.assembly, self._library, self._original = assembly, library, assembly
        self.before: dict[str, list[Measure]] = {}
        self.after: dict[str, list[Measure]] = {}
        self._changes: dict[str, str] = {}
        self._costs: dict[str, float] = {}  # of the placement that cured each part

    def repair_children(self, parent: str) -> None:
        """Repair the parts that are jointed to `parent`, and the fittings on it if it moves."""
        asset = self.assembly.asset
        if parent not in asset.parts or asset.rigid_top(parent) != parent:
            return
        rigid = asset.below(parent, rigidly=True)
        for fitting in rigid[1:] if asset.parts[parent].parent else ():
            self._repair([fitting])
        self._repair([name for name, part in asset.parts.items() if part.parent in rigid and name not in rigid])

    @property
    def candidates(self) -> dict[str, Candidate]:
        return {name: Candidate(self.assembly.placements[name].transform, "repair") for name in self._changes}

    @property
    def edits(self) -> list[str]:
        return [f"{name} {faults(self.before[name])[0].fault}: {self._described(name)}" for name in self._changes]

    @property
    def verdict(self) -> Verdict:
        left = {name: faults(measures)[0] for name, measures in self.after.items() if faults(measures)}
        details: dict[str, Any] = {
            "faults": {name: faults(measures)[0].fault for name, measures in self.before.items()},
            "unmended": list(left),
            "measures": {name: self._figures(name) for name in self.before},
        }
        if left:
            reasons = (f"{name} {m.fault} ({m.name} {m.value:.2g}, limit {m.limit:.2g})" for name, m in left.items())
            return Verdict(False, "faulty", f"Found and not cured: {'; '.join(reasons)}.", details)
        if self.before:
            return Verdict(True, "repaired", f"Repaired: {', '.join(self.before)}.", details)
        return Verdict(True, "sound", "Every part's measures are within their limits.", details)

    def _repair(self, family: list[str]) -> None:
        wholes = {name: self.assembly.asset.part(name) for name in family}
        family = [
            name
            for name, whole in wholes.items()
            if whole.exemplar and whole.exemplar.areas.any() and whole.part.surface.areas.any()
        ]
        # A stray part makes its sound neighbours look wrong, so the suspects are measured again without one another.
        suspects = [name for name in family if faults(seating(self.assembly, name))]
        found = {name: seating(self.assembly, name, suspects) for name in suspects}
        found = {name: measures for name, measures in found.items() if faults(measures)}
        found = found or {name: seating(self.assembly, name) for name in suspects}
        self.before |= found
        self.after |= found
        linked = {name for loop in self.assembly.loops for name in (*loop.parts, *loop.passive)}
        strays = [name for name in found if linked.isdisjoint(self.assembly.asset.below(name))]
        for name in [
            name for name in strays if faults(found[name])[0] is not found[name][0]
        ]:  # those that are not tilted
            if any(self._accept(name, fix, strays) for fix in self._rehung(self.assembly, name)) and not faults(
                self.after[name]
            ):
                strays.remove(name)
        squared = self.assembly
        for name in strays:
            squared = squared.moved(name, _squaring(self.assembly, name))
        for stretch in STRETCHES:
            strays = self._reseat(squared, strays, stretch) if strays else []

    def _reseat(self, squared: Assembly, strays: list[str], stretch: float) -> list[str]:
        """Place the `strays` together, from where they stand in `squared`. Returns those that could be better."""
        parts, left = [squared.asset.part(name) for name in strays], list(strays)
        requests = [
            Request(p, tuple(exemplar_of(p).front), stretch=stretch, mirror=False, in_place=True) for p in parts
        ]
        for name, fit in zip(strays, place(requests, site_of(self.assembly, strays[0], strays))[0], strict=True):
            target = fit.transform @ squared.placements[name].transform
            moved = self.assembly.moved(name, target @ np.linalg.inv(self.assembly.placements[name].transform))
            if not (socket_measures(moved.asset.part(name), site_of(moved, name, left)) or self._may_guess(name, fit)):
                continue
            fixes = (
                self._substitutes(moved, name)
                if stretch == STRETCHES[-1]
                else [*self._rehung(moved, name), (moved, "")]
            )
            cost = fit.cost + GOOD_FIT * STRETCHES.index(stretch)  # a greater change must be clearly better
            if cost < self._costs.get(name, np.inf) and any(self._accept(name, fix, left) for fix in fixes):
                self._costs[name] = np.inf if faults(self.after[name]) else cost
            if not faults(self.after[name]) and sum(fit.costs.get(term, 0) for term in SHAPE_TERMS) < GOOD_FIT:
                left.remove(name)
        return left

    def _may_guess(self, name: str, fit: Candidate) -> bool:
        """With no plain socket, a part is moved only if it carries none, and fits well or is tilted or afloat."""
        likely = fit.cost < 2 * FAULT_COST or faults(self.before[name])[0] in self.before[name][:2]
        return likely and not carries_others(self.assembly, name)

    def _rehung(self, assembly: Assembly, name: str) -> list[Fix]:
        """The part on the joints that its socket allows, if its own is wrong; the freest and likeliest first."""
        source, site = assembly.asset.part(name), site_of(assembly, name)
        if is_tied(assembly, name) or not any("axis" in fault.fault for fault in faults(seating(assembly, name))):
            return []
        fixes = [(remounted(assembly, name, remount), remount) for remount in remounts(source, site) if remount.freedom]
        costs = [remount.cost + 10 * exemplar_of(fixed.asset.part(name)).source_crossings for fixed, remount in fixes]
        return [(fixes[index][0], f"it {fixes[index][1].description}") for index in np.argsort(costs, kind="stable")]

    def _substitutes(self, assembly: Assembly, name: str) -> Iterator[Fix]:
        """Library parts in the socket that the named part takes, unless that would cost the asset a joint or a gear."""
        whole = assembly.asset.part(name)
        if whole.part.joint.freedoms and not (is_tied(assembly, name) or carries_others(assembly, name)):
            socket = socket_of(whole)
            for request, fit in (
                fitted_parts(socket, site_of(assembly, name), self._library.parts) if socket.rigid else ()
            ):
                yield replaced(assembly, name, request.part, fit.transform), f"replaced by {origin_of(request.part)}"

    def _accept(self, name: str, fix: Fix, absent: Sequence[str]) -> bool:
        """Make the change if it improves on the part as it came, and leaves no more faults than the last change did."""
        measures = seating(fix[0], name, absent)
        if not improves(self.before[name], measures) or len(faults(measures)) > len(faults(self.after[name])):
            return False
        self.assembly, self.after[name], self._changes[name] = fix[0], measures, fix[1] or self._changes.get(name, "")
        return True

    def _figures(self, name: str) -> dict[str, dict[str, float | None]]:
        before, after = ({m.name: float(m.value) for m in found[name]} for found in (self.before, self.after))
        measures = (*self.before[name], *self.after[name])
        return {
            m.name: {"before": before.get(m.name), "after": after.get(m.name), "limit": float(m.limit)}
            for m in measures
        }

    def _described(self, name: str) -> str:
        old, new = self._original.placements[name], self.assembly.placements[name]
        steps = [self._changes[name]] * bool(self._changes[name])
        if not self._changes[name].startswith("replaced"):
            above = self.assembly.placements[new.parent or name].transform
            steps = _motion(np.linalg.inv(above) @ new.transform, old.placed.surface.bounds.mean(0)) + steps
        figures = self._figures(name)
        cured = (
            f"{m.name} {m.value:.2g} to {now:.2g}"
            for m in faults(self.before[name])
            if (now := figures[m.name]["after"]) is not None
        )
        return f"{', '.join(steps)} ({'; '.join(cured)})."


def _squaring(assembly: Assembly, name: str) -> Floats:
    own = exemplar_of(assembly.asset.part(name))
    siblings = [sibling.source.part for sibling in site_of(assembly, name).siblings]
    return about(squaring_rotation(own, siblings)[0], own.centre) if own.part.joint.freedoms else np.eye(4)


def _motion(change: Floats, centre: Floats) -> list[str]:
    left, stretches, right = np.linalg.svd(change[:3, :3])
    figures = {
        "turned by {:.2g} degrees": (np.degrees(angle(left @ right)), 0),
        "scaled by {:.3g}": (scale_of(change), 1),
        "stretched by {:.3g}": (stretches[0] / stretches[2], 1),
        "moved by {:.2g} m": (np.linalg.norm(apply(change, centre) - centre), 0),
    }
    return [text.format(value) for text, (value, neutral) in figures.items() if abs(value - neutral) > 1e-3]
