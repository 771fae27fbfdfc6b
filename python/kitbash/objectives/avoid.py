"""Keep the moving parts off obstacles and off one another."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import ClassVar, Self

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.assembly import Assembly
from kitbash.model.mesh import Mesh
from kitbash.model.verdict import Verdict
from kitbash.objectives import clashes
from kitbash.objectives.objective import PRECISION, Assessment, Objective, Residuals
from kitbash.objectives.variants import Variants
from kitbash.records import NonNegative

OBSTACLE_CHORDS = 256  # at unit effort; an obstacle is often much larger than the part that meets it
TRESPASS = 3.0  # the loss of any intrusion at all, so that a shallow one is not mistaken for none


class Avoid(Objective):
    """Through the whole motion, parts must stay clear of the obstacles, and of all other parts but their parents.

    Args:
        obstacles: Files of things that stand in the assembly's frame.
        margin: The least gap to keep, in metres.
    """

    kind: ClassVar[str] = "avoid"

    obstacles: tuple[str, ...] = ()
    margin: NonNegative = 0.0

    def resolved(self, folder: Path) -> Self:
        files = [file if str(file).startswith("kit:") else str((folder / file).resolve()) for file in self.obstacles]
        return self.model_copy(update={"obstacles": tuple(files)})

    @cached_property
    def meshes(self) -> tuple[Mesh, ...]:
        """Each obstacle as one soup."""
        from kitbash.formats.load import load

        return tuple(Mesh.merged([part.surface for part in load(file).parts.values()]) for file in self.obstacles)

    def measure(self, variants: Variants) -> Residuals:
        motions = variants.linkage.motions(variants.sweep())
        depths: list[Floats] = [np.zeros(motions.shape[:2])]
        pairs = clashes.strangers(variants.assembly)
        depths += [clashes.between(variants, pair, motions, self.margin) for pair, always in pairs.items() if always]
        for name in _exposed(variants.assembly):
            surface, at, count = variants.surface(name), variants.transform(name, motions), OBSTACLE_CHORDS
            depths += [
                clashes.intrusions(surface, at, mesh, np.eye(4), self.margin, count * variants.effort)
                for mesh in self.meshes
            ]
        worst, share = np.max(depths, axis=2), np.mean(np.greater(depths, 0), axis=2)
        loss = worst.sum(0) / (PRECISION * variants.size) + TRESPASS * (worst.any(0) + share.sum(0))
        return Residuals(worst.max(0), loss)

    def allowance(self, size: float) -> float:
        return self.tolerance or 0.0

    def describe(self, residual: float) -> str:
        return f"parts intrude by up to {residual:.3g} m"

    def judge(self, variants: Variants) -> Assessment:
        """Sampled poses may miss a collision, so the verdict is the certificate's."""
        from kitbash.checks.certificate import summarise, survey

        if self.tolerance:
            return super().judge(variants)
        pairs, parts = clashes.strangers(variants.assembly), variants.assembly.placements
        outcomes = [
            outcome
            for outcome in survey(variants.assembly, self.meshes, self.margin)
            if (names := outcome.pair.names)[1] not in parts
            or names in pairs
            or names[::-1] in pairs
            or (outcome.failed and not outcome.pair.adjacent)
        ]
        others = [outcome for outcome in outcomes if outcome.pair.names[1] in parts]
        total = len({frozenset(names) for names in (*pairs, *(outcome.pair.names for outcome in others))})
        proof = summarise(outcomes, self.margin, total + len(self.meshes) * len(_exposed(variants.assembly)))
        residual = (
            0.0 if proof.passed else max(float(self.measure(variants).residual[0]), clashes.GRAZE * variants.size)
        )
        details = {"tolerance": 0.0, "collisions": proof.details["collisions"]}
        return Assessment(
            self, residual, Verdict(proof.passed, "met" if proof.passed else "unmet", proof.message, details)
        )


def _exposed(assembly: Assembly) -> list[str]:
    """All but the parts that stand still where the user put them, and may well rest on an obstacle."""
    still = assembly.asset.below(assembly.asset.root, rigidly=True)
    return [n for n, p in assembly.placements.items() if n not in still or not np.array_equal(p.transform, np.eye(4))]
