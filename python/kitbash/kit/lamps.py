"""Lamps whose arms swing about a pole and whose heads tilt on a knuckle. Each arm points along x."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import translation
from kitbash.kit.materials import BRASS, CHARCOAL, CREAM, LAMP, MUSTARD, RED, STEEL, TEAL, WALNUT
from kitbash.kit.outlines import arc, rounded
from kitbash.kit.parts import asset, hinge, part
from kitbash.kit.shapes import box, cylinder, lathe, sphere, tube
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material, Mesh

POLE, ROD, PLAY = 0.018, 0.009, 0.002  # metres: two radii, and the gap in a bearing
KNUCKLE = 0.014  # half its length
SWING, TILT = np.radians(50), (np.radians(-10), np.radians(60))


def lamp_stand() -> Asset:
    """A tall pole on a weighted foot, with nothing on it."""
    return asset("lamp", [part("body", _stand(1.9, 0.24, WALNUT), label="stand")])


def reading_lamp() -> Asset:
    """A braced arm and a conical shade."""
    brace = tube([(POLE + 0.012, 0, -0.04), (0.2, 0, 0)], 0.005, BRASS)
    arm = [tube([(POLE + 0.01, 0, 0.02), (0.12, 0, 0.02), (0.2, 0, 0), (0.46, 0, 0)], ROD, BRASS), brace]
    shade = _shade([(0.024, 0.045), (0.028, 0.085), (0.095, 0.18)], TEAL, 0.14)
    return _lamp(_stand(1.5, 0.17, CHARCOAL), 1.1, arm, np.array([0.46, 0, 0]), shade, BRASS)


def arc_lamp() -> Asset:
    """A swan's neck and a dome."""
    neck = rounded([(POLE + 0.01, 0, 0), (0.12, 0, 0), (0.24, 0, 0.14), (0.56, 0, 0.14)], 0.08, count=7)
    dome = arc((0, 0.15), 0.105, np.radians(-80), 0, 8)
    shade = _shade(dome, MUSTARD, 0.12)
    return _lamp(_stand(1.7, 0.2, CREAM), 1.15, [tube(neck, ROD, BRASS)], np.array([0.56, 0, 0.14]), shade, BRASS)


def studio_lamp() -> Asset:
    """A short arm and a spotlight's can."""
    arm = [
        tube([(POLE + 0.01, 0, 0), (0.34, 0, 0)], ROD, STEEL),
        cylinder((0.06, 0, 0), (0.1, 0, 0), 0.014, CHARCOAL, 0.002),
    ]
    can = _shade([(0.035, 0.045), (0.052, 0.06), (0.052, 0.16), (0.066, 0.185)], RED, 0.15)
    return _lamp(_stand(1.6, 0.18, CHARCOAL), 1.2, arm, np.array([0.34, 0, 0]), can, STEEL)


def _lamp(stand: list[Mesh], height: float, arm: list[Mesh], tip: Floats, shade: list[Mesh], metal: Material) -> Asset:
    """`arm` and its `tip` are given about the collar, and `shade` about the tip."""
    inner, outer, across = POLE + PLAY, POLE + 0.016, np.array([0, KNUCKLE, 0])
    ring = [
        (inner, -0.055),
        (outer - 0.004, -0.055),
        (outer, -0.05),
        (outer, 0.05),
        (outer - 0.004, 0.055),
        (inner, 0.055),
    ]
    arm = [*arm, lathe(ring, metal, hollow=True), cylinder(tip - across, tip + across, 0.022, metal, 0.002)]
    arm.append(cylinder((-outer + 0.002, 0, 0), (-outer - 0.022, 0, 0), 0.012, CHARCOAL, 0.003))
    yoke = [box((-0.014, -0.024, -0.048), (0.014, 0.024, -0.036), CHARCOAL)]
    for near, far in np.array([[1], [-1]]) * (KNUCKLE + PLAY, KNUCKLE + 0.01):
        yoke.append(cylinder((0, near, 0), (0, far, 0), 0.026, CHARCOAL, 0.002))
        yoke.append(box((-0.014, near, -0.04), (0.014, far, 0), CHARCOAL))
    collar = np.array([0, 0, height])
    swinging = part("arm", arm, "body", hinge((0, 0, 0), (0, 0, 1), (-SWING, SWING)), "lamp arm")
    head = part("head", [*yoke, *shade], "arm", hinge((0, 0, 0), (0, -1, 0), TILT), "lamp head")
    body = part("body", stand, label="stand")
    return asset("lamp", [body, swinging.transformed(translation(collar)), head.transformed(translation(collar + tip))])


def _stand(height: float, radius: float, finish: Material) -> list[Mesh]:
    foot = [(radius, 0), (radius, 0.022), (radius - 0.012, 0.034), (0.05, 0.045), (0.03, 0.075)]
    pole = cylinder((0, 0, 0.07), (0, 0, height), POLE, CHARCOAL, sides=24)
    return [lathe(foot, finish, sides=36), pole, sphere((0, 0, height + 0.015), 0.028, BRASS, 16)]


def _shade(profile: Floats | list[tuple[float, float]], finish: Material, bulb: float) -> list[Mesh]:
    """A shell of (radius, depth) that hangs below the origin, and a bulb at the depth `bulb`."""
    outside = np.asarray(profile, float)
    shell = np.concatenate([[(0.001, outside[0, 1])], outside, outside[::-1] + np.array([-0.003, 0.002])])
    return [lathe(shell, finish, axis=(0, 0, -1), sides=28), sphere((0, 0, -bulb), (0.03, 0.03, 0.045), LAMP, 14)]


ASSETS: dict[str, Callable[[], Asset]] = {
    "lamp_stand": lamp_stand,
    "reading_lamp": reading_lamp,
    "arc_lamp": arc_lamp,
    "studio_lamp": studio_lamp,
}
