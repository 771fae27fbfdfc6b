"""Fill a folder with variations, on local cores or on a cluster."""

from __future__ import annotations

import hashlib
import json
import os
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from kitbash.batch.jobs import JobRunner
from kitbash.batch.ledger import LEDGER, Variation, open_ledger
from kitbash.batch.notes import Notes
from kitbash.batch.run import NOTES, WAITING, Run, start_pool
from kitbash.errors import KitbashError
from kitbash.formats.load import load
from kitbash.geometry.device import using
from kitbash.library.library import Library, Place, list_places
from kitbash.model.asset import Asset
from kitbash.output.export import Export
from kitbash.output.folder import check_output, write_output
from kitbash.output.paths import absolute
from kitbash.output.staging import refuse_clashes, refuse_inputs, staged
from kitbash.report.result import Result
from kitbash.variation.family import Family, is_family
from kitbash.variation.instantiate import Instances
from kitbash.variation.manifest import MANIFEST, write_manifest, write_summary
from kitbash.variation.variety import Variety
from kitbash.viewer.contact_sheet import PAGE, PICTURE, THUMBNAIL, Card, write_sheets, write_thumbnail
from kitbash.viewer.scene import Scene

UNTAILORED = {"tailor": False, "finish": "own"}  # how version 0.1 made its objects


@dataclass(frozen=True)
class Variations:
    """A folder of objects. Each has a `name`, its parts' `sources`, and the `faults` that its checks found."""

    folder: Path
    wanted: int
    objects: tuple[Variation, ...] = field(repr=False)
    resumed: int  # how many of them an earlier run had made
    warnings: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether there are as many as were wanted, and all pass their checks."""
        return len(self.objects) >= self.wanted and not any(variation.faults for variation in self.objects)


def tailoring_in(out: Place, tailor: bool | None, finish: str | None, tailor_new_folder: bool) -> tuple[bool, str]:
    """The two settings. One that is None is as the objects in `out` were made, or the default if there are none."""
    begun: dict[str, Any] = {"tailor": tailor_new_folder, "finish": "fronts"}
    with suppress(OSError, ValueError, TypeError, KeyError), (Path(out) / LEDGER).open("rb") as ledger:
        settings = json.loads(ledger.readline())["settings"]  # `open_ledger` reports a damaged one
        if ledger.readline():
            begun = UNTAILORED | settings
    return begun["tailor"] if tailor is None else tailor, begun["finish"] if finish is None else finish


def write_variations(
    file: Place,
    library: Place | Iterable[Place],
    count: int,
    out: Place,
    variety: Variety,
    seed: int,
    export: Export,
    workers: int | None,
    ray: str | None,
    device: str,
) -> Variations:
    """See `vary`."""
    folder = Path(os.path.realpath(out))
    places = list_places(library)
    check_output(folder, export, places)
    refuse_clashes(folder, [PAGE, PICTURE, MANIFEST])
    asset, parts = load(file), Library.open(places)
    sources = {absolute(asset.file), *(entry.file for entry in parts.entries)}
    refuse_inputs(folder, sources | asset.files)  # the sheet replaces an earlier output in `out` itself
    own_objects = {source for source in sources if source.startswith(f"{folder}{os.sep}")}
    parts = parts.without(own_objects)
    series = _series(asset, parts, seed, variety)  # it raises here what it would in every worker

    settings = {**_fingerprints(asset, parts, os.path.basename), "seed": seed, **asdict(variety), **asdict(export)}
    settings["materials"] = [Path(material).name for material in variety.materials]
    by_full_path = _fingerprints(asset, parts, str)  # as version 0.1 wrote them
    waiting = folder / (WAITING + _digest(json.dumps([settings, str(folder), sorted(sources - own_objects)]).encode()))
    maker = _Maker(absolute(os.fspath(file)), parts, seed, variety, export, device, folder, waiting / NOTES)
    runner = JobRunner(maker, waiting)

    later_options: tuple[str, ...] = ("actuators", "keep_names", "prefix", "ros_package", "glb_colliders")
    later_options += ("keep_frames", "scene", "min_size", "max_size", "handles", "layouts", "materials")
    unwritten = {key: None for key in later_options if not settings[key]}  # earlier versions had them off
    unwritten |= {key: None for key, value in UNTAILORED.items() if settings[key] == value}
    with open_ledger(folder, settings, by_full_path | unwritten, sources) as ledger:
        run = Run(folder, waiting, ledger)
        resumed = len(ledger.objects) - len(run.missing)
        run.fill(count, partial(start_pool, runner, count, workers, ray))
        objects = tuple(variation for variation in ledger.objects if variation not in run.missing)
        if not objects:
            raise KitbashError(
                f"no object could be made: {next(iter(run.failures), 'no body takes its parts. Add to the library.')}"
            )
        with staged(folder) as sheets:
            write_sheets(sheets, folder, asset.name, [Card(each.name, each.sources, each.faults) for each in objects])
            write_manifest(sheets / MANIFEST, folder, objects, places)
    notes = list(series.warnings)
    if isinstance(series, Instances):
        notes += _describe_makeshifts(objects, asset, parts, variety)
    notes += [f"{len(jobs)} of the jobs failed, first job {jobs[0]}: {text}" for text, jobs in run.failures.items()]
    return Variations(Path(out), count, objects, resumed, (*asset.warnings, *parts.warnings, *notes))


def _describe_makeshifts(objects: Iterable[Variation], asset: Asset, library: Library, variety: Variety) -> list[str]:
    """Warnings for the parts that are still the asset's own in some `objects`, or are of another category."""
    categories = {entry.file: entry.category for entry in library.entries if entry.file != absolute(asset.file)}
    has_kin = bool(asset.category) and asset.category in categories.values()
    unvaried: Counter[str] = Counter()
    foreign: set[str] = set()
    for variation in objects:
        for name, (file, _) in variation.sources.items():
            if file in categories:
                foreign |= {variation.name} if has_kin and categories[file] != asset.category else set()
            elif file == absolute(asset.file) and name not in (asset.root, *variety.keep):
                unvaried[name] += 1
    warnings = [
        f"{name} stays the asset's own in {count} of the objects, since no part in the library fits its place."
        for name, count in unvaried.items()
    ]
    if foreign:
        lack = f"the library has too few parts of '{asset.category}' that fit"
        warnings.append(f"{len(foreign)} of the objects have parts of other categories, since {lack}.")
    return warnings


@dataclass(frozen=True)
class _Maker:
    """Sent to each worker, which loads the asset once."""

    file: str
    library: Library
    seed: int
    variety: Variety
    export: Export
    device: str
    out: Path
    notes: Path

    def __call__(self, job: int) -> Callable[[Path], None] | None:
        with using(self.device):
            result = self._instances.make_on_own_body(job)
        return partial(self._write, result) if result else None

    def _write(self, result: Result, folder: Path) -> None:
        destination = self.out / "NNNN"  # whatever number it gets, its relative paths are the same
        scene = replace(result._scene or Scene(), on_sheet=True)
        contents = result.asset, result.report, result._design, self.export, scene
        report = write_output(folder, *contents, destination, trust_design=True)
        write_summary(result.asset, report, folder)
        is_own_body = not (self.variety.bodies or self.variety.min_size)
        write_thumbnail(result.asset, folder / THUMBNAIL, self._asset if is_own_body else result.asset)

    @cached_property
    def _asset(self) -> Asset:
        return load(self.file)

    @cached_property
    def _instances(self) -> Instances | Family:
        return _series(self._asset, self.library, self.seed, self.variety, Notes(self.notes))


def _series(
    asset: Asset, library: Library, seed: int, variety: Variety, notes: Notes | None = None
) -> Instances | Family:
    return (
        Family(asset, library, seed) if is_family(asset, variety) else Instances(asset, library, seed, variety, notes)
    )


def _fingerprints(asset: Asset, library: Library, name: Callable[[str], str]) -> dict[str, Any]:
    """Digests of what the objects depend on. A library file counts by its `name` and its parts, not by its date."""
    shape = b"".join(part.surface.vertices.tobytes() + part.joint.limits.tobytes() for part in asset.parts.values())
    rows = [(name(entry.file), entry.part, entry.triangles, entry.size.round(5).tolist()) for entry in library.entries]
    return {
        "the asset": f"{asset.name} ({_digest(shape)})",
        "the library": f"{len(rows)} parts ({_digest(json.dumps(rows).encode())})",
    }


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:10]
