"""Arrays and numbers as USD holds them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pxr import Gf, Sdf

from kitbash.formats.writers.rotations import quaternion
from kitbash.geometry.arrays import Floats


def as_vector(vector: Floats) -> Any:
    return Gf.Vec3f(*vector.tolist())


def as_quaternion(matrix: Floats) -> Any:
    return Gf.Quatf(*quaternion(matrix).tolist())


def apply_schema(prim: Any, schema: str, namespace: str, values: Mapping[str, float]) -> None:
    """Apply one of PhysX's or Newton's schemas, which usd-core does not know."""
    prim.AddAppliedSchema(schema)
    for key, value in values.items():
        prim.CreateAttribute(f"{namespace}:{key}", Sdf.ValueTypeNames.Float).Set(float(value))


def note_guesses(prim: Any, record: str) -> None:
    if record:
        prim.CreateAttribute("kitbash:guessed", Sdf.ValueTypeNames.String).Set(record)
