"""Things that stand about a room, as obstacles."""

from __future__ import annotations

from kitbash.kit.materials import BRASS, CHARCOAL, CREAM, GREEN, OAK, RED, TEAL
from kitbash.kit.outlines import rounded
from kitbash.kit.parts import asset, part
from kitbash.kit.shapes import box, cylinder, lathe, sphere, tube
from kitbash.model.asset import Asset


def clutter() -> Asset:
    """A floor lamp, and a plant on a stack of crates, to the left and right of the wardrobe where the kit puts it."""
    foot, shade = (-0.85, -0.5, 0), (-0.42, -0.5, 1.5)
    neck = rounded([foot, (*foot[:2], 1.85), (*shade[:2], 1.85), (*shade[:2], 1.65)], 0.15)
    lamp = [
        cylinder(foot, (*foot[:2], 0.03), 0.16, CHARCOAL, 0.004),
        tube(neck, 0.01, BRASS),
        lathe([(0.12, 0), (0.1, 0.1), (0.03, 0.17)], CREAM, shade),
    ]
    crates = [box((0.6, -0.72, 0), (1.05, -0.3, 0.36), OAK), box((0.57, -0.68, 0.36), (0.95, -0.34, 0.62), TEAL)]
    pot = lathe([(0.08, 0), (0.11, 0.2), (0.12, 0.22)], RED, (0.7, -0.52, 0.62))
    leaves = [((0.7, -0.52, 1.0), 0.17), ((0.55, -0.5, 1.12), 0.13), ((0.76, -0.5, 1.2), 0.14)]
    plant = [sphere(centre, radius, GREEN, 12) for centre, radius in leaves]
    return asset("room", [part("body", [*lamp, *crates, pot, *plant], label="clutter")])


ASSETS = {"clutter": clutter}
