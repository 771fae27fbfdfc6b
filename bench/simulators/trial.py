"""Try output folders in one simulator, and print a line of JSON for each. run.py starts this.

With gravity and contacts on, an object is left alone, then each driven joint is opened in turn while the others are
held. These forces come from model.xml, so that every simulator gets the same controller. Last, each joint is slammed
both ways with the effort that model.urdf allows it.
"""

from __future__ import annotations

import importlib
import json
import os
import re
import sys
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import mujoco
import numpy as np

STEP = 1 / 60  # seconds: PhysX's default, in which the others take several steps
PHASE = 48  # steps of each push
STIFFNESS = 100.0  # 1/s^2: critically damped, a push settles within a phase
LONGEST_TRAVEL = 1.5  # radians or metres asked of a joint
DRIFT = 0.02  # of its travel: how far a joint may move and still be at rest, or stray from its leader
OPEN = 0.8  # of its travel
WARNING = re.compile(r"warn|error", re.IGNORECASE)
NO_GPU = re.compile(r"CUDA|Vulkan")  # such a warning is about the machine, not the object


class Simulation(Protocol):
    """What each in_*.py has. Its `load(folder, joints, step)` returns one, or None if it does not simulate."""

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        """The positions and velocities of `joints`, in SI units and radians."""

    def step(self, forces: np.ndarray) -> None: ...

    def close(self) -> None: ...


class Controller:
    """Computed torque, by the masses, friction and gears in model.xml."""

    def __init__(self, folder: Path) -> None:
        self.model = model = mujoco.MjModel.from_xml_path(str(folder / "model.xml"))
        self.data = mujoco.MjData(model)
        if model.nq != model.njnt:
            raise ValueError("only hinges and slides are pushed: leave out --free-root, and add --actuators for a ball")
        self.joints = [model.joint(index).name for index in range(model.njnt)]
        robot = ET.parse(folder / "model.urdf")
        efforts = {
            joint.get("name"): limit.get("effort") for joint in robot.iter("joint") for limit in joint.iter("limit")
        }
        self.efforts = np.array([efforts[name] for name in self.joints], float)
        self.rest = model.qpos0.copy()
        low, high = model.jnt_range.T
        far_end = np.where(self.rest - low > high - self.rest, low, high)
        self.travel = np.where(model.jnt_limited, far_end - self.rest, np.inf).clip(-LONGEST_TRAVEL, LONGEST_TRAVEL)
        gears = np.flatnonzero(model.eq_type == mujoco.mjtEq.mjEQ_JOINT)
        self.gearing = np.eye(model.njnt)  # takes the motion of the driven joints to that of all
        for gear in gears:
            self.gearing[model.eq_obj1id[gear]] = model.eq_data[gear, 1] * np.eye(model.njnt)[model.eq_obj2id[gear]]
        self.followers = model.eq_obj1id[gears].tolist()
        self.driven = [index for index in range(model.njnt) if index not in self.followers and self.travel[index]]
        self.travel = self.gearing @ self.travel

    def pull_towards(self, goal: np.ndarray, position: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        """The forces on the driven joints."""
        self.data.qpos[:] = position
        self.data.qvel[:] = velocity
        mujoco.mj_fwdPosition(self.model, self.data)
        mujoco.mj_fwdVelocity(self.model, self.data)
        acceleration = self.gearing @ (STIFFNESS * (goal - position) - 2 * STIFFNESS**0.5 * velocity)
        inertial = np.zeros(self.model.nv)
        mujoco.mj_mulM(self.model, self.data, inertial, acceleration)
        friction = self.model.dof_frictionloss * np.clip(acceleration / (np.abs(self.travel) + 1e-9), -1, 1)
        return self.gearing.T @ (inertial + friction + self.data.qfrc_bias - self.data.qfrc_passive)


def push_joints(simulation: Simulation, controller: Controller) -> dict[str, Any]:
    rest = controller.rest
    travel = controller.travel

    def run(forces: Callable[[np.ndarray, np.ndarray], np.ndarray] | np.ndarray, steps: int = PHASE) -> np.ndarray:
        for _ in range(steps):
            position, velocity = simulation.read()
            if not np.isfinite([position, velocity]).all():
                return np.full(len(rest), np.nan)
            simulation.step(forces(position, velocity) if callable(forces) else forces)
        return simulation.read()[0]

    stays = (np.abs(run(np.zeros(len(rest))) - rest) <= DRIFT * np.abs(travel) + 1e-6).all()
    goal = rest.copy()
    progress = np.zeros(len(rest))
    slip = np.zeros(len(rest))
    # Twice over, since a drawer may be behind a door that comes later.
    for joint in controller.driven * 2:
        goal[joint] = rest[joint] + travel[joint]
        before = -np.inf
        while before + DRIFT < progress[joint] < OPEN:  # a velocity limit may make it slow
            before = progress[joint]
            moved = run(partial(controller.pull_towards, goal)) - rest
            progress[joint] = moved[joint] / travel[joint]
            slip = np.maximum(slip, np.abs(moved - controller.gearing @ moved))
    slams = np.diag(controller.efforts * np.sign(travel))[controller.driven]
    for forces in (*-slams, *slams):
        run(forces, PHASE // 2)
    return {
        "finite": bool(np.isfinite(simulation.read()).all()),
        "stays": bool(stays),
        "moves": {controller.joints[i]: bool(progress[i] >= OPEN) for i in controller.driven},
        "follows": {controller.joints[i]: bool(slip[i] <= DRIFT * abs(travel[i])) for i in controller.followers},
    }


def try_folder(load: Callable[..., Simulation | None], folder: Path) -> dict[str, Any]:
    controller = Controller(folder)
    controller.model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_CONTACT
    simulation = load(folder, controller.joints, STEP)
    if simulation is None:
        return {}
    try:
        return push_joints(simulation, controller)
    finally:
        simulation.close()


def main() -> None:
    simulator, *folders = sys.argv[1:]
    results = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    load = importlib.import_module(f"in_{simulator}").load
    for folder in folders:
        with tempfile.TemporaryFile("w+", errors="replace") as log:  # the simulators warn from C++
            os.dup2(log.fileno(), 1)
            os.dup2(log.fileno(), 2)
            try:
                outcome = try_folder(load, Path(folder))
            except Exception as error:
                outcome = {"error": " ".join(f"{type(error).__name__}: {error}".split())[:300]}
            sys.stdout.flush()
            log.seek(0)
            outcome["warnings"] = [
                line.strip()[:300] for line in log if WARNING.search(line) and not NO_GPU.search(line)
            ]
        print(json.dumps(outcome), file=results, flush=True)


if __name__ == "__main__":
    main()
