"""Write USD, with UsdPhysics bodies, colliders and joints."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pxr import Gf, Sdf, Tf, Usd, UsdGeom, UsdPhysics, UsdShade, Vt

from kitbash.formats.physics.colliders import Piece
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.physics.poses import rest_pose
from kitbash.formats.readers.tree import ENDLESS
from kitbash.formats.writers.links import Link, Links
from kitbash.formats.writers.mesh_files import MeshFiles
from kitbash.formats.writers.names import Namespace, identifier
from kitbash.formats.writers.rotations import quaternion
from kitbash.formats.writers.surfaces import by_side, linear, shaded
from kitbash.formats.writers.usd_materials import define_material
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import frame_about
from kitbash.geometry.transforms import affine
from kitbash.model.asset import Asset
from kitbash.model.inertia import Inertia
from kitbash.model.mesh import Material, Mesh

Types = Sdf.ValueTypeNames
UNLIMITED = 2 * ENDLESS  # radians each way for a geared joint that has no end: PhysX ignores a mimic without limits


def write_usd(
    file: Path,
    asset: Asset,
    dynamics: Dynamics,
    files: MeshFiles,
    free_root: bool = False,
    actuators: bool = False,
    keep_names: bool = False,
    prefix: str = "",
) -> Links:
    """Write `file` beside the folder of `files`, whose textures it uses. Returns the links as it names them."""
    links = Links(asset, identifier, ["joints", "materials", "world_joint"], keep_names, prefix)
    scene = _Scene(asset, files, links)
    for link in links.all:
        scene.add_body(link, link.inertia(dynamics))
        if link.part is not None:
            scene.add_visuals(link, link.part)
            for number, piece in enumerate(dynamics.pieces[link.part]):
                scene.add_collider(link, number, piece)
        if link.parent or not free_root:
            scene.add_joint(link, dynamics, actuators)
    root = scene.path(links.all[0]) if free_root else scene.top  # or PhysX picks a floating root by itself
    UsdPhysics.ArticulationRootAPI.Apply(scene.stage.GetPrimAtPath(root))
    for frame in links.frames:
        scene.add_frame(frame.parent, frame.name, frame.pose)
    for name, mark in dynamics.marks.items():
        link = links.of_part[mark.part]
        prim = scene.add_frame(link, name, link.local(mark.pose))
        prim.CreateAttribute("kitbash:mark", Types.Token).Set(mark.kind)
        prim.CreateAttribute("kitbash:size", Types.Float3).Set(_vector(mark.size))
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

    def __init__(self, asset: Asset, files: MeshFiles, links: Links) -> None:
        self.asset = asset
        self.files = files
        self.links = links
        self.rest = rest_pose(asset.kinematics)
        self.geared = {end for coupling in asset.couplings for end in (coupling.follower, coupling.leader)}
        self.stage = Usd.Stage.CreateInMemory()
        UsdGeom.SetStageUpAxis(self.stage, UsdGeom.Tokens.z)
        UsdGeom.SetStageMetersPerUnit(self.stage, 1.0)
        UsdPhysics.SetStageKilogramsPerUnit(self.stage, 1.0)
        self.top = f"/{identifier(links.prefix + asset.name)}"
        top = UsdGeom.Xform.Define(self.stage, self.top).GetPrim()
        self.stage.SetDefaultPrim(top)
        Usd.ModelAPI(top).SetKind("component")
        for scope in ("joints", "materials"):
            UsdGeom.Scope.Define(self.stage, f"{self.top}/{scope}")
        self._materials: dict[tuple[Material, bool], Any] = {}
        self._frictions: dict[float, Any] = {}
        self._material_names = Namespace(identifier)

    def path(self, link: Link) -> str:
        return f"{self.top}/{link.name}"

    def add_body(self, link: Link, inertia: Inertia) -> None:
        body = UsdGeom.Xform.Define(self.stage, self.path(link))
        body.AddTranslateOp().Set(Gf.Vec3d(*link.origin.tolist()))
        if link.part is not None and (wanted := self.links.prefix + link.part) != link.name:
            body.GetPrim().SetDisplayName(wanted)  # a prim's name is plain ASCII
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
        path, shape = f"{self.path(link)}/collider_{number}", piece.shape
        if shape.kind == "mesh":
            prim = self._mesh(path, Mesh(shape.mesh.vertices - link.origin, shape.mesh.faces))
            UsdPhysics.MeshCollisionAPI.Apply(prim.GetPrim()).CreateApproximationAttr(UsdPhysics.Tokens.convexHull)
        else:
            pose, size = link.local(shape.pose), shape.size
            if shape.kind == "box":
                prim, pose, size = UsdGeom.Cube.Define(self.stage, path), pose @ affine(np.diag(size)), np.ones(3)
                prim.CreateSizeAttr(1.0)
            else:
                prim = getattr(UsdGeom, shape.kind.title()).Define(self.stage, path)
                prim.CreateRadiusAttr(float(size[0] / 2))
            if shape.kind in ("cylinder", "capsule"):
                prim.CreateHeightAttr(float(size[2] - size[0] * (shape.kind == "capsule")))
            prim.CreateExtentAttr([_vector(-size / 2), _vector(size / 2)])
            prim.AddTransformOp().Set(Gf.Matrix4d(pose.T.tolist()))
        prim.CreatePurposeAttr(UsdGeom.Tokens.guide)
        UsdPhysics.CollisionAPI.Apply(prim.GetPrim())
        if piece.friction is not None:
            binding = UsdShade.MaterialBindingAPI.Apply(prim.GetPrim())
            binding.Bind(self._friction(piece.friction), materialPurpose="physics")

    def add_frame(self, link: Link, name: str, pose: Floats) -> Any:
        taken = self.stage.GetPrimAtPath(self.path(link)).GetAllChildrenNames()
        frame = UsdGeom.Xform.Define(self.stage, f"{self.path(link)}/{Namespace(str, taken).claim(name)}")
        frame.AddTransformOp().Set(Gf.Matrix4d(pose.T.tolist()))
        return frame.GetPrim()

    def add_joint(self, link: Link, dynamics: Dynamics, actuators: bool) -> None:
        freedom = link.freedom
        kind = "Fixed" if not freedom else "Prismatic" if freedom.slides else "Revolute"
        joint = self._joint(kind, link.joint or "world_joint", [(link.parent, link.origin), (link, link.origin)])
        if not (freedom and link.coordinate):
            return
        joint.CreateAxisAttr("Z")
        joint.CreateLocalRot0Attr(turn := _turn(frame_about(freedom.axis).T))
        joint.CreateLocalRot1Attr(turn)
        column, unit = self.asset.kinematics.columns[link.coordinate], _unit(link)
        limits = np.array(freedom.limits) if freedom.slides or not freedom.continuous else None
        if limits is None and link.coordinate in self.geared:
            limits = np.nan_to_num(self.asset.travel[column], posinf=UNLIMITED, neginf=-UNLIMITED)
        if limits is not None:
            joint.CreateLowerLimitAttr(float(limits[0] * unit))
            joint.CreateUpperLimitAttr(float(limits[1] * unit))

        # One drive is the damper, the spring and the actuator together.
        drive, given, start = dynamics.drives[link.coordinate], freedom.physics, self.rest[column]
        kp, kv = (drive.kp, drive.kv) if actuators and self.asset.kinematics.driven[column] else (0.0, 0.0)
        prim, axis = joint.GetPrim(), "linear" if freedom.slides else "angular"
        api = UsdPhysics.DriveAPI.Apply(prim, axis)
        api.CreateStiffnessAttr(float((given.stiffness + kp) / unit))
        api.CreateDampingAttr(float((drive.damping + kv) / unit))
        api.CreateMaxForceAttr(float(drive.effort))
        if kp or given.stiffness:
            api.CreateTargetPositionAttr(float((start if kp else given.spring_rest) * unit))
        physx = {"staticFrictionEffort": drive.friction, "dynamicFrictionEffort": drive.friction}
        physx |= {"armature": given.armature} | ({"maxJointVelocity": given.velocity * unit} if given.velocity else {})
        _apply(prim, f"PhysxJointAxisAPI:{axis}", f"physxJointAxis:{axis}", physx)
        if start:
            _apply(prim, f"PhysicsJointStateAPI:{axis}", f"state:{axis}:physics", {"position": start * unit})

    def add_constraints(self) -> None:
        for coupling in self.asset.couplings:  # UsdPhysics has no gears. PhysX holds follower + g leader + offset = 0.
            follower, leader = (self.links.of_coordinate[c] for c in (coupling.follower, coupling.leader))
            prim = self.stage.GetPrimAtPath(f"{self.top}/joints/{follower.joint}")
            terms = {"gearing": coupling.multiplier / _unit(leader), "offset": coupling.offset}
            values = {key: -value * _unit(follower) for key, value in terms.items()}
            _apply(prim, "PhysxMimicJointAPI:rotZ", "physxMimicJoint:rotZ", values)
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

    def _friction(self, friction: float) -> Any:
        if friction not in self._frictions:
            path = f"{self.top}/materials/{self._material_names.claim('friction')}"
            self._frictions[friction] = UsdShade.Material.Define(self.stage, path)
            api = UsdPhysics.MaterialAPI.Apply(self._frictions[friction].GetPrim())
            api.CreateStaticFrictionAttr(friction)
            api.CreateDynamicFrictionAttr(friction)
        return self._frictions[friction]

    def _material(self, material: Material, painted: bool) -> Any:
        if (key := (material, painted)) not in self._materials:
            path = f"{self.top}/materials/{self._material_names.claim(material.name)}"
            self._materials[key] = define_material(self.stage, path, material, painted, self.files)
        return self._materials[key]


def _apply(prim: Any, schema: str, prefix: str, values: Mapping[str, float]) -> None:
    """Apply one of PhysX's schemas, which usd-core does not know."""
    prim.AddAppliedSchema(schema)
    for key, value in values.items():
        prim.CreateAttribute(f"{prefix}:{key}", Types.Float).Set(float(value))


def _unit(link: Link) -> float:
    """USD's units in one of ours, for the link's joint: it counts turns in degrees."""
    return 1.0 if link.freedom and link.freedom.slides else float(np.degrees(1))


def _vector(vector: Floats) -> Any:
    return Gf.Vec3f(*vector.tolist())


def _turn(matrix: Floats) -> Any:
    return Gf.Quatf(*quaternion(matrix).tolist())
