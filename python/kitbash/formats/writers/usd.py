"""Write USD, with UsdPhysics bodies, colliders and joints."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pxr import Gf, Sdf, Tf, Usd, UsdGeom, UsdPhysics, UsdShade, Vt

from kitbash.formats.physics.colliders import Piece
from kitbash.formats.physics.contacts import find_neighbours
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.writers.links import Link, Links
from kitbash.formats.writers.mesh_files import MeshFiles
from kitbash.formats.writers.names import Namespace, identifier
from kitbash.formats.writers.surfaces import by_side, linear, shaded
from kitbash.formats.writers.usd_joints import JointScope
from kitbash.formats.writers.usd_materials import define_material
from kitbash.formats.writers.usd_shapes import define_collider, define_mesh
from kitbash.formats.writers.usd_values import as_quaternion, as_vector, note_guesses
from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material

Types = Sdf.ValueTypeNames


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
    scene = _UsdScene(asset, files, links)
    joints = JointScope(scene.stage, scene.top, asset, links, dynamics)
    for link in links.all:
        scene.add_body(link, dynamics)
        if link.part is not None:
            scene.add_visuals(link, link.part)
            for number, piece in enumerate(dynamics.pieces[link.part]):
                scene.add_collider(link, number, piece)
        if link.parent or not free_root:
            joints.add_joint(link, actuators)
    root = scene.path(links.all[0]) if free_root else scene.top  # or PhysX picks a floating root by itself
    UsdPhysics.ArticulationRootAPI.Apply(scene.stage.GetPrimAtPath(root))
    for frame in links.frames:
        scene.add_frame(frame.parent, frame.name, frame.pose)
    for name, mark in dynamics.marks.items():
        link = links.of_part[mark.part]
        prim = scene.add_frame(link, name, link.local(mark.pose))
        prim.CreateAttribute("kitbash:mark", Types.Token).Set(mark.kind)
        prim.CreateAttribute("kitbash:size", Types.Float3).Set(as_vector(mark.size))
    # PhysX lets a link pass through its parent, but not through a part that is fixed to the parent. A hinge can
    # seldom give way to such a contact, and the solver then makes its speed grow until it is NaN.
    for first, second in dict.fromkeys(dynamics.excluded + find_neighbours(asset)):
        filtered = UsdPhysics.FilteredPairsAPI.Apply(scene.stage.GetPrimAtPath(scene.path(links.of_part[first])))
        filtered.CreateFilteredPairsRel().AddTarget(scene.path(links.of_part[second]))
    joints.add_constraints()
    try:
        scene.stage.GetRootLayer().Export(str(file))
    except Tf.ErrorException as error:
        raise OSError(f"USD could not save {file.name}") from error
    return links


class _UsdScene:
    """The links stand side by side under one articulation root, since rigid bodies may not be nested."""

    def __init__(self, asset: Asset, files: MeshFiles, links: Links) -> None:
        self.asset = asset
        self.files = files
        self.links = links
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

    def add_body(self, link: Link, dynamics: Dynamics) -> None:
        inertia = link.inertia(dynamics)
        body = UsdGeom.Xform.Define(self.stage, self.path(link))
        body.AddTranslateOp().Set(Gf.Vec3d(*link.origin.tolist()))
        if link.part is not None and (wanted := self.links.prefix + link.part) != link.name:
            body.GetPrim().SetDisplayName(wanted)  # a prim's name is plain ASCII
        UsdPhysics.RigidBodyAPI.Apply(body.GetPrim())
        mass, (moments, axes) = UsdPhysics.MassAPI.Apply(body.GetPrim()), inertia.principal()
        mass.CreateMassAttr(float(inertia.mass))
        mass.CreateCenterOfMassAttr(as_vector(inertia.centre - link.origin))
        mass.CreateDiagonalInertiaAttr(as_vector(moments))
        mass.CreatePrincipalAxesAttr(as_quaternion(axes))
        note_guesses(body.GetPrim(), link.record_guess(dynamics))

    def add_visuals(self, link: Link, part: str) -> None:
        for number, (material, surface, two_sided) in enumerate(by_side(self.asset.parts[part])):
            mesh, normals = shaded(surface, link.origin)
            prim = define_mesh(self.stage, f"{self.path(link)}/visual_{number}", mesh)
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
        prim = define_collider(self.stage, f"{self.path(link)}/collider_{number}", piece.shape, link.origin)
        if piece.friction is not None:
            binding = UsdShade.MaterialBindingAPI.Apply(prim)
            binding.Bind(self._friction(piece.friction), materialPurpose="physics")

    def add_frame(self, link: Link, name: str, pose: Floats) -> Any:
        taken = self.stage.GetPrimAtPath(self.path(link)).GetAllChildrenNames()
        frame = UsdGeom.Xform.Define(self.stage, f"{self.path(link)}/{Namespace(str, taken).claim(name)}")
        frame.AddTransformOp().Set(Gf.Matrix4d(pose.T.tolist()))
        return frame.GetPrim()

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
