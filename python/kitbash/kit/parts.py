"""From solids to parts, joints and assets."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from kitbash.geometry.transforms import unit
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import Part

MIRROR_X = np.diag([-1.0, 1, 1, 1])


def hinge(origin: ArrayLike, axis: ArrayLike, limits: tuple[float, float] | None = None) -> Joint:
    """A revolute joint. Without `limits` it turns for ever."""
    return Joint((Freedom(False, np.array(origin, float), unit(axis), limits or (-np.pi, np.pi), limits is None),))


def slide(origin: ArrayLike, axis: ArrayLike, limits: tuple[float, float]) -> Joint:
    return Joint((Freedom(True, np.array(origin, float), unit(axis), limits),))


def mirrored(solids: Iterable[Mesh]) -> list[Mesh]:
    """Each of `solids` and its image in the plane x = 0."""
    return [twin for solid in solids for twin in (solid, solid.transformed(MIRROR_X))]


def part(
    name: str, solids: Iterable[Mesh], parent: str | None = None, joint: Joint | None = None, label: str = ""
) -> Part:
    """A part with one mesh for each material among `solids`. Its label is its name unless given."""
    groups: dict[Material | None, list[Mesh]] = {}
    for solid in solids:
        groups.setdefault(solid.material, []).append(solid)
    meshes = []
    for material, group in groups.items():
        uvs = [solid.uv for solid in group if solid.uv is not None]
        meshes.append(replace(Mesh.merged(group), material=material, uv=np.concatenate(uvs) if uvs else None))
    return Part(name, tuple(meshes), parent, joint or Joint(), label or name.replace("_", " "))


def asset(category: str, parts: Iterable[Part]) -> Asset:
    """`parts`, each after its parent, as an asset. The catalogue gives it its name."""
    return Asset(category, {member.name: member for member in parts}, category=category)
