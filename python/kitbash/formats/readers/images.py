"""Other formats' maps, in the form that a material holds."""

from __future__ import annotations

import io
from dataclasses import replace
from typing import Any

import numpy as np

from kitbash.model.mesh import Material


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
