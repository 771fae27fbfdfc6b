"""Backs for the single-sided faces that are seen from behind once an object opens.

An artist leaves out what never shows, such as the inside of a lid. An engine culls the backs of faces, so it would
show a hole there.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.features.solids import connected_labels
from kitbash.formats.physics.poses import open_pose, rest_pose
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import unit
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh

RAYS = 50_000  # lines of sight: as many as the pixels of an object that fills 220 by 220
FEWEST_HITS = 3  # a patch that fewer rays meet from behind shows only through a crack
REVEALED = 4  # times as many rays as at rest must meet it: a back that always shows is the artist's choice
INSET = 1e-4  # of the object's diagonal: how far a back lies behind its face, for viewers that draw both sides of each


def with_backs(asset: Asset) -> Asset:
    """`asset` with a reversed copy of each single-sided patch whose back shows when its joints are open."""
    meshes = [mesh for part in asset.parts.values() for mesh in part.meshes]
    if not asset.kinematics.coordinates or not any(map(_is_culled, meshes)):
        return asset
    rest = rest_pose(asset.kinematics)
    ends = np.cumsum([len(mesh.faces) for mesh in meshes])[:-1]
    at_rest = np.split(_hits_from_behind(asset, rest), ends)
    opened = np.split(_hits_from_behind(asset, open_pose(asset.kinematics, rest)), ends)
    backed = {}
    for mesh, before, after in zip(meshes, at_rest, opened, strict=True):
        if _is_culled(mesh) and after.sum() >= FEWEST_HITS and (faces := _revealed(mesh, before, after)).any():
            backed[mesh] = Mesh.joined([mesh, _reversed(mesh.selected(faces), INSET * asset.diagonal)])
    if not backed:
        return asset
    parts = {
        name: replace(part, meshes=tuple(backed.get(mesh, mesh) for mesh in part.meshes))
        for name, part in asset.parts.items()
    }
    return replace(asset, parts=parts)


def _is_culled(mesh: Mesh) -> bool:
    """Whether the mesh is drawn from one side. One that deforms is left as its source stores it."""
    if mesh.node and mesh.node.scene.nodes[mesh.node.index].stored:
        return False
    return mesh.material.double_sided is False if mesh.material else mesh.is_from_gltf


def _hits_from_behind(asset: Asset, pose: Floats) -> Ints:
    """For each face of the asset at `pose`, how many lines of sight from around and above it end on its back."""
    motions = asset.kinematics.motions(pose)
    surfaces = (Mesh(part.surface.vertices, part.surface.faces) for part in asset.parts.values())
    surface = Mesh.merged([mesh.transformed(motion) for mesh, motion in zip(surfaces, motions, strict=True)])
    rng = np.random.default_rng(0)
    directions = unit(rng.normal(size=(RAYS, 3)))
    directions[:, 2] = -np.abs(directions[:, 2])
    targets = rng.uniform(surface.bounds[0], surface.bounds[1], (RAYS, 3))
    faces = raycast(surface.index, targets - surface.diagonal * directions, directions)[1]
    behind = (faces >= 0) & ((surface.area_vectors[faces] * directions).sum(axis=1) > 0)
    return np.bincount(faces[behind], minlength=len(surface.faces))


def _revealed(mesh: Mesh, before: Ints, after: Ints) -> Flags:
    """The faces of the patches that opening shows from behind. Faces that share a vertex are of one patch."""
    patches = connected_labels(mesh.faces[:, [0, 1, 1, 2]].reshape(-1, 2), len(mesh.vertices))[mesh.faces[:, 0]]
    return (np.bincount(patches, after) >= np.maximum(FEWEST_HITS, REVEALED * np.bincount(patches, before)))[patches]


def _reversed(mesh: Mesh, inset: float) -> Mesh:
    outward = np.zeros_like(mesh.vertices)
    np.add.at(outward, mesh.faces, mesh.area_vectors[:, None])
    return replace(
        mesh,
        vertices=mesh.vertices - inset * unit(outward),
        faces=mesh.faces[:, ::-1].copy(),
        normals=None if mesh.normals is None else -mesh.normals,
        tangents=None if mesh.tangents is None else mesh.tangents * (1, 1, 1, -1),
    )
