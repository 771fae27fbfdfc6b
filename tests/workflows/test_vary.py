import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import Future
from contextlib import closing, suppress
from pathlib import Path

import pytest
from filelock import FileLock

from kitbash import KitbashError, build, convert, vary
from kitbash.batch.ledger import LEDGER_LOCK
from kitbash.batch.notes import Notes
from kitbash.cli.main import main
from kitbash.processes import WorkerDiedError
from kitbash.variation import folder as module
from kitbash.variation.choices import Chooser
from kitbash.variation.instantiate import Instances
from kitbash.viewer import contact_sheet

FILE, COUNT = "kit:nightstand", 5
LIBRARY = ["kit:table", "kit:bureau", "kit:dresser", "kit:wardrobe", "kit:fridge", "kit:sideboard"]
ARGUMENTS = ["vary", FILE, *(word for place in LIBRARY for word in ("--library", place))]
posix = pytest.mark.skipif(not Path("/proc").is_dir(), reason="it finds and kills processes as on Linux")


def contents(out):
    files = [out / "vary.jsonl", *out.glob("0*/report.json"), *out.glob("0*/model.glb")]
    return {file.relative_to(out): file.read_bytes() for file in files}


def until(condition, process):
    while not (value := condition()):
        assert process.poll() is None
        time.sleep(0.01)
    return value


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return vary(FILE, LIBRARY, COUNT, tmp_path_factory.mktemp("reference"), workers=2)


@pytest.fixture
def out(reference, tmp_path):
    return shutil.copytree(reference.folder, tmp_path / "out")


@pytest.fixture
def jobs(monkeypatch):
    """Runs jobs in this process, and lists them."""
    submitted = []

    class Here:
        size = 1

        def __init__(self, work, *_):
            self.work = work

        def submit(self, job):
            submitted.append(job)
            future = Future()
            try:
                future.set_result(self.work(job))
            except SystemExit:
                future.set_exception(WorkerDiedError())
            return future

        def close(self):
            pass

    monkeypatch.setattr("kitbash.batch.run.Processes", Here)
    return submitted


def test_the_objects_are_different_checked_and_on_the_sheet(reference):
    names = [f"000{number}" for number in range(COUNT)]
    assert reference.ok and [one.name for one in reference.objects] == names
    assert len({(reference.folder / name / "model.glb").read_bytes() for name in names}) == COUNT
    assert {file.name for file in reference.folder.iterdir()} == {
        *names,
        *(
            "index.html",
            "sheet.png",
            "vary.jsonl",
            "manifest.jsonl",
            ".kitbash-files.json",
            ".kitbash-lock",
            LEDGER_LOCK,
        ),
    }
    links = re.findall(r'(?:href|src)="([^"]*)"', (reference.folder / "index.html").read_text())
    assert len(links) == 2 * COUNT and all((reference.folder / link).is_file() for link in links)


def test_one_worker_in_two_runs_makes_what_two_make_in_one(reference, tmp_path, jobs):
    vary(FILE, LIBRARY, 2, tmp_path)
    assert vary(FILE, LIBRARY, COUNT, tmp_path).resumed == 2
    assert contents(tmp_path) == contents(reference.folder) and jobs == sorted(set(jobs))


@posix
def test_a_killed_run_goes_on_where_it_was(reference, tmp_path, jobs):
    command = [sys.executable, "-m", "kitbash", *ARGUMENTS, "-n", str(COUNT), "-o", tmp_path]
    with subprocess.Popen(command, start_new_session=True) as run:
        until((tmp_path / "0001").exists, run)
        os.killpg(run.pid, signal.SIGKILL)
    finished = {file.stat().st_ino for file in tmp_path.glob("**/[0-9]*/model.glb")}
    assert vary(FILE, LIBRARY, COUNT, tmp_path).resumed >= 2 and min(jobs) >= 2
    assert finished <= {file.stat().st_ino for file in tmp_path.glob("0*/model.glb")}
    assert contents(tmp_path) == contents(reference.folder) and not list(tmp_path.glob(".waiting*"))


def test_a_removed_object_and_a_torn_line_are_made_again(reference, out, jobs):
    for name in ("0001", "0004"):
        shutil.rmtree(out / name)
    os.truncate(out / "vary.jsonl", (out / "vary.jsonl").stat().st_size - 20)
    assert vary(FILE, LIBRARY, COUNT, out).resumed == 3
    assert contents(out) == contents(reference.folder) and jobs[0] == reference.objects[1].job


def test_a_moved_project_goes_on_and_its_designs_rebuild(tmp_path, jobs):
    for name in ("nightstand", "table", "bureau", "dresser"):
        convert(f"kit:{name}", tmp_path / "project/library" / name)

    def run(project, count, out="out"):
        return vary(project / "library/nightstand", project / "library", count, project / out)

    run(tmp_path / "project", 1)
    moved = (tmp_path / "project").rename(tmp_path / "moved")
    continued = run(moved, 2)
    assert continued.resumed == 1 and continued.objects == run(moved, 2, "fresh").objects
    assert build(moved / "out/0000/design.yaml").ok
    assert not any(str(tmp_path) in page.read_text() for page in moved.glob("out/**/index.html"))


@pytest.mark.parametrize("seed", [-1, 0.5, None])
def test_a_bad_seed_is_refused(tmp_path, seed):
    with pytest.raises(KitbashError, match="`seed` is"):
        vary(FILE, LIBRARY, 1, tmp_path, seed=seed)


def test_asking_for_fewer_removes_nothing(reference, out, jobs):
    assert (len(vary(FILE, LIBRARY, 2, out).objects), jobs, contents(out)) == (COUNT, [], contents(reference.folder))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seed": 1}, "seed was 0, and is now 1"),
        ({"file": "kit:table"}, "the asset was nightstand"),
        ({"library": LIBRARY[1:]}, "the library was"),
    ],
)
def test_other_arguments_are_refused(reference, out, change, words):
    with pytest.raises(KitbashError, match=words):
        vary(**{"file": FILE, "library": LIBRARY, "count": 9, "out": out, **change})
    assert contents(out) == contents(reference.folder)


def test_two_runs_do_not_share_a_folder(out):
    with FileLock(out / LEDGER_LOCK), pytest.raises(KitbashError, match="another run"):
        vary(FILE, LIBRARY, 9, out)


@pytest.mark.parametrize("name", ["0000/notes.txt", "index.html", "vary.jsonl"])
def test_what_is_not_ours_stays(tmp_path, jobs, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(KitbashError, match=name.split("/")[0]):
        vary(FILE, LIBRARY, 1, tmp_path)
    assert (tmp_path / name).read_text() == "mine"


def test_jobs_that_fail_do_not_stop_the_rest(tmp_path, jobs, monkeypatch):
    def make(self, index, real=Instances.make):
        if index < 2:
            raise (ZeroDivisionError, SystemExit)[index]
        return real(self, index)

    monkeypatch.setattr(Instances, "make", make)
    made = vary(FILE, LIBRARY, 1, tmp_path)
    assert made.ok and [(one.name, one.job) for one in made.objects] == [("0000", 2)]
    assert "ZeroDivisionError" in made.warnings[0] and "died" in made.warnings[1]


def test_a_library_that_runs_out_says_so(tmp_path, jobs, monkeypatch, capsys):
    monkeypatch.setattr("kitbash.batch.run.MAX_JOBS_WITHOUT_NEW", 2)
    assert main(["vary", FILE, "--library", "kit:table", "-n", "3", "-o", str(tmp_path)]) == 3
    assert "only 1 of 3" in capsys.readouterr().err and [one.name for one in tmp_path.glob("0*")] == ["0000"]


def test_names_stay_text_and_pages_lead_to_each_other(tmp_path, monkeypatch):
    monkeypatch.setattr(contact_sheet, "PER_PAGE", 1)
    cards = [contact_sheet.Card(name, {'"><x>': ["<x>", "é"]}, ["<x> hits $y"]) for name in ("0000", "0001")]
    contact_sheet.write_sheets(tmp_path, tmp_path, "<x>", cards)
    first, second = ((tmp_path / name).read_text("ascii") for name in ("index.html", "index-2.html"))
    assert "<x>" not in first and 'href="index-2.html"' in first and 'href="index.html"' in second


def free_port():
    with closing(socket.create_server(("127.0.0.1", 0))) as server:
        return server.getsockname()[1]


@pytest.fixture
def head():
    """A Ray head with two CPUs that listens on loopback and calls nobody; its address, and the settings to join it."""
    pytest.importorskip("ray")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:  # a socket's path must be short
        # Without this file Ray asks the clouds' metadata servers where it is, even with usage statistics off.
        Path(home, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
        settings = os.environ | {
            "HOME": home,
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # or it trades 127.0.0.1 for its route to a public DNS server
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "none",  # or it still reports, once, that statistics are off
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),  # this cluster's own
        }
        port = free_port()
        options = f"--node-ip-address=127.0.0.1 --port={port} --num-cpus=2 --num-gpus=0 --object-store-memory=80000000"
        options += f" --include-dashboard=false --disable-usage-stats --temp-dir={home} --min-worker-port=0"
        options += " --max-worker-port=0 --dashboard-agent-listen-port=0"
        command = [sys.executable, "-m", "ray.scripts.scripts", "start", "--head", "--block", *options.split()]
        with subprocess.Popen(command, env=settings, stdout=subprocess.DEVNULL, start_new_session=True) as process:
            try:
                until(Path(home, "ray_current_cluster").exists, process)
                yield process, f"127.0.0.1:{port}", settings
            finally:
                for pid in started_by(process):
                    with suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGKILL)


def started_by(process, title=b""):
    found = []
    for entry in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.getsid(int(entry.name)) == process.pid and (entry / "cmdline").read_bytes().startswith(title):
                found.append(int(entry.name))
    return found


@posix
def test_a_ray_cluster_that_loses_a_worker_makes_the_same_objects(reference, head, tmp_path):
    process, address, settings = head
    command = [sys.executable, "-m", "kitbash", *ARGUMENTS, "-n", str(COUNT), "-o", tmp_path, "--ray", address]
    with subprocess.Popen(command, env=settings, stderr=subprocess.PIPE) as run:
        os.kill(until(lambda: started_by(process, b"ray::_run"), run)[0], signal.SIGKILL)
        errors = run.communicate()[1]
    assert run.returncode == 0, errors
    assert contents(tmp_path) == contents(reference.folder)


def test_a_cluster_that_is_not_there_is_bad_input(tmp_path):
    pytest.importorskip("ray")
    with closing(socket.socket()) as deaf:
        deaf.bind(("127.0.0.1", 0))
        for address, words in ((f"127.0.0.1:{deaf.getsockname()[1]}", "no Ray cluster answers"), ("6379", "HOST:PORT")):
            with pytest.raises(KitbashError, match=words):
                vary(FILE, LIBRARY, 1, tmp_path, ray=address)


def test_a_part_is_screened_by_one_worker_for_all(jobs, monkeypatch, reference, tmp_path):
    def screened(self, vacancies, link, real=Chooser._measure_flaw):
        seen.append((*dict(vacancies), link.entry.file, link.entry.part))
        return real(self, vacancies, link)

    seen = []
    monkeypatch.setattr(Chooser, "_measure_flaw", screened)
    monkeypatch.setattr(module._Maker, "_instances", property(module._Maker._instances.func))  # a new one for each job
    vary(FILE, LIBRARY, COUNT, tmp_path)
    assert len(set(seen)) == len(seen) >= COUNT
    assert contents(tmp_path) == contents(reference.folder)
    assert not list(tmp_path.glob(".waiting*"))


def test_notes_that_are_cut_short_or_cannot_be_written_are_worked_out_again(tmp_path):
    file = tmp_path / "notes"
    file.write_bytes(b'[0.1, "a", "b"]\n[7, "c[8, "d"]\n\xff\n3\n[0.5, "e"]\n[9, "f')
    notes = Notes(file)
    assert [notes.recall(key, lambda: -1) for key in ("ab", "c", "d", "e", "f")] == [0.1, -1, -1, 0.5, -1]
    assert Notes(file).recall("d", lambda: 2) == -1
    assert Notes(tmp_path / "absent/notes").recall("a", lambda: 2) == 2
