"""Other formats' maps, in the form that a material holds."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kitbash.formats.limits import MAX_IMAGE_PIXELS, MAX_TEXTURE_PIXELS
from kitbash.formats.text import Warn
from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Material, TextureMap

SAME_TEXEL = 5e-4  # of an image's side: half a texel of 1024
PNG = b"\x89PNG"
JPEG = b"\xff\xd8\xff"
OTHER_FORMATS = ("BMP", "GIF", "TIFF", "WEBP", "DDS", "PPM", "TGA")
JPEG_QUALITY = 95  # of a reduced texture: the highest that Pillow advises


class Laid(NamedTuple):
    """A map, and the matrix (2, 3) that takes a mesh's (u, v, 1) to its own coordinates. In both, v runs up."""

    map: TextureMap
    matrix: Floats = np.eye(2, 3)


def portable(data: bytes, warn: Warn) -> bytes | None:
    """A PNG or a JPEG as it is, and any other image as a PNG. One with too many pixels is reduced, or left out."""
    from PIL import Image, JpegImagePlugin, PngImagePlugin

    if not data.startswith((PNG, JPEG)):
        try:
            with Image.open(io.BytesIO(data), formats=OTHER_FORMATS) as other:
                other.convert("RGBA").save(converted := io.BytesIO(), "PNG")
        except Image.DecompressionBombError:
            warn("is too large for its format; a plain colour is used. Save it as a PNG or a JPEG")
            return None
        data = converted.getvalue()
    is_png = data.startswith(PNG)
    image_file = PngImagePlugin.PngImageFile if is_png else JpegImagePlugin.JpegImageFile
    try:
        image = image_file(io.BytesIO(data))  # `Image.open` would refuse a large one
    except (OSError, ValueError, SyntaxError):
        return data  # another decoder may make more of it
    width, height = image.size
    if width * height <= MAX_TEXTURE_PIXELS:
        return data
    if width * height > MAX_IMAGE_PIXELS:
        warn(f"has {width} x {height} pixels, past the limit of {MAX_IMAGE_PIXELS:,}; a plain colour is used")
        return None
    factor = math.ceil(math.sqrt(width * height / MAX_TEXTURE_PIXELS))
    pixels = image if image.mode in ("L", "RGB", "RGBA") else image.convert("RGBA" if is_png else "RGB")
    reduced = pixels.reduce(factor)
    reduced.save(file := io.BytesIO(), image.format, compress_level=1, quality=JPEG_QUALITY)
    warn(f"has {width} x {height} pixels, and is reduced to {reduced.width} x {reduced.height}")
    return file.getvalue()


def with_maps(material: Material, maps: Mapping[str, Laid]) -> tuple[Material, Floats]:
    """`material` with `maps`, given by their field's name, and the matrix to apply to its meshes' coordinates.

    The colour's map has no transform of its own, so the meshes take it. A map that is sheared against it is left out.
    """

    def corners(matrix: Floats) -> Floats:
        return np.array([[0, 0, 1], [1, 0, 1], [0, 1, 1]]) @ matrix.T * [1, -1] + [0, 1]

    shared = maps["texture"].matrix if "texture" in maps else np.eye(2, 3)
    fields: dict[str, Any] = {
        name: fitted_map(each.map, corners(shared), corners(each.matrix)) for name, each in maps.items()
    }
    if color := fields.get("texture"):
        fields |= {"texture": color.image, "sampler": color.sampler}
    return replace(material, **fields), shared


def fitted_map(found: TextureMap, first: Floats, uv: Floats) -> TextureMap | None:
    """`found` under the transform that takes the coordinates `first` to `uv`, if there is one."""
    if np.array_equal(first, uv, equal_nan=True):
        return found
    points, uv = np.column_stack([np.nan_to_num(first, posinf=0, neginf=0), np.ones(len(first))]), np.nan_to_num(uv)
    (a, b, u), (c, d, v) = np.linalg.lstsq(points, uv, rcond=None)[0].T.round(7).tolist()
    angle = float(np.arctan2(-c, a))
    scale = (float(np.hypot(a, c)), float(b * np.sin(angle) + d * np.cos(angle)))
    fitted = replace(found, offset=(u, v), rotation=angle + 0.0, scale=scale)
    return fitted if np.abs(points @ fitted.matrix.T - uv).max() <= SAME_TEXEL else None


def srgb(linear: Any) -> Floats:
    """Colours (..., 3 or 4) from linear light. Alpha stays."""
    colors = np.clip(np.array(linear, float), 0, 1)
    rgb = colors[..., :3]
    colors[..., :3] = np.where(rgb <= 0.0031308, 12.92 * rgb, 1.055 * rgb ** (1 / 2.4) - 0.055)
    return colors.round(9)  # so that white stays white


def packed(*channels: tuple[bytes, str] | None) -> bytes | None:
    """An image whose red, green and blue are the given channels ("R", "G", "B" or "A") of others, and else white."""
    from PIL import Image

    given = [(band, *each) for band, each in zip("RGB", channels, strict=True) if each]
    if len({image for _, image, _ in given}) == 1 and all(band == channel for band, _, channel in given):
        return given[0][1]
    bands = {band: source.getchannel(channel) for band, image, channel in given if (source := _decoded(image))}
    if not bands:
        return None
    size = max(band.size for band in bands.values())
    whole = [bands[band].resize(size) if band in bands else Image.new("L", size, 255) for band in "RGB"]
    Image.merge("RGB", whole).save(file := io.BytesIO(), "PNG", compress_level=1)
    return file.getvalue()


def with_opacity(material: Material, mask: bytes, use_alpha: bool = True, inverted: bool = False) -> Material:
    """`material` with the image `mask` as its texture's alpha: the mask's own if it has any, else its brightness."""
    from PIL import Image, ImageOps

    source = _decoded(mask)
    if source is None:
        return material
    alpha = source.getchannel("A")
    if use_alpha and mask == material.texture:  # exporters name the colour map here whether or not it has alpha
        return replace(material, alpha_mode="blend") if alpha.getextrema()[0] < 255 else material
    if not use_alpha or alpha.getextrema()[0] == 255:
        alpha = ImageOps.invert(source.convert("L")) if inverted else source.convert("L")
    image = (material.texture and _decoded(material.texture)) or Image.new("RGBA", source.size, "white")
    image.putalpha(alpha.resize(image.size))
    image.save(file := io.BytesIO(), "PNG", compress_level=1)
    return replace(material, texture=file.getvalue(), alpha_mode="blend")


def is_normal_map(image: bytes) -> bool:
    """Whether a bump map holds normals, which are blue on the whole, where heights are grey."""
    if (decoded := _decoded(image)) is None:
        return False
    red, green, blue, _ = np.asarray(decoded.resize((1, 1)), float).ravel()
    return bool(blue > 1.3 * max(red, green))  # a flat one has twice as much blue


def _decoded(image: bytes) -> Any:
    from PIL import Image

    try:
        return Image.open(io.BytesIO(image)).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None
