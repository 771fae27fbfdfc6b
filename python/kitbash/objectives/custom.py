"""Any Python callable as an objective."""

from __future__ import annotations

import math
import traceback
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from kitbash.errors import KitbashError, unknown_name
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply, scale_of
from kitbash.model.asset import Asset
from kitbash.model.verdict import Verdict
from kitbash.objectives.objective import PRECISION, Assessment, Objective, Residuals
from kitbash.objectives.variants import Variants

LARGEST = float(np.finfo(float).max)  # stands for infinity, which JSON lacks


class PosedAssembly:
    """One trial assembly in one pose, at first the closed one. Points are in the assembly's frame."""

    def __init__(self, variants: Variants, index: int, pose: Floats | None = None) -> None:
        self._variants, self._index = variants, index
        self._pose = variants.closed[index, 0] if pose is None else pose

    @property
    def parts(self) -> list[str]:
        return list(self._variants.assembly.placements)

    @property
    def pose(self) -> dict[str, list[float]]:
        """Each moving part's joint values."""
        return self._variants.named(self._pose)

    @property
    def asset(self) -> Asset:
        """The whole trial with its meshes, at rest. It is slow to make."""
        return self._variants[self._index].asset

    def at(self, pose: Mapping[str, float | Sequence[float]]) -> PosedAssembly:
        """The same assembly with the named parts' joints at the given values."""
        values = self.pose | {name: np.atleast_1d(given).tolist() for name, given in pose.items()}
        return PosedAssembly(
            self._alone, 0, self._alone.complete(self._alone.kinematics.vector(values)[None, None])[0, 0]
        )

    def limits(self, part: str) -> Floats:
        """The least and the greatest value of each of the part's freedoms, (d, 2)."""
        return self._variants.linkage.limits[self._index, self._variants.kinematics.span(self._known(part))].copy()

    def transform(self, part: str) -> Floats:
        """From the part's source asset at rest to where it is now, (4, 4)."""
        return self._alone.transform(self._known(part), self._motions)[0, 0]

    def point(self, part: str, point: ArrayLike | None = None) -> Floats:
        """Where a point given in the part's source is now; by default, the centroid of its surface."""
        return apply(self.transform(part), self._variants.surface(part).centroid if point is None else point)

    def vertices(self, part: str) -> Floats:
        return apply(self.transform(part), self._variants.surface(part).vertices)

    @cached_property
    def _alone(self) -> Variants:
        variants = self._variants
        return variants if len(variants) == 1 else Variants(variants.assembly, variants.transforms[[self._index]])

    @cached_property
    def _motions(self) -> Floats:
        return self._alone.linkage.motions(self._pose[None, None])

    def _known(self, part: str) -> str:
        if part not in self._variants.assembly.placements:
            raise unknown_name("part", part, self.parts)
        return part


class Custom(Objective):
    """`function` gives a trial's cost, in which one metre counts as a miss of one metre. Infinity rules a trial out.

    With a `tolerance`, the objective is met at that cost or less. Without one, the cost is made as low as it will go.
    """

    kind: ClassVar[str] = "custom"

    function: Callable[[PosedAssembly], float]

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def measure(self, variants: Variants) -> Residuals:
        costs = np.array([self._cost(PosedAssembly(variants, index)) for index in range(len(variants))])
        return Residuals(costs, costs / (PRECISION * variants.size))

    def allowance(self, size: float) -> float:
        return LARGEST if self.tolerance is None else self.tolerance

    def describe(self, residual: float) -> str:
        return f"{self.name} gives {residual:.3g}"

    def judge(self, variants: Variants) -> Assessment:
        cost = self._cost(PosedAssembly(variants, 0))
        if math.isinf(cost):
            return Assessment(self, LARGEST, Verdict(False, "unmet", f"{self.name} rules this out."))
        if self.tolerance is None:
            return Assessment(self, cost, Verdict(True, "minimised", self.describe(cost) + "."))
        return super().judge(variants)

    def _cost(self, trial: PosedAssembly) -> float:
        try:
            value = self.function(trial)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)[1:]
            place = f" at {frames[0].filename}:{frames[0].lineno}" if frames else ""
            raise self._fault(f"raised {type(error).__name__}{place} ({error})", trial) from error
        number = value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value
        if not isinstance(number, Real) or not float(number) > -math.inf:
            raise self._fault(f"returned {number!r:.60} instead of a number", trial)
        return float(number)

    def _fault(self, what: str, trial: PosedAssembly) -> KitbashError:
        code = getattr(self.function, "__code__", None)
        defined = f" ({code.co_filename}:{code.co_firstlineno})" if code else ""
        placed = ", ".join(
            f"{name} at {trial.point(name).round(3).tolist()} and scale {scale_of(trial.transform(name)):.3g}"
            for name in trial.parts[1:]
        )
        return KitbashError(f"{self.name}{defined} {what}, on the trial with {placed or 'only the root'}.")
