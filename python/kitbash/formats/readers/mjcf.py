"""MJCF. MuJoCo compiles the file, and so resolves its defaults, classes, frames and angle units."""

from __future__ import annotations

import io
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, get_args
from xml.etree.ElementTree import Element

import numpy as np

from kitbash.errors import KitbashError
from kitbash.formats.guesses import is_guessed
from kitbash.formats.limits import MAX_PARTS
from kitbash.formats.readers import primitives, tree
from kitbash.formats.readers.mjcf_equalities import gears, pins
from kitbash.formats.readers.mjcf_physics import GUESSED_BODY, joint_physics, read_actuators, read_keyframes
from kitbash.formats.readers.mjcf_source import Source
from kitbash.formats.readers.polygons import polygon_mesh
from kitbash.formats.readers.reading import Reading
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, quaternion_rotation
from kitbash.model.asset import Asset
from kitbash.model.control import JointTrack
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Material, Mesh
from kitbash.model.shape import Kind, Shape

SHOWN_GROUPS = 3  # MuJoCo's viewer starts with the groups below this
DEFAULT_RGBA = (0.5, 0.5, 0.5, 1.0)  # a geom of any other colour overrides its material's
DEFAULT_FRICTION = 1.0
# A colliding geom only stands in for the visual ones if it lies where they do:
COVERED = 0.5  # they span this share of it along each of its axes,
NEAR = 0.2  # and nine tenths of its surface is within this share of the body's diagonal of theirs.
PROTRUDING = 0.05  # of the body's diagonal: what may stick out regardless, such as the pad on a finger
SAMPLES = 64  # points on a geom, to measure how near it is


def read(root: Element, path: Path, reading: Reading) -> Asset:
    return _Mjcf(Source(root, path, reading), reading).asset()


class _Mjcf:
    def __init__(self, source: Source, reading: Reading) -> None:
        self.source, self.reading = source, reading
        import mujoco  # late: only MJCF needs it

        self.mujoco = mujoco
        try:
            self.compile(self.mujoco.MjSpec.from_string(source.text))
        except (ValueError, self.mujoco.FatalError) as error:
            raise source.fault(error) from None
        self.shapes: dict[tuple[int, Material], list[Mesh]] = {}
        self.compiled_image = cache(self._compiled_image)
        self.efforts, self.actuators = read_actuators(source, reading)
        self.keyframes = read_keyframes(self.model, source, reading)

    def compile(self, spec: Any) -> None:
        if len(spec.bodies) > MAX_PARTS:
            raise KitbashError(f"{self.source.path}: has more bodies than the limit of {MAX_PARTS:,} parts.")
        self.name = spec.modelname
        spec.compiler.discardvisual = spec.compiler.fusestatic = False
        spec.compiler.balanceinertia = True
        spec.compiler.boundmass = spec.compiler.boundinertia = 1e-12  # a moving body needs some
        self.textures = {}
        for material in spec.materials:
            names = list(material.textures)
            self.textures[material.name] = next((name for name in names if name in self.source.textures), None)
            material.textures = ["" if name in self.source.textures else name for name in names]
        colliding = [geom for geom in spec.geoms if geom.contype or geom.conaffinity or geom.name in self.source.paired]
        for geom in colliding:
            geom.contype = geom.conaffinity = 0  # which spares the convex hulls
        self.model = model = spec.compile()
        self.colliding = {geom.id for geom in colliding}
        self.data = self.mujoco.MjData(model)
        joints = self.mujoco.mjtJoint
        self.data.qpos[
            model.jnt_qposadr[np.isin(model.jnt_type, [int(joints.mjJNT_HINGE), int(joints.mjJNT_SLIDE)])]
        ] = 0
        self.mujoco.mj_kinematics(model, self.data)

    def asset(self) -> Asset:
        model, data = self.model, self.data
        taken = {model.body(body).name for body in range(model.nbody)}
        freedoms = [self.freedoms(joint) for joint in range(model.njnt)]
        links: list[tree.SourceLink] = []
        for body in range(model.nbody):
            if not (name := model.body(body).name):
                name = f"body_{body}"
                while name in taken:
                    name += "_"
            joints = range(model.body_jntadr[body], model.body_jntadr[body] + model.body_jntnum[body])
            parent = links[model.body_parentid[body]].name if body else None
            own = [freedom for joint in joints for freedom in freedoms[joint]]
            links.append(link := tree.SourceLink(name, parent, self.geometry(body, name), own))
            link.colliders = [shape for geom in self.geoms(body) if (shape := self.collider(geom))]
            if model.body_mass[body] > 1e-9:
                centre = affine(data.ximat[body].reshape(3, 3), data.xipos[body])
                link.inertia = tree.inertia(float(model.body_mass[body]), centre, np.diag(model.body_inertia[body]))
            if is_guessed(link.inertia, data.xpos[body], self.source.texts.get(GUESSED_BODY + name, "")):
                link.inertia = None
            if body and (model.body(body).name or link.inertia):
                link.pose = affine(data.xmat[body].reshape(3, 3), data.xpos[body])
        actuated = [joint for joint in range(model.njnt) if model.joint(joint).name in self.source.actuated]
        driven = [freedom for joint in actuated for freedom in freedoms[joint]]
        ties = gears(model, freedoms, actuated, self.reading)
        loops = pins(model, self.data, [link.name for link in links], self.reading)
        name = self.source.path.stem if self.name == "MuJoCo Model" else self.name
        return tree.assemble(name, links, self.reading, ties, loops, driven)

    def freedoms(self, joint: int) -> list[Freedom]:
        model, data, kinds = self.model, self.data, self.mujoco.mjtJoint
        body, kind = model.jnt_bodyid[joint], model.jnt_type[joint]
        where = f"{self.source.path}: the joint of {model.body(body).name!r}"
        limits = model.jnt_range[joint].tolist() if model.jnt_limited[joint] else None
        if kind == kinds.mjJNT_FREE:
            self.reading.warn(f"{where} is free; it is read as fixed.")
            return []
        axes = [data.xaxis[joint]]
        if kind == kinds.mjJNT_BALL:
            axes, limits = list(data.xmat[body].reshape(3, 3).T), limits and [-limits[1], limits[1]]
        origin, slides, name = data.xanchor[joint].copy(), bool(kind == kinds.mjJNT_SLIDE), model.joint(joint).name
        physics = joint_physics(model, joint, self.source, self.efforts)
        start = 0.0 if kind == kinds.mjJNT_BALL else float(model.qpos0[model.jnt_qposadr[joint]])
        freedoms = [
            tree.freedom(slides, origin, axis, limits, where, self.reading, physics, name, start) for axis in axes
        ]
        keys = {key: self.coordinates(joint, qpos) for key, qpos in self.keyframes.items()}
        actuators = tuple(self.actuators.get(name, ())) if len(axes) == 1 else ()
        return [
            replace(
                freedom,
                actuators=actuators,
                tracks=tuple(JointTrack(key, np.zeros(1), values[[index]]) for key, values in keys.items()),
            )
            for index, freedom in enumerate(freedoms)
        ]

    def coordinates(self, joint: int, qpos: Floats) -> Floats:
        """The values of the joint's freedoms in `qpos`. A ball's are its turns about x, y and z."""
        address = self.model.jnt_qposadr[joint]
        if self.model.jnt_type[joint] != self.mujoco.mjtJoint.mjJNT_BALL:
            return qpos[[address]]
        turn = quaternion_rotation(np.roll(qpos[address : address + 4], -1))
        return np.arctan2([-turn[1, 2], turn[0, 2], -turn[0, 1]], [turn[2, 2], np.hypot(*turn[0, :2]), turn[0, 0]])

    def geoms(self, body: int) -> list[int]:
        """The body's geoms but for markers, which can be neither seen nor touched."""
        first = self.model.body_geomadr[body]
        geoms = range(first, first + self.model.body_geomnum[body])
        return [geom for geom in geoms if geom in self.colliding or self.rgba(geom)[3] > 0]

    def geometry(self, body: int, name: str) -> list[Mesh]:
        """The geoms that are there to be seen; if there are none, all."""
        model, geoms = self.model, self.geoms(body)
        shown = [geom for geom in geoms if model.geom_group[geom] < SHOWN_GROUPS and self.rgba(geom)[3] > 0]
        meshes = {geom: self.geom(geom, name) for geom in shown or geoms}
        visual_groups = {model.geom_group[geom] for geom in meshes if geom not in self.colliding}
        drawn = [geom for geom in meshes if model.geom_group[geom] in visual_groups and meshes[geom]]
        every = [mesh for own in meshes.values() for mesh in own]
        if not drawn or len(drawn) == len(meshes):
            return every
        visual = Mesh.merged([mesh for geom in drawn for mesh in meshes[geom]])
        diagonal = Mesh.merged(every).diagonal
        return [
            mesh
            for geom, own in meshes.items()
            for mesh in own
            if geom in drawn or not _stands_in(mesh, self.pose(geom)[:3, :3].T, visual, diagonal)
        ]

    def rgba(self, geom: int) -> Any:
        own, material = self.model.geom_rgba[geom], self.model.geom_matid[geom]
        return self.model.mat_rgba[material] if material >= 0 and tuple(own) == DEFAULT_RGBA else own

    def material(self, geom: int) -> Material:
        rgba, index = self.rgba(geom).astype(float), self.model.geom_matid[geom]
        material = Material()
        if index >= 0:
            metallic, roughness = float(self.model.mat_metallic[index]), float(self.model.mat_roughness[index])
            name = self.model.material(index).name
            material = Material(name, metallic=max(metallic, 0), roughness=roughness if roughness >= 0 else 0.7)
            if (texture := self.texture(geom)) is not None:
                material = replace(material, texture=self.source.image(texture))
                if not material.texture and texture.get("builtin", "none") != "none":
                    rgba[:3] *= _builtin_color(texture)
                    self.reading.warn(f"{self.source.path}: the built-in texture of {name!r} is read as one colour.")
            elif (attached := self.attached_texture(geom)) >= 0:
                material = replace(material, texture=self.compiled_image(attached))
        red, green, blue, alpha = np.clip(rgba, 0, 1).round(6).tolist()
        return replace(material, color=(red, green, blue, alpha or 1.0))

    def texture(self, geom: int) -> Element | None:
        index = self.model.geom_matid[geom]
        return None if index < 0 else self.source.textures.get(self.textures.get(self.model.material(index).name) or "")

    def attached_texture(self, geom: int) -> int:
        """The geom's colour texture in the compiled model, which has only those of attached files; or -1."""
        index = self.model.geom_matid[geom]
        return -1 if index < 0 else int(self.model.mat_texid[index, int(self.mujoco.mjtTextureRole.mjTEXROLE_RGB)])

    def _compiled_image(self, texture: int) -> bytes:
        """The texture as a PNG; of a cube, its first side."""
        from PIL import Image

        model = self.model
        width = int(model.tex_width[texture])
        height = int(model.tex_height[texture]) if self.is_flat(texture) else width
        channels = int(model.tex_nchannel[texture])
        pixels = model.tex_data[model.tex_adr[texture] :][: height * width * channels]
        image = Image.frombytes(("L", "LA", "RGB", "RGBA")[channels - 1], (width, height), pixels.tobytes())
        image.save(file := io.BytesIO(), "PNG", compress_level=1)
        return file.getvalue()

    def is_flat(self, texture: int) -> bool:
        return bool(self.model.tex_type[texture] == self.mujoco.mjtTexture.mjTEXTURE_2D)

    def repeats_texture(self, geom: int) -> bool:
        """Whether `texrepeat` applies: it does not to a cube's texture."""
        if (texture := self.texture(geom)) is not None:
            return texture.get("type") == "2d"
        return (attached := self.attached_texture(geom)) >= 0 and self.is_flat(attached)

    def kind(self, geom: int) -> Any:
        return self.mujoco.mjtGeom(self.model.geom_type[geom]).name.removeprefix("mjGEOM_").lower()

    def pose(self, geom: int) -> Floats:
        return affine(self.data.geom_xmat[geom].reshape(3, 3), self.data.geom_xpos[geom])

    def geom(self, geom: int, body: str) -> list[Mesh]:
        if not (shapes := self.surface(geom, self.material(geom))):
            kind = self.kind(geom)
            self.reading.warn(f"{self.source.path}: a {kind} of {body!r} is ground, not part of an object: left out.")
        return self.reading.placed(shapes, self.pose(geom))

    def collider(self, geom: int) -> Shape | None:
        if geom not in self.colliding or not (shapes := self.surface(geom, Material())):
            return None
        friction = float(self.model.geom_friction[geom, 0])
        shape = Shape(mesh := Mesh.merged(shapes))
        if (kind := self.kind(geom)) in get_args(Kind) and kind != "mesh":
            shape = primitives.shape(kind, np.ptp(mesh.bounds, axis=0))
        self.reading.spend(len(mesh.faces))
        return replace(shape.transformed(self.pose(geom)), friction=None if friction == DEFAULT_FRICTION else friction)

    def surface(self, geom: int, material: Material) -> list[Mesh]:
        """The geom in its own frame; nothing for a plane or a height field."""
        kind, size, mapped = self.kind(geom), self.model.geom_size[geom], material.texture is not None
        if kind in ("mesh", "sdf"):
            return self.mesh(self.model.geom_dataid[geom], material)
        if kind in ("sphere", "ellipsoid"):
            radii = size[[0, 0, 0]] if kind == "sphere" else size
            shape = primitives.sphere(1, mapped).transformed(affine(np.diag(radii)))
        elif kind in ("cylinder", "capsule"):
            shape = (primitives.cylinder if kind == "cylinder" else primitives.capsule)(size[0], 2 * size[1], mapped)
        elif kind == "box":
            shape = primitives.box(2 * size, mapped)
        else:
            return []
        if shape.uv is not None and self.repeats_texture(geom):
            shape = replace(shape, uv=shape.uv * self.model.mat_texrepeat[self.model.geom_matid[geom]])
        return [replace(shape, material=material)]

    def mesh(self, index: int, material: Material) -> list[Mesh]:
        model = self.model
        if (index, material) not in self.shapes:
            faces = slice(model.mesh_faceadr[index], model.mesh_faceadr[index] + model.mesh_facenum[index])
            positions = model.mesh_vert[model.mesh_vertadr[index] :][: model.mesh_vertnum[index]]
            uv = None
            if material.texture and model.mesh_texcoordadr[index] >= 0:
                uv = model.mesh_texcoord[model.mesh_texcoordadr[index] + model.mesh_facetexcoord[faces].ravel()]
                uv = uv * [1, -1] + [0, 1]
            shapes = polygon_mesh(positions, model.mesh_face[faces].ravel(), uv=uv)
            if material.texture and uv is None:  # MuJoCo would project the texture onto the mesh
                shapes = [_projected(shape) for shape in shapes]
            self.shapes[index, material] = [replace(shape, material=material) for shape in shapes]
        return self.shapes[index, material]


def _stands_in(collider: Mesh, axes: Floats, visual: Mesh, diagonal: float) -> bool:
    """Whether `collider`, whose own axes are the rows of `axes`, is a rough copy of some of `visual`."""
    low, high = collider.bounds_in(axes)
    visual_low, visual_high = visual.bounds_in(axes)
    outside = np.maximum(high - visual_high, 0) + np.maximum(visual_low - low, 0)
    if (outside > np.maximum((1 - COVERED) * (high - low), PROTRUDING * diagonal)).any():
        return False
    points, _ = collider.sample(SAMPLES, np.random.default_rng(0))
    return bool(np.quantile(visual.index.closest(points).distances, 0.9) <= NEAR * diagonal)


def _projected(mesh: Mesh) -> Mesh:
    """`mesh` with an image on each side of its box, and each face showing the side that it looks towards."""
    across = np.array([(1, 2), (0, 2), (0, 1)])[np.abs(mesh.area_vectors).argmax(1)]
    corners = (mesh.triangles - mesh.bounds[0]) / np.maximum(np.ptp(mesh.bounds, axis=0), np.finfo(float).tiny)
    uv = np.take_along_axis(corners, across[:, None], axis=2)
    return polygon_mesh(mesh.vertices, mesh.faces.ravel(), uv=uv.reshape(-1, 2))[0]


def _builtin_color(texture: Element) -> Floats:
    """The mean colour of a texture that MuJoCo generates from one or two."""
    defaults = {"rgb1": 0.8} if texture.get("builtin") == "flat" else {"rgb1": 0.8, "rgb2": 0.5}
    colors = []
    for key, default in defaults.items():
        try:
            colors.append(np.array(texture.get(key, "").split(), float).reshape(3))
        except ValueError:
            colors.append(np.full(3, default))
    return np.nan_to_num(np.mean(colors, axis=0))
