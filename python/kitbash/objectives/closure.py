"""Keep closed loops closed. Every design with loops has this objective without asking."""

from __future__ import annotations

from typing import ClassVar

from kitbash.objectives.objective import Objective, Residuals
from kitbash.objectives.variants import Variants

PLAY = 0.002  # of the assembly's diagonal: what a simulator's soft constraint takes up unseen


class Closure(Objective):
    """The two sides of each pin must stay together through the whole motion."""

    kind: ClassVar[str] = "loops"

    def measure(self, variants: Variants) -> Residuals:
        return self.measured(variants.pins.gaps(variants.linkage.motions(variants.sweep())), variants)

    def allowance(self, size: float) -> float:
        return PLAY * size

    def describe(self, residual: float) -> str:
        return f"the loops stay closed to within {residual:.3g} m"
