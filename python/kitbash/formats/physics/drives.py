"""How each joint resists and what may drive it: as its source says, or else as a real one would."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from kitbash.formats.physics.chains import LIMB, chain_lengths
from kitbash.formats.physics.poses import finite_travel, rest_pose
from kitbash.formats.readers.tree import ENDLESS
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply, cross
from kitbash.model.asset import Asset
from kitbash.model.constraints import Coordinate
from kitbash.model.inertia import Inertia
from kitbash.model.joint import Freedom

GRAVITY = 9.81  # m/s^2
COASTING = 0.5  # seconds in which damping slows a joint to 1/e of its speed
STROKE = 0.5  # seconds in which a joint may cross its range
RESERVE = 2.0  # a joint's effort over what it needs to lift its load and reach its speed
RUNNER = 0.05  # friction of a slide, as a share of the weight on it: a drawer on rollers
BEARING = 0.01  # and of a hinge, as a share of that weight at the load's radius of gyration
HOLD = 1.2  # friction over the pull of gravity that it is to hold
HAND = 40.0  # newtons at the load's far end: a joint is not made stiffer than this to stay half open
POSES = 17  # at which gravity is measured, across the joints' ranges
SETTLING = 0.05  # seconds: the time constant of a position drive
SAG = 0.005  # of its range: how far short of its target friction and gravity may leave a position drive
LONGEST_STEP = 0.005  # seconds: up to this, a position drive is stable even where its damping is integrated explicitly
HEADROOM = 10.0  # a joint's top speed over its velocity: a slammed door stays below it
FASTEST = 90.0  # rad/s or m/s: the most that HEADROOM comes to


@dataclass(frozen=True)
class Drive:
    """For one freedom, in SI units and radians."""

    damping: float
    friction: float
    effort: float
    velocity: float  # that a motor is rated for
    top_speed: float  # for a simulator that holds the joint to it, however it is moved
    kp: float  # the gains of a position drive
    kv: float

    @property
    def least_armature(self) -> float:
        """Explicit damping overshoots and grows once kv x step passes twice the inertia, which is at least this."""
        return _chosen(None, self.kv * LONGEST_STEP / 2)


def find_drives(asset: Asset, inertias: Mapping[str, Inertia]) -> dict[Coordinate, Drive]:
    """The drive of each coordinate, where each part has its one of `inertias`."""
    kinematics = asset.kinematics
    if not kinematics.coordinates:
        return {}
    loads = dict(inertias)
    for name, part in reversed(list(asset.parts.items())):
        if part.parent is not None:
            loads[part.parent] += loads[name]
    rest, limits, chains = rest_pose(kinematics), finite_travel(asset), chain_lengths(asset)
    pulls = _gravity(
        asset, inertias, np.vstack([rest, kinematics.complete(np.linspace(limits[:, 0], limits[:, 1], POSES))])
    )
    # Where gravity presses a joint against a stop, as it does a lid, nothing else has to hold it.
    stopped = np.isclose(rest, np.where(pulls[0] < 0, *asset.travel.T))
    at_rest, worst = np.where(stopped, 0, np.abs(pulls[0])), np.abs(pulls).max(0)

    frictions, masses, weights = np.zeros((3, len(rest)))
    freedoms = [asset.parts[name].joint.freedoms[index] for name, index in kinematics.coordinates]
    for column, ((name, _), freedom) in enumerate(zip(kinematics.coordinates, freedoms, strict=True)):
        load = loads[name]
        mass = load.mass if freedom.slides else float(freedom.axis @ load.about(freedom.origin) @ freedom.axis)
        radius = np.sqrt(mass / load.mass)  # 1 for a slide
        reach = 1.0 if freedom.slides else np.sqrt(3) * radius  # of a panel that is hinged at an edge
        held = worst[column] if HOLD * worst[column] <= HAND * reach else at_rest[column]
        friction = (RUNNER if freedom.slides else BEARING) * load.mass * GRAVITY * radius
        motorised = chains[name] >= LIMB and freedom.physics.effort  # a robot is held up by its motors
        motorised = motorised or freedom.physics.load
        frictions[column] = _chosen(freedom.physics.friction, 0.0 if motorised else friction + HOLD * held)
        masses[column] = mass + freedom.physics.armature
        weights[column] = load.mass * GRAVITY * (1 if freedom.slides else _radius(load, freedom.origin))
        weights[column] += freedom.physics.load

    forces = weights + frictions  # that a motor works against
    for coupling in asset.couplings:
        follower, leader = kinematics.columns[coupling.follower], kinematics.columns[coupling.leader]
        forces[leader] += abs(coupling.multiplier) * forces[follower]
    drives = {
        coordinate: _drive(freedom, loads[coordinate.part], *numbers)
        for coordinate, freedom, *numbers in zip(
            kinematics.coordinates, freedoms, masses, frictions, forces, np.ptp(limits, axis=1), strict=True
        )
    }
    for coupling in asset.couplings:  # a follower must not hold its leader back
        drive = drives[coupling.follower]
        given = _stated_speed(freedoms[kinematics.columns[coupling.follower]])
        geared_speed = abs(coupling.multiplier) * drives[coupling.leader].top_speed
        drives[coupling.follower] = replace(drive, top_speed=_chosen(given, max(drive.top_speed, geared_speed)))
    return drives


def _drive(freedom: Freedom, load: Inertia, mass: float, friction: float, force: float, span: float) -> Drive:
    given, span = freedom.physics, max(span, _radius(load, load.centre) if freedom.slides else 1.0)
    velocity = _chosen(given.velocity, span / STROKE)
    effort = _chosen(given.effort, RESERVE * (force + mass * velocity / COASTING))
    kp = _chosen(None, max(mass / SETTLING**2, force / (SAG * span)))
    damping = _chosen(given.damping, mass / COASTING)
    top_speed = _chosen(_stated_speed(freedom), min(HEADROOM * velocity, FASTEST))
    return Drive(damping, float(friction), effort, velocity, top_speed, kp, 2 * SETTLING * kp)


def _stated_speed(freedom: Freedom) -> float | None:
    """The source's velocity limit, unless it is the huge number that an exporter writes for none."""
    velocity = freedom.physics.velocity
    return velocity if velocity is not None and velocity < ENDLESS else None


def _chosen(given: float | None, guess: float) -> float:
    """The source's value, or else the guess, to the three digits that it is worth."""
    return float(f"{guess:.3g}") if given is None else given


def _radius(load: Inertia, point: Floats) -> float:
    return float(np.sqrt(np.trace(load.about(point)) / load.mass))


def _gravity(asset: Asset, inertias: Mapping[str, Inertia], poses: Floats) -> Floats:
    """The force or torque (k, d) with which gravity pulls each coordinate at the complete `poses` (k, d)."""
    kinematics, down = asset.kinematics, np.array([0, 0, -GRAVITY])
    motions = dict(zip(asset.parts, kinematics.motions(poses).swapaxes(0, 1), strict=True))
    masses = {name: inertia.mass for name, inertia in inertias.items()}
    moments = {name: inertia.mass * apply(motions[name], inertia.centre) for name, inertia in inertias.items()}
    pulls = np.zeros_like(poses)
    for name, part in reversed(list(asset.parts.items())):
        motion = np.eye(4) if part.parent is None else motions[part.parent]
        for column, freedom in enumerate(part.joint.freedoms, kinematics.span(name).start):
            axis, arm = motion[..., :3, :3] @ freedom.axis, moments[name] - masses[name] * apply(motion, freedom.origin)
            pulls[:, column] = (masses[name] * axis if freedom.slides else cross(axis, arm)) @ down
            motion = motion @ freedom.motion(poses[:, column])
        if part.parent is not None:
            masses[part.parent] += masses[name]
            moments[part.parent] += moments[name]
    return pulls
