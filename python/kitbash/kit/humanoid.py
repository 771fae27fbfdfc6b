"""A robot's bare body, and machines to lend it a head and arms. Arms turn about x, on a face that looks along x."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from kitbash.geometry.transforms import translation
from kitbash.kit.materials import CHARCOAL, CREAM, DARK_GLASS, LAMP, MUSTARD, ORANGE, RED, RUBBER, STEEL, TEAL, WHITE
from kitbash.kit.outlines import arc
from kitbash.kit.parts import asset, hinge, mirrored, part
from kitbash.kit.shapes import box, cylinder, extrusion, lathe, sphere, tube
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material, Mesh

X = (1, 0, 0)
UPPER, FOREARM = 0.24, 0.2  # metres from shoulder to elbow, and from elbow to wrist
PIN, NECK, PLAY = 0.018, 0.035, 0.002  # metres: two radii, and the gap in a bearing
SHOULDER, ELBOW, PAN = np.radians([170, 140, 70])  # either way


def robot_body() -> Asset:
    """Legs, a torso and a neck."""
    leg = [
        box((0.035, -0.15, 0), (0.165, 0.09, 0.07), CHARCOAL, 0.02),
        lathe([(0.04, 0.07), (0.062, 0.12), (0.05, 0.33)], CREAM, (0.1, 0, 0)),
        sphere((0.1, 0, 0.37), 0.056, CHARCOAL, 16),
        lathe([(0.048, 0.41), (0.066, 0.6), (0.05, 0.66)], CREAM, (0.1, 0, 0)),
        sphere((0.08, -0.13, 0.93), 0.018, RED, 12),
    ]
    trunk = [
        sphere((0, 0, 0.68), (0.17, 0.11, 0.08), CHARCOAL),
        cylinder((0, 0, 0.72), (0, 0, 0.8), 0.085, STEEL),
        box((-0.2, -0.13, 0.79), (0.2, 0.13, 1.27), TEAL, 0.018),
        box((-0.12, -0.136, 1.02), (0.12, -0.12, 1.19), DARK_GLASS, 0.006),
        tube(
            [
                (x, -0.137, 1.1 + z)
                for x, z in ((-0.1, 0), (-0.04, 0), (-0.02, 0.05), (0.02, -0.05), (0.04, 0), (0.1, 0))
            ],
            0.004,
            LAMP,
            6,
        ),
        *_neck(1.27),
    ]
    return asset("robot", [part("body", [*trunk, *mirrored(leg)], label="torso")])


def door_camera() -> Asset:
    """A stereo camera that pans on a pedestal."""
    socket = [(NECK + PLAY, 0.045), (0.06, 0.045), (0.07, 0.105), (NECK + PLAY, 0.105)]
    eye = [
        cylinder((0.055, -0.09, 0.2), (0.055, -0.112, 0.2), 0.036, CHARCOAL, 0.004),
        sphere((0.055, -0.108, 0.2), (0.024, 0.012, 0.024), LAMP, 14),
        cylinder((0.11, 0, 0.19), (0.135, 0, 0.19), 0.035, ORANGE, 0.005),
    ]
    solids = [
        lathe(socket, CHARCOAL, hollow=True),
        box((-0.115, -0.095, 0.104), (0.115, 0.095, 0.275), CREAM, 0.025),
        box((-0.045, -0.098, 0.135), (0.045, -0.09, 0.147), CHARCOAL),
        tube([(0, 0, 0.27), (0, 0, 0.34)], 0.004, STEEL, 8),
        sphere((0, 0, 0.35), 0.014, RED, 12),
        *mirrored(eye),
    ]
    head = part("head", solids, "body", hinge((0, 0, 0), (0, 0, 1), (-PAN, PAN)), "camera head")
    pedestal = [box((-0.2, -0.13, 0), (0.2, 0.13, 1.2), WHITE, 0.018), *_neck(1.2)]
    return asset("camera", [part("body", pedestal, label="pedestal"), head.transformed(translation((0, 0, 1.2)))])


def picker() -> Asset:
    """A two-link arm with a suction cup, on a column."""
    cup = lathe([(0.012, FOREARM), (0.016, FOREARM + 0.03), (0.04, FOREARM + 0.06)], RUBBER, (0.096, 0, 0), (0, 0, -1))
    return _arm("picker", WHITE, ORANGE, [cup], STEEL)


def prosthesis() -> Asset:
    """A two-link arm with a hand, on a test stand."""
    hand = [
        sphere((0.096, 0, -FOREARM), 0.024, CHARCOAL, 14),
        box((0.082, -0.036, -0.28), (0.11, 0.036, -0.215), CHARCOAL, 0.008),
    ]
    for y in (-0.026, 0, 0.026):
        hand.append(tube([(0.096, y, -0.275), (0.096, 1.15 * y, -0.31), (0.084, 1.2 * y, -0.335)], 0.0095, STEEL, 8))
    hand.append(tube([(0.096, -0.03, -0.235), (0.092, -0.056, -0.255), (0.086, -0.062, -0.285)], 0.0095, STEEL, 8))
    return _arm("prosthesis", CHARCOAL, MUSTARD, hand, CREAM)


def _neck(height: float) -> list[Mesh]:
    """A post, and a high collar behind it that tells a head which way to face."""
    outline = np.concatenate([arc((0, 0), 0.1, 0, np.pi, 11), arc((0, 0), 0.082, np.pi, 0, 11)])
    post = cylinder((0, 0, height), (0, 0, height + 0.1), NECK, STEEL, sides=24)
    return [post, extrusion(outline, height - 0.01, height + 0.092, ORANGE)]


def _arm(category: str, column: Material, finish: Material, tool: list[Mesh], sleeve: Material) -> Asset:
    """`tool` is given about the elbow."""
    upper = [
        lathe([(0.058, PLAY), (0.058, 0.055), (0.045, 0.07), (0.025, 0.076)], finish, axis=X),
        tube([(0.04, 0, -0.03), (0.04, 0, -0.1), (0.04, 0, 0.02 - UPPER)], [0.026, 0.031, 0.024], finish, 16),
        cylinder((0.014, 0, -UPPER), (0.07, 0, -UPPER), 0.04, CHARCOAL, 0.004),
        lathe([(PIN, 0.07), (PIN, 0.121), (0.027, 0.121), (0.024, 0.13)], STEEL, (0, 0, -UPPER), X),
    ]
    eye = [(PIN + PLAY, 0.074), (0.04, 0.074), (0.04, 0.118), (PIN + PLAY, 0.118)]
    shaft = tube([(0.096, 0, -0.032), (0.1, 0, -0.09), (0.096, 0, -FOREARM)], [0.02, 0.025, 0.016], sleeve, 16)
    forearm = [lathe(eye, sleeve, axis=X, hollow=True), shaft, *tool]
    stand = [
        box((-0.26, -0.2, 0), (0, 0.2, 1.15), column, 0.018),
        cylinder((-0.13, 0, 0), (-0.13, 0, 0.03), 0.27, CHARCOAL),
    ]
    shoulder = np.array([0, 0, 0.9])
    parts = [
        part("body", stand, label="column"),
        part("upper_arm", upper, "body", hinge((0, 0, 0), X, (-SHOULDER, SHOULDER))).transformed(translation(shoulder)),
        part("forearm", forearm, "upper_arm", hinge((0.096, 0, 0), X, (-ELBOW, ELBOW))).transformed(
            translation(shoulder - (0, 0, UPPER))
        ),
    ]
    return asset(category, parts)


ASSETS: dict[str, Callable[[], Asset]] = {
    "robot_body": robot_body,
    "door_camera": door_camera,
    "picker": picker,
    "prosthesis": prosthesis,
}
