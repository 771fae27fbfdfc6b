"""Draw the README's animation: one period of examples/parade.py, as MuJoCo simulates it.

python docs/parade.py lite3.urdf barrel.gltf turkey.gltf chest.gltf hot-dog.gltf pumpkin-basic.gltf
"""

from __future__ import annotations

import runpy
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.spatial.transform import Rotation

import kitbash
from kitbash.formats.readers.primitives import box
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import translation, unit
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Material
from kitbash.model.part import Part
from kitbash.viewer.camera import Camera, extent
from kitbash.viewer.motion import Motion
from kitbash.viewer.picture import MOVIE, encode_gif
from kitbash.viewer.scene import Scene
from kitbash.viewer.stage import Stage

DOCS = Path(__file__).parent
EXAMPLE = runpy.run_path(str(DOCS.parent / "examples/parade.py"))
WIDTH, HEIGHT = 760, 250  # pixels
FRAMES = 10
SETTLED = 4  # periods before the one that is drawn
VIEW = unit((1.0, -0.55, 0.33))
AXES = np.eye(3)
SLIDES = tuple(Freedom(True, np.zeros(3), axis, (-9, 9)) for axis in AXES)
FLOATING = Joint((*SLIDES, *(Freedom(False, np.zeros(3), axis, (-9, 9)) for axis in AXES)))
DASH = Material("dash", (0.72, 0.72, 0.7, 1.0))


def simulate(files: list[Path]) -> tuple[Floats, float]:
    """Poses (frames, walkers, 6 + joints) that stay in place and loop, and how far a walker goes meanwhile."""
    times = EXAMPLE["PERIOD"] * np.linspace(SETTLED, SETTLED + 1, FRAMES + 1)
    states = []
    for _, data in EXAMPLE["parade"](files, times[-1] + 0.01):
        if len(states) < len(times) and data.time >= times[len(states)]:
            states.append(data.qpos.reshape(len(files), -1).copy())
    qpos = np.array(states)
    angles = Rotation.from_quat(np.roll(qpos[..., 3:7], -1, axis=-1).reshape(-1, 4)).as_euler("XYZ")
    poses = np.concatenate([qpos[..., :3], angles.reshape(*qpos.shape[:2], 3), qpos[..., 7:]], axis=-1)
    travel = poses[-1, :, :2] - poses[0, :, :2]
    poses[..., :2] -= np.linspace(0, 1, len(poses))[:, None, None] * travel
    return poses[:-1], float(travel[:, 0].mean())


def combine(files: list[Path], middle: float, stride: float) -> kitbash.Asset:
    """The walkers on floating joints, and dashes on the floor that slide back under them."""
    parts = {}
    for lane, file in enumerate(files):
        walker = kitbash.load(file)
        to_root = np.linalg.inv(walker.parts[walker.root].pose)
        for name, part in walker.parts.items():
            moved = part.transformed(to_root)
            parent = part.parent and f"{lane}/{part.parent}"
            parts[f"{lane}/{name}"] = replace(moved, parent=parent, joint=moved.joint if parent else FLOATING)
    dash = replace(box((stride / 2, 0.012, 0.001)), material=DASH)
    steps = np.arange(-round(1.5 / stride), round(1.5 / stride))
    places = [
        (middle + step * stride, (lane - 0.5) * EXAMPLE["LANE"], 0) for lane in range(len(files) + 1) for step in steps
    ]
    parts["floor"] = Part(
        "floor", tuple(dash.transformed(translation(place)) for place in places), None, Joint(SLIDES[:1])
    )
    return kitbash.Asset("parade", parts)


def main() -> None:
    robot, *props = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        files = EXAMPLE["build"](Path(folder), robot, props)
        walkers, stride = simulate(files)
        asset = combine(files, walkers[..., 0].mean(), stride)
    poses = np.column_stack([walkers.reshape(FRAMES, -1), -stride * np.arange(FRAMES) / FRAMES])
    without_floor = replace(asset, parts={name: part for name, part in asset.parts.items() if name != "floor"})
    camera = Camera(VIEW, extent(Motion(without_floor), poses[::4, :-1], Scene()))
    stage = Stage(asset, Scene())
    movie = [Image.fromarray(stage.draw(pose, camera, WIDTH, HEIGHT, MOVIE)) for pose in poses]
    (DOCS / "images/parade.gif").write_bytes(encode_gif(movie, round(1000 * EXAMPLE["PERIOD"] / FRAMES)))


if __name__ == "__main__":
    main()
