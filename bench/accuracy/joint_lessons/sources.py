"""Specimens from files: jointed assets, and the OBJ files of Sweet Home 3D's libraries."""

from __future__ import annotations

import re
from itertools import chain
from pathlib import Path

import numpy as np

from joint_lessons.specimen import Specimen
from kitbash.features.pieces import Pieces
from kitbash.geometry.transforms import Y_UP_TO_Z_UP
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh

MOST_PARTS = 20
MOVES_ON = re.compile(r"sweethome3d_(?:opening|window_pane|mirror)_on_(hinge|rail)_(\d+)")
BEARING = re.compile(r"sweethome3d_(hinge|rail)_(\d+)|sweethome3d_unique_(hinge|rail)")


def split_pieces(mesh: Mesh) -> list[Mesh]:
    solids = Pieces.of([mesh], {}).solids
    bare = Mesh(mesh.vertices, mesh.faces)
    return [bare.selected(solids == piece) for piece in np.flatnonzero(np.bincount(solids, mesh.areas) > 0)]


def of_parts(meshes: list[Mesh], parents: list[int], freedoms: list[Freedom | None], has_limits: bool) -> Specimen:
    pieces = [split_pieces(mesh) for mesh in meshes]
    owners = np.repeat(np.arange(len(meshes)), list(map(len, pieces)))
    return Specimen(list(chain(*pieces)), owners, parents, freedoms, has_limits=has_limits)


def from_asset(asset: Asset) -> Specimen | None:
    """None if it has very many parts, or a joint of several freedoms."""
    names = [name for name in asset.parts if asset.rigid_top(name) == name]
    parts = [asset.part(name).part for name in names]
    if len(parts) > MOST_PARTS or any(len(part.joint.freedoms) != 1 for part in parts[1:]):
        return None
    parents = [-1, *(names.index(asset.rigid_top(part.parent)) for part in parts[1:])]
    freedoms = [None, *(part.joint.freedoms[0] for part in parts[1:])]
    return of_parts([part.surface for part in parts], parents, freedoms, has_limits=True)


def from_sweet_home(file: Path) -> Specimen | None:
    """An opening moves along, or about, the longest side of the box of the groups that are named as its bearing."""
    groups = _read_groups(file)
    bearings: dict[tuple[str, str], list[Mesh]] = {}
    moving: dict[tuple[str, str] | None, list[Mesh]] = {None: []}
    for name, mesh in groups:
        if bearing := BEARING.match(name):
            bearings.setdefault((bearing[1] or bearing[3], bearing[2] or "any"), []).append(mesh)
        moves_on = MOVES_ON.search(name)
        moving.setdefault(moves_on and (moves_on[1], moves_on[2]), []).append(mesh)
    freedoms: list[Freedom | None] = [None]
    for kind, number in list(moving)[1:]:
        held_by = bearings.get((kind, number)) or bearings.get((kind, "any"))
        if not held_by:
            return None
        bounds = Mesh.merged(held_by).bounds
        axis = np.eye(3)[np.ptp(bounds, axis=0).argmax()]
        freedoms.append(Freedom(kind == "rail", bounds.mean(0), axis, (0.0, 0.0)))
    is_nested = any(BEARING.match(name) and MOVES_ON.search(name) for name, _ in groups)
    if is_nested or not moving[None] or len(moving) == 1:
        return None
    meshes = [Mesh.merged(members) for members in moving.values()]
    return of_parts(meshes, [-1] + [0] * (len(meshes) - 1), freedoms, has_limits=False)


def _read_groups(file: Path) -> list[tuple[str, Mesh]]:
    """The product's reader keeps no names of groups."""
    vertices = []
    groups: list[tuple[str, list[list[int]]]] = [("", [])]
    for keyword, *words in filter(None, map(str.split, file.read_text(errors="replace").splitlines())):
        if keyword == "v":
            vertices.append([float(word) for word in words[:3]])
        elif keyword in ("g", "o"):
            groups.append((" ".join(words), []))
        elif keyword == "f":
            corners = [int(word.split("/")[0]) for word in words]
            corners = [corner - 1 if corner > 0 else corner + len(vertices) for corner in corners]
            groups[-1][1].extend([corners[0], *corners[at : at + 2]] for at in range(1, len(corners) - 1))
    points = np.array(vertices) @ Y_UP_TO_Z_UP[:3, :3].T
    meshes = []
    for name, faces in groups:
        if faces:
            used, corners = np.unique(faces, return_inverse=True)
            meshes.append((name, Mesh(points[used], corners.reshape(-1, 3).astype(np.int32))))
    return meshes
