"""Put any jointed part back on its own parent: lids, knobs, wheels, blades, lamp arms and robot links.

The parent is turned to any orientation, scaled, moved, re-triangulated and saved as a plain OBJ.
Right: the part has its true size within 5%, and through its whole motion nine in ten of its points are as far
from the parent as they were in the source, within 2% of its diagonal. So a symmetric placement is right too.
"""

from __future__ import annotations

import zlib
from argparse import Namespace
from pathlib import Path

import igl
import numpy as np
import pybullet_data
import trimesh

import harness
import urdf
from furniture import disguise

ROBOTS = ["kuka_iiwa/model", "franka_panda/panda", "a1/a1", "laikago/laikago", "racecar/racecar"]


def clearances(
    points: np.ndarray, freedoms: list[urdf.Freedom], frame: np.ndarray, parent: trimesh.Trimesh
) -> np.ndarray:
    """The distance to `parent` of each of `points`, at five poses, after `frame`."""
    posed = []
    for share in np.linspace(0, 1, 5):
        motion = frame
        for freedom in freedoms:
            motion = motion @ freedom.motion(freedom.limits[0] + share * np.ptp(freedom.limits))
        posed.append(trimesh.transform_points(points, motion))
    return np.sqrt(igl.point_mesh_squared_distance(np.vstack(posed), parent.vertices, parent.faces)[0])


def attempt(trial: tuple[Path, str], run: harness.Run) -> tuple[int, int]:
    path, name = trial
    true = urdf.read(path)[name]
    frame = disguise(true.parent.mesh, True, run.rng, run.folder / "body.obj")
    part = {"from": str(path), "part": name, "parent": "body", "upright": False}
    if not run.design("build", {"parts": {"body": {"from": "body.obj"}, "part": part}}):
        return 0, 1
    placed, transform, back = urdf.read(run.out / "model.urdf")["part"], run.transform("part"), np.linalg.inv(frame)
    if np.abs(true.moved(transform).mesh.bounds - placed.mesh.bounds).max() > 0.01 * placed.mesh.scale:
        run.remark = "the report's transform does not give the exported mesh"
        return 0, 1
    points = trimesh.sample.sample_surface(true.mesh, 500, seed=0)[0]
    wanted = clearances(points, true.freedoms, np.eye(4), true.parent.mesh)
    got = clearances(trimesh.transform_points(points, transform), placed.freedoms, back, true.parent.mesh)
    size = np.cbrt(np.linalg.det((back @ transform)[:3, :3]))
    error = np.quantile(np.abs(got - wanted), 0.9) / true.mesh.scale
    run.remark = f"size {size:.3f}, error {error:.1%}"
    return int(abs(size - 1) <= 0.05 and error <= 0.02), 1


def score(args: Namespace, folder: Path) -> harness.Score:
    """One part of each object, and six of each of PyBullet's `ROBOTS`."""
    sources = [(path, 1) for path in sorted(folder.resolve().glob("**/mobility.urdf"))]
    sources += [(Path(pybullet_data.getDataPath()) / f"{robot}.urdf", 6) for robot in ROBOTS]
    trials = {}
    for path, count in sources:
        names = [part.name for part in urdf.read(path).values() if part.parent and part.freedoms]
        rng = np.random.default_rng([args.seed, zlib.crc32(path.parent.name.encode())])
        trials |= {f"{path.parent.name}-{name}": (path, str(name)) for name in rng.permutation(names)[:count]}
    return harness.judge("joints", args, trials, attempt)
