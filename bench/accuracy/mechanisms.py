"""Give a bare body all the moving parts of another object, and drive the result with that object's own controller.

    python bench/accuracy/mechanisms.py walk PROPS --donors ROBOTS
    python bench/accuracy/mechanisms.py drive VEHICLES
    python bench/accuracy/mechanisms.py hips ROBOTS

The command is `furnish BODY --like SOURCE --free-root`, with no hint. The body is turned about the vertical, scaled,
moved and re-triangulated. The controller is worked out from SOURCE alone, and knows the result by its joints' names.

  walk   Any glTF mesh gets a quadruped's legs.
  drive  A game vehicle loses its wheels, and gets those of a skid-steered and of a steered robot.
  hips   A real quadruped loses its legs, and gets another's. Each hip must also be near a real one.

Legs are right if they have the source's joints and one size, touch the body, stand outside it, and under the source's
trot carry it straight ahead, upright, at least half as far as the strides add up to. Wheels are right if they have the
source's joints, each stands in for a real one, the throttle drives straight ahead, and a left turn turns left.

PyBullet's robots are always donors. The manual's other robots are DEEP Robotics' Lite3, and Solo 12 and HyQ from
example-robot-data. Its props are Kenney's barrel, boat, cannon, chest, fish, hot dog, pumpkin and turkey, and its
vehicles are those of wheels.py.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import mujoco
import numpy as np
import pybullet_data
import trimesh
from scipy.optimize import least_squares, linear_sum_assignment

import harness
import urdf
import wheels
from articulate import distances, seen
from furniture import disguise, symmetries

DATA = Path(pybullet_data.getDataPath())
QUADRUPEDS = [DATA / "a1/a1.urdf", DATA / "aliengo/aliengo.urdf", DATA / "mini_cheetah/mini_cheetah.urdf"]
CARS = [DATA / "husky/husky.urdf", DATA / "racecar/racecar.urdf"]
EACH = 2  # donors for each body
HEIGHT, STRIDE, LIFT = 0.75, 0.15, 0.06  # in leg lengths
DUTY = 0.625  # the share of a cycle for which a foot is down
PERIOD, STIFFNESS, DAMPING = 2.0, 5.0, 0.06  # in the robot's own units, so that every size walks alike
PHASES, CYCLES = 16, 10
GRAVITY = 9.81


@dataclass
class Quadruped:
    """Faces +x with z up. Each leg is a hip, a thigh and a shank."""

    body: urdf.Part
    legs: list[list[urdf.Part]]

    @classmethod
    def of(cls, parts: dict[str, urdf.Part]) -> Quadruped:
        shanks = [part for part in parts.values() if len(part.chain()) == 3]
        return cls(next(iter(parts.values())), [[shank.parent.parent, shank.parent, shank] for shank in shanks])

    @property
    def joints(self) -> list[str]:
        return [freedom.name for leg in self.legs for freedom in leg[2].chain()]

    @property
    def hips(self) -> np.ndarray:
        """The point of each hip's axis that is nearest the thigh's."""
        pairs = [leg[2].chain()[:2] for leg in self.legs]
        return np.array([hip.origin + hip.axis * (hip.axis @ (thigh.origin - hip.origin)) for hip, thigh in pairs])

    @property
    def lengths(self) -> np.ndarray:
        return np.array(
            [
                across(leg[2].chain()[1].origin, leg[2].chain()[2]) + across(foot(leg[2]), leg[2].chain()[2])
                for leg in self.legs
            ]
        )


def across(point: np.ndarray, freedom: urdf.Freedom) -> np.ndarray:
    return np.linalg.norm(np.cross(point - freedom.origin, freedom.axis), axis=-1)


def foot(shank: urdf.Part) -> np.ndarray:
    reach = across(shank.mesh.vertices, shank.freedoms[0])
    tip = shank.mesh.vertices[reach > 0.9 * reach.max()]
    return (tip.min(0) + tip.max(0)) / 2


@cache
def source(path: Path) -> Quadruped:
    return Quadruped.of(urdf.read(path))


@cache
def trot(path: Path) -> np.ndarray:
    """The joints' values standing, and then at each phase of a trot towards +x."""
    robot = source(path)
    return np.hstack(list(map(stride, robot.legs, robot.hips - robot.hips.mean(0), robot.lengths)))


def stride(leg: list[urdf.Part], hip: np.ndarray, length: float) -> list[np.ndarray]:
    """One leg's share of `trot`."""
    chain, tip = leg[2].chain(), foot(leg[2])
    low, high = np.array([freedom.limits for freedom in chain]).T
    below = np.array([chain[1].origin[0], tip[1], chain[1].origin[2] - HEIGHT * length])
    phase = (np.arange(PHASES) / PHASES + 0.5 * (hip[0] * hip[1] > 0)) % 1
    swing = np.pi * np.maximum(phase - DUTY, 0) / (1 - DUTY)
    ahead = np.where(phase < DUTY, 0.5 - phase / DUTY, -0.5 * np.cos(swing))
    path_of_foot = length * np.stack([STRIDE * ahead, 0 * phase, LIFT * np.sin(swing)], 1)

    def moved(point: np.ndarray, part: urdf.Part, values: np.ndarray) -> np.ndarray:
        return trimesh.transform_points(
            [point], part.motion({joint.name: value for joint, value in zip(chain, values, strict=True)})
        )[0]

    def solve(target: np.ndarray, start: np.ndarray) -> np.ndarray:
        start = np.clip(start, low + 1e-3, high - 1e-3)
        return least_squares(lambda values: moved(tip, leg[2], values) - target, start, bounds=(low, high)).x

    stands = [solve(below, np.array([0, a, b])) for a in (-0.8, 0.8) for b in (-1.4, 1.4)]
    stand = min(
        stands,
        key=lambda q: (
            20 * np.linalg.norm(moved(tip, leg[2], q) - below) + moved(chain[2].origin, leg[1], q)[0] + abs(q[0])
        ),
    )
    return [stand] + [solve(below + offset, stand) for offset in path_of_foot]


def on_floor(
    file: Path, tick: float, gains: dict[str, tuple[float, float]], pose: dict[str, float]
) -> tuple[mujoco.MjModel, mujoco.MjData]:
    """The model in `pose` on a floor, with a drive of the given stiffness and damping on each joint of `gains`."""
    spec = mujoco.MjSpec.from_file(str(file))
    spec.option.timestep, spec.option.integrator = tick, mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    spec.worldbody.add_geom(
        name="the floor",
        type=mujoco.mjtGeom.mjGEOM_PLANE,
        size=[0, 0, 1],
        priority=9,
        solref=[8 * tick, 1],
        contype=0x7FFFFFFF,
        conaffinity=0x7FFFFFFF,
    )
    for name, (stiffness, damping) in gains.items():
        drive = spec.add_actuator(
            name=f"the drive of {name}",
            target=name,
            trntype=mujoco.mjtTrn.mjTRN_JOINT,
            biastype=mujoco.mjtBias.mjBIAS_AFFINE,
        )
        drive.gainprm[0], drive.biasprm[1:3] = stiffness or damping, (-stiffness, -damping)
    model = spec.compile()
    data = mujoco.MjData(model)
    for name, value in pose.items():
        data.joint(name).qpos = value
    data.qpos[2] += 100
    mujoco.mj_forward(model, data)
    floor, solid = (
        model.geom("the floor").id,
        np.flatnonzero((model.geom_bodyid > 0) & (model.geom_contype + model.geom_conaffinity > 0)),
    )
    data.qpos[2] -= min(mujoco.mj_geomDistance(model, data, floor, geom, 1000, None) for geom in solid)
    return model, data


def mass(file: Path) -> float:
    return float(mujoco.MjModel.from_xml_path(str(file)).body_mass.sum())


def attitude(data: mujoco.MjData, start: np.ndarray) -> np.ndarray:
    """The root's rotation since it had the quaternion `start`."""
    return (
        trimesh.transformations.quaternion_matrix(data.qpos[3:7])[:3, :3]
        @ trimesh.transformations.quaternion_matrix(start)[:3, :3].T
    )


def walk(file: Path, joints: list[str], gait: np.ndarray, length: float, forward: np.ndarray) -> str:
    period, stiffness = PERIOD * np.sqrt(length / GRAVITY), STIFFNESS * mass(file) * GRAVITY * length
    steps = 300  # in a period
    model, data = on_floor(
        file,
        period / steps,
        dict.fromkeys(joints, (stiffness, DAMPING * period * stiffness)),
        dict(zip(joints, gait[0], strict=True)),
    )
    drives, level = [model.actuator(f"the drive of {name}").id for name in joints], data.qpos[3:7].copy()
    data.ctrl[drives] = gait[0]
    mujoco.mj_step(model, data, 2 * steps)
    start = data.subtree_com[1].copy()
    for step in range(CYCLES * steps):
        whole, part = divmod(step * PHASES / steps, 1)
        target = (1 - part) * gait[1 + int(whole) % PHASES] + part * gait[1 + int(whole + 1) % PHASES]
        data.ctrl[drives] = gait[0] + min(step / steps, 1) * (target - gait[0])
        mujoco.mj_step(model, data)
        if attitude(data, level)[2, 2] < np.cos(np.radians(35)):
            return "it falls"
    gone = (data.subtree_com[1] - start) / (STRIDE / DUTY * length * CYCLES)
    return (
        ""
        if gone @ forward >= max(0.5, np.cos(np.radians(30)) * np.linalg.norm(gone))
        else f"it walks {gone @ forward:.2f} of the way"
    )


def fault_of_legs(donor: Path, out: Path) -> tuple[str, Quadruped]:
    true, made, gait = source(donor), Quadruped.of(urdf.read(out / "model.urdf")), trot(donor)
    if sorted(made.joints) != sorted(true.joints):
        return "the joints' names", made
    made.legs.sort(key=lambda leg: true.joints.index(leg[0].freedoms[0].name))
    scales, pose, length = (
        made.lengths / true.lengths,
        dict(zip(true.joints, gait[0], strict=True)),
        made.lengths.mean(),
    )
    if np.ptp(scales) > 0.05 * scales.mean():
        return "the legs' sizes", made
    for hip, *lower in made.legs:
        if distances(made.body.mesh, trimesh.sample.sample_surface(hip.mesh, 2000, seed=0)[0]).min() > 0.06 * length:
            return "a leg floats", made
        points = np.vstack(
            [
                trimesh.transform_points(trimesh.sample.sample_surface(part.mesh, 100, seed=0)[0], part.motion(pose))
                for part in lower
            ]
        )
        if seen(made.body.mesh, points).mean() < 0.9:
            return "a leg is buried", made
    forward = np.sign(true.hips[:, 0] - true.hips[:, 0].mean()) @ made.hips * [1, 1, 0]
    return walk(out / "model.xml", true.joints, gait, length, forward / np.linalg.norm(forward)), made


def attempt_legs(real: bool, trial: tuple[Path, Path], run: harness.Run) -> tuple[int, int]:
    path, donor = trial
    body = source(path).body.mesh if real else wheels.vehicle(path)[0]
    frame = disguise(body, False, run.rng, run.folder / "body.obj")
    if not run.product("furnish", run.folder / "body.obj", "--like", donor, "--free-root"):
        return 0, 1
    run.remark, made = fault_of_legs(donor, run.out)
    if real and not run.remark:
        hips, placed = source(path).hips, trimesh.transform_points(made.hips, np.linalg.inv(frame))
        gaps = [
            np.linalg.norm(trimesh.transform_points(hips, image)[:, None] - placed, axis=-1)
            for image in symmetries(body, 180, 0.9)
        ]
        if min(gap[linear_sum_assignment(gap)].max() for gap in gaps) > 0.15 * np.ptp(hips[:, 0]):
            run.remark = "a hip is far from a real one"
    return int(not run.remark), 1


def rolling(parts: dict[str, urdf.Part]) -> dict[str, urdf.Part]:
    """The wheels, by their joints' names."""
    return {
        part.freedoms[-1].name: part
        for part in parts.values()
        if part.freedoms and abs(part.freedoms[-1].axis[2]) < 0.5
    }


def fault_of_drive(donor: Path, out: Path) -> str:
    true, made = urdf.read(donor), urdf.read(out / "model.urdf")
    joints, made_joints = (
        {joint.name: joint for part in parts.values() for joint in part.freedoms} for parts in (true, made)
    )
    if joints.keys() != made_joints.keys():
        return "the joints' names"
    spins, steers = list(rolling(true)), [name for name in joints if name not in rolling(true)]
    places, placed = (np.array([rolling(parts)[name].mesh.bounds.mean(0) for name in spins]) for parts in (true, made))
    forward = np.sign(places[:, 0] - places[:, 0].mean()) @ placed * [1, 1, 0]
    forward /= np.linalg.norm(forward)
    base, radius = np.ptp(placed @ forward), np.mean([rolling(made)[name].mesh.extents[2] / 2 for name in spins])
    beat, weight = np.sqrt(base / GRAVITY), mass(out / "model.xml") * GRAVITY
    rate = 0.15 * base / beat / radius
    gains = dict.fromkeys(spins, (0.0, 2 * weight * radius / rate)) | dict.fromkeys(
        steers, (weight * base, 0.1 * weight * base * beat)
    )
    for left in (0, 1):
        model, data = on_floor(out / "model.xml", beat / 150, gains, {})
        level = data.qpos[3:7].copy()
        mujoco.mj_step(model, data, 300)
        start = data.subtree_com[1].copy()
        for name, side in zip(spins, np.sign(places[:, 1] - places[:, 1].mean()), strict=True):
            data.actuator(f"the drive of {name}").ctrl = (
                rate * np.sign(joints[name].axis[1]) * (1 - (0 if steers else 1.5 * left * side))
            )
        for name in steers:
            data.actuator(f"the drive of {name}").ctrl = 0.3 * left * np.sign(joints[name].axis[2])
        mujoco.mj_step(model, data, 150 * 20)
        turn, gone = attitude(data, level), (data.subtree_com[1] - start) @ forward / (3 * base)
        yaw = np.degrees(np.arctan2(turn[1, 0], turn[0, 0]))
        if turn[2, 2] < 0.9 or (not left and (gone < 0.6 or abs(yaw) > 15)):
            return f"it drives {gone:.2f} of the way, turning {yaw:.0f} degrees"
        if left and not 10 < yaw < 175:
            return f"told to turn left, it turns {yaw:.0f} degrees"
    return ""


def attempt_drive(trial: tuple[Path, Path], run: harness.Run) -> tuple[int, int]:
    path, donor = trial
    body, real = wheels.vehicle(path)
    frame = disguise(body, False, run.rng, run.folder / "body.obj")
    if not run.product("furnish", run.folder / "body.obj", "--like", donor, "--free-root"):
        return 0, 1
    parts = [part.moved(np.linalg.inv(frame)) for part in rolling(urdf.read(run.out / "model.urdf")).values()]
    placed = [wheels.wheel_of(part.mesh.vertices, part.freedoms[-1].axis) for part in parts]
    seated = all(any(wheels.is_right(true, wheel) for wheel in placed) for true in real)
    run.remark = fault_of_drive(donor, run.out) if seated else "a wheel's place"
    return int(not run.remark), 1


def main() -> None:
    parser = harness.options(__doc__, ["hips", "walk", "drive"])
    parser.add_argument("--donors", type=Path, nargs="*", default=[], help="folders of more quadrupeds")
    args = parser.parse_args()

    def find(folders: list[Path], pattern: str) -> list[Path]:
        return sorted(path.resolve() for folder in folders for path in folder.glob(pattern))

    if args.kind == "drive":
        cars = {f"{path.stem}-{donor.stem}": (path, donor) for path in find(args.assets, "*.gl*") for donor in CARS}
        harness.judge("drive", args, cars, attempt_drive)
        return
    real = args.kind == "hips"
    bodies = find(args.assets, "*/*.urdf" if real else "*.gl*")
    donors, trials = QUADRUPEDS + find(args.donors, "*/*.urdf") + bodies * real, {}
    rng = np.random.default_rng(args.seed)
    for body in bodies:
        others = [donor for donor in donors if donor.stem != body.stem]
        trials |= {
            f"{body.stem}-{others[i].stem}": (body, others[i]) for i in rng.choice(len(others), EACH, replace=False)
        }
    harness.judge(args.kind, args, trials, partial(attempt_legs, real))


if __name__ == "__main__":
    main()
