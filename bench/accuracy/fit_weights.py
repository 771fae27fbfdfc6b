"""Fit the weights that rank searched placements, and score them with each category left out of the fit.

    python bench/accuracy/fit_weights.py PARTNET_MOBILITY [--write]

It learns from the kit, and from the objects that `objects.csv` marks. The model is a softmax over a trial's candidates
and over "none is right", and the weights maximise the likelihood of the right ones. Wheels are left out, since their
mounts are measured.

The last two columns say how far exit 0 can be trusted on a kind of object that the fit has not seen. Under the weights
that left its category out, a trial's best placement gets its confidence and goes through the checks that end a build.
"""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

import objects
from kitbash.design.draft import Draft
from kitbash.design.plan import Plan
from kitbash.geometry.arrays import Flags, Floats
from kitbash.model.assembly import Placement
from kitbash.model.part import KinematicPart, Part
from kitbash.pipeline.sockets import front_of
from kitbash.placement.candidate import SHARPNESS, Candidate
from kitbash.placement.request import Request, Site
from kitbash.report.result import conclude
from kitbash.roles.any_part import assessed, proposals, weights
from kitbash.roles.any_part.confidence import weighed
from kitbash.roles.any_part.measures import measures
from kitbash.roles.wheel.socket import wheel_of
from training import transplants, trials

RIDGE = 0.003  # on the squares of the weights
# Many real parts cross their parents and still count as right, so the trials alone would not hold that against one.
LEAST = {"crossing": 8.0, "stretch": 0.5, "field": 2.0, "extra": 2.0, "hidden": 4.0}


class Sample(NamedTuple):
    name: str
    category: str
    request: Request
    site: Site
    candidates: list[Candidate]
    measured: dict[str, Floats]  # of each candidate
    right: Flags

    @property
    def rows(self) -> Floats:
        """One for each candidate, and a last for none. The last column is the cost of none."""
        rows = np.pad(np.column_stack(list(self.measured.values())), (0, 1))
        rows[-1, -1] = 1
        return rows


def samples(folder: Path, seed: int) -> Iterator[Sample]:
    for trial in (*trials(folder, seed), *(trial for trial in transplants(seed) if not front_of(trial.donor))):
        request, site = Request(trial.donor, stretch=1.5), Site(trial.body)
        if not wheel_of(request.exemplar):
            found = assessed(request, site, proposals(request, site))
            transforms = np.array([candidate.transform for candidate in found])
            right = np.array([trial.is_right(transform) for transform in transforms])
            yield Sample(
                trial.name, trial.category, request, site, found, measures(request, site, transforms)[1], right
            )


def all_samples(folder: Path) -> list[Sample]:
    return [sample for seed in (0, 1) for sample in samples(folder, seed)]


def fitted(found: Sequence[Sample]) -> Floats:
    """The weights, and last the cost of none. A category counts by the root of its number of trials."""
    rows = np.concatenate([sample.rows for sample in found])
    right = np.concatenate([np.append(sample.right, not sample.right.any()) for sample in found])
    owners = np.repeat(np.arange(len(found)), [len(sample.right) + 1 for sample in found])
    sizes = Counter(sample.category for sample in found)
    shares = np.array([sizes[sample.category] ** -0.5 for sample in found])

    def loss(values: Floats) -> tuple[float, Floats]:
        chances = np.exp(-rows @ values) + 1e-200
        total, good = np.bincount(owners, chances), np.bincount(owners, chances * right)
        slopes = shares[owners] * chances * (right / good[owners] - 1 / total[owners]) @ rows
        ridge = RIDGE * np.append(values[:-1], 0)
        return shares @ np.log(total / good) + ridge @ values, slopes + 2 * ridge

    bounds = [(LEAST.get(name, 0), None) for name in (*found[0].measured, "none")]
    return minimize(loss, np.full(len(bounds), 3.0), jac=True, bounds=bounds, method="L-BFGS-B").x


def is_right(sample: Sample, values: Floats) -> bool:
    return bool(sample.right[(sample.rows[:-1] @ values).argmin()])


def exits_with_0(sample: Sample, values: Floats) -> bool:
    """Whether the best placement under these weights is no guess, and passes the checks."""
    costs = sample.rows[:-1, :-1] * values[:-1] / SHARPNESS
    shift = weights.NOWHERE - values[-1] / SHARPNESS  # `weighed` sets costs against the product's own cost of none
    priced = [
        candidate.charged(**dict(zip(sample.measured, row, strict=True)), shift=shift)
        for candidate, row in zip(sample.candidates, costs, strict=True)
    ]
    best = weighed(sample.request, sample.site, priced, 1)[0]
    plan = Plan(sample.name, {"body": Placement(KinematicPart(Part("body", (sample.site.surface,))))}, {})
    return conclude([Draft.of(plan.adding("part", "body", sample.request), {"part": best})]).ok


def report(found: Sequence[Sample]) -> Floats:
    """Print the scores, and return the weights."""
    values, counts = fitted(found), {}
    for category in dict.fromkeys(sample.category for sample in found):
        blind = fitted([sample for sample in found if sample.category != category])
        counts[category] = np.zeros(6, int)
        for sample in (sample for sample in found if sample.category == category):
            right, sure = is_right(sample, blind), exits_with_0(sample, blind)
            counts[category] += [1, sample.right.any(), is_right(sample, values), right, sure, sure and right]
    counts["All but the kit"] = sum(row for category, row in counts.items() if category != "kit")
    print("| Category | Trials | Proposed | Ranked first | Left out: ranked first | Exit 0 | Right, of those |")
    print("|---" * 7 + "|")
    for category, row in counts.items():
        print(f"| {category} | {' | '.join(map(str, row))} |")
    return values


def write(names: Sequence[str], values: Floats) -> None:
    lines = [
        '"""The weights of the `measures`. `bench/accuracy/fit_weights.py` fits them, and writes this file."""\n',
        f"NOWHERE = {values[-1] / SHARPNESS:.2f}  # the cost at which it is as likely that no placement is right",
        "WEIGHTS = {  # of log odds",
        *(f'    "{name}": {value:.1f},' for name, value in zip(names, values, strict=False)),
        "}\n",
    ]
    Path(weights.__file__).write_text("\n".join(lines))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--write", action="store_true", help="put the weights into the source")
    args = parser.parse_args()
    with objects.selected(args.folder) as folder:
        found = all_samples(folder)
    values = report(found)
    if args.write:
        write(list(found[0].measured), values)


if __name__ == "__main__":
    main()
