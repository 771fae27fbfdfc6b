import http.client
import json
import signal
import socket
import subprocess
import sys
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from kitbash.cli.main import main
from kitbash.editor.server import listening
from kitbash.editor.session import Session

FIX = {"part": "door", "other": "body"}


def send(address, method, path, question=None, **headers):
    """The status and the body. `path` is relative to the page unless it is absolute; a header of None is left out."""
    page = urlsplit(address)
    headers = {"Host": page.netloc, "Origin": f"http://{page.netloc}", "Content-Type": "application/json", **headers}
    with closing(http.client.HTTPConnection(page.hostname, page.port)) as connection:
        sent = {name: value for name, value in headers.items() if value}
        body = None if question is None else json.dumps(question)
        connection.request(method, path if path.startswith("/") else page.path + path, body, sent)
        response = connection.getresponse()
        return response.status, response.read().decode()


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_it_listens_on_the_loopback_interface_with_a_new_token_each_time(out):
    session = Session(out, ["kit:"])
    with listening(session) as (server, first), listening(session) as (_, second):
        assert server.socket.getsockname()[0] == "127.0.0.1"
    assert urlsplit(first).path != urlsplit(second).path
    assert len(urlsplit(first).path) > 40


def test_only_its_own_page_is_answered(out, serve):
    address = serve(out)
    port = urlsplit(address).port
    refused = [
        send(address, "GET", "/"),
        send(address, "GET", "/wrong/"),
        send(address, "GET", "/%C3%A9/"),
        send(address, "GET", "", Host=f"elsewhere.test:{port}", Origin=None),
        send(address, "GET", "", Origin="http://elsewhere.test"),
        send(address, "POST", "/merge?serial=0", FIX),
        send(address, "POST", "merge?serial=0", FIX, Origin=None),
        send(address, "POST", "merge?serial=0", FIX, Origin="null"),
        send(address, "POST", "merge?serial=0", FIX, Origin=f"http://127.0.0.1:{port + 1}"),
        send(address, "POST", "merge?serial=0", FIX, Host="elsewhere.test", Origin="http://elsewhere.test"),
    ]
    assert [status for status, _ in refused] == [403] * len(refused)
    assert not any(urlsplit(address).path.strip("/") in body for _, body in refused)
    assert send(address, "POST", "merge?serial=0", FIX, **{"Content-Type": "text/plain"})[0] == 415
    assert send(address, "GET", "", Origin=None)[0] == 200
    assert send(address, "POST", "merge?serial=0", FIX)[0] == 200  # so none of the others was carried out


def test_it_serves_no_file_and_takes_no_path(out, serve, tmp_path):
    (tmp_path / "private.txt").write_text("not for the page")
    address = serve(out)
    for path in (
        "design.yaml",
        "../private.txt",
        "..%2Fprivate.txt",
        "static/server.py",
        str(tmp_path / "private.txt"),
    ):
        assert send(address, "GET", path)[0] in (403, 404, 405)
    status, body = send(address, "POST", "swaps?serial=0", {"part": "door", "from": str(tmp_path / "private.txt")})
    assert (status, "unknown key 'from'" in body) == (422, True)


def test_only_saving_writes_and_only_in_the_folder(out, serve, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = contents(tmp_path)
    address = serve(out)
    send(address, "POST", "merge?serial=0", FIX)
    assert contents(tmp_path) == before
    assert send(address, "POST", "save?serial=1", {"out": "elsewhere"}) == (200, '{"file":"design.yaml"}')
    assert contents(tmp_path) != before
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize(
    ("path", "question", "message"),
    [
        ("merge?serial=7", FIX, "another tab"),
        ("merge?serial=0", {"part": "dor", "other": "body"}, "Did you mean 'door'"),
        ("merge?serial=0", {"part": "body", "other": "door"}, "is the root"),
        ("parent?serial=0", {"part": "door", "parent": "door"}, "can't hang from it"),
        ("spot?serial=0", {"part": "door", "parent": "body", "spot": [0, 0]}, "spot: should be"),
        ("move?serial=0", {"part": "door", "change": [[0, 0, 0, 0]] * 4}, "must be invertible"),
        ("take?serial=0", {"offer": 3}, "no longer on offer"),
        ("snap", [], "should be a mapping"),
        ("format?serial=0", {}, "unknown request"),
    ],
)
def test_a_bad_request_is_explained_and_changes_nothing(out, serve, path, question, message):
    address = serve(out)
    status, body = send(address, "POST", path, question)
    assert status == 422
    assert message in json.loads(body)["error"]
    assert json.loads(send(address, "POST", "redo?serial=0", {})[1])["editing"]["isSaved"]


@pytest.mark.parametrize(("stop", "code"), [(signal.SIGTERM, 0), (signal.SIGKILL, -signal.SIGKILL)])
def test_killing_the_command_keeps_what_was_saved(out, stop, code):
    command = [sys.executable, "-m", "kitbash", "edit", out]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as editor:
        try:
            editor.stdout.readline()
            address = editor.stdout.readline().strip()
            for path, question in [("merge?serial=0", FIX), ("save?serial=1", {}), ("undo?serial=1", {})]:
                assert send(address, "POST", path, question)[0] == 200
        finally:
            editor.send_signal(stop)
        assert ("not saved" in editor.stderr.read()) == (code == 0)
    assert editor.returncode == code
    assert Session(out, ["kit:"]).revision.asset.parts["door"].joint.type == "fixed"


def test_a_folder_with_no_design_or_a_taken_port_is_explained(out, tmp_path, capsys):
    assert main(["edit", str(tmp_path)]) == 2
    assert "has no design.yaml" in capsys.readouterr().err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["edit", str(out), "--port", str(taken.getsockname()[1])]) == 2
    assert "Choose another" in capsys.readouterr().err
