"""Write binary glTF: the part hierarchy with pivots at the joints, and an animation for each driven joint."""

from __future__ import annotations

import json
import struct
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from kitbash.formats.physics.marks import Mark
from kitbash.formats.physics.poses import rest_pose
from kitbash.formats.readers.gltf_materials import EMISSIVE_STRENGTH, SLOTS, TRANSFORM, TRANSMISSION, WRAPS
from kitbash.formats.writers.links import Link, Links
from kitbash.formats.writers.names import printable
from kitbash.formats.writers.rotations import quaternion
from kitbash.formats.writers.surfaces import by_side, image_type, linear, shaded, tangents
from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.inertia import Inertia
from kitbash.model.joint import JointPhysics
from kitbash.model.mesh import Material, Mesh, Sampler, TextureMap
from kitbash.model.part import Part

Z_UP_TO_Y_UP = [-(0.5**0.5), 0.0, 0.0, 0.5**0.5]
SECONDS = 4.0  # of one animation
KEYS = 48  # intervals in an animation, unless it turns so fast that it needs more
MAX_KEYS = 4800
LARGEST_TURN = 1.0  # radians between two keys: a player takes the shorter way round
VERTICES, INDICES = 34962, 34963
COMPONENTS = {"float32": 5126, "uint32": 5125, "uint16": 5123}
WRAP_CODES = {wrap: code for code, wrap in WRAPS.items()}


def glb_bytes(asset: Asset, marks: Mapping[str, Mark] | None = None, keep_names: bool = False) -> bytes:
    """The GLB file of `asset`.

    One top node turns z up into y up, and has the extras `category` and `loops`; below it is a node for each link.
    A part's node has `part`, and any `label`, `mass`, `inertia`, `friction`, `frames` or `hidden`. A node that moves
    has `coordinate` (its place in a pose), `slides`, `axis`, `limits` and `continuous`; `follows` if it is geared to
    another; and any `physics`, `start` or `joint`, a name. The node of a mark has `mark` and `size`.
    """
    document, links = _Document(), Links(asset, keep_names=keep_names)
    nodes = document.lists["nodes"]
    loops = [{"parts": loop.parts, "points": loop.points.tolist(), "passive": loop.passive} for loop in asset.loops]
    extras = {"category": asset.category, "loops": loops}
    document.add("nodes", name=printable(asset.name), rotation=Z_UP_TO_Y_UP, extras=extras)
    couplings = {coupling.follower: coupling for coupling in asset.couplings}
    indices: dict[Link | None, int] = {None: 0}
    for link in links.all:
        node: dict[str, Any] = {"name": link.name, "translation": link.offset.tolist(), "extras": {}}
        if link.part is not None:
            part = asset.parts[link.part]
            primitives = [document.primitive(*surface, link.origin) for surface in by_side(part)]
            node["mesh"] = document.add("meshes", name=link.name, primitives=primitives)
            node["extras"]["part"] = link.part
            node["extras"] |= _part_extras(part, link)
        if link.freedom and link.coordinate:
            node["extras"] |= {
                "coordinate": asset.kinematics.columns[link.coordinate],
                "slides": bool(link.freedom.slides),
                "axis": link.freedom.axis.tolist(),
                "limits": [float(limit) for limit in link.freedom.limits],
                "continuous": bool(link.freedom.continuous),
            }
            given = {k: value for k, value in vars(link.freedom.physics).items() if value != getattr(JointPhysics, k)}
            extra = {"physics": given, "start": link.freedom.start, "joint": link.joint * keep_names}
            node["extras"] |= {key: value for key, value in extra.items() if value}
            if gear := couplings.get(link.coordinate):
                node["extras"]["follows"] = {
                    "coordinate": asset.kinematics.columns[gear.leader],
                    "multiplier": float(gear.multiplier),
                    "offset": float(gear.offset),
                }
        indices[link] = document.add("nodes", **node)
        nodes[indices[link.parent]].setdefault("children", []).append(indices[link])
    frames: list[tuple[Link, str, Floats, Any]] = [(each.parent, each.name, each.pose, None) for each in links.frames]
    for name, mark in (marks or {}).items():
        link = links.of_part[mark.part]
        frames.append((link, name, link.local(mark.pose), {"mark": mark.kind, "size": mark.size.tolist()}))
    for link, name, pose, own in frames:
        place = {"translation": pose[:3, 3].tolist(), "rotation": np.roll(quaternion(pose[:3, :3]), -1).tolist()}
        nodes[indices[link]].setdefault("children", []).append(document.add("nodes", name=name, **place, extras=own))
    document.add("scenes", nodes=[0])

    moving, rest = (
        [links.of_coordinate[coordinate] for coordinate in asset.kinematics.coordinates],
        rest_pose(asset.kinematics),
    )
    for column in np.flatnonzero(asset.kinematics.driven).tolist():
        poses = _cycle(asset, rest, column, KEYS)
        if (turn := np.abs(np.diff(poses, axis=0))[:, [not _slides(link) for link in moving]]).size:
            keys = min(KEYS * int(turn.max() // LARGEST_TURN + 1), MAX_KEYS)
            poses = poses if keys == KEYS else _cycle(asset, rest, column, keys)
        if tracks := [(indices[moving[i]], moving[i], poses[:, i]) for i in np.flatnonzero(np.ptp(poses, axis=0))]:
            document.animation(moving[column].joint, tracks)
    return document.pack()


def _part_extras(part: Part, link: Link) -> dict[str, Any]:
    """What the source says of `part`, in the frame of its `link`."""

    def spread(inertia: Inertia | None) -> dict[str, Any] | None:
        if inertia is None:
            return None
        return {
            "mass": inertia.mass,
            "centre": (inertia.centre - link.origin).tolist(),
            "tensor": inertia.tensor.tolist(),
        }

    frames = [
        {**vars(frame), "pose": link.local(frame.pose).tolist(), "inertia": spread(frame.inertia)}
        for frame in part.frames
    ]
    given = {"label": part.label, "hidden": part.hidden, "inertia": spread(part.inertia), "frames": frames}
    numbers = {"mass": part.mass, "friction": part.friction}
    return {key: value for key, value in given.items() if value} | {k: v for k, v in numbers.items() if v is not None}


def _slides(link: Link) -> bool:
    return bool(link.freedom and link.freedom.slides)


def _cycle(asset: Asset, rest: Floats, column: int, keys: int) -> Floats:
    """Poses that loop: one full turn of a continuous joint, else from rest to each limit and back."""
    part, index = asset.kinematics.coordinates[column]
    freedom, start = asset.parts[part].joint.freedoms[index], rest[column]
    phase, poses = np.linspace(0, 1, keys + 1), np.tile(rest, (keys + 1, 1))
    if freedom.continuous:
        poses[:, column] = start + 2 * np.pi * phase
    else:
        low, high = freedom.limits
        stops = [start, *(end for end in (high, low) if end != start), start]
        legs = phase * (len(stops) - 1)
        poses[:, column] = np.interp(legs - np.sin(2 * np.pi * legs) / (2 * np.pi), range(len(stops)), stops)
    return asset.kinematics.complete(poses)


class _Document:
    """The JSON and the buffer of a glTF file as they grow."""

    def __init__(self) -> None:
        self.lists: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._buffer = bytearray()
        self._materials: dict[tuple[Material, bool, bool], int] = {}
        self._images: dict[bytes, int] = {}
        self._textures: dict[tuple[bytes, Sampler], int] = {}
        self._extensions: set[str] = set()

    def add(self, kind: str, /, **fields: Any) -> int:
        self.lists[kind].append({key: value for key, value in fields.items() if value not in (None, {})})
        return len(self.lists[kind]) - 1

    def primitive(self, material: Material, mesh: Mesh, two_sided: bool, origin: Floats) -> dict[str, Any]:
        mesh, normals = shaded(mesh, origin)
        attributes = {
            "POSITION": self._accessor(mesh.vertices, VERTICES, bounded=True),
            "NORMAL": self._accessor(normals, VERTICES),
        }
        if mesh.uv is not None:
            attributes["TEXCOORD_0"] = self._accessor(mesh.uv * (1, -1) + (0, 1), VERTICES)
        if material.normal_map:
            attributes["TANGENT"] = self._accessor(tangents(mesh, normals), VERTICES)
        if mesh.colors is not None:
            attributes["COLOR_0"] = self._accessor(linear(mesh.colors), VERTICES)
        indices = mesh.faces.reshape(-1, 1).astype(np.uint16 if len(normals) < 2**16 - 1 else np.uint32)
        translucent = material.color[3] < 1 or (mesh.colors is not None and bool(mesh.colors[:, 3].min() < 1))
        return {
            "attributes": attributes,
            "indices": self._accessor(indices, INDICES),
            "material": self._material(material, translucent, two_sided),
        }

    def animation(self, name: str, tracks: list[tuple[int, Link, Floats]]) -> None:
        """`tracks` are a node, its link, and its coordinate at evenly spaced times."""
        times = self._accessor(np.linspace(0, SECONDS, len(tracks[0][2]))[:, None], bounded=True)
        samplers: list[dict[str, int]] = []
        channels = []
        for node, link, values in tracks:
            assert link.freedom
            if link.freedom.slides:
                path, keys = "translation", link.offset + np.outer(values, link.freedom.axis)
            else:
                half = values / 2
                path, keys = "rotation", np.column_stack([np.outer(np.sin(half), link.freedom.axis), np.cos(half)])
            channels.append({"sampler": len(samplers), "target": {"node": node, "path": path}})
            samplers.append({"input": times, "output": self._accessor(keys)})
        self.add("animations", name=name, samplers=samplers, channels=channels)

    def pack(self) -> bytes:
        self.add("buffers", byteLength=len(self._buffer))
        content = {"asset": {"version": "2.0", "generator": "kitbash"}, "scene": 0, **self.lists}
        if self._extensions:
            content["extensionsUsed"] = sorted(self._extensions)
        text = json.dumps(content, separators=(",", ":"), allow_nan=False).encode()
        text += b" " * (-len(text) % 4)
        header = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(self._buffer), len(text), b"JSON")
        return b"".join([header, text, struct.pack("<I4s", len(self._buffer), b"BIN\0"), self._buffer])

    def _view(self, content: bytes, target: int | None = None) -> int:
        view = self.add("bufferViews", buffer=0, byteOffset=len(self._buffer), byteLength=len(content), target=target)
        self._buffer += content
        self._buffer += bytes(-len(content) % 4)
        return view

    def _accessor(self, array: np.ndarray, target: int | None = None, bounded: bool = False) -> int:
        array = array.astype(np.float32, copy=False) if array.dtype.kind == "f" else array
        return self.add(
            "accessors",
            bufferView=self._view(array.tobytes(), target),
            componentType=COMPONENTS[array.dtype.name],
            count=len(array),
            type="SCALAR" if array.shape[1] == 1 else f"VEC{array.shape[1]}",
            min=[float(column.min()) for column in array.T] if bounded else None,
            max=[float(column.max()) for column in array.T] if bounded else None,
        )

    def _material(self, material: Material, translucent: bool, two_sided: bool) -> int:
        key = (replace(material, name=""), translucent, two_sided)
        if key not in self._materials:
            maps = {SLOTS[slot]: self._reference(slot, own) for slot, own in material.maps.items()}
            surface: dict[str, Any] = {
                "baseColorFactor": linear(np.array(material.color)).tolist(),
                "metallicFactor": material.metallic,
                "roughnessFactor": material.roughness,
            }
            surface |= {
                name: maps.pop(name) for name in ("baseColorTexture", "metallicRoughnessTexture") if name in maps
            }
            extensions = {}
            if material.transmission:
                extensions[TRANSMISSION] = {"transmissionFactor": material.transmission}
            if any(material.emissive) and material.emissive_strength != 1:
                extensions[EMISSIVE_STRENGTH] = {"emissiveStrength": max(material.emissive_strength, 0)}
            self._extensions.update(extensions)
            masked = material.alpha_mode == "mask"
            self._materials[key] = self.add(
                "materials",
                name=printable(material.name),
                pbrMetallicRoughness=surface,
                doubleSided=two_sided,
                alphaMode="MASK" if masked else "BLEND" if translucent or material.alpha_mode == "blend" else None,
                alphaCutoff=max(material.alpha_cutoff, 0) if masked else None,
                emissiveFactor=linear(np.array(material.emissive)).tolist() if any(material.emissive) else None,
                extensions=extensions,
                **maps,
            )
        return self._materials[key]

    def _reference(self, slot: str, own: TextureMap) -> dict[str, Any]:
        reference: dict[str, Any] = {"index": self._texture(own.image, own.sampler)}
        if slot == "normal_map":
            reference["scale"] = own.strength
        elif slot == "occlusion_map":
            reference["strength"] = min(max(own.strength, 0), 1)
        if own.is_transformed:
            reference["extensions"] = {TRANSFORM: {"offset": own.offset, "rotation": own.rotation, "scale": own.scale}}
            self._extensions.add(TRANSFORM)
        return reference

    def _texture(self, image: bytes, sampler: Sampler) -> int:
        if image not in self._images:
            self._images[image] = self.add(
                "images", bufferView=self._view(image), mimeType=f"image/{image_type(image)}"
            )
        if (image, sampler) not in self._textures:
            index = None
            if sampler != Sampler():
                u, v = (WRAP_CODES[wrap] for wrap in sampler.wrap)
                index = self.add(
                    "samplers", wrapS=u, wrapT=v, magFilter=sampler.mag_filter, minFilter=sampler.min_filter
                )
            self._textures[image, sampler] = self.add("textures", source=self._images[image], sampler=index)
        return self._textures[image, sampler]
