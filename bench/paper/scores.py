"""The metrics of Table 1, when the references are also the library that the made objects were taken from."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

import kitbash
from kitbash.checks.likeness import Cloud, Likeness, instantiation_distance, nearest_distances
from kitbash.model.asset import Asset

NOTED_OVERLAP = 0.005  # an object with a greater AOR is named
NAMED = 8  # of the objects that fail one test


def name_of(asset: Asset) -> str:
    return Path(asset.file).parent.name


class Scores:
    """Shares are of all the `real` objects. Those that fail are named in `notes`."""

    def __init__(self, real: Sequence[Asset], notes: list[str]) -> None:
        self._references, self._files = [Cloud(asset) for asset in real], [asset.file for asset in real]
        self._notes = notes

    def of(self, title: str, made: Sequence[Asset], subjects: Sequence[Asset], bodies: Sequence[str]) -> list[str]:
        """Rooted, Stable, AOR, and COV and MMD twice. Each made object has a subject's graph and a file's body."""
        figures = kitbash.evaluate(made)
        objects = figures["objects"]
        row = [
            self.share(f"{title}: not {key}", subjects, [one[key] for one in objects]) for key in ("rooted", "stable")
        ]
        apart = [(one["aor"] or 0) <= NOTED_OVERLAP for one in objects]
        self.share(f"{title}: AOR over {NOTED_OVERLAP:.1%}", subjects, apart)
        row.append("" if figures["aor"] is None else f"{figures['aor']:.2%}")
        return row + [text for cov, mmd in self._likeness(made, bodies) for text in (f"{cov:.1%}", f"{mmd:.4f}")]

    def share(self, complaint: str, subjects: Sequence[Asset], passed: Sequence[bool]) -> str:
        if failed := [name_of(subject) for subject, ok in zip(subjects, passed, strict=True) if not ok]:
            self._notes.append(f"{complaint}: {', '.join(failed[:NAMED])}{', ...' * (len(failed) > NAMED)}")
        return f"{(len(passed) - len(failed)) / len(self._files):.1%}"

    def _likeness(self, made: Sequence[Asset], bodies: Sequence[str]) -> tuple[Likeness, Likeness]:
        """Against all the references, and with each object barred from the one that has its body."""
        clouds, kin = [Cloud(asset) for asset in made], np.array(bodies)[:, None] == self._files
        distances = nearest_distances(clouds, self._references, kin)
        barred = Likeness.of(distances)
        for row, column in np.argwhere(kin):
            distances[row, column] = instantiation_distance(clouds[row], self._references[column])
        return Likeness.of(distances), barred
