"""Doors and drawers for the openings of a carcass, with their handles."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.kit.carcass import CarcassOpening
from kitbash.kit.materials import BIRCH, BRASS
from kitbash.kit.outlines import rounded
from kitbash.kit.parts import hinge, part, slide
from kitbash.kit.shapes import box, cylinder, lathe, tube
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import Part

GAP = 0.003  # metres between a front and its carcass, as a joiner leaves
KNUCKLE = 0.004  # metres: the radius of a hinge
OUT = np.array([0.0, -1.0, 0.0])


@dataclass(frozen=True)
class Style:
    """How a set of fronts is made."""

    material: Material
    panel: Material | None = None  # set in a frame; without it, a front is one slab
    handle: Literal["knob", "bow", "bar"] = "bow"
    metal: Material = BRASS
    overlay: float = 0.0  # metres by which a front laps over the carcass; at 0 it is inset
    thickness: float = 0.018
    frame: float = 0.06  # metres: the width of the frame round a panel

    def seat(self, opening: CarcassOpening) -> tuple[CarcassOpening, float]:
        """The outline of the front for `opening`, and the y of its face."""
        return (opening.grown(self.overlay), -GAP - self.thickness) if self.overlay else (opening.grown(-GAP), 0.0)


def door(name: str, opening: CarcassOpening, style: Style, side: Literal["left", "right", "bottom"] = "left") -> Part:
    """A door that is hinged at `side` and opens by a right angle."""
    leaf, y = style.seat(opening)
    left, right, bottom, top, _ = leaf
    if side == "bottom":
        ends = np.array([(left, y, bottom + KNUCKLE), (right, y, bottom + KNUCKLE)])
        grip = _handle(style, np.array([(left + right) / 2, y, top - style.frame / 2]), (1, 0, 0), right - left)
    else:
        x, free = (
            (left + KNUCKLE, right - style.frame / 2) if side == "left" else (right - KNUCKLE, left + style.frame / 2)
        )
        ends = np.array([(x, y, top), (x, y, bottom)])[:: 1 if side == "left" else -1]
        grip = _handle(style, np.array([free, y, 0.42 * bottom + 0.58 * top]), (0, 0, 1), top - bottom)
    axis = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
    spots = (0.85 * ends + 0.15 * ends[::-1]) if not style.overlay else ()
    knuckles = [cylinder(at - 0.025 * axis, at + 0.025 * axis, KNUCKLE, style.metal, sides=12) for at in spots]
    joint = hinge(ends.mean(0), axis, (0.0, np.pi / 2))
    return part(name, [*_face(leaf, y, style), *grip, *knuckles], "body", joint, "door")


def sliding_door(name: str, leaf: CarcassOpening, y: float, travel: float, style: Style) -> Part:
    """A door with its face at `y` that slides by `travel` along x. Its pull is flush, so that another can pass it."""
    x, z = leaf.left + 0.05 if travel > 0 else leaf.right - 0.05, (leaf.bottom + leaf.top) / 2
    cup = [(0.024, 0), (0.023, 0.002), (0.018, 0.002), (0.016, 0.0005)]
    joint = slide(((leaf.left + leaf.right) / 2, y, z), (travel, 0, 0), (0.0, abs(travel)))
    return part(name, [*_face(leaf, y, style), lathe(cup, style.metal, (x, y, z), OUT)], "body", joint, "sliding door")


def drawer(name: str, opening: CarcassOpening, style: Style, lining: Material = BIRCH, reach: float = 0.72) -> Part:
    """A drawer that comes out by the share `reach` of its depth."""
    leaf, y = style.seat(opening)
    left, right, bottom, top, depth = opening.grown(-2 * GAP)
    near, far, rim, wall = y + style.thickness, depth - 0.015, top - 0.12 * (top - bottom), 0.011
    tray = [box((x, near, bottom), (x + wall, far, rim), lining) for x in (left, right - wall)]
    tray.append(box((left + wall, far - wall, bottom), (right - wall, far, rim), lining))
    tray.append(box((left + wall, near, bottom), (right - wall, far - wall, bottom + wall), lining))
    centre, width = np.array([(left + right) / 2, y, (bottom + top) / 2]), right - left
    offsets = (-width / 4, width / 4) if width > 0.7 and style.handle != "bar" else (0,)
    grips = [solid for x in offsets for solid in _handle(style, np.add(centre, (x, 0, 0)), (1, 0, 0), width)]
    return part(name, [*_face(leaf, y, style), *tray, *grips], "body", slide(centre, OUT, (0.0, reach * far)), "drawer")


def _face(leaf: CarcassOpening, y: float, style: Style) -> list[Mesh]:
    back = y + style.thickness
    if style.panel is None:
        return [leaf.slab(y, back, style.material, style.thickness / 7)]
    field = leaf.grown(-min(style.frame, (leaf.top - leaf.bottom) / 5))
    stiles = [leaf._replace(right=field.left), leaf._replace(left=field.right)]
    rails = [field._replace(bottom=leaf.bottom, top=field.bottom), field._replace(bottom=field.top, top=leaf.top)]
    solids = [member.slab(y, back, style.material) for member in stiles + rails]
    solids.append(field.grown(0.004).slab(y + 0.008, back - 0.002, style.panel))
    if style.panel == style.material and field.top - field.bottom > 0.2:
        solids.append(field.grown(-0.025).slab(y + 0.002, y + 0.014, style.panel, 0.003))  # a raised field
    return solids


def _handle(style: Style, centre: Floats, direction: tuple[int, int, int], room: float) -> list[Mesh]:
    """A handle on the face at `centre`, lying along `direction`, on a front that is `room` long that way."""
    along = np.array(direction, float)
    if style.handle == "knob":
        profile = [
            (0.009, 0),
            (0.0055, 0.004),
            (0.0055, 0.012),
            (0.014, 0.018),
            (0.016, 0.023),
            (0.012, 0.028),
            (0, 0.03),
        ]
        return [lathe(profile, style.metal, centre, OUT, 16)]
    if style.handle == "bow":
        path = [centre + 0.052 * side * along + 0.028 * out * OUT for side, out in ((-1, 0), (-1, 1), (1, 1), (1, 0))]
        roses = [cylinder(end, end + 0.003 * OUT, 0.009, style.metal, sides=12) for end in (path[0], path[-1])]
        return [tube(rounded(path, 0.016), 0.005, style.metal), *roses]
    half, bar = min(0.33 * room, 0.22) * along, centre + 0.032 * OUT
    posts = [cylinder(centre + at, bar + at, 0.005, style.metal, sides=12) for at in (-0.8 * half, 0.8 * half)]
    return [cylinder(bar - half, bar + half, 0.007, style.metal, 0.001, 12), *posts]
