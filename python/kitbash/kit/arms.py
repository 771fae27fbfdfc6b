"""A turntable, a boom and a claw. Each moving part has a fork that straddles a knuckle, which lies along y."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from kitbash.geometry.transforms import affine, translation
from kitbash.kit.materials import CHARCOAL, MUSTARD, NAVY, ORANGE, RUBBER, STEEL, WHITE
from kitbash.kit.outlines import arc, rounded
from kitbash.kit.parts import asset, hinge, mirrored, part
from kitbash.kit.shapes import box, cylinder, extrusion, lathe, tube
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material, Mesh

RADIUS, HALF, PLAY = 0.07, 0.05, 0.003  # metres: of a full-size knuckle, and the gap between it and a fork
LENGTH, TAPER = 0.5, 0.76  # of the boom, and the size of its own knuckle against the one that it fits
BEND = np.radians(75)  # either way


def turntable() -> Asset:
    """A plinth, and a turret with a bare knuckle."""
    plinth = [lathe([(0.26, 0), (0.26, 0.03), (0.2, 0.05), (0.19, 0.12)], CHARCOAL, sides=36)]
    turret = [
        lathe([(0.18, 0.123), (0.18, 0.16), (0.1, 0.21), (0.05, 0.22)], NAVY, sides=36),
        *_knuckle(0.42, 1.2, NAVY),
    ]
    return asset(
        "robot", [part("body", plinth, label="plinth"), part("turret", turret, "body", hinge((0, 0, 0.12), (0, 0, 1)))]
    )


def boom() -> Asset:
    """One link on a post. Its far end is a smaller copy of the knuckle that it stands on."""
    shaft = lathe([(0.056, 0.12), (0.06, 0.16), (0.05, 0.26), (0.036, LENGTH - 0.12)], ORANGE)
    band = lathe([(0.058, 0.2), (0.061, 0.204), (0.059, 0.226), (0.054, 0.23)], CHARCOAL)
    return _on_a_post("link", [*_fork(ORANGE), shaft, band, *_knuckle(LENGTH, TAPER, ORANGE)], "arm link")


def claw() -> Asset:
    """A hand with two fingers, on a post."""
    finger = rounded([(0.05, 0, 0.23), (0.13, 0, 0.31), (0.11, 0, 0.4), (0.05, 0, 0.46)], 0.03)
    hand = [
        *_fork(MUSTARD),
        lathe([(0.04, 0.12), (0.04, 0.17), (0.075, 0.19), (0.075, 0.24), (0.05, 0.255)], WHITE),
        *mirrored([tube(finger, 0.02, STEEL), box((0.025, -0.024, 0.44), (0.062, 0.024, 0.5), RUBBER, 0.008)]),
    ]
    return _on_a_post("hand", hand, "gripper")


def _knuckle(height: float, scale: float, finish: Material) -> list[Mesh]:
    neck = box((-0.04, -0.042, -0.19), (0.04, 0.042, -0.03), finish, 0.01)
    drum = cylinder((0, -HALF, 0), (0, HALF, 0), RADIUS, CHARCOAL, 0.006, 28)
    return [solid.transformed(affine(scale * np.eye(3), (0, 0, height))) for solid in (neck, drum)]


def _fork(finish: Material) -> list[Mesh]:
    cheek = np.concatenate([arc((0, 0), 0.062, np.pi, 2 * np.pi, 13), [(0.05, 0.125), (-0.05, 0.125)]])
    solids = [box((-0.052, -0.07, 0.09), (0.052, 0.07, 0.13), finish, 0.008)]
    for side in (-1, 1):
        solids.append(extrusion(cheek, side * (HALF + PLAY), side * (HALF + 0.026), finish, "y", 0.004))
        solids.append(cylinder((0, side * (HALF + 0.02), 0), (0, side * (HALF + 0.034), 0), 0.034, STEEL, 0.004))
    return solids


def _on_a_post(name: str, solids: list[Mesh], label: str) -> Asset:
    post = [lathe([(0.16, 0), (0.16, 0.025), (0.055, 0.04), (0.047, 0.36)], WHITE), *_knuckle(0.52, 1, WHITE)]
    moving = part(name, solids, "body", hinge((0, 0, 0), (0, 1, 0), (-BEND, BEND)), label)
    return asset("robot", [part("body", post, label="post"), moving.transformed(translation((0, 0, 0.52)))])


ASSETS: dict[str, Callable[[], Asset]] = {"turntable": turntable, "boom": boom, "claw": claw}
