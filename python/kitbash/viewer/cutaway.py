"""A room is shown as a doll's house is: from above its emptiest corner, without the walls that stand in the way."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset

ELEVATION = np.radians(32)
FAR = 2.0  # diagonals, from the furniture to the eye


def furniture_centre(asset: Asset) -> Floats | None:
    """The middle of what stands between the walls; None if the asset has no walls with objects in them."""
    objects = [part.surface for part in asset.parts.values() if part.is_object]
    if not objects or asset.parts[asset.root].is_object:
        return None
    return np.average([surface.centroid for surface in objects], 0, [surface.diagonal for surface in objects])


def into_room(asset: Asset, centre: Floats) -> Floats:
    """The unit vector towards a viewer in the corner that is farthest from the furniture's `centre`."""
    walls = asset.parts[asset.root].surface
    axes = walls.frame if walls.frame[2, 2] > 1 - 1e-9 else np.eye(3)
    signs = np.copysign(1, walls.bounds_in(axes).mean(0) - axes @ centre)
    return np.append(np.cos(ELEVATION) * signs[:2] / np.sqrt(2), np.sin(ELEVATION)) @ axes


def cut_away(asset: Asset, direction: Floats) -> Asset:
    """`asset` less each face of its walls whose plane parts its furniture from a viewer in `direction`."""
    centre = furniture_centre(asset)
    if centre is None:
        return asset
    ends = np.array([centre, centre + FAR * asset.diagonal * direction])
    walls = asset.parts[asset.root]
    meshes = []
    for mesh in walls.meshes:
        sides = np.einsum("fk,efk->ef", mesh.area_vectors, ends[:, None] - mesh.triangles[:, 0])
        if (shown := sides.prod(0) >= 0).any():
            meshes.append(mesh.selected(shown))
    return replace(asset, parts={**asset.parts, asset.root: replace(walls, meshes=tuple(meshes))})
