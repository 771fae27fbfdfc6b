"""Meshes and colliders as USD prims."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from pxr import Gf, UsdGeom, UsdPhysics, Vt

from kitbash.formats.writers.surfaces import shaded
from kitbash.formats.writers.usd_values import as_vector
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, translation
from kitbash.model.mesh import Mesh
from kitbash.model.shape import Shape

# A hull's length over its thickness. PhysX will not cook for the GPU a hull that reaches 100 times as far from its
# centre as its nearest face lies. That face is at least a quarter of the thickness away, so up to this it always does.
MOST_OBLONG = 16


def define_mesh(stage: Any, path: str, mesh: Mesh) -> Any:
    prim = UsdGeom.Mesh.Define(stage, path)
    prim.CreatePointsAttr(Vt.Vec3fArray.FromNumpy(mesh.vertices))
    prim.CreateFaceVertexCountsAttr(Vt.IntArray.FromNumpy(np.full(len(mesh.faces), 3, np.int32)))
    prim.CreateFaceVertexIndicesAttr(Vt.IntArray.FromNumpy(mesh.faces.ravel()))
    prim.CreateExtentAttr([as_vector(corner) for corner in mesh.bounds])
    prim.CreateSubdivisionSchemeAttr(UsdGeom.Tokens.none)
    return prim


def define_collider(stage: Any, path: str, shape: Shape, origin: Floats) -> Any:
    """The prim of `shape`, under a body whose frame is at `origin`."""
    if shape.kind == "mesh":
        prim = _define_hull(stage, path, replace(shape.mesh, vertices=shape.mesh.vertices - origin))
    else:
        prim = _define_primitive(stage, path, shape, translation(-origin) @ shape.pose)
    prim.CreatePurposeAttr(UsdGeom.Tokens.guide)
    UsdPhysics.CollisionAPI.Apply(prim.GetPrim())
    return prim.GetPrim()


def _define_hull(stage: Any, path: str, hull: Mesh) -> Any:
    """A thin hull is stored stretched to a cube, and its prim's scale flattens it again.

    PhysX cooks the points and scales the result, as it does with a box. So the shape stays exactly what it was.
    """
    flattening = _find_flattening(hull)
    stored = hull if flattening is None else hull.transformed(np.linalg.inv(flattening))
    prim = define_mesh(stage, path, stored)
    if flattening is not None:
        prim.AddTransformOp().Set(Gf.Matrix4d(flattening.T.tolist()))
    creased, normals = shaded(stored, np.zeros(3))
    prim.CreateNormalsAttr(Vt.Vec3fArray.FromNumpy(normals[creased.faces.ravel()]))
    prim.SetNormalsInterpolation(UsdGeom.Tokens.faceVarying)
    UsdPhysics.MeshCollisionAPI.Apply(prim.GetPrim()).CreateApproximationAttr(UsdPhysics.Tokens.convexHull)
    return prim


def _find_flattening(hull: Mesh) -> Floats | None:
    """The transform that takes a cube about the origin to the hull's principal box; None unless that is too oblong."""
    axes = np.linalg.eigh(np.cov(hull.vertices.T))[1]
    axes *= np.sign(np.linalg.det(axes))
    low, high = hull.bounds_in(axes.T)
    sides = high - low
    if not 0 < MOST_OBLONG * sides.min() < sides.max():
        return None
    return affine(axes * sides / sides.max(), axes @ (low + high) / 2)


def _define_primitive(stage: Any, path: str, shape: Shape, pose: Floats) -> Any:
    size = shape.size
    if shape.kind == "box":
        prim = UsdGeom.Cube.Define(stage, path)
        prim.CreateSizeAttr(1.0)
        pose = pose @ affine(np.diag(size))
        size = np.ones(3)
    else:
        prim = getattr(UsdGeom, shape.kind.title()).Define(stage, path)
        prim.CreateRadiusAttr(float(size[0] / 2))
    if shape.kind in ("cylinder", "capsule"):
        prim.CreateHeightAttr(float(size[2] - size[0] * (shape.kind == "capsule")))
    prim.CreateExtentAttr([as_vector(-size / 2), as_vector(size / 2)])
    prim.AddTransformOp().Set(Gf.Matrix4d(pose.T.tolist()))
    return prim
