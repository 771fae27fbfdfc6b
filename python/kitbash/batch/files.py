"""Turn each mesh in a folder into an output folder, on many workers. A run that is stopped can be taken up again."""

from __future__ import annotations

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future, as_completed
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from kitbash.batch.run import RETRIES, start_pool
from kitbash.errors import KitbashError
from kitbash.formats.load import FOLDER_ENTRIES
from kitbash.formats.readers.meshes import SUFFIXES
from kitbash.formats.writers.names import Namespace, identifier
from kitbash.output.export import Export
from kitbash.output.folder import check_output
from kitbash.output.staging import MANIFEST, refuse_clashes, staged
from kitbash.processes import WorkerDiedError
from kitbash.progress import track
from kitbash.viewer.contact_sheet import PAGE, PICTURE, THUMBNAIL, Card, write_sheets, write_thumbnail

RECEIPT = ".kitbash-done.json"  # written last in an object's folder: what it was made from, and its faults
MESH_SUFFIXES = {*SUFFIXES, ".usd", ".usda", ".usdc", ".usdz"}


class Converted(NamedTuple):
    folder: str  # within the output
    file: str  # within the input
    faults: list[str]  # the messages of the checks that it failed


@dataclass(frozen=True)
class Batch:
    """A folder of objects, the doubtful ones first; and why each other file gave none."""

    folder: Path
    objects: tuple[Converted, ...] = field(repr=False)
    failures: dict[str, str]
    resumed: int  # how many of the objects an earlier run had made

    @property
    def ok(self) -> bool:
        """Whether every file gave an object that passes its checks."""
        return not (self.failures or any(made.faults for made in self.objects))


class _FileJob(NamedTuple):
    file: Path
    out: Path
    digest: str  # of the file and the settings
    size: int  # in bytes


def holds_many(folder: Path) -> bool:
    """Whether `folder` is one of meshes, and not itself an asset as a URDF's or a Gazebo model's is."""
    if not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return False
    entries = next(filter(None, (list(folder.glob(pattern)) for pattern in FOLDER_ENTRIES)), [])
    return len(entries) != 1


def convert_files(
    folder: Path, out: Path, convert: partial[Any], export: Export, workers: int | None, ray: str | None
) -> Batch:
    """`convert` takes a file and gives a result."""
    files = list(_find_meshes(folder))
    if not files:
        raise KitbashError(f"{folder}: holds no mesh. Those of {', '.join(sorted(MESH_SUFFIXES))} are read.")
    check_output(out, export)
    refuse_clashes(out, [PAGE, PICTURE])
    settings = json.dumps([convert.keywords, asdict(export)]).encode()
    jobs = {}
    failures = {}
    for name, folder_name in _name_folders([file.relative_to(folder) for file in files]).items():
        try:
            content = (folder / name).read_bytes()
            digest = hashlib.sha256(settings + content).hexdigest()
            jobs[name] = _FileJob((folder / name).absolute(), (out / folder_name).absolute(), digest, len(content))
        except OSError as error:
            failures[name] = f"{folder / name}: cannot be read: {error.strerror}."
    largest_first = sorted(jobs, key=lambda name: -jobs[name].size)  # so that no worker waits long at the end
    waiting = {name: jobs[name] for name in largest_first if _read_faults(jobs[name]) is None}
    if waiting:
        with closing(start_pool(partial(_convert_file, convert, export), len(waiting), workers, ray)) as pool:
            names = {pool.submit(job): name for name, job in waiting.items()}
            for future in track(as_completed(names), "Articulating", len(names)):
                if failure := _failure_of(future, names[future]):
                    failures[names[future]] = failure

    failures = dict(sorted(failures.items()))
    objects = [
        Converted(job.out.name, name, _read_faults(job) or []) for name, job in jobs.items() if name not in failures
    ]
    if not objects:
        raise KitbashError(f"no object could be made: {next(iter(failures.values()))}")
    objects.sort(key=lambda made: not made.faults)
    cards = [Card(made.folder, {"from": (made.file, "")}, made.faults) for made in objects]
    with staged(out) as sheets:
        write_sheets(sheets, out, folder.absolute().name, cards, list(failures.values()))
    return Batch(out, tuple(objects), failures, len(jobs) - len(waiting))


def _find_meshes(folder: Path) -> Iterator[Path]:
    """In order, less what is hidden and what kitbash wrote."""
    for home, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if name[0] != "." and not Path(home, name, MANIFEST).exists())
        yield from (
            Path(home, name) for name in sorted(names) if name[0] != "." and Path(name).suffix.lower() in MESH_SUFFIXES
        )


def _name_folders(files: list[Path]) -> dict[str, str]:
    """A folder's name for each file: its path in one word, with its suffix only if another file needs it to differ."""
    stems = [identifier(file.with_suffix("").as_posix()) for file in files]
    uses = Counter(stem.lower() for stem in stems)
    names = Namespace(identifier, fold=str.lower)
    return {
        file.as_posix(): names.claim(stem if uses[stem.lower()] == 1 else file.as_posix())
        for file, stem in zip(files, stems, strict=True)
    }


def _read_faults(job: _FileJob) -> list[str] | None:
    """None if the job is not done."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        receipt = json.loads((job.out / RECEIPT).read_bytes())
        if receipt["digest"] == job.digest and (job.out / "model.urdf").exists():
            return list(receipt["faults"])
    return None


def _convert_file(convert: partial[Any], export: Export, job: _FileJob) -> str | None:
    """Runs in a worker. Returns why it failed, if it did."""
    try:
        result = convert(job.file)
        result.save(job.out, export)
        write_thumbnail(result.asset, job.out / THUMBNAIL, result.asset)
        faults = [verdict["message"] for verdict in result.report["checks"].values() if not verdict["passed"]]
        (job.out / RECEIPT).write_text(json.dumps({"digest": job.digest, "faults": faults}))
    except Exception as error:  # one odd file must not end the run
        message = str(error) if isinstance(error, KitbashError | OSError) else repr(error)
        return message if job.file.name in message else f"{job.file}: {message}"
    return None


def _failure_of(future: Future[str | None], name: str) -> str | None:
    try:
        return future.result()
    except WorkerDiedError:
        return f"{name}: its worker died {RETRIES + 1} times, perhaps out of memory."
