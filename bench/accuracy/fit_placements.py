"""Fit the trees that rank searched placements, and score them on categories that are left out of the fit.

    python bench/accuracy/fit_placements.py ARTICRAFT [--write] [--cache FILE]

The trees learn from the search's own proposals, on the trials of `training.py`: a part on another object of its
category; some of those again without their small hardware, with the socket taken, or with the socket moved to another
body; a part that is out of proportion to its new parent; and moved sockets of the kit. A fifth of the categories,
chosen by their names' checksums, is left out of the trees that ship.

The first table scores the ranking alone, and `grafts.py` the whole command. The second shows whether the confidence of
a best placement is the chance that it is right, and the third what the search of the field adds.
Needs the `bench` extra.
"""

from __future__ import annotations

import argparse
import itertools
import pickle
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from boosting import Cases, boost
from kitbash.geometry.arrays import Floats
from kitbash.placement.request import Request, Site
from kitbash.progress import track
from kitbash.roles.any_part.cues import measure_cues
from kitbash.roles.any_part.proposals import propose, propose_anywhere
from kitbash.trees import Cues, Trees, probability
from motion import is_left_out
from training import Trial, list_grafts, list_odd_grafts, list_transplants, read_families, roughen, shut, transplant

DONORS = 2  # for each body
ROUNDS = 500
DEPTH = 5
SETTINGS = {"learning_rate": 0.08, "min_data_in_leaf": 300, "extra_trees": True, "lambda_l2": 30.0}
BESIDE_PIN = 0.25  # of a right placement's label is lost if its axis lies beside the real one
ON_PIN = 0.1  # of the hinge's tolerance: an axis this near lies on it


class Sample(NamedTuple):
    category: str
    kind: str
    cues: Cues
    errors: Floats  # (n, 5), as from `Trial.errors`
    ways: list[str]  # that each proposal was found by

    @property
    def is_left_out(self) -> bool:
        return self.kind != "kit" and is_left_out(self.category)

    @property
    def labels(self) -> Floats:
        """From 0 to 1. They fall smoothly across the tolerances, so that the nearer of two right placements wins."""
        errors = np.minimum(self.errors, 10)
        return (1 - BESIDE_PIN * np.tanh(errors[:, -1] / ON_PIN) ** 2) / (1 + errors.max(1) ** 6)

    def without(self, way: str) -> Sample:
        is_kept = np.array(self.ways) != way
        cues = {name: values[is_kept] for name, values in self.cues.items()}
        return self._replace(cues=cues, errors=self.errors[is_kept], ways=list(itertools.compress(self.ways, is_kept)))


def list_trials(folder: Path) -> Iterator[tuple[str, Trial]]:
    for category in track(sorted(path for path in folder.iterdir() if path.is_dir()), "Proposing"):
        families = read_families(category)
        yield from (("odd", trial) for trial in list_odd_grafts(families))
        for number, trial in enumerate(list_grafts(families, DONORS)):
            yield "plain", trial
            if number % 3 == 1:
                yield "rough", roughen(trial)
            if number % 15 == 2:
                yield "shut", shut(trial)
            if number % 4 == 0:
                yield "moved", transplant(trial)
    for seed in range(3):
        yield from (("kit", trial) for trial in list_transplants(seed))


def take_sample(kind: str, trial: Trial) -> Sample:
    """The field is searched only in doubt, so a few of the trials are enough to show what it proposes."""
    request = Request(trial.donor, stretch=1.5, upright=trial.upright)
    site = Site(trial.body)
    proposals = propose(request, site)
    if kind == "kit" or trial.rng.random() < 1 / 4:
        proposals |= propose_anywhere(request, site)
    transforms = np.concatenate(list(proposals.values()))
    cues = {name: values.astype(np.float32) for name, values in measure_cues(request, site, transforms).items()}
    ways = [way for way, group in proposals.items() for _ in group]
    return Sample(trial.category, kind, cues, trial.errors(transforms), ways)


def fit(samples: Sequence[Sample]) -> Trees:
    cases = Cases()
    for sample in samples:
        cases.add(sample.cues, sample.labels)
    return boost(cases, ROUNDS, DEPTH, **SETTINGS)


def score(trees: Trees, samples: Sequence[Sample]) -> Floats:
    """For each sample, (n, 3): whether any proposal is right, whether the best one is, and its confidence."""
    rows = []
    for sample in samples:
        odds = trees.odds(sample.cues)
        is_right = sample.errors.max(1) < 1
        rows.append((is_right.any(), is_right[odds.argmax()], probability(odds.max())))
    return np.array(rows, float)


def report(trees: Trees, left_out: Sequence[Sample]) -> None:
    scores = score(trees, left_out)
    kinds = np.array([sample.kind for sample in left_out])
    print("| Trials | Number | A right place is proposed | It is ranked first | The best is no guess |")
    print("|---|---|---|---|---|")
    for kind in dict.fromkeys(kinds):
        proposed, first, confidences = scores[kinds == kind].T
        print(
            f"| {kind} | {len(first)} | {proposed.mean():.0%} | {first.mean():.0%} | {(confidences > 0.5).mean():.0%} |"
        )

    print("\n| Confidence | Trials | Right |\n|---|---|---|")
    _, first, confidences = scores.T
    for low, high in itertools.pairwise([0, 0.25, 0.5, 0.75, 0.9, 1]):
        is_within = (low < confidences) & (confidences <= high)
        print(f"| {low} to {high} | {is_within.sum()} | {first[is_within].mean():.0%} |")


def report_field(trees: Trees, left_out: Sequence[Sample]) -> None:
    """On the trials that searched the field, whether the best placement is right with its minima and without."""
    print("\n| Trials | Number | Right without the field | With it |\n|---|---|---|---|")
    searched = [sample for sample in left_out if "field" in sample.ways]
    for kind in dict.fromkeys(sample.kind for sample in searched):
        samples = [sample for sample in searched if sample.kind == kind]
        without = score(trees, [sample.without("field") for sample in samples])
        print(f"| {kind} | {len(samples)} | {without[:, 1].sum():.0f} | {score(trees, samples)[:, 1].sum():.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="Articraft, as CATEGORY/ID/mobility.urdf")
    parser.add_argument("--write", action="store_true", help="put the trees into the package")
    parser.add_argument("--cache", type=Path, help="keep the measured proposals in this file, or take them from it")
    args = parser.parse_args()
    if args.cache and args.cache.exists():
        samples = pickle.loads(args.cache.read_bytes())
    else:
        samples = list(itertools.starmap(take_sample, list_trials(args.folder)))
        if args.cache:
            args.cache.write_bytes(pickle.dumps(samples))
    trees = fit([sample for sample in samples if not sample.is_left_out])
    left_out = [sample for sample in samples if sample.is_left_out]
    report(trees, left_out)
    report_field(trees, left_out)
    if args.write:
        trees.save("placement")


if __name__ == "__main__":
    main()
