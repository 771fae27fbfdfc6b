"""Bodies with wheel arches. Each faces -y, with its axles along x and the ground at z = 0."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kitbash.geometry.transforms import about, rotation
from kitbash.kit.materials import CHARCOAL, CREAM, DARK_GLASS, GREEN, LAMP, MUSTARD, ORANGE, RED, RUBBER, STEEL
from kitbash.kit.outlines import arc, rectangle, rounded
from kitbash.kit.parts import MIRROR_X, asset, hinge, mirrored, part
from kitbash.kit.shapes import box, cylinder, extrusion, lathe, level, loft, sphere, tube
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import Part

# An arch, in radii of the wheel that it is made for.
ARCH_RADIUS = 1.16
ARCH_DEPTH = 0.8
GROUND_CLEARANCE = 0.6
STUB = 0.1


def wheelie_bin() -> Asset:
    """A bin with a hinged lid and two wheels, each in a recess."""
    radius, axle, half, waist, rim = 0.11, 0.09, 0.24, 0.3, 0.93
    plan = [(-0.25, half - 0.04), (-0.24, half - 0.012), (-0.21, half), (0.24, half), (0.26, half - 0.015)]
    base = _hull([(y, width, waist) for y, width in plan], [axle], radius, 0.01, GREEN)
    walls = [(0, waist), (0.05, rim - 0.06), (0.066, rim - 0.05), (0.066, rim), (0.04, rim), (-0.012, waist + 0.02)]
    tub = loft([level(rectangle((-half - g, -0.25 - g), (half + g, 0.26 + g), 0.05), z) for g, z in walls], GREEN)
    pivot = np.array([0, 0.365, rim + 0.004])
    side = [
        box((0.1, -0.23, 0), (0.2, -0.15, 0.07), CHARCOAL, 0.008),
        extrusion(
            [(0.3, rim - 0.12), (0.385, rim - 0.02), (0.385, rim + 0.02), (0.345, rim + 0.02), (0.3, rim - 0.03)],
            0.2,
            0.225,
            GREEN,
            "x",
        ),
    ]
    grip = cylinder(pivot - (0.2, 0, 0), pivot + np.array([0.2, 0, 0]), 0.012, CHARCOAL)
    body = part("body", [*base, tub, grip, *mirrored(side)], label="bin")

    dome = [(0, 0.004), (0, 0.024), (-0.012, 0.034), (-0.05, 0.038), (-0.075, 0.06)]
    lid = [
        loft(
            [level(rectangle((-0.312 - g, -0.325 - g), (0.312 + g, 0.325 + g), 0.055), rim + z) for g, z in dome],
            MUSTARD,
        )
    ]
    collar = [(0.015, 0), (0.022, 0), (0.022, 0.04), (0.015, 0.04)]
    strap = box((0.12, 0.3, rim + 0.006), (0.16, 0.348, rim + 0.022), MUSTARD)
    lid += mirrored([lathe(collar, MUSTARD, np.add(pivot, (0.12, 0, 0)), (1, 0, 0), 16, hollow=True), strap])
    lid.append(box((-0.09, -0.35, rim + 0.008), (0.09, -0.32, rim + 0.022), MUSTARD, 0.004))
    cover = part("lid", lid, "body", hinge(pivot, (-1, 0, 0), (0.0, np.radians(110))))

    wheel = _wheel("wheel_left", (half - (ARCH_DEPTH - STUB) * radius, axle, radius), radius)
    twin = replace(wheel.transformed(MIRROR_X), name="wheel_right")
    return asset("bin", [body, cover, wheel, twin])


def car() -> Asset:
    """A small car's body with four empty wheel arches."""
    radius, half = 0.32, 0.8
    nose = [(-1.82, 0.56, 0.66), (-1.78, 0.68, 0.76), (-1.68, 0.76, 0.84), (-1.54, half, 0.89), (-1.1, half, 0.95)]
    tail = [(-0.6, half, 0.98), (1.1, half, 0.98), (1.54, half, 0.94), (1.68, 0.76, 0.88), (1.76, 0.66, 0.74)]
    solids = _hull(nose + tail, [-1.12, 1.12], radius, 0.16, RED)

    def deck(width: float, front: float, back: float, z: float) -> np.ndarray:
        return level(rectangle((-width, front), (width, back), 0.2), z)

    sill, eaves = deck(0.69, -0.68, 1.42, 0.93), deck(0.58, -0.3, 1.14, 1.4)
    roof = [(0.015, 1.39), (0.03, 1.42), (0, 1.46), (-0.1, 1.49), (-0.3, 1.505)]
    solids += [loft([sill, eaves], DARK_GLASS), loft([deck(0.58 + g, -0.3 - g, 1.14 + g, z) for g, z in roof], CREAM)]
    solids.append(box((-0.33, -1.835, 0.42), (0.33, -1.8, 0.6), CHARCOAL, 0.012))
    solids += [box((-0.31, -1.845, z), (0.31, -1.82, z + 0.014), STEEL) for z in (0.45, 0.5, 0.55)]
    for end, corner in ((-1.88, -1.6), (1.82, 1.6)):
        path = [(-0.8, corner, 0.32), (-0.72, end, 0.32), (0.72, end, 0.32), (0.8, corner, 0.32)]
        solids.append(tube(rounded(path, 0.2), 0.04, STEEL))
    side = [tube([sill[i], eaves[i]], 0.04, RED) for i in (7, 12)]
    side += [
        tube([(0.685, 0.45, 0.93), (0.575, 0.47, 1.4)], 0.035, RED),
        cylinder((0.5, -1.6, 0.66), (0.5, -1.83, 0.66), 0.115, STEEL, 0.012),
        sphere((0.5, -1.83, 0.66), (0.095, 0.035, 0.095), LAMP),
        box((0.42, 1.7, 0.52), (0.6, 1.775, 0.62), ORANGE, 0.012),
        box((half - 0.01, 0.2, 0.76), (half + 0.02, 0.36, 0.785), STEEL, 0.006),
        tube([(0.68, -0.48, 0.95), (0.8, -0.5, 1.03)], 0.012, STEEL),
        sphere((0.84, -0.5, 1.05), (0.075, 0.03, 0.05), CREAM, 14),
    ]
    return asset("car", [part("body", solids + mirrored(side), label="car body")])


def _hull(
    stations: Sequence[tuple[float, float, float]],
    axles: Sequence[float],
    radius: float,
    shoulder: float,
    paint: Material,
) -> list[Mesh]:
    """A body through `stations` (y, half width, top), with arches and stub axles for wheels of `radius`."""
    ys, widths, tops = np.array(stations).T
    floor, reach = GROUND_CLEARANCE * radius, ARCH_RADIUS * radius
    wall = widths.max() - ARCH_DEPTH * radius
    underside = [(y, floor) for y in ys if np.abs(np.subtract(axles, y)).min() > reach]
    for axle in axles:
        underside += [
            (axle - 1.001 * reach, floor),
            *arc((axle, radius), reach, np.pi, 0, 17),
            (axle + 1.001 * reach, floor),
        ]
    rings = []
    for y, z in sorted(map(tuple, underside)):
        width, top = np.interp(y, ys, widths), np.interp(y, ys, tops)
        inner = min(wall, width - shoulder)
        curve = arc((width - shoulder, top - shoulder), shoulder, 0, np.pi / 2, 5)
        right = np.array([(inner, floor), (inner, z), (width, z), *curve])
        rings.append(level(np.concatenate([right, right[::-1] * (-1, 1)]), y, "y"))
    stubs = [cylinder((wall, y, radius), (wall + 0.8 * STUB * radius, y, radius), 0.3 * radius, STEEL) for y in axles]
    return [loft(rings, paint), *mirrored(stubs)]


def _wheel(name: str, hub: tuple[float, float, float], radius: float) -> Part:
    """A spoked wheel whose inner face is at `hub` and whose outer face looks along +x."""
    axis = (1, 0, 0)
    tyre = [
        (0.62, 0.05),
        (0.72, 0),
        (0.88, 0),
        (0.97, 0.06),
        (1, 0.16),
        (1, 0.48),
        (0.97, 0.58),
        (0.88, 0.64),
        (0.72, 0.64),
        (0.62, 0.59),
    ]
    rim = [(0.56, 0.3), (0.64, 0.3), (0.66, 0.63), (0.59, 0.63)]
    solids = [
        lathe(radius * np.array(tyre), RUBBER, hub, axis, 32, hollow=True),
        lathe(radius * np.array(rim), STEEL, hub, axis, 32, hollow=True),
        lathe(radius * np.array([(0.3, 0), (0.63, 0.1), (0.63, 0.36)]), CHARCOAL, hub, axis),
        lathe(radius * np.array([(0.2, 0.36), (0.2, 0.6), (0.14, 0.65), (0, 0.66)]), STEEL, hub, axis, 16),
    ]
    spoke = box(hub + radius * np.array([0.4, -0.07, 0.1]), hub + radius * np.array([0.58, 0.07, 0.6]), STEEL)
    solids += [spoke.transformed(about(rotation(axis, turn * 2 * np.pi / 5), hub)) for turn in range(5)]
    return part(name, solids, "body", hinge(np.add(hub, (0.32 * radius, 0, 0)), axis), "wheel")


ASSETS = {"bin": wheelie_bin, "car": car}
