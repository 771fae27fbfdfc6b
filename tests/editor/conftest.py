import threading
from contextlib import ExitStack

import pytest

import kitbash
from kitbash.editor.server import listening
from kitbash.editor.session import Session


@pytest.fixture
def out(tmp_path):
    """A bare sideboard with one borrowed door, and room for it elsewhere."""
    return kitbash.attach("kit:table:door", "kit:sideboard:body").save(tmp_path / "out")


@pytest.fixture
def serve():
    """Starts an editor on a free port, and returns its page's address."""
    with ExitStack() as running:

        def start(folder):
            server, address = running.enter_context(listening(Session(folder, ["kit:"])))
            threading.Thread(target=server.serve_forever, args=(0.01,)).start()
            running.callback(server.shutdown)
            return address

        yield start
