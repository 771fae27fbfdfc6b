"""The paper's metrics of a set of made objects."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

from kitbash.checks.likeness import Cloud, likeness
from kitbash.checks.overlap import average_overlap
from kitbash.checks.rooted import rooted
from kitbash.checks.stable import stable
from kitbash.errors import KitbashError
from kitbash.formats.load import load
from kitbash.library.library import asset_files
from kitbash.model.asset import Asset
from kitbash.progress import track

Source = Asset | str | os.PathLike[str]


def evaluate(made: Source | Sequence[Source], reference: Source | Sequence[Source] | None = None) -> dict[str, Any]:
    """Measure Rooted, Stable and AOR of a set of objects, and their COV and MMD against a reference set.

    Args:
        made: An asset, a file, a folder of assets, or a list of those.
        reference: The real objects, given in the same way. One that cannot be read is skipped with a warning.

    Returns:
        `rooted`, `stable`, `aor` and `cov`, from 0 to 1, and the distance `mmd`, each None where it does not apply;
        each object's own figures under `objects`; the number of `references`; and `warnings`.

    Raises:
        KitbashError: There is no made object, one cannot be read, or no reference can be read.
    """
    subjects, others = list(_expand(made)), [] if reference is None else list(_expand(reference))
    if not subjects:
        raise KitbashError("there is nothing to evaluate: name at least one object.")
    objects, clouds, warnings = [], [], list[str]()
    for source in track(subjects, "Measuring"):
        asset = _loaded(source)
        figures = {"rooted": rooted(asset).passed, "stable": stable(asset).passed, "aor": average_overlap(asset)}
        objects.append({"file": asset.file or asset.name, **figures})
        if others:
            clouds.append(Cloud(asset))

    references = []
    for source in track(others, "Reading the references"):
        try:
            references.append(Cloud(_loaded(source)))
        except KitbashError as error:
            if len(others) == 1:
                raise
            warnings.append(f"Left out of the references: {error}")
    if others and not references:
        raise KitbashError(f"none of the {len(others)} references could be read. {warnings[-1]}")
    cov, mmd = likeness(clouds, references) if references else (None, None)

    def mean(key: str) -> float | None:
        values: list[Any] = [row[key] for row in objects if row[key] is not None]
        return fmean(values) if values else None

    means = {key: mean(key) for key in ("rooted", "stable", "aor")}
    return {**means, "cov": cov, "mmd": mmd, "objects": objects, "references": len(references), "warnings": warnings}


def _expand(sources: Source | Sequence[Source]) -> Iterator[Source]:
    for source in [sources] if isinstance(sources, Asset | str | os.PathLike) else sources:
        if isinstance(source, Asset):
            yield source
        else:
            yield from asset_files(source)


def _loaded(source: Source) -> Asset:
    return source if isinstance(source, Asset) else load(source)
