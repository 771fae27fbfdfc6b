"""model.urdf in SAPIEN, on the CPU. The visuals are left out, since it loads them only on a GPU."""

from __future__ import annotations

import tempfile
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import sapien

SUBSTEPS = 2  # which brings the step near SAPIEN's default of 10 ms


class SapienSimulation:
    def __init__(self, folder: Path, joints: list[str], step: float) -> None:
        self.scene = sapien.Scene([sapien.physx.PhysxCpuSystem()])
        self.scene.set_timestep(step / SUBSTEPS)
        robot = ET.parse(folder / "model.urdf")
        for link in robot.iter("link"):
            link[:] = [element for element in link if element.tag != "visual"]
        with tempfile.NamedTemporaryFile(suffix=".urdf", dir=folder) as file:
            robot.write(file.name)
            self.object = self.scene.create_urdf_loader().load(file.name)
        for joint in self.object.get_active_joints():
            joint.set_friction(0)  # SAPIEN takes URDF's force for a coefficient, which jams a heavy part
        names = [joint.name for joint in self.object.get_active_joints()]
        self.rows = [names.index(name) for name in joints]

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        return self.object.qpos[self.rows], self.object.qvel[self.rows]

    def step(self, forces: np.ndarray) -> None:
        ordered = np.zeros(self.object.dof)
        ordered[self.rows] = forces
        self.object.set_qf(ordered)
        for _ in range(SUBSTEPS):
            self.scene.step()

    def close(self) -> None:
        self.scene.clear()


load = SapienSimulation
