"""One pass over an assembly, from the root outward: examine each family of siblings, and mend its faulty members."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from kitbash.attachment.mountings import is_well_mounted
from kitbash.attachment.request import Candidate
from kitbash.checks.rooted import CONTACT
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import about, apply, scale_of
from kitbash.library.library import Library
from kitbash.model.assembly import Assembly
from kitbash.model.closed import closed_values
from kitbash.model.mesh import Mesh
from kitbash.workflows.editing import is_tied, origin_of, rejointed, replaced, where_it_stands
from kitbash.workflows.repairing import diagnosis
from kitbash.workflows.repairing.berths import Berth, Front, best_berth
from kitbash.workflows.repairing.rehanging import right_joint
from kitbash.workflows.repairing.reseating import Cure, in_berth, lined_up, look_alikes, settled
from kitbash.workflows.repairing.squaring import angle, squaring_turn
from kitbash.workflows.repairing.stance import Stance

PLAUSIBLE = 2.0  # the most cost of a berth that a stray part is put in; half if it does not move like a door


class Mender:
    """Holds the assembly as it is so far, and the record of what was found and done."""

    def __init__(self, assembly: Assembly, library: Callable[[], Library], seed: int) -> None:
        self.assembly, self._library, self._seed = assembly, library, seed
        self._contact = CONTACT * assembly.asset.diagonal
        self.sockets: dict[str, Candidate] = {}
        self.faults: dict[str, str] = {}
        self.unmended: dict[str, str] = {}
        self.edits: list[str] = []

    def mend_children(self, parent: str) -> None:
        """Mend the parts that are jointed to `parent`, or to what is fixed to it."""
        asset = self.assembly.asset
        if parent not in asset.parts or asset.rigid_top(parent) != parent:
            return
        rigid = asset.below(parent, rigidly=True)
        if asset.parts[parent].parent is not None:
            self._settle_fittings(rigid)
        asset = self.assembly.asset
        body = asset.part(parent).part.surface
        names = [name for name, part in asset.parts.items() if part.parent in rigid and name not in rigid]
        parts = {name: asset.part(name).part for name in names}
        family = {
            name: Stance(part, closed_values(part, body), body)
            for name, part in parts.items()
            if _has_area(part.surface)
        }
        if not family or not _has_area(body):
            return
        linked = {name for loop in asset.loops for name in (*loop.parts, *loop.passive)}
        free = [name for name in family if linked.isdisjoint(asset.below(name))]
        turns = self._examine(family, free)
        self._reseat(family, turns)
        for name in free:
            if name in turns and name in self.assembly.placements:
                self._rehang(name, family)

    def _examine(self, family: dict[str, Stance], names: list[str]) -> dict[str, Floats]:
        """Note the faults, and mend the joints. Returns the change that squares each part that is out of place."""
        turns = {}
        for name in names:
            stance = family[name]
            turn, tilted = squaring_turn(
                stance.part, stance.closed, stance.parent, [s.part for s in _but(family, name)]
            )
            turns[name] = about(turn, stance.shape.bounds.mean(0))
            if tilted:
                self.faults[name] = diagnosis.TILTED
        square = [name for name in names if name not in self.faults]
        for name in square:
            if self._rehang(name, family):
                turns[name] = np.eye(4)
        strays = [name for name in names if name not in square]
        squared = {name: family[name].moved(turns[name]) for name in strays}
        homes = _homes(squared, _but(family, *strays))
        expected = [Front.in_slot(view, homes[name].slot) for name in homes if (view := squared[name].view)]

        def fault(name: str, ignored: list[str]) -> str:
            if self._floats(name, family[name]):
                return diagnosis.FLOATS
            return diagnosis.misplacement(family[name], _but(family, name, *ignored), expected)

        # A stray part makes its sound neighbours look wrong, so the suspects are looked at again without one another.
        suspects = [name for name in square if fault(name, strays)]
        confirmed = {name: found for name in suspects if (found := fault(name, strays + suspects))}
        self.faults |= confirmed
        return {name: turns[name] for name in (*strays, *confirmed)}

    def _rehang(self, name: str, family: dict[str, Stance]) -> bool:
        stance = family[name]
        if is_tied(self.assembly, name) or (view := diagnosis.misjointed_view(stance)) is None:
            return False
        freedom, words = right_joint(view, stance.parent, [other.shape for other in _but(family, name)])
        if view.closed.any():
            self.assembly = self.assembly.moved(name, view.part.joint.motion(view.closed))
        self.assembly = rejointed(self.assembly, name, freedom)
        family[name] = Stance(self.assembly.asset.part(name).part, np.zeros(1), stance.parent)
        self.faults.setdefault(name, diagnosis.WRONG_AXIS)
        self.edits.append(f"{name} {diagnosis.WRONG_AXIS}: it {words}.")
        self._note(name)
        return True

    def _reseat(self, family: dict[str, Stance], turns: dict[str, Floats]) -> None:
        squared = {name: family[name].moved(turn) for name, turn in turns.items()}
        sound = _but(family, *turns)
        homes = _homes(squared, sound)
        for name, stance in squared.items():
            spares = (lambda: None) if self._has_dependants(name) else self._library
            if name in homes and stance.view:
                cure = in_berth(stance, homes[name], spares)
            else:
                cure = self._without_berth(stance, sound, spares)
            self._apply(name, family, cure if cure.source else cure._replace(transform=cure.transform @ turns[name]))

    def _without_berth(self, stance: Stance, sound: list[Stance], spares: Callable[[], Library | None]) -> Cure:
        change = lined_up(stance, sound)
        change = settled(stance.moved(change)) @ change
        if stance.moved(change).crossing(stance.parent) < diagnosis.MOST_CROSSING:
            return Cure(change)
        taken = np.reshape([one.view.claim for one in sound if one.view], (-1, 4, 4))
        others = look_alikes(stance, library, taken, self._seed) if (library := spares()) else iter(())
        return next(others, Cure(change, None, "it runs through its parent, and the library has nothing in its place"))

    def _apply(self, name: str, family: dict[str, Stance], cure: Cure) -> None:
        old = family[name]
        if cure.source:
            self.assembly = replaced(self.assembly, name, cure.source, cure.transform)
            part = self.assembly.asset.part(name).part
            family[name] = Stance(part, closed_values(part, old.parent), old.parent)
            done = f"replaced by {origin_of(cure.source)}"
        else:
            self.assembly = self.assembly.moved(name, cure.transform)
            family[name], done = old.moved(cure.transform), _described(cure.transform, old.shape.bounds.mean(0))
        self.edits.append(f"{name} {self.faults[name]}: {done}.")
        self._note(name, cure.fault)

    def _settle_fittings(self, rigid: list[str]) -> None:
        """Bring each handle that floats up to the moving part that it is fixed to."""
        for name in rigid[1:]:
            parts = self.assembly.asset.parts
            own = self.assembly.asset.below(name)
            rest = Mesh.merged([parts[other].surface for other in rigid if other not in own])
            stance = Stance(self.assembly.asset.part(name).part, np.zeros(0), rest)
            if not is_tied(self.assembly, name) and self._floats(name, stance):
                self.faults[name] = diagnosis.FLOATS
                self._apply(name, {name: stance}, Cure(settled(stance)))

    def _floats(self, name: str, stance: Stance) -> bool:
        """Whether the part touches nothing but its own children, either closed or as the file has it."""
        if not _has_area(stance.shape) or stance.gap(self._contact) < self._contact:
            return False
        asset, resting = self.assembly.asset, Stance(stance.part, 0 * stance.closed, stance.parent)
        others = [part.surface for other, part in asset.parts.items() if other not in asset.below(name)]
        return all(one.gap(self._contact, other) >= self._contact for other in others for one in (stance, resting))

    def _has_dependants(self, name: str) -> bool:
        """Whether a replacement would cost the asset a joint or a gear."""
        asset = self.assembly.asset
        return is_tied(self.assembly, name) or asset.below(name) != asset.below(name, rigidly=True)

    def _note(self, name: str, fault: str = "") -> None:
        self.sockets[name] = where_it_stands(self.assembly, name, "repair")
        if fault:
            self.unmended[name] = f"is not right yet: {fault}"


def _but(family: dict[str, Stance], *names: str) -> list[Stance]:
    return [stance for name, stance in family.items() if name not in names]


def _has_area(mesh: Mesh) -> bool:
    return bool(mesh.areas.any())


def _homes(strays: dict[str, Stance], sound: list[Stance]) -> dict[str, Berth]:
    """A berth for each stray part that is a panel. The surest chooses first; then each again, knowing the others'."""
    panels = {name: stance.view for name, stance in strays.items() if stance.view}
    homes: dict[str, Berth] = {}
    standing = [Front.of(one.view) for one in sound if one.view]

    def best(name: str) -> Berth | None:
        panel = panels[name]
        beside = [Front.in_slot(panels[other], home.slot) for other, home in homes.items()]
        found = best_berth(panel, strays[name].parent, standing + beside)
        return found if found and found.cost < PLAUSIBLE / (1 if is_well_mounted(panel) else 2) else None

    costs = {name: berth.cost for name in panels if (berth := best(name))}
    for name in sorted(costs, key=costs.__getitem__) * (2 if len(costs) > 1 else 1):
        homes.pop(name, None)
        if berth := best(name):
            homes[name] = berth
    return homes


def _described(change: Floats, centre: Floats) -> str:
    left, stretches, right = np.linalg.svd(change[:3, :3])
    turn, scale = np.degrees(angle(left @ right)), float(scale_of(change))
    steps = {
        f"turned by {turn:.2g} degrees": turn > 0.05,
        f"scaled by {scale:.3g}": abs(scale - 1) > 0.002,
        f"stretched by {stretches[0] / stretches[2]:.3g}": stretches[0] / stretches[2] > 1.005,
        f"moved by {np.linalg.norm(apply(change, centre) - centre).round(9):.2g} m": True,
    }
    *first, last = (text for text, happened in steps.items() if happened)
    return f"{', '.join(first)} and {last}" if first else last
