"""Give several unlike props one robot's legs, and walk them side by side in MuJoCo with one controller.

python examples/parade.py out [ROBOT PROP...]
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import mujoco
import numpy as np

import kitbash

ROBOT = Path(__file__).with_name("quadruped.xml")
PROPS = ("kit:torso", "kit:boat", "kit:chest:body", "kit:car")
SIZE = 0.8  # metres: the diagonal of each prop
LANE = 0.7  # metres between them
PERIOD = 0.6  # seconds
STRIDE = 0.09  # metres that a foot goes back while it is down
LIFT = 0.03  # metres
DUTY = 0.65  # of the period, for which it is down


def build(out: Path, robot: str | Path, props: list[str]) -> list[Path]:
    """The MJCF file of each prop, on the robot's legs at their own size."""
    files = []
    for number, prop in enumerate(props):
        sides = np.ptp(kitbash.load(prop).bounds, axis=0)
        result = kitbash.furnish(prop, like=robot, scale=1, height=SIZE * sides[2] / np.linalg.norm(sides))
        print(f"{prop}: {result.report['checks']['stance']['message']}")
        export = kitbash.Export(free_root=True, actuators=Path(robot).suffix != ".xml")  # MJCF brings its own
        files.append(result.save(out / str(number), export) / "model.xml")
    return files


class Trot:
    """Controls for a quadruped that stands in its first keyframe. It knows nothing of the body that the legs carry."""

    def __init__(self, model: mujoco.MjModel) -> None:
        data = mujoco.MjData(model)
        mujoco.mj_resetDataKeyframe(model, data, 0)
        data.qpos[3:7] = 1, 0, 0, 0  # the root's frame is the robot's, so it now faces +x
        mujoco.mj_forward(model, data)
        self.stand = data.ctrl.copy()
        self.legs = []
        driven = model.jnt_dofadr[model.actuator_trnid[:, 0]]
        for foot in np.argsort(data.xpos[1:, 2])[:4] + 1:
            jacobian = np.zeros((3, model.nv))
            mujoco.mj_jacBody(model, data, jacobian, None, foot)
            x, y, _ = data.xpos[foot] - data.subtree_com[1]
            self.legs.append((0.5 * (x * y > 0), np.linalg.pinv(jacobian[:, driven])))

    def __call__(self, time: float) -> np.ndarray:
        controls = self.stand.copy()
        for lag, to_joints in self.legs:
            phase = (time / PERIOD + lag) % 1
            swing = np.pi * max(phase - DUTY, 0) / (1 - DUTY)
            ahead = 0.5 - phase / DUTY if phase < DUTY else -0.5 * np.cos(swing)
            controls += min(time / PERIOD, 1) * to_joints @ (STRIDE * ahead, 0, LIFT * np.sin(swing))
        return controls


def parade(files: list[Path], seconds: float) -> Iterator[tuple[mujoco.MjModel, mujoco.MjData]]:
    """The scene after each step. Every walker gets the very same controls."""
    scene = mujoco.MjSpec()
    scene.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1])
    starts = []
    for lane, file in enumerate(files):
        walker = mujoco.MjSpec.from_file(str(file))
        start = np.array(walker.keys[0].qpos)
        starts.append([0, lane * LANE, start[2], 1, 0, 0, 0, *start[7:]])
        scene.attach(walker, prefix=f"{lane}/", frame=scene.worldbody.add_frame())
    model = scene.compile()
    data = mujoco.MjData(model)
    data.qpos = np.concatenate(starts)
    trot = Trot(mujoco.MjModel.from_xml_path(str(files[0])))
    while data.time < seconds:
        data.ctrl = np.tile(trot(data.time), len(files))
        mujoco.mj_step(model, data)
        yield model, data


def main() -> None:
    out, robot, *props = sys.argv[1:] if sys.argv[2:] else [sys.argv[1], ROBOT, *PROPS]
    *_, (_, data) = parade(build(Path(out), robot, props), seconds=6)
    for prop, position in zip(props, data.qpos.reshape(len(props), -1), strict=True):
        print(f"{prop} walked {position[0]:.2f} m.")


if __name__ == "__main__":
    main()
