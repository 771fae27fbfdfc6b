"""Fit the weights that rank layouts of doors and drawers, and score them on bodies left out of the fit.

    python bench/accuracy/fit_openings.py FOLDER ... [--write]

The trials are `swap`, `stretch` and `tailor` of `fronts.py`, each with its own donors and once more with others.
A trial is placed several times, under today's weights and under random multiples of them. The fit maximises the
expected number of right parts under a softmax over those arrangements. It stays near today's weights, which have
seen every body, so its last column is optimistic.
"""

from __future__ import annotations

import argparse
import zlib
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import trimesh
from scipy.optimize import linear_sum_assignment, minimize

import fronts
import furniture
import kitbash
import urdf
from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Mesh
from kitbash.pipeline import place as pipeline
from kitbash.placement.candidate import Candidate
from kitbash.placement.request import Request, Site
from kitbash.roles.front import Fronts
from kitbash.roles.front.fitting import slot, weights
from kitbash.roles.front.fitting.seat import Seat
from kitbash.roles.front.fitting.weights import WEIGHTS

KINDS, FOLDS = ("swap", "stretch", "tailor"), 5
DRAWS, SPREAD = 7, 0.9  # placements of each trial, and the deviation of the log weights among them
SHARPNESS = 8.0  # of the softmax, for each unit of cost
RIDGE = 1.5  # right parts that a weight must gain to move by a factor of e
LEAST = {"tray": 2.3}  # a tray can always hit its door, which the trials do not hold against it


class Sample(NamedTuple):
    body: str
    kind: str
    parts: int
    measures: Floats  # (arrangements, weights)
    fixed: Floats  # the cost that has no weight
    right: Floats


def remembered(seat: Callable[..., Seat]) -> Callable[..., Seat]:
    """`seat`, which then knows a slot again under other weights."""
    seats: dict[Hashable, Seat] = {}

    def known(own: slot.Slot, *rest: Hashable) -> Seat:
        key = own.view, own.face.tobytes(), own.limit.tobytes(), own.aperture.tobytes(), own.level, own.depth, *rest
        if key not in seats:
            seats[key] = seat(own, *rest)
        return seats[key]

    return known


def socket_of(request: Request, candidate: Candidate, target: furniture.Furniture) -> furniture.Socket:
    part = (candidate.tailored or request.part).part.transformed(candidate.transform)
    (own,), mesh = part.joint.freedoms, trimesh.Trimesh(part.surface.vertices, part.surface.faces, process=False)
    freedom = urdf.Freedom("", own.slides, own.origin, own.axis, own.limits)
    return furniture.Socket.of(urdf.Part("", None, [freedom], [mesh]), target.body.mesh.bounds, np.eye(4))


def samples(trials: list[tuple[str, fronts.Donors]], target: furniture.Furniture) -> list[Sample]:
    site = Site(Mesh(np.array(target.body.mesh.vertices), target.body.mesh.faces.astype(np.int32)))
    rng, load = np.random.default_rng(zlib.crc32(f"{target.name}{WEIGHTS}".encode())), cache(kitbash.load)
    images, found = list(furniture.symmetries(target.body.mesh)), []
    for kind, donors in trials:
        asked = {donor: Request(load(donor[0]).part(donor[1]), **fronts.OPTIONS[kind]) for donor in donors}
        requests, rows = [asked[donor] for donor in donors], {}
        if any(Fronts().least_cost(request) for request in requests):
            continue
        with (
            patch.multiple(
                slot, **{name: remembered(vars(slot)[name]) for name in ("stretched_seat", "tailored_seat")}
            ),
            patch.object(pipeline, "ROLES", [Fronts()]),
            patch.object(pipeline, "measured", lambda _request, candidate, _site: candidate),
        ):
            for draw in range(DRAWS):
                drawn = {name: value * rng.lognormal(0, SPREAD * bool(draw)) for name, value in WEIGHTS.items()}
                with patch.dict(WEIGHTS, drawn):
                    (fits,) = pipeline.place(requests, site)
                if (key := b"".join(sorted(fit.transform.tobytes() for fit in fits))) not in rows:
                    terms = np.array([sum(fit.costs.get(name, 0) for fit in fits) for name in WEIGHTS])
                    fixed = sum(sum(fit.costs.values()) for fit in fits) - terms.sum()
                    placed = [socket_of(*pair, target) for pair in zip(requests, fits, strict=True)]
                    rows[key] = terms / list(drawn.values()), fixed, count_right(target, placed, images)
        found.append(Sample(target.name, kind, len(requests), *map(np.array, zip(*rows.values(), strict=True))))
    return found


def count_right(target: furniture.Furniture, placed: Sequence[furniture.Socket], images: Sequence[Floats]) -> int:
    def counts() -> Iterator[int]:
        for image in images:
            real = [furniture.Socket.of(part, target.body.mesh.bounds, image) for part in target.parts.values()]
            right = np.array([[fronts.is_right("swap", true, own, True) for own in placed] for true in real])
            yield int(right[linear_sum_assignment(right, maximize=True)].sum())

    return max(counts(), default=0)


def all_samples(folders: list[Path]) -> list[Sample]:
    targets = list(furniture.find(folders))
    choices = [(kind, rank) for kind in KINDS for rank in (None, 0.2)]
    trials = [
        [(kind, chosen) for kind, rank in choices if (chosen := fronts.donors(kind, target, targets, rank))]
        for target in targets
    ]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return [sample for own in pool.map(samples, trials, targets) for sample in own]


def fitted(found: Sequence[Sample]) -> Floats:
    start = np.log(list(WEIGHTS.values()))

    def loss(logs: Floats) -> tuple[float, Floats]:
        total, slopes = RIDGE * ((logs - start) ** 2).sum(), 2 * RIDGE * (logs - start)
        for sample in found:
            costs = sample.measures @ np.exp(logs) + sample.fixed
            chances = np.exp(SHARPNESS * (costs.min() - costs))
            chances /= chances.sum()
            gains = sample.right / np.sqrt(sample.parts)  # or a chest of eight drawers would decide everything
            total -= chances @ gains
            slopes += SHARPNESS * (chances * (gains - chances @ gains)) @ sample.measures * np.exp(logs)
        return total, slopes

    bounds = [(np.log(LEAST.get(name, 1e-3)), None) for name in WEIGHTS]
    return np.exp(minimize(loss, start, jac=True, bounds=bounds, method="L-BFGS-B").x)


def right_under(values: Floats, sample: Sample) -> int:
    return int(sample.right[(sample.measures @ values + sample.fixed).argmin()])


def report(found: Sequence[Sample]) -> Floats:
    """Print the scores, and return the weights."""
    values, totals = fitted(found), {kind: Counter[int]() for kind in KINDS}
    for fold in range(FOLDS):
        left_out = [zlib.crc32(sample.body.encode()) % FOLDS == fold for sample in found]
        blind = fitted([sample for sample, out in zip(found, left_out, strict=True) if not out])
        for sample in (sample for sample, out in zip(found, left_out, strict=True) if out):
            scores = map(partial(right_under, sample=sample), (np.array(list(WEIGHTS.values())), values, blind))
            totals[sample.kind].update(dict(enumerate((sample.parts, int(sample.right.max()), *scores))))
    print("| Trial | Parts | Right at best | Today | Fitted | Fitted without the body |\n" + "|---" * 6 + "|")
    for kind, total in totals.items():
        print(f"| {kind} | {' | '.join(map(str, total.values()))} |")
    return values


def write(values: Floats) -> None:
    lines = [
        '"""The weights of a layout\'s costs. `bench/accuracy/fit_openings.py` fits them, and writes this file."""\n',
        "WEIGHTS = {  # against an opening's own cost",
        *(f'    "{name}": {value:.3f},' for name, value in zip(WEIGHTS, values, strict=True)),
        "}\n",
    ]
    Path(weights.__file__).write_text("\n".join(lines))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("assets", type=Path, nargs="+", help="folders of objects")
    parser.add_argument("--write", action="store_true", help="put the weights into the source")
    args = parser.parse_args()
    values = report(all_samples(args.assets))
    if args.write:
        write(values)


if __name__ == "__main__":
    main()
