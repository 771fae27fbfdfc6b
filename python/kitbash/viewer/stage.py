"""An asset and its scene, laid out for the native renderer and lit."""

from __future__ import annotations

import io
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kitbash import _core
from kitbash.formats.writers.surfaces import averaged, by_material, emission, linear, opacity, shaded
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.native import call
from kitbash.geometry.transforms import apply, cross, rotation, translation, unit
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material, Wrap
from kitbash.viewer.camera import Camera
from kitbash.viewer.palette import BACKGROUND, part_colors
from kitbash.viewer.props import props
from kitbash.viewer.scene import Scene

TEXTURE_SIDE = 256  # texels: about what one part covers in a picture
SKY_POWER, KEY_POWER = 0.76, 0.5  # with the fill, they show a level, white face as nearly white
KEY_SPREAD = 0.22  # radians: the softness of the key light's shadow
WORLD = -1  # the row of what belongs to no part
WRAPS = ("repeat", "clamp", "mirror")  # in the order of the renderer's codes
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class Quality(NamedTuple):
    samples: int  # along each side of a pixel
    lights: int
    shadow_side: int  # texels


class _Image(NamedTuple):
    file: bytes
    wrap: tuple[Wrap, Wrap]
    has_alpha: bool = False
    cutoff: float | None = None  # the alpha below which it has holes


class Stage:
    """Draws one asset at any pose."""

    def __init__(self, asset: Asset, scene: Scene, by_part: bool = False) -> None:
        self.asset = asset
        colors = part_colors(asset)
        surfaces = []
        for row, (name, part) in enumerate(asset.parts.items()):
            looks = by_material(part)
            if by_part:
                looks = [(Material(color=(*colors[name], 1.0)), mesh) for _, mesh in looks]
            surfaces += [(row, material, mesh) for material, mesh in looks]
        surfaces += [(WORLD, mesh.material or Material(), mesh) for mesh in props(scene, asset.diagonal).values()]

        self.shapes = []
        images: dict[_Image, int] = {}
        tints, uvs, finishes, textures = [], [], [], []
        for row, material, mesh in surfaces:
            mesh, normals = shaded(mesh, np.zeros(3))
            self.shapes.append((row, mesh.vertices, normals, mesh.faces))
            corners, count = mesh.faces, len(mesh.faces)
            painted = 1 if by_part or mesh.colors is None else linear(mesh.colors)[corners]
            color, finish, maps = _look(material)
            tints.append(np.broadcast_to(color * painted, (count, 3, 4)))
            uvs.append(mesh.uv[corners] if any(maps) and mesh.uv is not None else np.zeros((count, 3, 2), np.float32))
            finishes.append(np.broadcast_to(finish, (count, 5)))
            indices = [images.setdefault(image, len(images)) if image else -1 for image in maps]
            textures.append(np.broadcast_to(indices, (count, 2)))
        self.colors, self.uvs, self.finishes = (
            np.concatenate(rows, dtype=np.float32) for rows in (tints, uvs, finishes)
        )
        self.textures = np.ascontiguousarray(np.concatenate(textures), np.int32)
        self.texels = np.array([_texels(image) for image in images], np.uint8).reshape(
            -1, TEXTURE_SIDE, TEXTURE_SIDE, 4
        )
        pairs = zip(images, self.texels, strict=True)
        samplers = [(*map(WRAPS.index, image.wrap), texels[..., 3].min() < 255) for image, texels in pairs]
        self.samplers = np.array(samplers, np.int32).reshape(-1, 3)

    def draw(self, pose: Floats, camera: Camera, width: int, height: int, quality: Quality) -> Ints:
        """The sRGB image (height, width, 3) at the complete `pose`."""
        origin = camera.points.min(0)  # on the ground; and single precision needs an origin near by
        motions = translation(-origin) @ np.concatenate([self.asset.kinematics.motions(pose), [np.eye(4)]])
        positions, directions = [], []
        for row, vertices, normals, faces in self.shapes:
            positions.append(apply(motions[row], vertices).astype(np.float32).take(faces, axis=0))
            directions.append((normals @ motions[row, :3, :3].T).astype(np.float32).take(faces, axis=0))
        return call(
            _core.render,
            np.concatenate(positions),
            np.concatenate(directions),
            self.colors,
            self.uvs,
            self.finishes,
            self.textures,
            self.texels,
            self.samplers,
            camera=np.asarray(camera._replace(points=camera.points - origin).matrix(width, height), np.float64),
            width=width,
            height=height,
            samples=quality.samples,
            lights=_lights(camera.direction, quality.lights),
            shadow_side=quality.shadow_side,
            floor=0.0,
            background=linear(np.array([*BACKGROUND, 1]))[:3],
        )


def _lights(view: Floats, count: int) -> Floats:
    """An even sky, and a broad key light above the viewer's shoulder: direction and power, (count, 4)."""
    keys = count // 4
    z = np.linspace(0.98, 0.08, count - keys)
    sky = np.column_stack([np.sqrt(1 - z**2)[:, None] * _spiral(len(z)), z, np.full(len(z), SKY_POWER / len(z))])
    towards = unit(rotation((0, 0, 1), -0.75) @ unit(view * (1, 1, 0)) + (0, 0, 0.9))
    across = unit(cross(towards, (0, 0, 1)))
    disc = KEY_SPREAD * np.sqrt((np.arange(keys) + 0.5) / keys)[:, None] * _spiral(keys)
    key = unit(towards + disc @ np.array([across, cross(towards, across)]))
    return np.concatenate([sky, np.column_stack([key, np.full(keys, KEY_POWER / keys)])], dtype=np.float32)


def _spiral(count: int) -> Floats:
    angles = GOLDEN_ANGLE * np.arange(count)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _look(material: Material) -> tuple[Floats, Floats, list[_Image | None]]:
    """As the renderer takes them: the colour (4,), the finish (5,), and the maps of colour and of emission."""
    alpha, plain, glow = opacity(material), averaged(material), material.emissive_map
    cutoff = None
    if material.alpha_mode == "mask":
        cutoff = material.alpha_cutoff / max(material.color[3], 1e-6)
        alpha = float(bool(material.texture) or cutoff <= 1)
    maps = [
        _Image(material.texture, material.sampler.wrap, material.alpha_mode != "auto", cutoff)
        if material.texture
        else None,
        _Image(glow.image, glow.sampler.wrap) if glow and not glow.is_transformed else None,
    ]
    finish = np.array([plain.metallic, plain.roughness, *emission(material if maps[1] else plain)])
    return linear(np.array([*material.color[:3], alpha])), finish, maps


@lru_cache(maxsize=64)
def _texels(image: _Image) -> Ints:
    """An image at the renderer's size, in RGBA. One that cannot be decoded is white: the material's colour shows."""
    from PIL import Image

    size = (TEXTURE_SIDE, TEXTURE_SIDE)
    try:
        with Image.open(io.BytesIO(image.file)) as decoded:
            decoded.draft("RGB", size)
            small = decoded.convert("RGBA" if image.has_alpha else "RGB").resize(size, Image.Resampling.BILINEAR)
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return np.full((*size, 4), 255, np.uint8)
    texels = np.array(small.convert("RGBA"))
    if image.cutoff is not None:
        texels[..., 3] = np.where(texels[..., 3] / 255 >= image.cutoff, 255, 0)
    return texels
