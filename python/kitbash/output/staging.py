"""Write a folder atomically, and touch nothing in it that kitbash did not write."""

from __future__ import annotations

import hashlib
import json
import logging
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock

from kitbash.errors import KitbashError

MANIFEST = ".kitbash-files.json"  # the digests of the files that we wrote, by path
SCRATCH = ".kitbash-staging-"
LOCK = ".kitbash-lock"  # an empty file, locked by the process that is changing its folder
# By name, since Windows has no SIGHUP.
STOP_SIGNALS = [stop for stop in signal.Signals if stop.name in ("SIGINT", "SIGTERM", "SIGHUP")]


@contextmanager
def staged(out: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield an empty folder. If the block succeeds, its files become those of `out`; if not, `out` stays as it was.

    Files of an earlier write that are not written again are removed, unless they were edited. An edited file that is
    written again is first renamed to `NAME.edited`. Raises rather than replace a file that kitbash never wrote.
    """
    out = Path(os.path.realpath(out))
    home = _nearest_folder(out)
    try:
        for place in {home, out.parent}:
            _remove_abandoned(place)
        with _scratch(home) as scratch:
            (new := scratch / "new").mkdir()
            yield new
            digests = {file.relative_to(new).as_posix(): _digest(file) for file in new.rglob("*") if file.is_file()}
            (new / MANIFEST).write_text(json.dumps({name: [digests[name]] for name in sorted(digests)}, indent=0))
            with _uninterrupted():
                if not _rename_if_absent(new, out):
                    with FileLock(out / LOCK):
                        _swap(scratch, out, digests)
    except OSError as error:
        raise KitbashError(f"cannot write {out}: {error.strerror or error}. Nothing in it was changed.") from error


def refuse_clashes(out: str | os.PathLike[str], names: Collection[str]) -> None:
    """Raise if writing the files `names` into `out` would replace something that we did not write."""
    out = Path(out)
    _nearest_folder(out.absolute())
    ours = read_manifest(out)
    blocks = [folder for folder in _folders(out, names) if os.path.lexists(folder) and not folder.is_dir()]
    blocks += [
        out / name for name in names if (out / name).is_dir() or (name not in ours and os.path.lexists(out / name))
    ]
    if blocks:
        raise KitbashError(
            f"{blocks[0]} is in the way, and kitbash did not write it. Move it, or choose another output folder."
        )


def refuse_inputs(out: str | os.PathLike[str], inputs: Iterable[str]) -> None:
    """Raise if one of the files `inputs` belongs to the earlier output in `out`, which a new one replaces."""
    refuse_replacing([Path(out, name) for name in read_manifest(Path(out))], inputs, Path(out))


def refuse_replacing(files: Iterable[Path], inputs: Iterable[str], out: Path) -> None:
    """Raise if one of the `files` that writing `out` replaces is among `inputs`."""
    replaced = {_identity(file) for file in files} - {None}
    if replaced and (used := [file for file in inputs if _identity(Path(file)) in replaced]):
        first = min(used, key=lambda file: (file.count(os.sep), file))  # a model before its meshes
        raise KitbashError(f"{first} is an input, and writing {out} would replace it. Choose another output.")


def is_replaceable(out: str | os.PathLike[str], name: str) -> bool:
    """Whether the file `name` in `out` is absent, or just as we wrote it."""
    file = Path(out) / name
    return not os.path.lexists(file) or _digest(file) in read_manifest(Path(out)).get(name, ())


def _nearest_folder(out: Path) -> Path:
    home = next(place for place in (out, *out.parents) if place.exists())
    if not home.is_dir():
        raise KitbashError(f"{home} is a file, but the output is a folder. Choose another name.")
    return home


def _identity(file: Path) -> tuple[int, int, int] | None:
    """The same for every path to `file`, whatever its symbolic links and letter case. None if there is no such file.

    A hard link in another folder is another file, since it stays when this one is replaced.
    """
    try:
        status = file.stat()
        folder = (file.resolve() if file.is_symlink() else file).parent.stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino, folder.st_ino


def _digest(file: Path) -> str:
    if not file.is_file():
        return ""
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:24]


def read_manifest(out: Path) -> dict[str, list[str]]:
    """The digests of what kitbash wrote in `out`. A damaged manifest lists nothing; paths outside `out` are ignored."""
    try:
        listed = json.loads((out / MANIFEST).read_bytes()).items()
        return {name: list(digests) for name, digests in listed if not (Path(name).anchor or ".." in Path(name).parts)}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def _folders(out: Path, names: Iterable[str]) -> list[Path]:
    """The folders under `out` that hold the files `names`, outer ones first."""
    homes = {name.rpartition("/")[0] for name in names}
    return sorted({out / folder for home in homes for folder in (Path(home), *Path(home).parents)} - {out})


def _rename_if_absent(new: Path, out: Path) -> bool:
    """Make `new` the folder `out` in one step, if there is none yet."""
    if out.exists():
        return False
    out.parent.mkdir(parents=True, exist_ok=True)
    try:
        new.rename(out)
    except OSError:
        if not out.is_dir():  # else another process made it just now
            raise
        return False
    return True


def _swap(scratch: Path, out: Path, digests: dict[str, str]) -> None:
    """Exchange the files by renaming alone, which needs no disk space and can be undone.

    Top-level files leave first and arrive last, so a model never has another's meshes. Meanwhile the manifest lists
    both sets of files, so that the next write can clean up after a SIGKILL.
    """
    refuse_clashes(out, digests)
    ours = read_manifest(out)
    edited: list[tuple[Path, Path]] = []
    removals: list[tuple[Path, Path]] = []
    for name in sorted(ours, key=lambda name: name.count("/")):
        file = out / name
        if _digest(file) in ours[name]:
            removals.append((file, scratch / f"old-{len(removals)}"))
        elif name in digests and os.path.lexists(file):
            backups = (Path(f"{file}.edited{number or ''}") for number in count())
            edited.append((file, next(backup for backup in backups if not os.path.lexists(backup))))
    both = ours | {name: [*ours.get(name, ()), digest] for name, digest in digests.items()}
    (scratch / "both").write_text(json.dumps(both))
    before = (out / MANIFEST).exists() and shutil.copy(out / MANIFEST, scratch / "before")
    arrivals = [(scratch / "new" / name, out / name) for name in sorted(digests, key=lambda name: -name.count("/"))]

    with ExitStack() as undo:
        (scratch / "both").replace(out / MANIFEST)
        undo.callback(lambda: Path(before).replace(out / MANIFEST) if before else (out / MANIFEST).unlink())
        for folder in _folders(out, digests):
            if not folder.exists():
                folder.mkdir()
                undo.callback(folder.rmdir)
        for source, target in [*edited, *removals, *arrivals]:
            source.rename(target)
            undo.callback(target.rename, source)
        (scratch / "new" / MANIFEST).replace(out / MANIFEST)
        undo.pop_all()
    for folder in reversed(_folders(out, ours)):
        with suppress(OSError):
            folder.rmdir()  # only if that left it empty
    for file, backup in edited:
        logging.getLogger("kitbash").warning("%s had been edited: that version is now %s", file, backup.name)


@contextmanager
def _scratch(home: Path) -> Iterator[Path]:
    """A hidden folder in `home`, locked while it is in use, and removed even when a signal stops the process."""
    with _signal_handler([stop for stop in STOP_SIGNALS if signal.getsignal(stop) == signal.SIG_DFL], _exit):
        scratch = Path(tempfile.mkdtemp(prefix=SCRATCH, dir=home))
        try:
            with FileLock(scratch / LOCK):
                yield scratch
        finally:
            with _uninterrupted():
                shutil.rmtree(scratch, ignore_errors=True)


def _remove_abandoned(home: Path) -> None:
    """Remove what killed runs left in `home`. A folder with no `new` in it may be one that is about to be locked."""
    with suppress(OSError):
        for scratch in home.glob(f"{SCRATCH}*"):
            if (scratch / "new").is_dir():
                with suppress(OSError):  # such as the timeout, if its run is still going
                    with FileLock(scratch / LOCK, blocking=False):
                        pass
                    shutil.rmtree(scratch)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Defer Ctrl-C and other stop signals until the block is over."""
    caught: list[int] = []
    try:
        with _signal_handler(STOP_SIGNALS, lambda number, _: caught.append(number)):
            yield
    finally:
        if caught:
            signal.raise_signal(caught[0])


@contextmanager
def _signal_handler(stops: list[signal.Signals], handler: Callable[[int, object], None]) -> Iterator[None]:
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():  # only there do handlers run
            for stop in stops:
                if signal.getsignal(stop) is not None:
                    restore.callback(signal.signal, stop, signal.signal(stop, handler))
        yield


def _exit(number: int, _: object) -> None:
    raise SystemExit(128 + number)
