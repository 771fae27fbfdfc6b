"""A bare trolley, and furniture with leaves that fold flat against a narrow base and overhang it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from kitbash.geometry.transforms import translation
from kitbash.kit.materials import (
    BRASS,
    CHARCOAL,
    CREAM,
    DARK_GLASS,
    MINT,
    MUSTARD,
    NAVY,
    OAK,
    ORANGE,
    RUBBER,
    STEEL,
    WALNUT,
)
from kitbash.kit.outlines import rectangle
from kitbash.kit.parts import asset, hinge, mirrored, part
from kitbash.kit.shapes import box, cylinder, extrusion
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material, Mesh

BARREL, PLAY = 0.018, 0.003  # metres: a hinge's radius, and its gap from the face that it is on
UPSTAND = 0.03  # metres, both wide and high


def trolley() -> Asset:
    """A plain case on castors."""
    castors = [
        solid
        for y in (-0.17, 0.17)
        for solid in (
            cylinder((0.3, y, 0.035), (0.33, y, 0.035), 0.035, RUBBER, 0.004),
            box((0.295, y - 0.02, 0.035), (0.335, y + 0.02, 0.085), STEEL),
        )
    ]
    case = box((-0.4, -0.25, 0.08), (0.4, 0.25, 0.78), NAVY, 0.006)
    return asset("trolley", [part("body", [case, _upstand(0.4, 0.25, 0.78), *mirrored(castors)], label="case")])


def drop_leaf_table() -> Asset:
    """A wide oak leaf."""
    leaf = extrusion(rectangle((-0.5, -0.6), (0.5, -0.012), 0.05), -0.012, 0.012, OAK, "y", 0.003)
    blotter = box((-0.3, -0.014, -0.5), (0.3, -0.011, -0.16), CHARCOAL)
    return _leaved("table", (0.56, 0.45, 0.76), WALNUT, [leaf, blotter], 0.24)


def tea_stand() -> Asset:
    """A tray with a rim."""
    tray = extrusion(rectangle((-0.3, -0.46), (0.3, -0.012), 0.07), -0.006, 0.01, MUSTARD, "y", 0.002)
    rims = mirrored([box((0.27, -0.016, -0.39), (0.285, -0.005, -0.08), CREAM)])
    return _leaved("stand", (0.33, 0.6, 0.8), CREAM, [tray, *rims], 0.14)


def lectern() -> Asset:
    """A wide screen that folds down onto a narrow top."""
    windows = [
        box((-0.4, -0.44, -0.0135), (0.08, -0.1, -0.01), MINT, 0),
        box((0.11, -0.44, -0.0135), (0.4, -0.29, -0.01), ORANGE, 0),
        box((0.11, -0.26, -0.0135), (0.4, -0.1, -0.01), CREAM, 0),
    ]
    solids = [
        extrusion(rectangle((-0.47, -0.5), (0.47, -0.03), 0.025), -0.01, 0.012, CHARCOAL, bevel=0.003),
        box((-0.445, -0.475, -0.012), (0.445, -0.06, -0.009), DARK_GLASS, 0),
        box((-0.12, -0.05, -0.008), (0.12, 0, 0.008), STEEL),
        cylinder((-0.16, 0, 0), (0.16, 0, 0), BARREL, STEEL, 0.003),
        *windows,
    ]
    screen = part("screen", solids, "body", hinge((0, 0, 0), (-1, 0, 0), (0.0, np.radians(100))))
    body = part(
        "body", [box((-0.26, -0.2, 0), (0.26, 0.2, 1.0), WALNUT, 0.006), _upstand(0.26, 0.2, 1.0)], label="lectern"
    )
    return asset(
        "lectern", [body, screen.transformed(translation((0, 0.2 - UPSTAND - BARREL - PLAY, 1.0 + BARREL + PLAY)))]
    )


def _upstand(half: float, back: float, top: float) -> Mesh:
    """A rail along the back of a top, which a screen's hinge lies against."""
    return box((-half, back - UPSTAND, top - 0.006), (half, back, top + UPSTAND), STEEL, 0.003)


def _leaved(category: str, size: tuple[float, float, float], finish: Material, leaf: list[Mesh], half: float) -> Asset:
    """A base of `size` with `leaf`, given about its hinge, hanging before its front."""
    width, depth, height = size
    body = part("body", [box((-width / 2, -depth / 2, 0), (width / 2, depth / 2, height), finish, 0.006)], label="base")
    barrel = cylinder((-half, 0, 0), (half, 0, 0), BARREL, BRASS, 0.003)
    hinged = part("leaf", [*leaf, barrel], "body", hinge((0, 0, 0), (-1, 0, 0), (0.0, np.pi / 2)), "drop leaf")
    return asset(category, [body, hinged.transformed(translation((0, -depth / 2 - BARREL - PLAY, height - 0.035)))])


ASSETS: dict[str, Callable[[], Asset]] = {
    "trolley": trolley,
    "drop_leaf_table": drop_leaf_table,
    "tea_stand": tea_stand,
    "lectern": lectern,
}
