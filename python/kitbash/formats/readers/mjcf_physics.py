"""How the joints of a compiled MuJoCo model resist, and what drives them."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from kitbash.formats.guesses import without_guesses
from kitbash.formats.readers.mjcf_source import Source
from kitbash.formats.readers.reading import Reading
from kitbash.geometry.arrays import Floats
from kitbash.model.control import Actuator
from kitbash.model.joint import JointPhysics

VELOCITY = "velocity:"  # before a joint's name, the custom numeric that holds its speed limit: MJCF has none
GUESSED_JOINT = "guessed:joint:"  # before a name, the custom text that records kitbash's guesses
GUESSED_BODY = "guessed:body:"


def read_actuators(source: Source, reading: Reading) -> tuple[dict[str, float], dict[str, list[Actuator]]]:
    """By joint name: the most that its actuators can exert together, infinite if one has no limit; and the plain ones.

    Those are the motors and the position and velocity servos.
    """
    import mujoco

    efforts: dict[str, float] = {}
    plain: dict[str, list[Actuator]] = {}
    try:
        spec = mujoco.MjSpec.from_string(source.actuator_text) if source.actuated else mujoco.MjSpec()
    except ValueError:
        reading.warn(f"{source.path}: this version of MuJoCo cannot read its actuators; their force limits are lost.")
        return efforts, plain
    for order, actuator in enumerate(spec.actuators):
        if actuator.trntype in (mujoco.mjtTrn.mjTRN_JOINT, mujoco.mjtTrn.mjTRN_JOINTINPARENT):
            force = _bound(actuator.forcelimited, actuator.forcerange)
            if (actuator.gaintype, actuator.biastype) == (mujoco.mjtGain.mjGAIN_FIXED, mujoco.mjtBias.mjBIAS_NONE):
                force = min(force, abs(float(actuator.gainprm[0])) * _bound(actuator.ctrllimited, actuator.ctrlrange))
            efforts[actuator.target] = efforts.get(actuator.target, 0) + force * float(np.linalg.norm(actuator.gear))
            is_plain = actuator.gaintype == mujoco.mjtGain.mjGAIN_FIXED and actuator.dyntype == mujoco.mjtDyn.mjDYN_NONE
            if is_plain:
                plain.setdefault(actuator.target, []).append(_plain_actuator(actuator, order))
    return efforts, plain


def _plain_actuator(actuator: Any, order: int) -> Actuator:
    """A damping ratio, which MuJoCo keeps as a positive third bias until it knows the masses, is left as it is."""
    constant, spring, damper = map(float, actuator.biasprm[:3]) if int(actuator.biastype) else (0.0, 0.0, 0.0)
    return Actuator(
        actuator.name,
        order,
        float(actuator.gear[0]),
        float(actuator.gainprm[0]),
        (constant, spring, damper),
        _range(actuator.ctrllimited, actuator.ctrlrange),
        _range(actuator.forcelimited, actuator.forcerange),
    )


def _range(limited: Any, ends: Any) -> tuple[float, float] | None:
    return (float(ends[0]), float(ends[1])) if int(limited) and np.any(ends) else None


def read_keyframes(model: Any, source: Source, reading: Reading) -> dict[str, Floats]:
    """The `qpos` of each keyframe that has one, by its name."""
    keyframes: dict[str, Floats] = {}
    for number, key in enumerate(source.keyframes):
        name = key.get("name") or f"key_{number}"
        if "qpos" not in key:
            continue
        qpos = np.empty(0)
        with suppress(ValueError):
            qpos = np.array(key["qpos"].split(), float)
        if len(qpos) == model.nq and np.isfinite(qpos).all():
            keyframes[name] = qpos
        else:
            reading.warn(f"{source.path}: the keyframe {name!r} is left out: its qpos is not {model.nq} numbers.")
    return keyframes


def joint_physics(model: Any, joint: int, source: Source, efforts: Mapping[str, float]) -> JointPhysics:
    """Of a joint that is not free."""
    own = model.joint(joint)
    damping, friction, stiffness, armature = (
        float(np.ravel(values)[0]) for values in (own.damping, own.frictionloss, own.stiffness, own.armature)
    )
    described = source.has_dynamics or damping or friction  # an attached model may have its own
    effort = min(_bound(model.jnt_actfrclimited[joint], model.jnt_actfrcrange[joint]), efforts.get(own.name, np.inf))
    velocity = None
    with suppress(KeyError, ValueError):
        velocity = float(source.numerics[VELOCITY + own.name])
    physics = JointPhysics(
        damping if described else None,
        friction if described else None,
        stiffness,
        float(own.qpos_spring[0]) if len(own.qpos_spring) == 1 else 0.0,
        armature,
        effort if 0 < effort < np.inf else None,
        velocity,
    )
    return without_guesses(physics, source.texts.get(GUESSED_JOINT + own.name, ""))


def _bound(limited: Any, ends: Any) -> float:
    return float(np.abs(ends).max()) if int(limited) and np.any(ends) else np.inf
