"""Write USD, with UsdPhysics bodies, colliders and joints."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pxr import Gf, Sdf, Tf, Usd, UsdGeom, UsdPhysics, UsdShade, Vt

from kitbash.formats.physics.colliders import Piece
from kitbash.formats.physics.dynamics import Drive, Dynamics
from kitbash.formats.writers.links import Link, Links
from kitbash.formats.writers.mesh_files import MeshFiles
from kitbash.formats.writers.names import Namespace, identifier
from kitbash.formats.writers.rotations import quaternion
from kitbash.formats.writers.surfaces import by_side, linear, shaded
from kitbash.formats.writers.usd_materials import define_material
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import frame_about
from kitbash.geometry.transforms import affine, translation
from kitbash.model.asset import Asset
from kitbash.model.inertia import Inertia
from kitbash.model.mesh import Material, Mesh

Types = Sdf.ValueTypeNames


def write_usd(file: Path, asset: Asset, dynamics: Dynamics, files: MeshFiles, free_root: bool = False) -> Links:
    """Write `file` beside the folder of `files`, whose textures it uses. Returns the links as it names them."""
    scene = _Scene(asset, files)
    links = scene.links
    for link in links.all:
        scene.add_body(link, link.inertia(dynamics))
        if link.part is not None:
            scene.add_visuals(link, link.part)
            for number, piece in enumerate(dynamics.pieces[link.part]):
                scene.add_collider(link, number, piece)
        if link.parent or not free_root:
            scene.add_joint(link, dynamics.drives[link.coordinate] if link.coordinate else None)
    for first, second in dynamics.excluded:
        filtered = UsdPhysics.FilteredPairsAPI.Apply(scene.stage.GetPrimAtPath(scene.path(links.of_part[first])))
        filtered.CreateFilteredPairsRel().AddTarget(scene.path(links.of_part[second]))
    scene.add_constraints()
    try:
        scene.stage.GetRootLayer().Export(str(file))
    except Tf.ErrorException as error:
        raise OSError(f"USD could not save {file.name}") from error
    return links


class _Scene:
    """The links stand side by side under one articulation root, since rigid bodies may not be nested."""

    def __init__(self, asset: Asset, files: MeshFiles) -> None:
        self.asset, self.files = asset, files
        self.links = Links(asset, identifier, reserved=["joints", "materials", "world_joint"])
        self.stage = Usd.Stage.CreateInMemory()
        UsdGeom.SetStageUpAxis(self.stage, UsdGeom.Tokens.z)
        UsdGeom.SetStageMetersPerUnit(self.stage, 1.0)
        UsdPhysics.SetStageKilogramsPerUnit(self.stage, 1.0)
        self.top = f"/{identifier(asset.name)}"
        top = UsdGeom.Xform.Define(self.stage, self.top).GetPrim()
        self.stage.SetDefaultPrim(top)
        Usd.ModelAPI(top).SetKind("component")
        UsdPhysics.ArticulationRootAPI.Apply(top)
        for scope in ("joints", "materials"):
            UsdGeom.Scope.Define(self.stage, f"{self.top}/{scope}")
        self._materials: dict[tuple[Material, bool], Any] = {}
        self._material_names = Namespace(identifier)

    def path(self, link: Link) -> str:
        return f"{self.top}/{link.name}"

    def add_body(self, link: Link, inertia: Inertia) -> None:
        body = UsdGeom.Xform.Define(self.stage, self.path(link))
        body.AddTranslateOp().Set(Gf.Vec3d(*link.origin.tolist()))
        UsdPhysics.RigidBodyAPI.Apply(body.GetPrim())
        mass, (moments, axes) = UsdPhysics.MassAPI.Apply(body.GetPrim()), inertia.principal()
        mass.CreateMassAttr(float(inertia.mass))
        mass.CreateCenterOfMassAttr(_vector(inertia.centre - link.origin))
        mass.CreateDiagonalInertiaAttr(_vector(moments))
        mass.CreatePrincipalAxesAttr(_turn(axes))

    def add_visuals(self, link: Link, part: str) -> None:
        for number, (material, surface, two_sided) in enumerate(by_side(self.asset.parts[part])):
            mesh, normals = shaded(surface, link.origin)
            prim = self._mesh(f"{self.path(link)}/visual_{number}", mesh)
            prim.CreateDoubleSidedAttr(two_sided)
            prim.CreateNormalsAttr(Vt.Vec3fArray.FromNumpy(normals))
            if mesh.uv is not None:
                st = UsdGeom.PrimvarsAPI(prim).CreatePrimvar("st", Types.TexCoord2fArray, UsdGeom.Tokens.vertex)
                st.Set(Vt.Vec2fArray.FromNumpy(mesh.uv))
            if mesh.colors is not None:
                colors = linear(mesh.colors * material.color)[:, :3]
                prim.CreateDisplayColorPrimvar(UsdGeom.Tokens.vertex).Set(Vt.Vec3fArray.FromNumpy(colors))
            UsdShade.MaterialBindingAPI.Apply(prim.GetPrim()).Bind(self._material(material, mesh.colors is not None))

    def add_collider(self, link: Link, number: int, piece: Piece) -> None:
        path = f"{self.path(link)}/collider_{number}"
        if piece.box:
            prim = UsdGeom.Cube.Define(self.stage, path)
            prim.CreateSizeAttr(1.0)
            prim.CreateExtentAttr([(-0.5,) * 3, (0.5,) * 3])
            pose = translation(-link.origin) @ piece.box[0] @ affine(np.diag(piece.box[1]))
            prim.AddTransformOp().Set(Gf.Matrix4d(pose.T.tolist()))
        else:
            prim = self._mesh(path, Mesh(piece.mesh.vertices - link.origin, piece.mesh.faces))
            UsdPhysics.MeshCollisionAPI.Apply(prim.GetPrim()).CreateApproximationAttr(UsdPhysics.Tokens.convexHull)
        prim.CreatePurposeAttr(UsdGeom.Tokens.guide)
        UsdPhysics.CollisionAPI.Apply(prim.GetPrim())

    def add_joint(self, link: Link, drive: Drive | None) -> None:
        freedom = link.freedom
        kind = "Fixed" if not freedom else "Prismatic" if freedom.slides else "Revolute"
        joint = self._joint(kind, link.joint or "world_joint", [(link.parent, link.origin), (link, link.origin)])
        if not (freedom and drive):
            return
        joint.CreateAxisAttr("Z")
        joint.CreateLocalRot0Attr(turn := _turn(frame_about(freedom.axis).T))
        joint.CreateLocalRot1Attr(turn)
        if freedom.slides or not freedom.continuous:
            joint.CreateLowerLimitAttr(float(freedom.limits[0] * _unit(link)))
            joint.CreateUpperLimitAttr(float(freedom.limits[1] * _unit(link)))
        damper = UsdPhysics.DriveAPI.Apply(joint.GetPrim(), "linear" if freedom.slides else "angular")
        damper.CreateStiffnessAttr(0.0)
        damper.CreateDampingAttr(float(drive.damping / _unit(link)))
        damper.CreateMaxForceAttr(float(drive.effort))

    def add_constraints(self) -> None:
        for coupling in self.asset.couplings:  # UsdPhysics has no gears. PhysX holds follower + g leader + offset = 0.
            follower, leader = (self.links.of_coordinate[c] for c in (coupling.follower, coupling.leader))
            prim = self.stage.GetPrimAtPath(f"{self.top}/joints/{follower.joint}")
            prim.AddAppliedSchema("PhysxMimicJointAPI:rotZ")
            for key, value in {"gearing": coupling.multiplier / _unit(leader), "offset": coupling.offset}.items():
                prim.CreateAttribute(f"physxMimicJoint:rotZ:{key}", Types.Float).Set(float(-value * _unit(follower)))
            target = f"{self.top}/joints/{leader.joint}"
            prim.CreateRelationship("physxMimicJoint:rotZ:referenceJoint").AddTarget(target)
        for number, loop in enumerate(self.asset.loops):
            ends = [(self.links.of_part[name], point) for name, point in zip(loop.parts, loop.points, strict=True)]
            self._joint("Spherical", f"pin_{number}", ends).CreateExcludeFromArticulationAttr(True)

    def _joint(self, kind: str, name: str, ends: Sequence[tuple[Link | None, Floats]]) -> Any:
        """A joint between two links, or the world and a link, at a point in the world frame for each."""
        joint = getattr(UsdPhysics, f"{kind}Joint").Define(self.stage, f"{self.top}/joints/{name}")
        sides = [(joint.CreateBody0Rel, joint.CreateLocalPos0Attr), (joint.CreateBody1Rel, joint.CreateLocalPos1Attr)]
        for (link, point), (body, position) in zip(ends, sides, strict=True):
            if link:
                body().AddTarget(self.path(link))
            position(_vector(point - link.origin if link else point))
        return joint

    def _mesh(self, path: str, mesh: Mesh) -> Any:
        prim = UsdGeom.Mesh.Define(self.stage, path)
        prim.CreatePointsAttr(Vt.Vec3fArray.FromNumpy(mesh.vertices))
        prim.CreateFaceVertexCountsAttr(Vt.IntArray.FromNumpy(np.full(len(mesh.faces), 3, np.int32)))
        prim.CreateFaceVertexIndicesAttr(Vt.IntArray.FromNumpy(mesh.faces.ravel()))
        prim.CreateExtentAttr([_vector(corner) for corner in mesh.bounds])
        prim.CreateSubdivisionSchemeAttr(UsdGeom.Tokens.none)
        return prim

    def _material(self, material: Material, painted: bool) -> Any:
        if (key := (material, painted)) not in self._materials:
            path = f"{self.top}/materials/{self._material_names.claim(material.name)}"
            self._materials[key] = define_material(self.stage, path, material, painted, self.files)
        return self._materials[key]


def _unit(link: Link) -> float:
    """USD's units in one of ours, for the link's joint: it counts turns in degrees."""
    return 1.0 if link.freedom and link.freedom.slides else float(np.degrees(1))


def _vector(vector: Floats) -> Any:
    return Gf.Vec3f(*vector.tolist())


def _turn(matrix: Floats) -> Any:
    return Gf.Quatf(*quaternion(matrix).tolist())
