"""Fit the weights that rank searched placements, and score them with each category left out of the fit.

    python bench/accuracy/fit_weights.py PARTNET_MOBILITY [--write]

The folder holds CATEGORY/ID/mobility.urdf. The model is a softmax over a trial's candidates and over "none is right",
and the weights maximise the likelihood of the right ones. Wheels are left out, since their mounts are measured.
"""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from grafts import transplants, trials
from scipy.optimize import minimize

from kitbash.geometry.arrays import Flags, Floats
from kitbash.placement.candidate import SHARPNESS
from kitbash.placement.pipeline import front_of
from kitbash.placement.request import Request, Site
from kitbash.placement.sockets.axle import wheel_of
from kitbash.placement.sockets.surface import proposals, weights
from kitbash.placement.sockets.surface.measures import measures

RIDGE = 0.003  # on the squares of the weights
# Many real parts cross their parents and still count as right, so the trials alone would not hold that against one.
LEAST = {"crossing": 8.0, "stretch": 0.5, "field": 2.0, "extra": 2.0, "hidden": 4.0}


class Sample(NamedTuple):
    name: str
    category: str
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
            transforms = np.concatenate(list(proposals(request, site).values()))
            right = np.array([trial.is_right(transform) for transform in transforms])
            yield Sample(trial.name, trial.category, measures(request, site, transforms)[1], right)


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


def report(found: Sequence[Sample]) -> Floats:
    """Print the scores, and return the weights."""
    values = fitted(found)
    print(f"{'category':12} trials  proposed  right  right, left out")
    for category in dict.fromkeys(sample.category for sample in found):
        own = [sample for sample in found if sample.category == category]
        blind = fitted([sample for sample in found if sample.category != category])
        counts = np.sum([[one.right.any(), is_right(one, values), is_right(one, blind)] for one in own], axis=0)
        print(f"{category:12} {len(own):6} {counts[0]:9} {counts[1]:6} {counts[2]:6}")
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
    found = [sample for seed in (0, 1) for sample in samples(args.folder, seed)]
    values = report(found)
    if args.write:
        write(list(found[0].measured), values)


if __name__ == "__main__":
    main()
