"""Read every URDF and MJCF under the given folders, and compare each with its own simulator in a random pose.

    python bench/reading.py PARTNET_FOLDER --robots

A file agrees if each link that the simulator draws is a part, and the bounds of each posed part are the simulator's.
The simulator places the shapes. trimesh reads the meshes that PyBullet names, and its time is the baseline for ours.
"""

from __future__ import annotations

import argparse
import contextlib
import importlib.util
import itertools
import os
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

import kitbash

TOLERANCE = 1e-4  # of the asset's diagonal
ROUND_TOLERANCE = 0.01  # of a part's diagonal, where spheres and cylinders are cut into triangles
CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))


@dataclass
class Tally:
    files: int = 0
    refused: int = 0  # by the simulator
    agreed: int = 0
    parts: int = 0
    ours: float = 0.0  # CPU seconds
    baseline: float = 0.0
    faults: list[str] = field(default_factory=list)


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """The simulators print from C."""
    sys.stdout.flush()
    saved = os.dup(1)
    with Path(os.devnull).open("w") as sink:
        os.dup2(sink.fileno(), 1)
        try:
            yield
        finally:
            importlib.import_module("ctypes").CDLL(None).fflush(None)
            os.dup2(saved, 1)
            os.close(saved)


def rounded(kind: str, radius: float, length: float) -> np.ndarray:
    if kind == "cylinder":
        return trimesh.creation.cylinder(radius, length, sections=128).vertices
    ball = trimesh.creation.icosphere(4, radius).vertices
    return np.vstack([ball + np.array([0, 0, end * length / 2]) for end in (-1, 1)])


class Bullet:
    def __init__(self, path: Path, tally: Tally) -> None:
        self.p, self.tally = importlib.import_module("pybullet"), tally
        if not self.p.isConnected():
            self.p.connect(self.p.DIRECT)
        self.p.resetSimulation()
        try:
            self.body = self.p.loadURDF(str(path), useFixedBase=True)
        except self.p.error as error:
            raise ValueError(error) from error
        self.joints = [self.p.getJointInfo(self.body, i) for i in range(self.p.getNumJoints(self.body))]
        self.links = {self.p.getBodyInfo(self.body)[0].decode(): -1} | {j[12].decode(): j[0] for j in self.joints}

    def pose(self, name: str, part: Any, values: list[float]) -> None:
        link, left = self.links[name], list(zip(part.joint.freedoms, values, strict=True))
        while left:
            kind = self.joints[link][2]
            if kind == self.p.JOINT_SPHERICAL:
                turn = Rotation.from_euler("XYZ", [value for _, value in left[-3:]])
                self.p.resetJointStateMultiDof(self.body, link, turn.as_quat())
                del left[-3:]
            elif kind != self.p.JOINT_FIXED:
                last = max(
                    i for i, (freedom, _) in enumerate(left) if freedom.slides == (kind == self.p.JOINT_PRISMATIC)
                )
                self.p.resetJointState(self.body, link, left.pop(last)[1])
            link = self.joints[link][16]

    def shapes(self) -> Iterator[tuple[str, np.ndarray, bool]]:
        p, names = self.p, {index: name for name, index in self.links.items()}
        for _, link, kind, size, file, position, turn, *_ in p.getVisualShapeData(self.body):
            if kind == p.GEOM_MESH:
                start = time.process_time()
                scene = trimesh.load_scene(file.decode(), process=False)
                self.tally.baseline += time.process_time() - start
                mesh = scene.to_mesh()
                unit = trimesh.units.unit_conversion(mesh.units, "m") if mesh.units else 1
                points = mesh.vertices[np.unique(mesh.faces)] * size * unit
            elif kind == p.GEOM_BOX:
                points = CORNERS * size
            elif kind == p.GEOM_SPHERE:
                points = rounded("sphere", size[0], 0)
            else:
                points = rounded("cylinder" if kind == p.GEOM_CYLINDER else "capsule", size[1], size[0])
            points = Rotation.from_quat(turn).apply(points) + position
            if link >= 0:
                position, turn = p.getLinkState(self.body, link, computeForwardKinematics=True)[4:6]
                points = Rotation.from_quat(turn).apply(points) + position
            if np.ptp(points, axis=0).any():
                yield names[link], points, kind not in (p.GEOM_MESH, p.GEOM_BOX)


class Mujoco:
    def __init__(self, path: Path, tally: Tally) -> None:
        start = time.process_time()
        self.model = mujoco.MjModel.from_xml_path(str(path))
        tally.baseline += time.process_time() - start
        self.data = mujoco.MjData(self.model)
        self.data.qpos[self.model.jnt_qposadr[self.model.jnt_type >= int(mujoco.mjtJoint.mjJNT_SLIDE)]] = 0
        self.names = [self.model.body(body).name or f"body_{body}" for body in range(self.model.nbody)]

    def pose(self, name: str, part: Any, values: list[float]) -> None:
        model, body, left = self.model, self.names.index(name), list(values)
        while left:
            for joint in np.flatnonzero(model.jnt_bodyid == body)[::-1]:
                start = model.jnt_qposadr[joint]
                if model.jnt_type[joint] == mujoco.mjtJoint.mjJNT_BALL:
                    self.data.qpos[start : start + 4] = np.roll(Rotation.from_euler("XYZ", left[-3:]).as_quat(), 1)
                    del left[-3:]
                elif model.jnt_type[joint] != mujoco.mjtJoint.mjJNT_FREE:
                    self.data.qpos[start] = left.pop()
            body = model.body_parentid[body]

    def shapes(self) -> Iterator[tuple[str, np.ndarray, bool]]:
        model, data = self.model, self.data
        mujoco.mj_kinematics(model, data)
        for geom in range(model.ngeom):
            kind, size = mujoco.mjtGeom(model.geom_type[geom]).name[7:].lower(), model.geom_size[geom]
            if kind == "mesh":
                mesh = model.geom_dataid[geom]
                used = np.unique(model.mesh_face[model.mesh_faceadr[mesh] :][: model.mesh_facenum[mesh]])
                points = model.mesh_vert[model.mesh_vertadr[mesh] + used]
            elif kind in ("box", "ellipsoid"):
                points = (2 * CORNERS if kind == "box" else rounded("sphere", 1, 0)) * size
            elif kind != "plane":
                points = rounded(kind, size[0], 2 * size[1] * (kind != "sphere"))
            else:
                continue
            points = points @ data.geom_xmat[geom].reshape(3, 3).T + data.geom_xpos[geom]
            yield self.names[model.geom_bodyid[geom]], points, kind not in ("mesh", "box")


def disagreement(asset: Any, simulator: Bullet | Mujoco) -> str | None:
    kinematics = asset.kinematics
    pose = kinematics.complete(np.random.default_rng(0).uniform(*kinematics.limits.T))
    for name, part in asset.parts.items():
        if part.joint.freedoms:
            simulator.pose(name, part, pose[kinematics.span(name)].tolist())
    theirs: dict[str, list[tuple[np.ndarray, bool]]] = {}
    for name, points, is_round in simulator.shapes():
        theirs.setdefault(name, []).append((np.array([points.min(0), points.max(0)]), is_round))
    if lost := set(theirs) - set(asset.parts):
        return f"lost {sorted(lost)}"
    for (name, part), motion in zip(asset.parts.items(), kinematics.motions(pose), strict=True):
        if name not in theirs:
            continue
        points = trimesh.transform_points(part.surface.vertices, motion)
        ours, boxes = np.array([points.min(0), points.max(0)]), np.array([box for box, _ in theirs[name]])
        allowed = TOLERANCE * asset.diagonal + ROUND_TOLERANCE * part.surface.diagonal * any(r for _, r in theirs[name])
        if isinstance(simulator, Mujoco):  # it lists collision geoms too: leave out those that reach beyond the part
            within = ((boxes[:, 0] >= ours[0] - allowed) & (boxes[:, 1] <= ours[1] + allowed)).all(1)
            boxes = boxes[within] if within.any() else boxes
        if (error := np.abs(ours - [boxes[:, 0].min(0), boxes[:, 1].max(0)]).max()) > allowed:
            return f"{name} is off by {error:.2g} m"
    return None


def check(path: Path, tally: Tally) -> None:
    tally.files += 1
    try:
        simulator = Bullet(path, tally) if path.suffix == ".urdf" else Mujoco(path, tally)
    except ValueError:
        tally.refused += 1
        return
    start = time.process_time()
    try:
        asset = kitbash.load(path)
    except kitbash.KitbashError as error:
        fault = str(error) if next(simulator.shapes(), None) else None  # with nothing to draw, it is no object
    else:
        tally.ours += time.process_time() - start
        tally.parts += len(asset.parts)
        fault = disagreement(asset, simulator)
    tally.agreed += fault is None
    tally.faults += [f"{path}: {fault}"] if fault else []


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--robots", action="store_true", help="add the models of pybullet_data and robosuite")
    args = parser.parse_args()
    packages = [importlib.util.find_spec(name) for name in ("pybullet_data", "robosuite") if args.robots]
    folders = args.folders + [Path(package.origin).parent for package in packages if package and package.origin]
    print("| Files | Simulator | Found | It loads | Agree | Parts | kitbash, s | Baseline, s | Baseline |")
    print("|---|---|---|---|---|---|---|---|---|")
    faults = []
    for folder in folders:
        for suffix, simulator, baseline in (("urdf", "PyBullet", "trimesh, meshes only"), ("xml", "MuJoCo", "MuJoCo")):
            tally = Tally()
            with silenced():
                for path in sorted(folder.rglob(f"*.{suffix}")):
                    if path.name != "package.xml":
                        check(path, tally)
            faults += tally.faults
            if tally.files:
                counts = f"{tally.files} | {tally.files - tally.refused} | {tally.agreed} | {tally.parts}"
                print(
                    f"| {folder.name} | {simulator} | {counts} | {tally.ours:.1f} | {tally.baseline:.1f} | {baseline} |"
                )
    print("", *faults, sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
