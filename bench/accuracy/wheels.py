"""Put a cart's or a robot's wheels on a car.

Each vehicle (glTF, with nodes named `wheel` and `left` or `right`) loses its wheels, and is turned about the vertical,
scaled, moved and re-triangulated. It gets copies of one wheel of PartNet-Mobility or of PyBullet's robots, and no hint.
A wheel is right if it stands in for a real one: axis within 10 degrees, radius within a factor of 1.3, and centre
within half a radius seen from the side and within one radius along the axle.

The manual's vehicles are CC0: ambulance, sedan, suv, tractor, truck and van of Kenney's Car Kit, and car_hatchback,
car_stationwagon and car_taxi of Kay Lousberg's KayKit City Builder Bits.
"""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

import numpy as np
import pybullet_data
import trimesh
from scipy.optimize import linear_sum_assignment

import grafts
import harness
import urdf
from furniture import disguise

Y_UP = trimesh.transformations.rotation_matrix(np.pi / 2, [1, 0, 0])
ROBOTS = [("racecar/racecar.urdf", "left_rear_wheel"), ("husky/husky.urdf", "front_left_wheel_link")]
EACH = 3  # donors for each vehicle
Wheel = tuple[np.ndarray, np.ndarray, float]  # centre, axis, radius


def wheel_of(vertices: np.ndarray, axis: np.ndarray) -> Wheel:
    frame = trimesh.geometry.align_vectors(axis, [0, 0, 1])[:3, :3]
    local = vertices @ frame.T
    return (local.min(0) + local.max(0)) / 2 @ frame, axis, float(np.ptp(local, axis=0)[:2].mean() / 2)


def names_wheel(name: str) -> bool:
    """A spare wheel has no side."""
    return "wheel" in name.lower() and any(side in name.lower() for side in ("left", "right"))


def vehicle(path: Path) -> tuple[trimesh.Trimesh, list[Wheel]]:
    """The bare body and the real wheels, z up."""
    scene, groups = trimesh.load(path, force="scene"), {}
    for node in scene.graph.nodes_geometry:
        frame, name = scene.graph[node]
        owner = next(filter(names_wheel, (scene.graph.transforms.parents[node], node)), "")
        mesh = scene.geometry[name]
        groups.setdefault(owner, []).append(
            trimesh.Trimesh(trimesh.transform_points(mesh.vertices, Y_UP @ frame), mesh.faces)
        )
    meshes = {owner: trimesh.util.concatenate(pieces) for owner, pieces in groups.items()}
    body = meshes.pop("")
    return body, [wheel_of(mesh.vertices, np.eye(3)[mesh.extents.argmin()]) for mesh in meshes.values()]


def is_disc(part: urdf.Part) -> bool:
    """Whether the part is one round wheel on a level axle, and not a castor or a pair on an axle."""
    freedom = part.freedoms[0]
    sides = np.ptp(part.mesh.vertices @ trimesh.geometry.align_vectors(freedom.axis, [0, 0, 1])[:3, :3].T, axis=0)
    return abs(freedom.axis[2]) < 0.1 and abs(np.log(sides[0] / sides[1])) < 0.1 and sides[2] < 0.7 * sides[0]


def is_right(true: Wheel, placed: Wheel) -> bool:
    (_, axis, radius), offset = true, placed[0] - true[0]
    along = offset @ axis
    near = np.linalg.norm(offset - along * axis) <= radius / 2 and abs(along) <= radius
    return bool(
        near and abs(placed[1] @ axis) >= np.cos(np.radians(10)) and abs(np.log(placed[2] / radius)) <= np.log(1.3)
    )


def attempt(trial: tuple[Path, Path, str], run: harness.Run) -> tuple[int, int]:
    path, donor, name = trial
    body, real = vehicle(path)
    frame = disguise(body, False, run.rng, run.folder / "body.obj")
    wheel = {"from": str(donor), "part": name, "parent": "body", "count": len(real), "stretch": 1.5}
    if not run.design("build", {"parts": {"body": {"from": "body.obj"}, "wheel": wheel}}):
        return 0, len(real)
    parts = [part.moved(np.linalg.inv(frame)) for part in urdf.read(run.out / "model.urdf").values() if part.freedoms]
    placed = [wheel_of(part.mesh.vertices, part.freedoms[-1].axis) for part in parts]
    right = np.array([[is_right(true, one) for one in placed] for true in real], float)
    return int(right[linear_sum_assignment(-right)].sum()), len(real)


def score(args: Namespace, vehicles: Path, partnet: Path) -> harness.Score:
    families = [family for family in grafts.families(partnet) if family.kind == "wheel"]
    donors = [(family.path, family.parts[0].name) for family in families if is_disc(family.parts[0])]
    donors += [(Path(pybullet_data.getDataPath()) / file, name) for file, name in ROBOTS]
    order, trials = np.random.default_rng(args.seed).permutation(len(donors)), {}
    for path in sorted(vehicles.glob("*.gl*")):
        for _ in range(EACH):
            donor, name = donors[order[len(trials) % len(donors)]]
            trials[f"{path.stem}-{donor.parent.name}"] = (path, donor, name)
    return harness.judge("wheels", args, trials, attempt)
