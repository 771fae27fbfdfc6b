"""The meshes of USD's geometric prims, each in its prim's own frame."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from pxr import UsdGeom, UsdShade

from kitbash.formats.readers import images, primitives
from kitbash.formats.readers.polygons import polygon_mesh
from kitbash.formats.readers.usd_materials import Look, UsdMaterials
from kitbash.formats.readers.usd_stage import UsdStage
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import affine
from kitbash.model.mesh import Material, Mesh
from kitbash.model.shape import Kind, Shape

KINDS: dict[str, Kind] = {"Cube": "box", "Sphere": "sphere", "Cylinder": "cylinder", "Capsule": "capsule"}


class Shapes:
    def __init__(self, stage: UsdStage) -> None:
        self.stage, self.materials = stage, UsdMaterials(stage)
        self.meshes = cache(self._meshes)  # a point instancer asks for the same prim many times

    def _meshes(self, prim: Any, drawn: bool = True) -> list[Mesh]:
        """One mesh for each material; or one without, if the prim is not `drawn`."""
        with self.stage.parsing(prim):
            look = self.materials.bound(prim) if drawn else Look(colors="")
            if prim.IsA(UsdGeom.Mesh):
                return self._polygons(prim, look, drawn)
            if (mesh := self._primitive(prim, bool(look.material and look.material.maps))) is None:
                self.stage.reading.warn(f"{self.stage.path}: prims of the type {prim.GetTypeName()} are left out.")
                return []
            uv = None if mesh.uv is None else _tiled(mesh.uv, look)
            return [replace(mesh, material=self._flat(prim, look), uv=uv)] if np.ptp(mesh.vertices) else []

    def colliders(self, prim: Any) -> list[Shape]:
        if (kind := KINDS.get(prim.GetTypeName())) is None or not (meshes := self.meshes(prim, drawn=False)):
            return [Shape(mesh) for mesh in self.meshes(prim, drawn=False)]
        pose = self._axes(prim)
        return [Shape(meshes[0], kind, pose, np.ptp(meshes[0].bounds_in(pose[:3, :3].T), axis=0))]

    def _axes(self, prim: Any) -> Floats:
        """Turns z to a primitive's axis."""
        return affine(np.roll(np.eye(3), "ZXY".index(self.stage.get(prim, "axis", "Z")), axis=0))

    def _primitive(self, prim: Any, uv: bool) -> Mesh | None:
        kind = prim.GetTypeName()
        radius, height = abs(self.stage.get(prim, "radius", 0)), abs(self.stage.get(prim, "height", 0))
        bottom, top = (abs(self.stage.get(prim, f"radius{end}", radius)) for end in ("Bottom", "Top"))
        if kind == "Cube":
            return primitives.box([abs(self.stage.get(prim, "size"))] * 3, uv)
        if kind == "Sphere":
            return primitives.sphere(radius, uv)
        if kind in ("Capsule", "Capsule_1"):
            mesh = primitives.capsule((bottom + top) / 2, height, uv)
            if bottom != top:
                ends = np.sign(mesh.vertices[:, 2:]) * (0, 0, height / 2)
                gain = np.where(ends[:, 2:] > 0, top, bottom) / ((bottom + top) / 2)
                mesh = replace(mesh, vertices=ends + gain * (mesh.vertices - ends))
        elif kind in ("Cylinder", "Cylinder_1", "Cone"):
            mesh = primitives.cone(bottom, height, uv, 0 if kind == "Cone" else top)
        else:
            return None
        return mesh.transformed(self._axes(prim))

    def _polygons(self, prim: Any, look: Look, drawn: bool) -> list[Mesh]:
        points = np.array(self.stage.get(prim, "points", ()), float).reshape(-1, 3)
        sizes, corners = (np.array(self.stage.get(prim, f"faceVertex{key}", ()), int) for key in ("Counts", "Indices"))
        if (sizes < 0).any() or sizes.sum() != len(corners):
            raise ValueError("its faceVertexCounts do not add up to its faceVertexIndices")
        if not len(points):
            return []
        if drawn and prim.HasAttribute("primvars:skel:jointWeights"):
            self.stage.reading.warn(f"{self.stage.path}: skinned meshes are read as they were bound, without a pose.")
        looks, chosen = [look], np.zeros(len(sizes), int)  # the look of each face
        for subset in UsdShade.MaterialBindingAPI(prim).GetMaterialBindSubsets() if drawn else ():
            faces = np.array(self.stage.get(subset.GetPrim(), "indices", ()), int)
            chosen[faces[(faces >= 0) & (faces < len(sizes))]] = len(looks)
            looks.append(self.materials.bound(subset.GetPrim()))
        chosen[(sizes < 3) | np.isin(np.arange(len(sizes)), self.stage.get(prim, "holeIndices", ()))] = -1
        owners = np.repeat(np.arange(len(sizes)), sizes)
        meshes = []
        for index in np.unique(chosen[chosen >= 0]):
            own, kept = looks[index], np.flatnonzero(chosen[owners] == index)
            where = {"uniform": owners[kept], "faceVarying": kept, "vertex": corners[kept], "varying": corners[kept]}
            uv = self._spread(prim, own.uv, where) if own.material and own.material.maps else None
            colors = self._spread(prim, own.colors, where)
            material = self._flat(prim, own) if colors is None else own.material
            if material and (sides := prim.GetAttribute("doubleSided")).HasAuthoredValue():
                material = replace(material, double_sided=bool(sides.Get()))
            meshes += polygon_mesh(
                points,
                corners[kept],
                sizes[chosen == index],
                material,
                None if uv is None else _tiled(uv, own),
                None if colors is None else images.srgb(colors),
                normals=self._normals(prim, where) if drawn else None,
            )
        if self.stage.get(prim, "orientation") == "leftHanded":
            meshes = [replace(mesh, faces=np.ascontiguousarray(mesh.faces[:, ::-1])) for mesh in meshes]
        return meshes

    def _normals(self, prim: Any, where: dict[str, Ints]) -> Floats | None:
        """The authored normal of each corner. The primvar comes before the attribute."""
        rows, interpolation = self._primvar(prim, "normals")
        if not len(rows):
            rows = np.array(self.stage.get(prim, "normals", ()), float).reshape(-1, 3)
            interpolation = UsdGeom.Mesh(prim).GetNormalsInterpolation()
        index = where.get(interpolation)
        if index is None or index.max() >= len(rows) or rows.shape[1] != 3:
            return None
        return rows[index]

    def _primvar(self, prim: Any, name: str) -> tuple[Floats, str]:
        """Its rows, and what it has a row for."""
        primvar = UsdGeom.PrimvarsAPI(prim).FindPrimvarWithInheritance(name) if name else None
        if not primvar or not np.size(values := primvar.ComputeFlattened(self.stage.time)) or values is None:
            return np.zeros((0, 0)), ""
        rows = np.array(values, float)
        return rows.reshape(len(rows), -1) if primvar.GetTypeName().isArray else rows.reshape(
            1, -1
        ), primvar.GetInterpolation()

    def _spread(self, prim: Any, name: str, where: dict[str, Ints]) -> Floats | None:
        """A primvar's row for each corner, if it varies."""
        rows, interpolation = self._primvar(prim, name)
        if (index := where.get(interpolation)) is None or len(rows) < 2:
            return None
        if index.max() >= len(rows) or rows.shape[1] < 2:
            self.stage.reading.warn(f"{self.stage.path}: {name!r} of {prim.GetPath()} is left out: it is too short.")
            return None
        return rows[index]

    def _flat(self, prim: Any, look: Look) -> Material | None:
        """The look's material, in the one colour of its primvar if it takes one."""
        color, opacity = self._primvar(prim, look.colors)[0], self._primvar(prim, "displayOpacity")[0]
        if color.shape[1] < 3:
            return look.material
        own = look.material or Material("displayColor", (1, 1, 1, opacity.mean() if opacity.size else 1))
        red, green, blue, alpha = np.nan_to_num(images.srgb([*color[0, :3], own.color[3]])).round(6).tolist()
        return replace(own, color=(red, green, blue, alpha))


def _tiled(uv: Floats, look: Look) -> Floats:
    return uv[:, :2] @ look.tiling[:, :2].T + look.tiling[:, 2]
