"""glTF's primitives: their arrays as the file stores them, and their triangles under morph weights and a skin."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kitbash.formats.limits import MAX_TRIANGLES
from kitbash.formats.readers.gltf_file import GltfFile
from kitbash.formats.readers.gltf_materials import GltfMaterials
from kitbash.formats.readers.images import srgb
from kitbash.formats.readers.polygons import strip_corners
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import cross, unit
from kitbash.model.animation import Primitive
from kitbash.model.mesh import Material, Mesh

TRIANGLES, STRIP, FAN = 4, 5, 6
MORPHED = {"POSITION": "vertices", "NORMAL": "normals"}  # the attributes whose targets are kept, and their fields


class Primitives:
    """Reads each of a file's meshes once. Its methods raise ValueError or LookupError where the file is damaged."""

    def __init__(self, file: GltfFile) -> None:
        self.file = file
        self._materials = GltfMaterials(file)
        self._meshes: dict[int, tuple[Primitive, ...]] = {}
        self._rows = 0

    def of_mesh(self, index: int) -> tuple[Primitive, ...]:
        """Those of the mesh's primitives that have triangles."""
        if index not in self._meshes:
            primitives = map(self._read, self.file.item("meshes", index)["primitives"])
            self._meshes[index] = tuple(primitive for primitive in primitives if primitive)
        return self._meshes[index]

    def _read(self, entry: Any) -> Primitive | None:
        mode = entry.get("mode", TRIANGLES)
        if mode not in (TRIANGLES, STRIP, FAN) or "POSITION" not in entry["attributes"]:
            return None
        arrays = self.file.arrays(entry)
        count = len(arrays["POSITION"])
        corners = _corners(arrays.pop("indices", np.arange(count)).ravel(), mode)
        self._spend(len(corners))
        if not len(corners):
            return None
        if not 0 <= corners.min() <= corners.max() < count:
            raise ValueError(f"a face names a vertex that is not among the {count}")
        used, faces = np.unique(corners, return_inverse=True)

        def used_rows(rows: Any, width: int | None = None) -> Floats:
            if len(rows) != count or width not in (None, rows.shape[1]):
                raise ValueError("its arrays differ in size")
            return np.nan_to_num(rows[used].astype(float), posinf=0, neginf=0)

        if not np.isfinite(arrays["POSITION"][used]).all():
            raise ValueError("a vertex has a coordinate that is not finite")
        material, uv = self._materials.applied(entry.get("material"), arrays)
        if uv is None and "TEXCOORD_0" in arrays:  # no map uses them yet
            uv = arrays["TEXCOORD_0"] * [1, -1] + [0, 1]
        mesh = Mesh(
            used_rows(arrays["POSITION"], 3),
            faces.reshape(-1, 3).astype(np.int32),
            material,
            None if uv is None else used_rows(uv, 2),
            _colors(used_rows(arrays["COLOR_0"]), material) if "COLOR_0" in arrays else None,
        )
        if "NORMAL" in arrays:
            mesh = replace(mesh, normals=unit(used_rows(arrays["NORMAL"], 3)))
        if "NORMAL" in arrays and "TANGENT" in arrays:
            mesh = replace(mesh, tangents=used_rows(arrays["TANGENT"], 4))
        influences = {name: used_rows(arrays[name], 4) for name in arrays if name.startswith(("JOINTS_", "WEIGHTS_"))}
        targets = []
        for target in entry.get("targets", []):
            self._spend(len(used) // 3)
            names = [name for name in MORPHED if name in target and name in arrays]
            targets.append({name: used_rows(self.file.accessor(target[name]), 3) for name in names})
        return Primitive(mesh, influences, tuple(targets))

    def _spend(self, rows: int) -> None:
        self._rows += rows
        if self._rows > 3 * MAX_TRIANGLES:  # many primitives may share one large accessor
            raise ValueError(f"its meshes are past the limit of {MAX_TRIANGLES:,} triangles")


def posed(primitive: Primitive, weights: Sequence[float], joints: Floats | None) -> Mesh:
    """The triangles with their morph targets at `weights`, and then under the matrices `joints` (j, 4, 4) of a skin."""
    mesh = primitive.mesh
    for weight, target in zip(weights, primitive.targets, strict=False):
        steps = {MORPHED[name]: weight * step for name, step in target.items()}
        mesh = mesh.with_arrays({key: rows + steps.get(key, 0) for key, rows in mesh.vertex_arrays.items()}, mesh.faces)
    if joints is not None and "JOINTS_0" in primitive.influences:
        mesh = _skinned(mesh, _blended(primitive, joints))
    if not np.isfinite(mesh.vertices).all():
        raise ValueError("a vertex has a coordinate that is not finite")
    return mesh


def _corners(indices: Ints, mode: int) -> Ints:
    """Three indices for each triangle."""
    if mode == STRIP:
        return strip_corners(indices)
    if mode == FAN:
        return np.column_stack(np.broadcast_arrays(indices[:1], indices[1:-1], indices[2:])).ravel()
    return indices[: len(indices) // 3 * 3]


def _colors(linear: Floats, material: Material | None) -> Floats:
    """Vertex colours as sRGB with alpha, which an opaque material ignores."""
    colors = np.column_stack([srgb(linear), np.ones(len(linear))])[:, :4].clip(0, 1)
    if material is None or material.alpha_mode == "auto":
        colors[:, 3] = 1
    return colors


def _blended(primitive: Primitive, joints: Floats) -> Floats:
    """Each vertex's matrix under linear blend skinning, (n, 4, 4)."""
    influences = primitive.influences
    blend = np.zeros((len(primitive.mesh.vertices), 4, 4))
    for name in (name for name in influences if name.startswith("JOINTS_")):
        for indices, weights in zip(influences[name].T, influences[name.replace("JOINTS", "WEIGHTS")].T, strict=True):
            blend += weights[:, None, None] * joints[np.where(weights > 0, indices, 0).astype(int)]
    blend[blend[:, 3, 3] == 0] = joints[0]  # as three.js binds a vertex without weights
    return blend / blend[:, 3:, 3:]


def _skinned(mesh: Mesh, blend: Floats) -> Mesh:
    """`mesh` with each vertex under its own matrix. The winding is flipped if most of them mirror."""
    linear = blend[:, :3, :3]
    signs = np.sign(np.linalg.det(linear))
    vertices = np.einsum("nij,nj->ni", linear, mesh.vertices) + blend[:, :3, 3]
    faces = mesh.faces[:, ::-1].copy() if signs.sum() < 0 else mesh.faces
    normals = None
    if mesh.normals is not None:
        cofactors = cross(linear[:, [1, 2, 0]], linear[:, [2, 0, 1]])
        normals = unit(np.einsum("n,nij,nj->ni", signs, cofactors, mesh.normals))
    return replace(mesh, vertices=vertices, faces=faces, normals=normals, tangents=None)
