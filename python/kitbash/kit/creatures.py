"""A bare torso with studs and barrels, and the machines that lend it legs, wings and a head. All face -y."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, translation
from kitbash.kit.materials import BRASS, CHARCOAL, CREAM, MINT, MUSTARD, ORANGE, RED, RUBBER, STEEL, TEAL, WHITE
from kitbash.kit.outlines import arc, rounded
from kitbash.kit.parts import MIRROR_X, asset, hinge, mirrored, part
from kitbash.kit.shapes import cylinder, extrusion, lathe, sphere, tube
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part

X, Y = (1, 0, 0), (0, 1, 0)
PLAY = 0.002  # metres, in a bearing
BARREL = 0.07  # half its length
NAPE = (0, -0.48, 0.815)  # where a head sits
STRIDE, KNEEL, FLAP, LOOK = np.radians([15, 14, 40, 30])  # either way; a wing only rises


def torso() -> Asset:
    """A dragon's trunk and tail: four studs for legs, two barrels for wings, and a neck."""
    spine = [(0, -0.44, 0.62), (0, -0.38, 0.6), (0, -0.26, 0.57), (0, 0, 0.56), (0, 0.26, 0.56), (0, 0.42, 0.58)]
    tail = rounded([(0, 0.36, 0.57), (0, 0.8, 0.58), (0, 0.78, 0.92)], 0.3, count=10)
    solids = [
        tube(spine, [0.05, 0.11, 0.148, 0.155, 0.148, 0.09], TEAL, 24),
        sphere((0, -0.03, 0.49), (0.125, 0.33, 0.11), MINT),
        tube(tail, np.interp(tail[:, 1] + tail[:, 2], (0.93, 1.7), (0.1, 0.012)), TEAL, 16),
        lathe([(0.001, 0), (0.045, 0.03), (0.001, 0.14)], RED, (0, 0.782, 0.9), (0, -0.1, 1), 12),
        *_neck(),
    ]
    for y, z in ((-0.22, 0.71), (-0.08, 0.715), (0.06, 0.71), (0.2, 0.695), (0.34, 0.66)):
        solids.append(
            extrusion([(y - 0.05, z - 0.02), (y + 0.05, z - 0.02), (y + 0.04, z + 0.07)], -0.008, 0.008, RED, "x")
        )
    side = [solid.transformed(translation((0.17, y, 0.52))) for y in (-0.24, 0.24) for solid in _stud()]
    side += [solid.transformed(translation((0.12, -0.02, 0.77))) for solid in _shoulder()]
    return asset("creature", [part("body", [*solids, *mirrored(side)], label="torso")])


def walker() -> Asset:
    """A robot on two bent legs."""
    knee, foot = np.array([0.03, 0.13, -0.23]), np.array([0.078, -0.01, -0.485])
    thigh = [
        lathe(
            [(0.02 + PLAY, 0.004), (0.062, 0.004), (0.062, 0.048), (0.02 + PLAY, 0.048)], ORANGE, axis=X, hollow=True
        ),
        tube(np.array([(0.028, 0.022, -0.04), (0.028, 0.07, -0.125), knee]), [0.022, 0.026, 0.018], ORANGE, 16),
        cylinder(knee - (0.024, 0, 0), knee + np.array([0.026, 0, 0]), 0.038, CHARCOAL, 0.004),
    ]
    joint = knee + np.array([0.048, 0, 0])
    shin = [
        cylinder(joint - (0.02, 0, 0), joint + np.array([0.018, 0, 0]), 0.034, WHITE, 0.004),
        tube([joint, (joint + foot) / 2, foot], [0.017, 0.015, 0.01], STEEL),
        sphere(foot, 0.035, RUBBER, 16),
    ]
    hip = translation((0.17, 0, 0.52))
    leg = [
        part("thigh", thigh, "body", hinge((0, 0, 0), X, (-STRIDE, STRIDE)), "robot leg").transformed(hip),
        part("shin", shin, "thigh", hinge(joint, X, (-KNEEL, KNEEL)), "robot shin").transformed(hip),
    ]
    profile = [(0.001, -0.5), (0.1, -0.46), (0.145, -0.34), (0.145, 0.34), (0.1, 0.46), (0.001, 0.5)]
    hull = [lathe(profile, WHITE, (0, 0, 0.55), Y), *mirrored(s.transformed(hip) for s in _stud())]
    return asset("robot", [part("body", hull, label="hull"), *_both_sides(leg)])


def ornithopter() -> Asset:
    """A fuselage that flaps two ribbed wings."""
    wrist = np.array([0.3, -0.1])
    tips = np.array([(0.78, -0.13), (0.68, 0.14), (0.48, 0.29), (0.22, 0.28), (0.06, 0.085)])
    edge = [point for a, b in pairwise(tips) for point in _scallop(a, b)]
    solids = [
        cylinder((0, -BARREL - PLAY, 0), (0, -0.1, 0), 0.058, BRASS, 0.006),
        cylinder((0, BARREL + PLAY, 0), (0, 0.1, 0), 0.034, BRASS, 0.006),
        extrusion(np.array([(0.07, -0.085), wrist, *edge, tips[-1]]), -0.002, 0.002, MUSTARD),
        tube([(0.04, -0.086, 0), (*wrist, 0), (*tips[0], 0)], [0.012, 0.012, 0.005], RED),
        tube([(0.02, 0.086, 0), (0.1, 0.08, 0), (*wrist, 0)], 0.008, RED),
        *(tube([(*wrist, 0), (*tip, 0)], [0.008, 0.004], RED, 8) for tip in tips[1:4]),
        sphere((*wrist, 0), 0.02, BRASS, 12),
    ]
    root, raised = translation((0.12, 0, 0.31)), hinge((0, 0, 0), (0, -1, 0)).motion([np.radians(20)])
    wing = part("wing", solids, "body", hinge((0, 0, 0), (0, -1, 0), (0, FLAP))).transformed(root @ raised)
    profile = [(0.001, -0.5), (0.09, -0.4), (0.14, -0.2), (0.14, 0.15), (0.05, 0.6), (0.001, 0.66)]
    hull = [lathe(profile, CREAM, (0, 0, 0.1), Y), *mirrored(solid.transformed(root) for solid in _shoulder())]
    standing = [
        one.transformed(affine(0.85 * np.eye(3), (0, 0, 0.034)))
        for one in (part("body", hull, label="fuselage"), *_both_sides([wing]))
    ]
    return asset("aircraft", standing)


def puppet() -> Asset:
    """A horned head that turns on its neck, on a stand."""
    collar = [(0.028 + PLAY, PLAY), (0.062, PLAY), (0.066, 0.085), (0.028 + PLAY, 0.085)]
    horn = rounded([(0.045, 0.03, 0.2), (0.07, 0.07, 0.28), (0.075, 0.13, 0.31)], 0.04, count=4)
    side = [
        sphere((0.058, -0.062, 0.195), 0.03, WHITE, 14),
        sphere((0.068, -0.081, 0.198), 0.014, RUBBER, 10),
        sphere((0.026, -0.212, 0.165), 0.011, CHARCOAL, 8),
        tube(horn, np.linspace(0.02, 0.003, len(horn)), CREAM, 10),
    ]
    solids = [
        lathe(collar, TEAL, hollow=True),
        sphere((0, -0.01, 0.16), (0.088, 0.1, 0.076), TEAL),
        sphere((0, -0.13, 0.145), (0.06, 0.105, 0.044), TEAL),
        sphere((0, -0.125, 0.112), (0.052, 0.095, 0.024), MINT),
        *mirrored(side),
    ]
    head = part("head", solids, "body", hinge((0, 0, 0), (0, 0, 1), (-LOOK, LOOK)), "puppet head")
    stand = [
        lathe([(0.25, 0), (0.25, 0.03), (0.04, 0.05), (0.04, 0.5)], CHARCOAL, (0, -0.2, 0)),
        sphere((0, -0.16, 0.57), (0.15, 0.3, 0.15), CREAM),
        *_neck(),
    ]
    parts = [part("body", stand, label="stand"), head.transformed(translation(NAPE))]
    return asset("puppet", [one.transformed(affine(0.7 * np.eye(3))) for one in parts])


def _neck() -> list[Mesh]:
    """It ends in a collar and a peg. Its dewlap shows a head which way to face."""
    return [
        tube([(0, -0.36, 0.6), (0, -0.46, 0.7), (0, -0.48, 0.79)], [0.095, 0.07, 0.06], TEAL, 20),
        lathe([(0.075, -0.03), (0.075, -0.004), (0.07, 0), (0.028, 0), (0.028, 0.075)], BRASS, NAPE),
        sphere((0, -0.57, 0.765), (0.055, 0.1, 0.042), MINT),
    ]


def _stud() -> list[Mesh]:
    """A pad and an axle along x, with the pad's face at the origin."""
    profile = [(0.075, -0.1), (0.075, -0.008), (0.068, 0), (0.02, 0), (0.02, 0.052), (0.032, 0.052), (0.028, 0.062)]
    return [lathe(profile, BRASS, axis=X)]


def _shoulder() -> list[Mesh]:
    """A barrel along y about the origin, on a stalk. It tapers, so a wing fits one way round."""
    barrel = lathe([(0.05, -BARREL), (0.056, 0.006 - BARREL), (0.03, BARREL)], CHARCOAL, axis=Y, sides=28)
    return [barrel, tube([(-0.05, 0, -0.13), (0, 0, 0)], [0.06, 0.03], CHARCOAL, 16)]


def _scallop(start: Floats, end: Floats) -> Floats:
    """A trailing edge that sags inward between two ribs, less its last point."""
    along, sag = arc((0.5, 0), 0.5, np.pi, 0, 7)[:-1].T[..., None]
    return start + along * (end - start) + 0.3 * sag * (end - start)[::-1] * (-1, 1)


def _both_sides(limb: list[Part]) -> list[Part]:
    """A limb on the +x side, which is the left, and its mirror image."""
    return [
        replace(
            one.transformed(matrix),
            name=f"{one.name}_{side}",
            parent="body" if one.parent == "body" else f"{one.parent}_{side}",
        )
        for side, matrix in (("left", np.eye(4)), ("right", MIRROR_X))
        for one in limb
    ]


ASSETS: dict[str, Callable[[], Asset]] = {
    "torso": torso,
    "walker": walker,
    "ornithopter": ornithopter,
    "puppet": puppet,
}
