"""The kit's finishes."""

from __future__ import annotations

from pathlib import Path

from kitbash.model.mesh import Material


def finish(name: str, color: str, roughness: float = 0.5, metallic: float = 0.0, alpha: float = 1.0) -> Material:
    """A plain material whose `color` is six hexadecimal digits."""
    red, green, blue = (byte / 255 for byte in bytes.fromhex(color))
    return Material(name, (red, green, blue, alpha), None, metallic, roughness)


def timber(name: str) -> Material:
    """A wood whose image lies beside this file. Its grain runs along u, and it tiles both ways."""
    texture = Path(__file__).with_name(f"{name}.png").read_bytes()
    return Material(name, (1.0, 1.0, 1.0, 1.0), texture, 0.0, 0.55)


OAK = timber("oak")
WALNUT = timber("walnut")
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
