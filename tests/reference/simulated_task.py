"""Does an exported model do its task? MuJoCo drives it through the reported poses, with gravity and contacts on."""

import json

import mujoco
import numpy as np
import yaml

STEPS, STIFFNESS = 250, 2500.0  # to each pose, half of them on the way; and the servo's, in 1 / s^2


def simulated_errors(folder):
    """The worst error in metres of each `reach`, `track` and `fit_box`, from the files in `folder` alone."""
    report = json.loads((folder / "report.json").read_text())
    model = mujoco.MjModel.from_xml_path(str(folder / "model.xml"))
    entries, errors = yaml.safe_load((folder / "design.yaml").read_text())["objectives"], []
    for entry, verdict in zip(entries, report["objectives"], strict=False):
        ((kind, asked),) = entry.items()
        if kind not in ("reach", "track", "fit_box"):
            continue
        data = mujoco.MjData(model)
        mujoco.mj_forward(model, data)
        poses = [_qpos(model, pose) for pose in verdict["poses"]]
        if kind == "fit_box":
            data.qpos = model.jnt_range[np.arange(model.nq), np.abs(model.jnt_range - poses[0][:, None]).argmax(1)]
            _drive(model, data, poses[0])
            beyond = np.abs(_vertices(model, data) - asked["center"]) - np.array(asked["size"]) / 2
            errors.append(np.linalg.norm(np.maximum(beyond, 0), axis=1).max())
            continue
        body = data.body(asked["part"])
        point = (np.array(report["parts"][asked["part"]]["transform"]) @ [*asked["point"], 1])[:3]
        local, misses = (point - body.xpos) @ body.xmat.reshape(3, 3), []
        for pose, goal in zip(poses, asked.get("path") or [asked["target"]], strict=True):
            _drive(model, data, pose)
            misses.append(np.linalg.norm(body.xpos + body.xmat.reshape(3, 3) @ local - goal))
        errors.append(max(misses))
    return errors


def _qpos(model, pose):
    qpos = model.qpos0.copy()
    for part, (value,) in pose.items():
        qpos[model.joint(f"{part}_joint").qposadr] = value
    return qpos


def _drive(model, data, goal):
    """A computed-torque servo. A follower gets no torque of its own: only its gear moves it."""
    start, force = data.qpos.copy(), np.zeros(model.nv)
    gears = np.flatnonzero(model.eq_type == mujoco.mjtEq.mjEQ_JOINT)
    for step in range(STEPS):
        aim = start + (goal - start) * min(2 * step / STEPS, 1)
        mujoco.mj_step1(model, data)
        mujoco.mj_mulM(model, data, force, STIFFNESS * (aim - data.qpos) - 2 * np.sqrt(STIFFNESS) * data.qvel)
        force += data.qfrc_bias - data.qfrc_passive
        for gear in gears:
            force[model.eq_obj2id[gear]] += model.eq_data[gear, 1] * force[model.eq_obj1id[gear]]
            force[model.eq_obj1id[gear]] = 0
        data.qfrc_applied = force
        mujoco.mj_step2(model, data)
    mujoco.mj_forward(model, data)


def _vertices(model, data):
    placed = []
    for geom in np.flatnonzero(model.geom_contype == 0):
        mesh = model.mesh(model.geom_dataid[geom])
        vertices = model.mesh_vert[mesh.vertadr[0] :][: mesh.vertnum[0]]
        placed.append(vertices @ data.geom_xmat[geom].reshape(3, 3).T + data.geom_xpos[geom])
    return np.concatenate(placed)
