"""model.xml in MuJoCo, attached to a scene with the default settings."""

from __future__ import annotations

from pathlib import Path

import mujoco
import numpy as np

SUBSTEPS = 8  # which brings the step near MuJoCo's default of 2 ms


class MujocoSimulation:
    def __init__(self, folder: Path, joints: list[str], step: float) -> None:
        host = mujoco.MjSpec()
        host.option.timestep = step / SUBSTEPS
        host.attach(
            mujoco.MjSpec.from_file(str(folder / "model.xml")), prefix="object/", frame=host.worldbody.add_frame()
        )
        self.model = host.compile()
        self.data = mujoco.MjData(self.model)

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        reset = self.data.warning.number.any()  # MuJoCo starts again in place of a NaN
        return self.data.qpos + (np.nan if reset else 0), self.data.qvel.copy()

    def step(self, forces: np.ndarray) -> None:
        self.data.qfrc_applied[:] = forces
        mujoco.mj_step(self.model, self.data, SUBSTEPS)

    def close(self) -> None:
        pass


load = MujocoSimulation
