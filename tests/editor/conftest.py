import threading
from contextlib import ExitStack

import numpy as np
import pytest
import trimesh

import kitbash
from kitbash.editor.server import listening
from kitbash.editor.session import Session


@pytest.fixture
def out(tmp_path):
    """A bare sideboard with one borrowed door, and room for it elsewhere."""
    return kitbash.attach("kit:table:door", "kit:sideboard:body").save(tmp_path / "out")


@pytest.fixture
def open_static(tmp_path):
    """Writes the kit's table with no joints, and returns the folder of a design that lists `fronts` on it.

    In the GLB each part is a node, and the drawer is under the door. The OBJ has only pieces.
    """

    def write(suffix, **fronts):
        scene = trimesh.Scene()
        y_up = trimesh.transformations.rotation_matrix(-np.pi / 2, (1, 0, 0))
        for name, part in kitbash.load("kit:table").parts.items():
            mesh = trimesh.Trimesh(part.surface.vertices, part.surface.faces).apply_transform(y_up)
            scene.add_geometry(mesh, name, name, parent_node_name="door" if name == "drawer" else None)
        file = tmp_path / f"static{suffix}"
        (scene if suffix == ".glb" else scene.to_mesh()).export(file)
        return kitbash.build({"articulate": {"from": file, "up": "y", "fronts": fronts}}).save(tmp_path / "out")

    return write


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
