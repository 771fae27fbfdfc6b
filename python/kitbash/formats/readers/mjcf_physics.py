"""How the joints of a compiled MuJoCo model resist, and what drives them."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from kitbash.formats.guesses import without_guesses
from kitbash.formats.readers.mjcf_source import Source
from kitbash.formats.readers.reading import Reading
from kitbash.model.joint import JointPhysics

VELOCITY = "velocity:"  # before a joint's name, the custom numeric that holds its speed limit: MJCF has none
GUESSED_JOINT = "guessed:joint:"  # before a name, the custom text that records kitbash's guesses
GUESSED_BODY = "guessed:body:"


def actuator_efforts(source: Source, reading: Reading) -> dict[str, float]:
    """By joint name, the most that its actuators can exert together; infinite if one of them has no limit."""
    import mujoco

    efforts: dict[str, float] = {}
    try:
        spec = mujoco.MjSpec.from_string(source.actuator_text) if source.actuated else mujoco.MjSpec()
    except ValueError:
        reading.warn(f"{source.path}: this version of MuJoCo cannot read its actuators; their force limits are lost.")
        return efforts
    for actuator in spec.actuators:
        if actuator.trntype in (mujoco.mjtTrn.mjTRN_JOINT, mujoco.mjtTrn.mjTRN_JOINTINPARENT):
            force = _bound(actuator.forcelimited, actuator.forcerange)
            if (actuator.gaintype, actuator.biastype) == (mujoco.mjtGain.mjGAIN_FIXED, mujoco.mjtBias.mjBIAS_NONE):
                force = min(force, abs(float(actuator.gainprm[0])) * _bound(actuator.ctrllimited, actuator.ctrlrange))
            efforts[actuator.target] = efforts.get(actuator.target, 0) + force * float(np.linalg.norm(actuator.gear))
    return efforts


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
