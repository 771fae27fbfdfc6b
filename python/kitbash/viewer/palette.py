"""The colours that pictures and the page share, in sRGB from 0 to 1."""

from __future__ import annotations

from kitbash.model.asset import Asset

Color = tuple[float, float, float]


def _rgb(digits: str) -> Color:
    red, green, blue = (round(byte / 255, 3) for byte in bytes.fromhex(digits))
    return red, green, blue


BACKGROUND = _rgb("f4f3f0")
STATIC = _rgb("c9ccd1")
# No red among them: that is for targets and collisions.
MOVING = tuple(map(_rgb, ("3f8fd2", "f2a13c", "43ab86", "9a74cf", "e6cd4f", "56c2d6", "d983b4", "8fb544", "b07d56")))
SCENE = {
    "target": _rgb("e5484d"),
    "path": _rgb("e5484d"),
    "tip": _rgb("1d2127"),
    "obstacle": _rgb("8b7f73"),
    "box": _rgb("2f6fde"),
    "region": _rgb("30a46c"),
}
GHOSTS = (_rgb("8e4ec6"), _rgb("12a594"), _rgb("6a9a1f"), _rgb("d6409f"), _rgb("0090ff"))


def part_colors(asset: Asset) -> dict[str, Color]:
    """Grey for what never moves, and one colour for each group of parts that move as one."""
    colors: dict[str, Color] = {}
    used = 0
    for name, part in asset.parts.items():
        if part.joint.freedoms:
            colors[name], used = MOVING[used % len(MOVING)], used + 1
        else:
            colors[name] = STATIC if part.parent is None else colors[part.parent]
    return colors
