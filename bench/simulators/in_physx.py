"""model.usd in PhysX, on the CPU. It still cooks each hull for the GPU, and warns of one that it cannot."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np
import ovphysx
import ovstage
from ovphysx.samples.python_samples.schema_support import physx_schema_paths
from ovphysx.types import TensorType

warnings.filterwarnings("ignore", category=DeprecationWarning)  # tensor bindings are, but only they name the joints
ovphysx.PhysX.set_cpu_mode(True)
PHYSX = ovphysx.PhysX(config=ovphysx.PhysXConfig(num_threads=0))
ovstage.population.register_usd_schemas([*map(str, physx_schema_paths()), str(ovphysx.newton_schema_root())])


class PhysxSimulation:
    def __init__(self, folder: Path, joints: list[str], step: float) -> None:
        self.stage = ovstage.Stage(folder.name)
        self.seconds = step
        everything = ovstage.PopulationDomain.ALL
        ovstage.population.open_usd(self.stage, str(folder / "model.usd"), ordinal=1, domains=everything)
        self.stage.advance_write_floor(ordinal=1).wait()
        PHYSX.wait_task(PHYSX.attach_ovstage(self.stage, read_ordinal=1))
        PHYSX.warmup()
        self.positions = PHYSX.create_tensor_binding(pattern="/*", tensor_type=TensorType.ARTICULATION_DOF_POSITION)
        self.velocities = PHYSX.create_tensor_binding(pattern="/*", tensor_type=TensorType.ARTICULATION_DOF_VELOCITY)
        self.forces = PHYSX.create_tensor_binding(pattern="/*", tensor_type=TensorType.ARTICULATION_DOF_ACTUATION_FORCE)
        self.columns = [self.positions.dof_names.index(name) for name in joints]

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        position, velocity = np.zeros((2, *self.positions.shape), np.float32)
        self.positions.read(position)
        self.velocities.read(velocity)
        return position[0, self.columns], velocity[0, self.columns]

    def step(self, forces: np.ndarray) -> None:
        ordered = np.zeros(self.forces.shape, np.float32)
        ordered[0, self.columns] = forces
        self.forces.write(ordered)
        PHYSX.step_sync(self.seconds)

    def close(self) -> None:
        for binding in (self.positions, self.velocities, self.forces):
            binding.destroy()
        PHYSX.wait_task(PHYSX.detach_ovstage())
        self.stage.destroy()
        ovphysx.flush_log()


load = PhysxSimulation
