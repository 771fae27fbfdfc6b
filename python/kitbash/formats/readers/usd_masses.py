"""The mass of a USD rigid body, from what it, its colliders and their materials state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pxr import Gf, UsdShade

from kitbash.formats.guesses import is_guessed
from kitbash.formats.readers import tree
from kitbash.formats.readers.solids import DEFAULT_DENSITY, solid_inertia
from kitbash.formats.readers.usd_joints import nearest_rotation, quaternion_matrix
from kitbash.formats.readers.usd_stage import UsdStage
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.inertia import Inertia
from kitbash.model.mesh import Mesh
from kitbash.model.shape import Shape


class ColliderPrim(NamedTuple):
    """One collision shape of a body."""

    prim: Any  # that gives its geometry
    owner: Any  # that makes it a collider: `prim`, or one above it
    frame: Floats  # of `prim`, in the world
    shape: Shape


def weigh(link: tree.SourceLink, body: Any, frame: Floats, colliders: Sequence[ColliderPrim], stage: UsdStage) -> None:
    """Set the mass and the inertia of `link`, which is the prim `body` at `frame`.

    What the body states comes first. The rest is that of its colliders, at their own masses or else their densities.
    Where no prim says how the mass is spread, that is left open.
    """
    mass = _mass(body, stage)
    spread = None
    if any(_mass(each.prim, stage) or _mass(each.owner, stage) or _density(each, body, stage) for each in colliders):
        spread = _of_colliders(colliders, body, stage)
    elif mass and (_centre(body, frame, stage) is not None or _tensor(body, frame, stage) is not None):
        spread = _of_colliders(colliders, body, stage)
        if spread is None and link.meshes:
            spread = solid_inertia(Shape(Mesh.merged(link.meshes)))
        spread = spread or Inertia(mass, frame[:3, 3], np.zeros((3, 3)))
    link.mass = mass
    link.inertia = spread and _as_stated(spread.with_mass(mass or spread.mass), body, frame, stage)
    if is_guessed(link.inertia, frame[:3, 3], str(stage.get(body, "kitbash:guessed", ""))):
        link.inertia = None
        link.mass = None


def of_material(prim: Any, name: str, stage: UsdStage) -> float | None:
    """A positive attribute of the prim's physics material."""
    material = UsdShade.MaterialBindingAPI(prim).ComputeBoundMaterial("physics")[0]
    return _positive(stage.get(material.GetPrim(), name, 0)) if material else None


def _of_colliders(colliders: Sequence[ColliderPrim], body: Any, stage: UsdStage) -> Inertia | None:
    solids = [(collider, solid) for collider in colliders if (solid := solid_inertia(collider.shape))]
    inertias = []
    for collider, solid in solids:
        mass = None
        if collider.prim != body:
            mass = _mass(collider.prim, stage)
        if not mass and collider.owner != body and (shared := _mass(collider.owner, stage)):
            mass = shared * solid.mass / sum(other.mass for each, other in solids if each.owner == collider.owner)
        inertia = solid.with_mass(mass or solid.mass * (_density(collider, body, stage) or DEFAULT_DENSITY))
        inertias.append(_as_stated(inertia, collider.prim, collider.frame, stage))
    return sum(inertias[1:], inertias[0]) if inertias else None


def _as_stated(inertia: Inertia, prim: Any, frame: Floats, stage: UsdStage) -> Inertia:
    """`inertia` with the centre and the tensor that `prim`, at `frame`, states."""
    if (centre := _centre(prim, frame, stage)) is not None:
        inertia = replace(inertia, centre=centre)
    if (tensor := _tensor(prim, frame, stage)) is not None:
        inertia = replace(inertia, tensor=tensor)
    return inertia


def _mass(prim: Any, stage: UsdStage) -> float | None:
    return _positive(stage.get(prim, "physics:mass", 0) * stage.kilograms)


def _density(collider: ColliderPrim, body: Any, stage: UsdStage) -> float | None:
    """In kg/m^3."""
    stated = (_positive(stage.get(prim, "physics:density", 0)) for prim in (collider.prim, collider.owner, body))
    density = next(filter(None, stated), None) or of_material(collider.owner, "physics:density", stage)
    return density and density * stage.kilograms / stage.metres**3


def _centre(prim: Any, frame: Floats, stage: UsdStage) -> Floats | None:
    centre = apply(frame, stage.get(prim, "physics:centerOfMass", (np.inf,) * 3))
    return centre if np.isfinite(centre).all() else None


def _tensor(prim: Any, frame: Floats, stage: UsdStage) -> Floats | None:
    moments = np.array(stage.get(prim, "physics:diagonalInertia", (0, 0, 0))) * stage.kilograms * stage.metres**2
    if not (moments.any() and np.isfinite(moments).all()):
        return None
    axes = nearest_rotation(frame[:3, :3]) @ quaternion_matrix(stage.get(prim, "physics:principalAxes", Gf.Quatf(1)))
    return axes @ np.diag(moments) @ axes.T


def _positive(value: float) -> float | None:
    return float(value) if 0 < value < np.inf else None
