"""model.usd in Newton, with its MuJoCo solver on the CPU."""

from __future__ import annotations

import warnings
from pathlib import Path

import newton
import numpy as np
import warp

SUBSTEPS = 8  # which brings the step near the solver's default of 2 ms

warnings.simplefilter("always", UserWarning)
warp.set_device("cpu")


class NewtonSimulation:
    def __init__(self, folder: Path, joints: list[str], step: float) -> None:
        builder = newton.ModelBuilder()
        newton.solvers.SolverMuJoCo.register_custom_attributes(builder)
        builder.add_usd(str(folder / "model.usd"))
        names = [label.rpartition("/")[2] for label in builder.joint_label]
        self.rows = [builder.joint_qd_start[names.index(name)] for name in joints]
        model = builder.finalize()
        self.solver = newton.solvers.SolverMuJoCo(model, use_mujoco_cpu=True)
        self.state = model.state()
        self.control = model.control()
        self.seconds = step / SUBSTEPS
        newton.eval_fk(model, model.joint_q, model.joint_qd, self.state)

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        return self.state.joint_q.numpy()[self.rows], self.state.joint_qd.numpy()[self.rows]

    def step(self, forces: np.ndarray) -> None:
        self.control.joint_f.numpy()[self.rows] = forces
        for _ in range(SUBSTEPS):
            self.solver.step(self.state, self.state, self.control, None, self.seconds)

    def close(self) -> None:
        pass


load = NewtonSimulation
