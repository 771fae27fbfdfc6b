"""The record, in a file that kitbash writes, of the physics that it guessed.

A guess suits one size of the object. So it is read back as unsaid, and made again for the size that the object then
has. A record is text such as "damping=0.3 friction=1.2". It holds the values, so one edited since counts as stated.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.inertia import Inertia
from kitbash.model.joint import JointPhysics

GUESSABLE = ("damping", "friction", "effort", "velocity")
SAME = 1e-4  # relative: USD keeps numbers in single precision


def record_joint(given: JointPhysics, written: Mapping[str, float], added_armature: float = 0.0) -> str:
    """The record of those `written` values that are not `given`."""
    guesses = {key: value for key, value in written.items() if getattr(given, key) is None}
    return _format_record(guesses | ({"added_armature": added_armature} if added_armature else {}))


def record_inertia(inertia: Inertia, origin: Floats) -> str:
    """The record of the guessed `inertia` of a link whose frame is at `origin`."""
    return _format_record(_summarise(inertia, origin))


def without_guesses(physics: JointPhysics, record: str) -> JointPhysics:
    """`physics` as it was before the guesses in `record` were added to it."""
    guesses = _parse_record(record)
    unsaid: dict[str, Any] = {key: None for key in GUESSABLE if _is_same(getattr(physics, key), guesses.get(key))}
    armature = physics.armature
    if _is_same(armature, added := guesses.get("added_armature", 0.0)):
        armature = 0.0
    elif armature > added > 0:
        armature -= added
    return replace(physics, armature=armature, **unsaid)


def is_guessed(inertia: Inertia | None, origin: Floats, record: str) -> bool:
    """Whether `inertia`, of a link whose frame is at `origin`, is still the guess in `record`."""
    if inertia is None or not record:
        return False
    guesses = _parse_record(record)
    return all(_is_same(value, guesses.get(key)) for key, value in _summarise(inertia, origin).items())


def _summarise(inertia: Inertia, origin: Floats) -> dict[str, float]:
    """The moment about the origin changes with the tensor and with the centre, and not with the frame's axes."""
    return {"mass": inertia.mass, "moment": float(np.trace(inertia.about(origin)))}


def _is_same(value: float | None, guess: float | None) -> bool:
    return value is not None and guess is not None and math.isclose(value, guess, rel_tol=SAME)


def _format_record(guesses: Mapping[str, float]) -> str:
    return " ".join(f"{key}={value:.7g}" for key, value in guesses.items())


def _parse_record(record: str) -> dict[str, float]:
    """A word that makes no sense is passed over: the value that it spoke of then counts as stated."""
    guesses = {}
    for word in record.split():
        key, _, value = word.partition("=")
        with suppress(ValueError):
            guesses[key] = float(value)
    return guesses
