"""The kit's finishes."""

from __future__ import annotations

import io

import numpy as np
from PIL import Image

from kitbash.model.mesh import Material


def finish(name: str, color: str, roughness: float = 0.5, metallic: float = 0.0, alpha: float = 1.0) -> Material:
    """A plain material whose `color` is six hexadecimal digits."""
    red, green, blue = (byte / 255 for byte in bytes.fromhex(color))
    return Material(name, (red, green, blue, alpha), None, metallic, roughness)


def timber(name: str, dark: str, light: str) -> Material:
    """A wood whose grain runs along u and tiles both ways."""
    v, u = np.mgrid[:128, :64] / np.array([128, 64])[:, None, None] * 2 * np.pi
    wander = v + 0.07 * np.sin(u + 2 * v) + 0.03 * np.sin(2 * u - 3 * v + 1)
    rings = sum(np.sin(count * wander + count**2) / count**0.35 for count in (2, 5, 11, 17, 29, 43))
    low, high = (np.frombuffer(bytes.fromhex(color), np.uint8).astype(float) for color in (dark, light))
    pixels = low + (high - low) * np.clip(0.5 + np.asarray(rings)[..., None] / 4, 0, 1)
    texture = io.BytesIO()
    Image.fromarray(pixels.astype(np.uint8)).save(texture, "PNG", compress_level=1)
    return Material(name, (1.0, 1.0, 1.0, 1.0), texture.getvalue(), 0.0, 0.55)


OAK = timber("oak", "b8895a", "dab484")
WALNUT = timber("walnut", "5e3d28", "8d6241")
BIRCH = finish("birch", "e3d0ac", 0.65)

CREAM = finish("cream", "ece6d8")
WHITE = finish("white", "f1f2f0", 0.3)
SAGE = finish("sage", "8ba393")
NAVY = finish("navy", "3a5470")
TEAL = finish("teal", "2f7f86", 0.35)
MINT = finish("mint", "a9d3c6", 0.25)
GREEN = finish("green", "3c7d50", 0.45)
MUSTARD = finish("mustard", "e0ab35", 0.45)
ORANGE = finish("orange", "e2762d", 0.4)
RED = finish("red", "c23b30", 0.25)
CHARCOAL = finish("charcoal", "3b3e44")
RUBBER = finish("rubber", "26272a", 0.9)

BRASS = finish("brass", "d6ad5c", 0.3, 0.9)
STEEL = finish("steel", "c3c7cc", 0.35, 0.8)
DARK_GLASS = finish("dark_glass", "22303b", 0.08)
LAMP = finish("lamp", "fff3cf", 0.15)
