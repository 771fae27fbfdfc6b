"""What every objective is: an entry of the design file that can measure a batch of assemblies."""

from __future__ import annotations

from pathlib import Path
from typing import ClassVar, NamedTuple, Self

import numpy as np

from kitbash.errors import unknown_name
from kitbash.geometry.arrays import Floats
from kitbash.model.assembly import Assembly
from kitbash.model.verdict import Verdict
from kitbash.objectives.variants import Variants
from kitbash.records import NonNegative, Positive, Record

PRECISION = 0.01  # of the assembly's diagonal: the default tolerance of a length, and the error whose loss is one
FINEST = PRECISION / 20  # a tighter tolerance lowers that error, as far as this
ROUNDED = 0.5  # a loss is quadratic below this: a sampler follows a valley with a round floor far better than a crease


class Residuals(NamedTuple):
    residual: Floats  # (variants,): the worst error, in the objective's own unit
    loss: Floats  # (variants,): what the search lowers; about one at the tolerance
    poses: Floats | None = None  # (variants, frames, d): the motion that does the task


class Assessment(NamedTuple):
    """How one assembly does on one objective."""

    objective: Objective
    residual: float
    verdict: Verdict
    poses: Floats | None = None  # (frames, d)

    def as_json(self) -> dict[str, object]:
        return {"kind": self.objective.kind, "residual": self.residual, **self.verdict.as_json()}


class Objective(Record):
    """Something that an assembly must do.

    Args:
        weight: How much this counts against the other objectives.
        tolerance: The largest residual that counts as met. For a length, by default 1% of the object's size.
    """

    kind: ClassVar[str]

    weight: Positive = 1.0
    tolerance: NonNegative | None = None

    def measure(self, variants: Variants) -> Residuals:
        raise NotImplementedError

    def measured(self, errors: Floats, variants: Variants, poses: Floats | None = None) -> Residuals:
        """From lengths (variants, ...). The worst decides the verdict, and the rest add their slopes to the loss.

        The loss is steeper for a tight tolerance, or a search would settle outside it to save a little attachment cost.
        """
        errors = errors.reshape(len(variants), -1)
        worst, typical = errors.max(1), np.sqrt((errors**2).mean(1))
        share = PRECISION if self.tolerance is None else np.clip(self.tolerance / variants.size, FINEST, PRECISION)
        loss = (worst + typical) / (2 * share * variants.size)
        return Residuals(worst, np.hypot(loss, ROUNDED) - ROUNDED, poses)

    def describe(self, residual: float) -> str:
        """The residual in a sentence, without its full stop."""
        raise NotImplementedError

    def named_parts(self) -> tuple[str, ...]:
        return ()

    def resolved(self, folder: Path) -> Self:
        """A copy whose files are found from anywhere, given the `folder` that they are relative to."""
        return self

    def prepared(self, assembly: Assembly) -> Assembly:
        """`assembly` with whatever this objective adds to its kinematics. Raises if it cannot apply there."""
        for name in self.named_parts():
            if name not in assembly.placements:
                raise unknown_name("part", name, assembly.placements)
        return assembly

    def shortfalls(self, variants: Variants) -> dict[str, Floats]:
        """For parts that miss a place, the shift (3,) that would take them there in the only one of `variants`."""
        return {}

    def allowance(self, size: float) -> float:
        """The largest residual that counts as met, on an assembly whose diagonal is `size`."""
        return PRECISION * size if self.tolerance is None else self.tolerance

    def judge(self, variants: Variants) -> Assessment:
        """The last word on the only one of `variants`."""
        residuals, _, poses = self.measure(variants)
        residual, allowance = float(residuals[0]), self.allowance(variants.size)
        met, details = residual <= allowance, {"tolerance": allowance}
        message = self.describe(residual) + ("." if met else f"; the tolerance is {allowance:.3g}.")
        shown = {} if poses is None else {"poses": [variants.named(pose) for pose in poses[0]]}
        verdict = Verdict(met, "met" if met else "unmet", message, details | shown)
        return Assessment(self, residual, verdict, None if poses is None else poses[0])
