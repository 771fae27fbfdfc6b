"""Gears, cranks and paddles. Each turns about y, on a flat face that looks towards -y."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from kitbash.geometry.transforms import rotation, translation
from kitbash.kit.materials import BRASS, CHARCOAL, CREAM, DARK_GLASS, NAVY, OAK, ORANGE, RED, SAGE, STEEL, WALNUT, WHITE
from kitbash.kit.outlines import rectangle, rounded
from kitbash.kit.parts import asset, hinge, part
from kitbash.kit.shapes import box, cylinder, extrusion, lathe, tube
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import Part

TEETH, PITCH = 16, 0.11  # and the pitch radius in metres
BACK, FRONT = -0.008, -0.03  # the faces of a wheel's rim
CRANK, PIN, PLAY = 0.07, 0.014, 0.002  # metres: the crank's throw, its pin's radius, and the gap in a bearing
OUT = (0, -1, 0)


def boat() -> Asset:
    """A toy tug with flat sides, and nothing to drive it."""
    side = rounded([(-0.62, 0.46), (-0.56, 0), (0.46, 0), (0.76, 0.52), (0.4, 0.46)], 0.07, closed=True)
    solids = [
        extrusion(side, -0.2, 0.2, NAVY, "y", 0.008),
        extrusion(rectangle((-0.54, -0.18), (0.36, 0.18), 0.04), 0.455, 0.475, OAK),
        extrusion(rectangle((-0.1, -0.13), (0.24, 0.13), 0.06), 0.475, 0.66, WHITE),
        extrusion(rectangle((-0.07, -0.133), (0.243, 0.133), 0.06), 0.57, 0.63, DARK_GLASS),
        extrusion(rectangle((-0.13, -0.155), (0.28, 0.155), 0.07), 0.66, 0.68, RED, bevel=0.005),
        cylinder((-0.28, 0, 0.475), (-0.28, 0, 0.74), 0.065, ORANGE),
        cylinder((-0.28, 0, 0.74), (-0.28, 0, 0.79), 0.069, CHARCOAL, 0.004),
        tube([(0.1, 0, 0.68), (0.1, 0, 0.86)], 0.006, BRASS),
    ]
    return asset("boat", [part("body", solids, label="hull")])


def clockwork() -> Asset:
    """A spoked brass gear on a clock's plate."""
    rim = lathe(
        [(0.07, -BACK), (0.097, -BACK), (0.097, -FRONT), (0.07, -FRONT)], BRASS, axis=OUT, sides=32, hollow=True
    )
    turns = rotation(OUT, np.arange(5) * 2 * np.pi / 5)
    spokes = [tube([(0, -0.019, 0), turn @ (0.075, -0.019, 0)], 0.008, BRASS, 8) for turn in turns]
    gear = _wheel("gear", [rim, *spokes, *_teeth(BRASS)], 0.55)
    return asset("clockwork", [_plate(0.42, 1.1, WALNUT), gear])


def winch() -> Asset:
    """A gear with a crank pin, on a winch's cheek."""
    return asset("winch", [_plate(0.5, 0.95, SAGE), _wheel("gear", [*_crank(0.097, RED), *_teeth(RED)], 0.5)])


def churn() -> Asset:
    """A paddle that hangs from the pin of a crank wheel."""
    inner, middle = PIN + PLAY, -0.058
    eye = [(inner, 0.04), (0.03, 0.04), (0.03, 0.076), (inner, 0.076)]
    outline = [(0.011, -0.2), (0.05, -0.27), (0.055, -0.42), (-0.055, -0.42), (-0.05, -0.27), (-0.011, -0.2)]
    solids = [
        lathe(eye, STEEL, axis=OUT, hollow=True),
        tube([(0, middle, -0.026), (0, middle, -0.25)], 0.011, OAK),
        extrusion(rounded(outline, 0.035, closed=True), middle - 0.005, middle + 0.005, OAK, "y"),
        box((-0.056, middle - 0.006, -0.37), (0.056, middle + 0.006, -0.35), CREAM),
    ]
    paddle = part("paddle", solids, "crank", hinge((0, middle, 0), OUT)).transformed(translation((CRANK, 0, 0.65)))
    return asset("churn", [_plate(0.2, 0.85, OAK), _wheel("crank", _crank(0.118, CHARCOAL), 0.65), paddle])


def _plate(half: float, height: float, finish: Material) -> Part:
    plate = extrusion(rectangle((-half, 0), (half, height), 0.05), 0, 0.04, finish, "y", 0.004)
    return part("body", [plate, box((-half, 0.04, 0), (half, 0.3, 0.04), CHARCOAL)], label="plate")


def _wheel(name: str, solids: list[Mesh], height: float) -> Part:
    hub = cylinder((0, -PLAY, 0), (0, FRONT - 0.004, 0), 0.026, STEEL, 0.002)
    return part(name, [*solids, hub], "body", hinge((0, 0, 0), OUT)).transformed(translation((0, 0, height)))


def _crank(radius: float, finish: Material) -> list[Mesh]:
    disc = cylinder((0, BACK, 0), (0, FRONT, 0), radius, finish, 0.001, 32)
    pin = lathe([(PIN, -FRONT), (PIN, 0.079), (0.021, 0.079), (0.021, 0.086)], STEEL, (CRANK, 0, 0), OUT)
    return [disc, pin]


def _teeth(finish: Material) -> list[Mesh]:
    """Slim ones, which leave a mesh plenty of backlash."""
    tooth = np.array([(PITCH - 0.016, -0.009), (PITCH, -0.0075), (PITCH + 0.013, -0.003)])
    outline = np.concatenate([tooth, tooth[::-1] * (1, -1)])
    turns = rotation((0, 0, 1), np.arange(TEETH) * 2 * np.pi / TEETH)[:, :2, :2]
    return [extrusion(outline @ turn.T, BACK, FRONT, finish, "y") for turn in turns]


ASSETS: dict[str, Callable[[], Asset]] = {"boat": boat, "clockwork": clockwork, "winch": winch, "churn": churn}
