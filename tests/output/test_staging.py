import errno
import json
import os
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from kitbash import KitbashError
from kitbash.output.staging import LOCK, MANIFEST, refuse_inputs, staged

FIRST = {"model": "1", "meshes/a": "1", "old/deep/b": "1"}
SECOND = {"model": "2", "meshes/a": "2", "new/c": "2"}
# Writes SECOND, and sends itself a signal while it stages, or at one of the renames that follow.
DYING = """
import os, pathlib, sys
from kitbash.output.staging import staged
out, number, when = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
rename, calls = pathlib.Path.rename, []
def renaming(*paths):
    calls.append(paths)
    if len(calls) == when:
        os.kill(os.getpid(), number)
    return rename(*paths)
pathlib.Path.rename = renaming
with staged(out) as folder:
    for name in ("model", "meshes/a", "new/c"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("2")
    if not when:
        os.kill(os.getpid(), number)
"""


def write(out, files, then=lambda: None):
    with staged(out) as folder:
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
        then()


def contents(out):
    """The files but the manifest, and any empty folder."""
    paths = [
        path
        for path in out.rglob("*")
        if path.name not in (MANIFEST, LOCK) and (path.is_file() or not any(path.iterdir()))
    ]
    return {path.relative_to(out).as_posix(): path.is_file() and path.read_text() for path in paths}


def test_a_rewrite_removes_our_stale_files_and_no_others(tmp_path):
    write(out := tmp_path / "a" / "b", FIRST)
    theirs = {"notes": "x", "meshes/mine": "x"}
    for name, text in theirs.items():
        (out / name).write_text(text)
    write(out, SECOND)
    assert contents(tmp_path) == {f"a/b/{name}": text for name, text in (SECOND | theirs).items()}


def test_only_files_of_the_earlier_output_are_refused_as_inputs(tmp_path):
    write(out := tmp_path / "out", FIRST)
    (out / "mine").write_text("mine")
    (tmp_path / "link").symlink_to(out / "model")
    refuse_inputs(out, [str(out / "mine"), str(out / "absent")])
    for name in ("out/meshes/../old/deep/b", "link"):
        with pytest.raises(KitbashError, match=f"{name} is an input"):
            refuse_inputs(out, [str(tmp_path / name)])


def test_edits_are_never_lost(tmp_path, caplog):
    write(tmp_path, FIRST)
    (tmp_path / "old/deep/b").write_text("stale edit")
    for edit in ("one", "two"):
        (tmp_path / "model").write_text(edit)
        write(tmp_path, SECOND)
    assert contents(tmp_path) == SECOND | {"old/deep/b": "stale edit", "model.edited": "one", "model.edited1": "two"}
    assert "model.edited1" in caplog.text


@pytest.mark.parametrize("name", ["model", "meshes", "meshes/a", "model/inner"])
def test_a_file_of_the_user_in_the_way_is_refused(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(KitbashError, match="in the way, and kitbash did not write it"):
        write(tmp_path, FIRST)
    assert contents(tmp_path) == {name: "mine"}


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").write_text("mine")
    for out in ("file", "file/below"):
        with pytest.raises(KitbashError, match="is a file"):
            write(tmp_path / out, FIRST)


def test_a_manifest_claims_nothing_outside_and_nothing_when_damaged(tmp_path):
    write(out := tmp_path / "out", FIRST)
    (tmp_path / "precious").write_text("1")
    manifest = json.loads((out / MANIFEST).read_text())
    outside = dict.fromkeys(["../precious", str(tmp_path / "precious")], manifest["model"])
    (out / MANIFEST).write_text(json.dumps(manifest | outside))
    write(out, SECOND)
    assert (tmp_path / "precious").exists()
    (out / MANIFEST).write_text("[1, 2")
    with pytest.raises(KitbashError, match="in the way"):
        write(out, FIRST)


def test_a_linked_folder_stays_linked(tmp_path):
    (tmp_path / "real").mkdir()
    (tmp_path / "link").symlink_to("real")
    write(tmp_path / "link", FIRST)
    assert contents(tmp_path / "real") == FIRST


def test_two_writers_at_once_leave_one_whole_result(tmp_path):
    write(tmp_path / "out", SECOND, then=lambda: write(tmp_path / "out", FIRST))
    assert contents(tmp_path) == {f"out/{name}": text for name, text in SECOND.items()}


@pytest.mark.parametrize(
    ("fault", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space left"), KitbashError)],
)
def test_a_failure_while_staging_leaves_nothing(tmp_path, fault, seen):
    def fail():
        raise fault

    write(tmp_path, FIRST)
    for out in (tmp_path, tmp_path / "fresh" / "out"):
        with pytest.raises(seen):
            write(out, SECOND, then=fail)
        assert contents(tmp_path) == FIRST


def test_a_failure_at_any_rename_is_undone(tmp_path, monkeypatch):
    write(tmp_path, FIRST)
    (tmp_path / "model").write_text("edited")
    before, manifest, rename = contents(tmp_path), (tmp_path / MANIFEST).read_text(), Path.rename
    for failing in range(6):

        def renaming(*paths, calls=count(), failing=failing):  # noqa: B008
            if next(calls) == failing:
                raise OSError(errno.EIO, os.strerror(errno.EIO))
            return rename(*paths)

        monkeypatch.setattr(Path, "rename", renaming)
        with pytest.raises(KitbashError, match="Nothing in it was changed"):
            write(tmp_path, SECOND)
        assert (contents(tmp_path), (tmp_path / MANIFEST).read_text()) == (before, manifest)


def die(out, stop, when):
    assert subprocess.run(
        [sys.executable, "-c", DYING, out, str(stop.value), str(when)], capture_output=True
    ).returncode


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(("when", "expected"), [(0, FIRST), (4, SECOND)])
def test_a_signal_leaves_the_old_folder_or_the_new(tmp_path, stop, when, expected):
    write(tmp_path, FIRST)
    die(tmp_path, stop, when)
    assert contents(tmp_path) == expected


@pytest.mark.parametrize("when", [0, 2, 5, 6])
def test_after_a_kill_no_model_is_mixed_and_the_next_write_cleans_up(tmp_path, when):
    write(tmp_path, FIRST)
    die(tmp_path, signal.SIGKILL, when)
    visible = {name: text for name, text in contents(tmp_path).items() if not name.startswith(".")}
    assert "model" not in visible if when else visible == FIRST
    write(tmp_path, {"model": "3"})
    assert contents(tmp_path) == {"model": "3"}
