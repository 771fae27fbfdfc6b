import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from dying import Dying
from kitbash import KitbashError, _core
from kitbash.library import index, worker
from kitbash.library.library import Library
from sample_files import bar, box_obj, link, put, robot


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("KITBASH_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache/library"


@pytest.fixture
def top(tmp_path):
    for name in "abc":
        bar(tmp_path / f"library/{name}/model.urdf")
    return tmp_path / "library"


@pytest.fixture
def measured(monkeypatch):
    """The folders of the files that were read."""
    folders, real = [], worker.measure_file
    monkeypatch.setattr(worker, "measure_file", lambda file: folders.append(Path(file).parent.name) or real(file))
    return folders


def files(library, top):
    return sorted({os.path.relpath(entry.file, top) for entry in library.entries})


def test_only_what_changed_is_read_again_and_nothing_is_written_to_the_library(top, measured):
    before = sorted(top.rglob("*"))
    assert len(Library.open(top)) == len(Library.open(top)) == 6
    assert (measured, sorted(top.rglob("*"))) == (list("abc"), before)
    bar(top / "b/model.urdf", name="leg")
    bar(top / "d/model.urdf")
    (top / "a/model.urdf").unlink()
    library = Library.open(top)
    assert measured[3:] == ["b", "d"]
    assert [entry.part for entry in library.entries if entry.parent] == ["leg", "arm", "arm"]


def test_a_changed_mesh_outside_the_library_refreshes_its_asset(top):
    put(top / "a/model.urdf", robot(link("body", '<mesh filename="../../shared.obj"/>')))
    for height in (3, 7):
        mesh = put(top.parent / "shared.obj", box_obj((1, 2, height)))
        os.utime(mesh, (height, height))
        entry = Library.open(top).entries[0]
        assert entry.size[2] == entry.load().part.surface.bounds[1, 2] == height


def test_a_broken_asset_is_reported_each_time_until_it_is_mended(top):
    put(top / "b/model.urdf", robot(link("body", '<mesh filename="Body.obj"/>')))
    for _ in range(2):
        library = Library.open(top)
        assert len(library) == 4 and "'Body.obj' was not found" in library.warnings[0]
    put(top / "b/body.OBJ", box_obj())
    assert (len(Library.open(top)), Library.open(top).warnings) == (5, ())


def test_what_belongs_to_an_asset_is_no_asset(top):
    shapes = '<visual><geometry><mesh filename="seen.obj"/></geometry></visual>'
    shapes += '<collision><geometry><mesh filename="hull.obj"/></geometry></collision>'
    put(top / "flat.urdf", robot(f'<link name="body">{shapes}</link>'))
    for name in ("seen", "hull", "a/spare/unused", "loose", "props/crate", ".git/old"):
        put(top / f"{name}.obj", box_obj())
    put(top / "a/model.xml", '<mujoco><worldbody><geom size="1"/></worldbody></mujoco>')
    put(top / "m/scene.xml", '<mujoco><include file="robot.xml"/></mujoco>')
    put(top / "m/robot.xml", '<mujoco><worldbody><geom size="1"/></worldbody></mujoco>')
    put(top / "package.xml", "<package/>")
    put(top / "notes.json", "{not even JSON")
    (top / "c/again").symlink_to(top)
    library = Library.open(top)
    others = ["flat.urdf", "loose.obj", "m/scene.xml", "props/crate.obj"]
    assert (files(library, top), library.warnings) == ([f"{name}/model.urdf" for name in "abc"] + others, ())


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data.replace(b"arm", b"ram")]
)
def test_a_damaged_cache_is_built_again(top, cache, damage):
    Library.open(top)
    (file,) = cache.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [entry.part for entry in Library.open(top).entries] == ["block", "arm"] * 3


def test_one_assets_folder_is_a_library_of_that_asset(top):
    put(top / "a/spare/unused.obj", box_obj())
    assert files(Library.open(top / "a"), top) == ["a/model.urdf"]


def test_a_cache_that_cannot_be_written_is_a_warning(top, cache):
    put(cache, "a file in the folder's place")
    library = Library.open(top)
    assert len(library) == 6 and "KITBASH_CACHE" in library.warnings[0]


def test_the_version_follows_the_code_of_the_roles_which_measure_parts(monkeypatch):
    before = index._version()
    mark = index.mark
    monkeypatch.setattr(index, "mark", lambda file: "edited" if file.endswith("panel.py") else mark(file))
    assert index._version.__wrapped__() != before


def test_another_version_of_the_code_indexes_again(top, measured, monkeypatch):
    Library.open(top)
    monkeypatch.setattr(index, "_version", lambda: "newer")
    Library.open(top)
    assert measured == list("abcabc")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_work_done_before_an_interruption_is_kept(top, measured, how):
    code = f"""
import os, sys
from kitbash.library import index, library, worker
index.CHECKPOINT, index.SAVING_SHARE, real = {0 if how == signal.SIGKILL else 99}, 1e9, worker.measure_file
worker.measure_file = lambda file: os.kill(os.getpid(), {int(how)}) if file.endswith("c/model.urdf") else real(file)
library.Library.open(sys.argv[1])"""
    assert subprocess.run([sys.executable, "-c", code, top], capture_output=True, check=False).returncode == -how
    assert (len(Library.open(top)), measured) == (6, ["c"])


def test_two_processes_at_once_leave_one_sound_index(top, measured):
    code = "import sys; from kitbash.library.library import Library; print(len(Library.open(sys.argv[1])))"
    both = [subprocess.Popen([sys.executable, "-c", code, top], stdout=subprocess.PIPE) for _ in range(2)]
    assert [int(process.communicate()[0]) for process in both] == [6, 6]
    assert (len(Library.open(top)), measured) == (6, [])


def test_workers_give_what_one_process_gives(top, monkeypatch):
    put(top / "d/model.urdf", "<robot")
    paths = sorted(map(str, top.glob("*/model.urdf")))
    monkeypatch.setattr(worker, "FILES_PER_WORKER", 1)
    monkeypatch.setattr(_core, "thread_count", lambda: 2)
    for file, record in dict(worker.measure_files(paths)).items():
        assert record == worker.measure_file(file)


def test_a_worker_that_dies_costs_one_asset(top, monkeypatch):
    monkeypatch.setattr(worker, "FILES_PER_WORKER", 1)
    monkeypatch.setattr(_core, "thread_count", lambda: 2)
    monkeypatch.setattr(
        worker, "measure_file", Dying("kitbash.library.worker:measure_file", on=str(top / "a/model.urdf"))
    )
    records = dict(worker.measure_files(sorted(map(str, top.glob("*/model.urdf")))))
    lost, *kept = (records[file] for file in sorted(records))
    assert ("died" in lost.fault, lost.lasting, [len(record.rows) for record in kept]) == (True, False, [2, 2])


def test_libraries_combine_and_leave_files_out(top):
    library = Library.open([top / "a", top, "kit:cabinet"], exclude=[top / "c/../b/model.urdf"])
    assert {entry.file for entry in library.entries} == {
        str(top / "a/model.urdf"),
        str(top / "c/model.urdf"),
        "kit:cabinet",
    }


def test_an_absent_or_empty_library_is_bad_input(tmp_path):
    with pytest.raises(KitbashError, match="no such library"):
        Library.open(tmp_path / "absent")
    with pytest.raises(KitbashError, match=r"no asset that can be read.\s+skipped.*not valid XML"):
        Library.open(put(tmp_path / "only/model.urdf", "<robot").parent)
