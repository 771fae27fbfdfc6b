"""`articulate` on a room of 30 objects and on a folder of the same, on one core and on two.

    python bench/rooms.py MESH...

The meshes, such as static furniture, are taken in turn, each scaled to a diagonal of 1.4 m. They stand in rows in a
room, with a tin on every third. Memory is the peak of all of the command's processes together. The room's scene is then
left alone for 5 s in MuJoCo. Needs Linux, and kitbash installed.
"""

from __future__ import annotations

import argparse
import itertools
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import mujoco
import numpy as np
import psutil
import trimesh

import kitbash
from timing import print_table

COLUMNS = 6
ROWS = 5
PITCH = 2.4  # metres between objects
DIAGONAL = 1.4
TO_Y_UP = trimesh.transformations.rotation_matrix(-np.pi / 2, [1, 0, 0])


def standing(file: str) -> trimesh.Trimesh:
    """The file's surface, on the origin."""
    surfaces = [part.surface for part in kitbash.load(file).parts.values()]
    mesh = trimesh.util.concatenate([trimesh.Trimesh(own.vertices, own.faces, process=False) for own in surfaces])
    mesh.apply_scale(DIAGONAL / mesh.scale)
    return mesh.apply_translation([*-mesh.bounds.mean(0)[:2], -mesh.bounds[0, 2]])


def write_inputs(meshes: Sequence[trimesh.Trimesh], folder: Path) -> None:
    """`room.glb`, and the folder `objects`."""
    width, depth = PITCH * COLUMNS, PITCH * ROWS
    nodes = {
        "floor": trimesh.creation.box(bounds=[[0, 0, -0.1], [width, depth, 0]]),
        "north": trimesh.creation.box(bounds=[[0, depth, 0], [width, depth + 0.1, 2.6]]),
        "west": trimesh.creation.box(bounds=[[-0.1, 0, 0], [0, depth, 2.6]]),
    }
    (folder / "objects").mkdir()
    for index, mesh in zip(range(COLUMNS * ROWS), itertools.cycle(meshes)):
        mesh.export(folder / f"objects/{index}.obj")
        place = PITCH * np.array([index % COLUMNS + 0.5, index // COLUMNS + 0.5, 0])
        nodes[f"piece{index}"] = mesh.copy().apply_translation(place)
        if index % 3 == 0:
            over = place + np.array([0, 0, mesh.bounds[1, 2] + 0.06])
            nodes[f"tin{index}"] = trimesh.creation.cylinder(0.05, 0.12).apply_translation(over)
    scene = trimesh.Scene()
    for name, mesh in nodes.items():
        scene.add_geometry(mesh.apply_transform(TO_Y_UP), node_name=name, geom_name=name)
    scene.export(folder / "room.glb")


def measure(words: Sequence[str], folder: Path, cores: int) -> tuple[float, float]:
    """The command's seconds and peak MB."""
    command = ["taskset", "-c", ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores])), "kitbash", *words]
    began = time.perf_counter()
    process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak = 0
    while process.poll() is None:
        with suppress(psutil.Error, subprocess.TimeoutExpired, psutil.TimeoutExpired):
            peak = max(peak, sum(own.memory_info().rss for own in [process, *process.children(recursive=True)]))
            process.wait(0.2)
    return time.perf_counter() - began, peak / 2**20


def drift(scene: Path) -> dict[str, object]:
    """The farthest that any body moves and turns in 5 s."""
    model = mujoco.MjModel.from_xml_path(str(scene))
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    places = data.xpos.copy()
    turns = data.xquat.copy()
    mujoco.mj_step(model, data, round(5 / model.opt.timestep))
    angles = 2 * np.arccos(np.abs((turns * data.xquat).sum(1)).clip(max=1))
    objects = json.loads(scene.with_name("report.json").read_text())["scene"].values()
    return {
        "Objects": len(objects),
        "Free": sum(thing["free"] for thing in objects),
        "Joints": int((model.jnt_type != mujoco.mjtJoint.mjJNT_FREE).sum()),
        "Moved, mm": 1e3 * float(np.linalg.norm(data.xpos - places, axis=1).max()),
        "Turned, mrad": 1e3 * float(angles.max()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("meshes", nargs="+", metavar="MESH")
    meshes = [standing(file) for file in parser.parse_args().meshes]
    jobs = {"room": ["room.glb"], "scene": ["room.glb", "--scene"], "folder": ["objects"]}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_inputs(meshes, folder)
        rows = []
        for name, words in jobs.items():
            (one, _), (two, peak) = (measure(["articulate", *words, "-o", f"{name}{n}"], folder, n) for n in (1, 2))
            rows.append({"Job": name, "One core, s": one, "Two, s": two, "Times": one / two, "MB": round(peak)})
        print_table(rows)
        print_table([drift(folder / "scene2/scene.xml")])


if __name__ == "__main__":
    main()
