"""Build real cabinets from their own parts, move the output folder, and use it as a simulator would.

- yourdfpy and PyBullet load the URDF, with every joint.
- In MuJoCo, a small ball touches nine in ten points of the visible surface, and at most one in five of the
  points of empty space inside the body: the colliders are there, and they are hollow.
- With gravity and contacts on, each joint is pushed through nine tenths of its range,
  with the other parts closed or, failing that, open.
"""

from __future__ import annotations

import shutil
from argparse import Namespace
from pathlib import Path

import igl
import mujoco
import numpy as np
import pybullet
import trimesh
import yourdfpy

import fronts
import furniture
import harness
import urdf

SECONDS = 2.0  # of simulated time for one push


def urdf_fault(path: Path, joints: int) -> str:
    if yourdfpy.URDF.load(str(path), load_collision_meshes=True).num_actuated_joints != joints:
        return "yourdfpy finds another number of joints"
    pybullet.resetSimulation()
    body = pybullet.loadURDF(str(path), useFixedBase=True)
    kinds = [pybullet.getJointInfo(body, index)[2] for index in range(pybullet.getNumJoints(body))]
    return (
        ""
        if sum(kind != pybullet.JOINT_FIXED for kind in kinds) == joints
        else "PyBullet finds another number of joints"
    )


def collider_fault(path: Path, parts: list[urdf.Part]) -> str:
    whole = trimesh.util.concatenate([part.mesh for part in parts])
    spec = mujoco.MjSpec.from_file(str(path))
    ball = spec.worldbody.add_body(name="probe_ball")
    ball.add_freejoint()
    ball.add_geom(name="probe_ball", size=[0.01 * whole.scale, 0, 0], contype=2**31 - 1, conaffinity=2**31 - 1)
    model = spec.compile()
    data, geom = mujoco.MjData(model), model.geom("probe_ball").id

    def touched(points: np.ndarray) -> float:
        hits = []
        for point in points:
            data.qpos[-7:-4] = point
            mujoco.mj_kinematics(model, data)
            mujoco.mj_collision(model, data)
            hits.append(geom in data.contact.geom)
        return float(np.mean(hits or [0]))

    space = np.random.default_rng(0).uniform(*parts[0].mesh.bounds, (600, 3))
    space = space[igl.point_mesh_squared_distance(space, whole.vertices, whole.faces)[0] > (0.04 * whole.scale) ** 2]
    if (share := touched(trimesh.sample.sample_surface(whole, 200, seed=0)[0])) < 0.9:
        return f"only {share:.0%} of the surface has a collider"
    if len(space) >= 30 and (share := touched(space)) > 0.2:
        return f"colliders fill {share:.0%} of the empty space"
    return ""


def drive_fault(path: Path, sockets: dict[str, furniture.Socket]) -> str:
    model = mujoco.MjModel.from_xml_path(str(path))
    if model.nq != len(sockets) or model.opt.disableflags & int(mujoco.mjtDisableBit.mjDSBL_CONTACT):
        return "MuJoCo finds another number of joints, or contacts are off"
    names = [model.body(body).name for body in model.jnt_bodyid]
    shut, wide = np.array([sockets[name].ends for name in names]).T

    def opens(joint: int, others: np.ndarray) -> bool:
        data, goal = mujoco.MjData(model), others.copy()
        data.qpos[:], data.qpos[joint], goal[joint] = others, shut[joint], wide[joint]
        mujoco.mj_forward(model, data)
        while data.time < SECONDS and not data.warning.number.any():
            pull = model.dof_M0 * (100 * (goal - data.qpos) - 20 * data.qvel)
            data.qfrc_applied[:] = (
                pull + data.qfrc_bias - data.qfrc_passive + model.dof_frictionloss * np.sign(goal - data.qpos)
            )
            mujoco.mj_step(model, data)
        return not data.warning.number.any() and abs(data.qpos[joint] - wide[joint]) <= 0.1 * abs(wide - shut)[joint]

    stuck = [name for joint, name in enumerate(names) if not (opens(joint, shut) or opens(joint, wide))]
    return f"stuck: {', '.join(stuck)}" if stuck else ""


def attempt(target: furniture.Furniture, run: harness.Run) -> tuple[int, int]:
    frame = fronts.build("putback", target, [(target.path, name) for name in target.sockets], run)
    if frame is None:
        return 0, 1
    moved = run.folder / "moved"
    shutil.rmtree(moved, ignore_errors=True)
    run.out.rename(moved)
    try:
        run.remark = (
            urdf_fault(moved / "model.urdf", len(target.sockets))
            or collider_fault(moved / "model.xml", list(urdf.read(moved / "model.urdf").values()))
            or drive_fault(moved / "model.xml", target.placed(moved, frame))
        )
    except (ValueError, OSError, pybullet.error) as error:
        run.remark = f"does not load: {error}"[:200]
    return int(not run.remark), 1


def score(args: Namespace, targets: list[furniture.Furniture]) -> harness.Score:
    pybullet.connect(pybullet.DIRECT)
    return harness.judge("export", args, {target.name: target for target in targets}, attempt)
