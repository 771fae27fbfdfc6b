"""The `meshes` folder: OBJ files, their materials and their textures, one copy of each."""

from __future__ import annotations

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from kitbash import _core
from kitbash.formats.physics.colliders import Piece
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.writers.links import Links
from kitbash.formats.writers.markup import numbers
from kitbash.formats.writers.names import Namespace, identifier
from kitbash.formats.writers.surfaces import averaged, by_material, image_type, opacity, shaded
from kitbash.geometry.arrays import Floats
from kitbash.geometry.native import call, packed
from kitbash.geometry.transforms import affine, apply, apply_to_normals, translation
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import Part

FOLDER = "meshes"
LIBRARY = "materials.mtl"
MAPS = {"texture": "map_Kd", "emissive_map": "map_Ke", "normal_map": "norm"}  # those that MTL has a keyword for
DIGITS = 8  # of a position, counted from the mesh's size: one more than a simulator's floats keep
SLIVER = 2e-7  # of its coordinates: a mesh no wider than this has no area left in single precision
LEAST_AREA = 1e-12  # m^2
SAME_SHAPE = 1e-7  # share of its size by which a mesh may differ from the one whose file it shares
SAME_NORMAL = 1e-3  # radians, likewise
PNG_DEPTH = 24  # the byte of a PNG file that gives the bits of each channel
CACHED_PNGS = 16  # of a few MB each: variations of one object have many textures in common


@dataclass(frozen=True, eq=False)
class Visual:
    """One mesh file in a link's frame."""

    file: str  # relative to the output folder
    transform: Floats  # a similarity: the identity, unless the file was written for another part
    material: Material  # under a name that is its own in the folder
    unseen: bool  # it has no area to speak of, and MuJoCo would refuse it


class MeshFiles:
    """Writes under `folder` the `visuals` of each part, and the `hulls` of colliders that URDF has no shape for.

    The names of files and materials start with `prefix`.
    """

    def __init__(self, folder: Path, asset: Asset, dynamics: Dynamics, prefix: str = "") -> None:
        self._folder = folder
        self._prefix = prefix
        self._stems = Namespace(identifier, fold=str.lower)  # some file systems ignore case
        self._material_names = Namespace(identifier)
        self._materials: dict[Material, Material] = {}
        self._textures: dict[tuple[bytes, str], str | None] = {}
        self._written: dict[tuple[str, int], tuple[str, Mesh]] = {}
        (folder / FOLDER).mkdir(exist_ok=True)
        self.origins = origins = {name: link.origin for name, link in Links(asset).of_part.items()}
        self.visuals = {name: self._visuals(part, origins[name]) for name, part in asset.parts.items()}
        self.hulls: dict[Piece, str] = {}
        for name, pieces in dynamics.pieces.items():
            for number, piece in enumerate(piece for piece in pieces if piece.shape.kind in ("mesh", "capsule")):
                mesh = piece.shape.mesh.transformed(translation(-origins[name]))
                self.hulls[piece] = self._obj(f"{identifier(name)}_hull_{number}", mesh)

    def _visuals(self, part: Part, origin: Floats) -> list[Visual]:
        """Write the meshes of `part`, about `origin`."""
        surfaces = by_material(part)
        visuals: list[Visual] = []
        for material, mesh in surfaces:
            if mesh.colors is not None:  # URDF and MJCF have one colour for each mesh
                material = replace(material, color=tuple((mesh.colors.mean(0) * material.color).tolist()))
            material = self._register(material)
            mesh = _four_corners(replace(mesh, vertices=mesh.vertices - origin))
            content = [array.tobytes() for array in (mesh.faces, mesh.uv, mesh.colors) if array is not None]
            key = (material.name, zlib.crc32(b"".join(content)))
            file, original = self._written.get(key, ("", None))
            if original is None or (transform := _similarity(original, mesh)) is None:
                header = f"mtllib {LIBRARY}\nusemtl {material.name}\n"
                file = self._obj(f"{part.name}_{len(visuals)}" if surfaces[1:] else part.name, mesh, header)
                self._written[key] = file, mesh
                transform = np.eye(4)
            least_area = max(LEAST_AREA, SLIVER * mesh.diagonal * np.abs(mesh.bounds).max())
            visuals.append(Visual(file, transform, material, bool(mesh.areas.sum() < least_area)))
        return visuals

    def _obj(self, name: str, mesh: Mesh, header: str = "") -> str:
        """Write `mesh` under a name like `name`, and return its path.

        Every file has normals: without them Drake's cameras refuse a visual mesh, and Gazebo drops a collision mesh.
        """
        decimals = int(np.clip(DIGITS - np.floor(np.log10(mesh.diagonal or 1.0)), 0, 15))
        creased, normals = shaded(mesh, np.zeros(3))
        surface = packed(mesh.vertices, "vertices"), np.asarray(mesh.faces, np.int32)
        shading = packed(normals, "normals"), np.asarray(creased.faces, np.int32)
        uv = None if mesh.uv is None else packed(mesh.uv, "uv")
        colors = None if mesh.colors is None else packed(mesh.colors[:, :3], "colors")
        file = f"{FOLDER}/{self._stems.claim(self._prefix + name)}.obj"
        with (self._folder / file).open("wb") as stream:
            stream.write(header.encode())
            stream.write(call(_core.obj_text, *surface, *shading, uv, colors, decimals))
        return file

    def texture(self, material: Material, png: bool = False) -> str | None:
        """The path of the material's texture; with `png`, of a copy that MuJoCo can read. None if there is none."""
        return self.image(material.texture, material.name, png=png) if material.texture else None

    def image(self, image: bytes, owner: str, slot: str = "texture", png: bool = False) -> str | None:
        """The path of an image, which is named after the material and the slot that first ask for it."""
        portable = _is_portable(image)
        kind = image_type(image) if portable and not png else "png"
        if (image, kind) not in self._textures:
            content = image if portable and kind == image_type(image) else _as_png(image)
            stem = self._stems.claim(owner if slot == "texture" else f"{owner}_{slot}")
            file = f"{FOLDER}/{stem}.{kind.replace('jpeg', 'jpg')}"
            if content:
                (self._folder / file).write_bytes(content)
            self._textures[image, kind] = file if content else None
        return self._textures[image, kind]

    def _register(self, material: Material) -> Material:
        """Add `material` to the MTL file, and return what URDF and MJCF can hold of it."""
        key = replace(material, name="")
        if key not in self._materials:
            name = self._material_names.claim(self._prefix + material.name)
            color = (*material.color[:3], opacity(material))
            self._materials[key] = plain = replace(averaged(material), name=name, color=color, transmission=0.0)
            maps = {slot: own for slot, own in material.maps.items() if slot in MAPS and not own.is_transformed}
            lines = [f"newmtl {name}", f"Kd {numbers(color[:3], 6)}", f"d {color[3]:.6g}"]
            lines += [f"Pm {plain.metallic:.6g}", f"Pr {plain.roughness:.6g}"]
            if any(glow := (material if "emissive_map" in maps else plain).emissive):
                lines.append(f"Ke {numbers(glow, 6)}")
            for slot, own in maps.items():  # without options, which PyBullet would take for the file's name
                file = Path(str(self.image(own.image, name, slot))).name
                lines.append(f"{MAPS[slot]} {file}")
                if slot == "texture" and material.alpha_mode != "auto":
                    lines.append(f"map_d {file}")
            with (self._folder / FOLDER / LIBRARY).open("ab") as stream:
                stream.write("\n".join([*lines, "", ""]).encode())
        return self._materials[key]


@contextmanager
def converting_textures(asset: Asset) -> Iterator[None]:
    """While the block runs, other threads make the PNG copies of JPEG textures that MuJoCo needs."""
    materials = (mesh.material for part in asset.parts.values() for mesh in part.meshes if mesh.uv is not None)
    textures = dict.fromkeys(material.texture for material in materials if material)
    jpegs = [image for image in textures if image and image_type(image) == "jpeg"]
    if not jpegs or _core.thread_count() == 1:
        yield
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(_core.thread_count()) as threads:
        for image in jpegs[:CACHED_PNGS]:
            threads.submit(_as_png, image)
        yield


def _is_portable(image: bytes) -> bool:
    """False for the images that PyBullet refuses: a progressive or CMYK JPEG, and a PNG of other than 8 bits."""
    if image_type(image) == "png":
        return image[PNG_DEPTH : PNG_DEPTH + 1] not in (b"\x01", b"\x02", b"\x04", b"\x10")
    from PIL import Image

    try:
        header = Image.open(io.BytesIO(image))
    except (OSError, Image.DecompressionBombError):
        return True  # it cannot be converted either, so it is passed on as it came
    return header.mode != "CMYK" and not header.info.get("progressive")


@lru_cache(CACHED_PNGS)
def _as_png(image: bytes) -> bytes | None:
    from PIL import Image

    try:
        decoded: Image.Image = Image.open(io.BytesIO(image))
        if decoded.mode == "I;16":  # Pillow would clip it
            decoded = decoded.point(lambda value: value / 256)
        encoded = io.BytesIO()
        decoded.convert("RGBA" if decoded.has_transparency_data else "RGB").save(encoded, "PNG", compress_level=1)
        return encoded.getvalue()
    except (OSError, Image.DecompressionBombError):
        return None


def _four_corners(mesh: Mesh) -> Mesh:
    """MuJoCo refuses a mesh of three vertices: such a triangle is split at its centre."""
    if len(mesh.vertices) != 3:
        return mesh
    grown = {key: np.vstack([array, array.mean(0)]) for key, array in mesh.vertex_arrays.items()}
    faces = np.array([(face[k], face[(k + 1) % 3], 3) for face in mesh.faces for k in range(3)], np.int32)
    return mesh.with_arrays(grown, faces)


def _similarity(original: Mesh, mesh: Mesh) -> Floats | None:
    """The similarity that takes the vertices and normals of `original` to those of `mesh`, if there is one."""
    if original.vertices.shape != mesh.vertices.shape:
        return None
    source = original.vertices - original.vertices.mean(0)
    target = mesh.vertices - mesh.vertices.mean(0)
    left, spread, right = np.linalg.svd(target.T @ source)
    if not spread[0]:
        return None
    left[:, 2] *= np.sign(np.linalg.det(left @ right))
    linear = left @ right * np.linalg.norm(target) / np.linalg.norm(source)
    transform = affine(linear, mesh.vertices.mean(0) - linear @ original.vertices.mean(0))
    if np.abs(apply(transform, original.vertices) - mesh.vertices).max() > SAME_SHAPE * mesh.diagonal:
        return None
    if original.normals is None or mesh.normals is None:
        return transform if original.normals is mesh.normals else None
    return transform if np.abs(apply_to_normals(linear, original.normals) - mesh.normals).max() <= SAME_NORMAL else None
