"""Three construction sets, each shown as a stand with two cranks and a folded chain of bars. All pins lie along y."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from kitbash.geometry.transforms import affine, rotation
from kitbash.kit.materials import BRASS, CHARCOAL, CREAM, MUSTARD, NAVY, OAK, ORANGE, RED, STEEL, TEAL, WALNUT
from kitbash.kit.outlines import arc, rounded
from kitbash.kit.parts import asset, hinge, part
from kitbash.kit.shapes import box, cylinder, extrusion, lathe, tube
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material, Mesh

# Metres, before each set is scaled.
DRIVE, PIVOT = np.array([0.2, 0, 0.98]), np.array([-0.18, 0, 0.902])
EYE, HALF, PLAY = 0.026, 0.009, 0.002  # a bar's radius at its pins, half its thickness, and the gap between two
BACK = 0.05  # where a stand begins, behind its posts
CHAIN = (("crank", 0.16, 0), ("long_bar", 0.6, 165), ("bar", 0.48, -25), ("short_bar", 0.4, 200))  # length, degrees


def steel_linkage() -> Asset:
    """Slotted strips with brass rivets, on a plate."""

    def bar(length: float, finish: Material) -> list[Mesh]:
        ends = [lathe([(EYE, -0.007), (EYE, 0.007)], finish, (x, 0, 0), (0, 1, 0)) for x in (0, length)]
        rails = [box((0.01, -0.006, side * 0.008), (length - 0.01, 0.006, side * 0.019), finish) for side in (-1, 1)]
        stations = np.linspace(0, length, round(length / 0.06) + 1)[1:-1]
        rungs = [box((x - 0.008, -0.005, -0.01), (x + 0.008, 0.005, 0.01), finish, 0) for x in stations]
        return [*ends, *rails, *rungs, *_rivets(length, BRASS)]

    plate = rounded([(-0.27, 0.84), (-0.27, 0.97), (0.29, 1.07), (0.29, 0.84)], 0.06, closed=True)
    stand = [
        extrusion(plate, BACK, BACK + 0.014, STEEL, "y", 0.003),
        box((0.08, BACK + 0.014, 0.02), (0.18, BACK + 0.07, 0.96), CHARCOAL, 0.006),
        box((-0.15, BACK, 0), (0.41, 0.42, 0.025), CHARCOAL, 0.008),
    ]
    return _set(stand, STEEL, bar, (MUSTARD, RED, NAVY, TEAL), 0.8)


def timber_linkage() -> Asset:
    """Waisted slats with dowels, on a trestle."""

    def bar(length: float, finish: Material) -> list[Mesh]:
        shares = np.linspace(0, 1, 9)[1:-1]
        waist = np.column_stack([shares * length, EYE * (1 - 0.42 * np.sin(np.pi * shares) ** 0.7)])
        tip, heel = arc((length, 0), EYE, -np.pi / 2, np.pi / 2), arc((0, 0), EYE, np.pi / 2, 3 * np.pi / 2)
        outline = np.concatenate([tip, waist[::-1], heel, waist * (1, -1)])
        return [extrusion(outline, -0.007, 0.007, finish, "y", 0.002), *_rivets(length, CHARCOAL)]

    beam = rounded([(-0.25, 0.85), (-0.25, 0.93), (0.27, 1.04), (0.27, 0.94)], 0.02, closed=True)
    legs = [
        [(0.06, 0.96), (0.13, 0.97), (0.0, 0.04), (-0.07, 0.04)],
        [(0.12, 0.97), (0.19, 0.98), (0.45, 0.04), (0.38, 0.04)],
    ]
    stand = [
        extrusion(beam, BACK, BACK + 0.03, WALNUT, "y", 0.003),
        *(extrusion(leg, BACK + 0.03, BACK + 0.07, WALNUT, "y", 0.003) for leg in legs),
        box((-0.01, BACK + 0.07, 0.3), (0.37, BACK + 0.09, 0.36), WALNUT),
        *(box((x - 0.045, BACK, 0), (x + 0.045, 0.45, 0.045), WALNUT, 0.006) for x in (-0.035, 0.415)),
    ]
    return _set(stand, BRASS, bar, (WALNUT, OAK, OAK, OAK), 0.6)


def conduit_linkage() -> Asset:
    """Plastic tubes with rod ends, on a bent pipe."""

    def bar(length: float, finish: Material) -> list[Mesh]:
        solids = [cylinder((0.02, 0, 0), (length - 0.02, 0, 0), 0.0075, finish, sides=12), *_rivets(length, STEEL)]
        for x, way in ((0, 1), (length, -1)):
            solids.append(cylinder((x, -0.007, 0), (x, 0.007, 0), EYE, CHARCOAL, 0.003))
            solids.append(cylinder((x + way * 0.02, 0, 0), (x + way * 0.06, 0, 0), HALF, CHARCOAL, 0.001, 12))
        return solids

    behind = np.array([0, BACK + 0.018, 0])
    path = [PIVOT - (0.04, 0, 0.008), (0.34, 0, 1.01), (0.4, 0, 0.018), (0.4, 0.36, 0.018), (-0.2, 0.36, 0.018)]
    stand = [tube(rounded(np.array([*path, (-0.2, 0.02, 0.018)]), 0.1, count=7) + behind, 0.018, CREAM, 16)]
    return _set(stand, CHARCOAL, bar, (ORANGE, MUSTARD, MUSTARD, MUSTARD), 1.25)


def _rivets(length: float, metal: Material) -> list[Mesh]:
    return [cylinder((x, -HALF, 0), (x, HALF, 0), 0.011, metal, 0.001, 16) for x in (0, length)]


def _set(
    stand: list[Mesh],
    metal: Material,
    bar: Callable[[float, Material], list[Mesh]],
    finishes: tuple[Material, ...],
    scale: float,
) -> Asset:
    posts = [cylinder(pin, pin + np.array([0, BACK + 0.012, 0]), 0.016, metal, 0.002) for pin in (DRIVE, PIVOT)]
    parts = [part("body", [*stand, *posts], label="stand")]

    def hang(name: str, length: float, degrees: float, finish: Material, parent: str, at: np.ndarray) -> np.ndarray:
        turn = rotation((0, -1, 0), np.radians(degrees))
        link = part(name, bar(length, finish), parent, hinge((0, 0, 0), (0, 1, 0)))
        parts.append(link.transformed(affine(turn, at)))
        return at + turn[:, 0] * length - (0, 2 * HALF + PLAY, 0)

    at, first = DRIVE - (0, HALF + PLAY, 0), PIVOT - (0, HALF + PLAY, 0)
    for (name, length, degrees), finish in zip(CHAIN, finishes, strict=True):
        at = hang(name, length, degrees, finish, parts[-1].name, at)
    hang("lever", 0.14, -90, finishes[0], "body", first)
    return asset("linkage", [one.transformed(affine(scale * np.eye(3))) for one in parts])


ASSETS: dict[str, Callable[[], Asset]] = {
    "steel_linkage": steel_linkage,
    "timber_linkage": timber_linkage,
    "conduit_linkage": conduit_linkage,
}
