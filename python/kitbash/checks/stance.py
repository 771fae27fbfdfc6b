"""The check `stance`: whether legs or wheels carry the object, simulated in MuJoCo under a plain gait or throttle."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kitbash.formats.physics.drives import GRAVITY
from kitbash.formats.physics.inertia import made_possible
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.frames import UP
from kitbash.geometry.transforms import apply, cross
from kitbash.mechanism.equip import Rig, estimate_inertia, find_rigs, total_mass, working_poses
from kitbash.mechanism.gait import DUTY, STRIDE
from kitbash.mechanism.reading import axle_columns
from kitbash.model.assembly import Assembly
from kitbash.model.asset import Asset
from kitbash.model.mechanism import Mechanism
from kitbash.model.playback import freedoms_of
from kitbash.model.verdict import Verdict

STEPS = 240  # in a period
PERIODS = 8  # after one to settle, and one in which the motion sets in
STIFFNESS = 5.0  # of a joint's servo, in the object's weight times a limb's length
DAMPING = 0.06  # the servo's time constant, in periods
ROLL_PERIOD = 12.0  # of a wheel's turn, in the times that it takes to fall through its radius
MOST_TILT = np.radians(30)
HARD_CONTACT = (0.99, 0.99, 0.001, 0.5, 2)  # under MuJoCo's default, a light foot sinks as deep as it is lifted
LEAST_TIPPING = np.radians(6)  # a ramp, or a push with a tenth of its weight
LEAST_PROGRESS = 0.55  # of what the strides or the wheels' turns add up to
AS_GOOD = 0.75  # or of what the source achieves, if that is over SOME_PROGRESS
SOME_PROGRESS = 0.3
MOST_DRIFT = np.radians(30)  # from the heading


class Journey(NamedTuple):
    tilt: float  # the greatest, in radians
    tipping: float  # the tilt at which its centre of mass leaves its feet, in radians
    drags: bool  # the body came down on the floor
    progress: float  # along the heading, as a share of what the cycle should give
    drift: float  # radians between the heading and the way that it went


def stance(asset: Asset, rigs: list[Rig]) -> Verdict:
    """`walks` or `drives` if it stays upright and gets ahead; else `falls`, `drags` or `stalls`."""
    rig = rigs[0]
    if len(rig.supports) < 3:
        needs_balance = sum(limb.carries for limb in rig.mechanism.limbs) < 3
        why = "as its source does" if needs_balance else "unlike its source"
        message = f"On {len(rig.supports)} supports it needs a controller that balances, {why}. It was not simulated."
        return Verdict(needs_balance, "unbalanced", message)
    journey = _simulate(asset, rigs)
    motion = "a plain gait" if rig.walks else "a steady throttle"
    details = journey._asdict()
    remedy = "Try another `scale` or `heading`."
    if journey.tilt > MOST_TILT:
        return Verdict(False, "falls", f"It falls over under {motion}. {remedy}", details)
    if journey.drags:
        return Verdict(False, "drags", f"What it carries comes down on the floor under {motion}. {remedy}", details)
    if journey.tipping < LEAST_TIPPING:
        message = f"A tilt of {np.degrees(journey.tipping):.0f} degrees would fell it. {remedy}"
        return Verdict(False, "falls", message, details)
    message = f"Under {motion} it stays upright, and goes {journey.progress:.0%} of the way"
    wanted = LEAST_PROGRESS
    if journey.progress < LEAST_PROGRESS:  # perhaps the plain gait does not suit these legs on any body
        usual = _progress_of_source(rig.mechanism)
        message += f", where its source goes {usual:.0%}"
        wanted = min(wanted, AS_GOOD * max(usual, SOME_PROGRESS))
    if journey.progress < wanted or journey.drift > MOST_DRIFT:
        return Verdict(False, "stalls", f"{message}, {np.degrees(journey.drift):.0f} degrees off. {remedy}", details)
    return Verdict(True, "walks" if rig.walks else "drives", f"{message}.", details)


def _progress_of_source(mechanism: Mechanism) -> float:
    source = mechanism.asset
    assembly = Assembly.of(source)
    limbs = [name for limb in mechanism.limbs for name in source.below(limb.top)]
    marked = {name: replace(assembly.placements[name], mechanism=mechanism) for name in limbs}
    return _simulate(source, find_rigs(replace(assembly, placements={**assembly.placements, **marked}))).progress


def _simulate(asset: Asset, rigs: list[Rig]) -> Journey:
    """Only feet and tyres touch the floor. Other mechanisms hold still."""
    import mujoco

    rig = rigs[0]
    stand, _ = working_poses(asset, rigs)
    targets = np.tile(stand, (len(rig.mechanism.cycle), 1))
    spins = np.zeros(len(stand))  # radians in a period
    period = rig.period if rig.walks else ROLL_PERIOD * (rig.length / GRAVITY) ** 0.5
    if rig.walks:
        rig.copy_poses(rig.mechanism.cycle, targets)
    else:
        for column in (column for limb in rig.supports for column in axle_columns(rig.mechanism.asset, limb)):
            spins[rig.columns[column][0]] = 2 * np.pi * np.sign(rig.mechanism.cycle[1, column])
    model = _make_model(asset, rig, stand, spins != 0, period)
    data = mujoco.MjData(model)
    data.qpos[7:] = stand
    data.ctrl[:] = np.where(spins != 0, 0, stand)
    mujoco.mj_step(model, data, STEPS)

    start = data.subtree_com[1].copy()
    tilt = 0.0
    feet = (data.geom_xpos[1:] - start) @ np.array([rig.forward, cross(UP, rig.forward)]).T
    tipping = float(np.arctan2(min(*feet.max(0), *-feet.min(0)), start[2] - model.geom_pos[0, 2]))
    drags = False
    body = _carried_points(asset, rig, stand)
    for step in range((PERIODS + 1) * STEPS):
        phase, share = divmod(step / STEPS * len(targets), 1)
        before = targets[int(phase) % len(targets)]
        after = targets[int(phase + 1) % len(targets)]
        onset = min(step / STEPS, 1)
        pose = stand + onset * (before + share * (after - before) - stand)
        data.ctrl[:] = np.where(spins != 0, onset * spins / period, pose)
        mujoco.mj_step(model, data)
        if step % (STEPS // 4) == 0:
            upward = data.xmat[1, 6:]
            tilt = max(tilt, float(np.arccos(np.clip(upward[2], -1, 1))))
            drags |= bool((body @ upward).min() + data.xpos[1, 2] < model.geom_pos[0, 2])
            if tilt > MOST_TILT:
                break
    gone = (data.subtree_com[1] - start)[:2]
    wanted = (PERIODS + 0.5) * rig.length * (STRIDE / DUTY if rig.walks else np.pi)
    ahead = float(gone @ rig.forward[:2])
    return Journey(tilt, tipping, drags, ahead / wanted, float(np.arccos(np.clip(ahead / np.linalg.norm(gone), -1, 1))))


def _carried_points(asset: Asset, rig: Rig, stand: Floats) -> Floats:
    """The vertices (n, 3) of all that is not a leg or a wheel, as it stands."""
    supports = {name for limb in rig.supports for name in asset.below(rig.names[limb.top])}
    posed = zip(asset.parts.items(), asset.kinematics.motions(stand), strict=True)
    return np.vstack([apply(motion, part.surface.vertices) for (name, part), motion in posed if name not in supports])


def _make_model(asset: Asset, rig: Rig, stand: Floats, spinning: Flags, period: float) -> Any:
    """Every body's frame is the world's at zero, as the asset has its joints. The floor is under the feet."""
    import mujoco

    spec = mujoco.MjSpec()
    spec.option.timestep = period / STEPS
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    motions = dict(zip(asset.parts, asset.kinematics.motions(stand), strict=True))
    tips = [rig.tip(limb) for limb in rig.supports]
    floor = min(apply(motions[name], centre)[2] - radius for name, centre, radius in tips)
    contact = {"solref": [6 * spec.option.timestep, 1], "solimp": HARD_CONTACT}
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], pos=[0, 0, floor], contype=0, **contact)

    bodies: dict[str | None, Any] = {None: spec.worldbody}
    for name, part in asset.parts.items():
        inertia = made_possible(estimate_inertia(part, asset.diagonal))
        moments = inertia.tensor[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)]
        body = bodies[part.parent].add_body(mass=inertia.mass, ipos=inertia.centre, fullinertia=moments)
        body.explicitinertial = True
        bodies[name] = body
    bodies[asset.root].add_freejoint()
    for name, centre, radius in tips:
        bodies[name].add_geom(size=[radius, 0, 0], pos=centre, conaffinity=0, **contact)

    weight = GRAVITY * total_mass(asset, list(asset.parts))
    for column, freedom in enumerate(freedoms_of(asset)):
        kind = mujoco.mjtJoint.mjJNT_SLIDE if freedom.slides else mujoco.mjtJoint.mjJNT_HINGE
        body = bodies[asset.kinematics.coordinates[column].part]
        joint = body.add_joint(name=str(column), type=kind, pos=freedom.origin, axis=freedom.axis)
        stiffness = STIFFNESS * weight * (1 / rig.length if freedom.slides else rig.length)
        damping = DAMPING * period * stiffness
        joint.armature = max(freedom.physics.armature, damping * spec.option.timestep)  # or it chatters at its effort
        servo = spec.add_actuator(target=joint.name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
        servo.biastype = mujoco.mjtBias.mjBIAS_AFFINE
        servo.gainprm[0] = damping if spinning[column] else stiffness
        servo.biasprm[1:3] = (0 if spinning[column] else -stiffness), -damping
        if freedom.physics.effort and asset.kinematics.driven[column] and not spinning[column]:
            joint.actfrcrange = -freedom.physics.effort, freedom.physics.effort
    return spec.compile()
