"""Kitchen appliances. Each stands on z = 0 with its front in the plane y = 0, facing -y."""

from __future__ import annotations

import numpy as np

from kitbash.kit.carcass import carcass
from kitbash.kit.fronts import OUT, Style, door, drawer
from kitbash.kit.materials import CHARCOAL, CREAM, DARK_GLASS, MINT, RED, RUBBER, STEEL, TEAL, WHITE
from kitbash.kit.parts import asset, hinge, part
from kitbash.kit.shapes import box, cylinder, lathe
from kitbash.model.asset import Asset
from kitbash.model.part import Part


def oven() -> Asset:
    """A cooker with a bottom-hinged glass door, a warming drawer and four knobs."""
    case = carcass(0.6, 0.58, 0.04, [(0.13, 1), (0.46, 1), (0.07, 1)], CREAM, board=0.04)
    (slot,), (cavity,), (fascia,) = case.openings
    hob = case.outside.top + 0.015
    fittings = [case.top(CHARCOAL, 0.005, 0.015), case.plinth(CHARCOAL), fascia.grown(0.015).slab(-0.02, 0.02, STEEL)]
    for x, y, radius in ((-0.15, 0.15, 0.09), (0.15, 0.15, 0.07), (-0.15, 0.42, 0.07), (0.15, 0.42, 0.09)):
        fittings.append(cylinder((x, y, hob), (x, y, hob + 0.004), radius + 0.012, STEEL, sides=24))
        fittings.append(cylinder((x, y, hob), (x, y, hob + 0.012), radius, RUBBER, 0.003, 24))
    rack = cavity.bottom + 0.2
    fittings += [
        box((cavity.left, y, rack), (cavity.right, y + 0.006, rack + 0.006), STEEL) for y in np.linspace(0.06, 0.52, 9)
    ]
    level = (fascia.bottom + fascia.top) / 2
    knobs = [_knob(f"knob_{i}", x, -0.02, level) for i, x in enumerate((-0.195, -0.065, 0.065, 0.195), 1)]
    glazed = Style(RED, DARK_GLASS, "bar", STEEL, overlay=0.017, thickness=0.026, frame=0.085)
    plain = Style(RED, None, "bar", STEEL, overlay=0.017, thickness=0.026)
    fronts = [door("door", cavity, glazed, "bottom"), drawer("drawer", slot, plain, CHARCOAL, reach=0.55)]
    return asset("oven", [part("body", case.boards + fittings, label="cooker"), *fronts, *knobs])


def fridge() -> Asset:
    """Two thick, right-hinged doors, one above the other."""
    case = carcass(0.6, 0.56, 0.04, [(0.5, 1), (0.9, 1)], WHITE, board=0.04)
    (freezer,), (larder,) = case.openings
    shelves = [freezer.shelf(0.5, STEEL), *(larder.shelf(share, STEEL) for share in (0.25, 0.5, 0.75))]
    body = part("body", [*case.boards, *shelves, *case.legs(CHARCOAL, 0.025)], label="refrigerator")
    style = Style(MINT, None, "bar", STEEL, overlay=0.017, thickness=0.05, frame=0.1)
    return asset(
        "refrigerator", [body, door("door", larder, style, "right"), door("freezer_door", freezer, style, "right")]
    )


def microwave() -> Asset:
    """A wide, left-hinged glass door beside two dials."""
    case = carcass(0.4, 0.36, 0.012, [(0.24, 1)], WHITE, board=0.025, centre=-0.055)
    ((cavity,),) = case.openings
    controls = case.outside._replace(left=case.outside.right, right=0.255)
    display = controls.grown(-0.02)._replace(bottom=0.235)
    plate = lathe([(0.05, 0), (0.13, 0.008), (0.14, 0.016), (0.128, 0.012)], STEEL, (-0.055, 0.18, cavity.bottom))
    feet = [cylinder((x, y, 0), (x, y, 0.012), 0.015, RUBBER) for x in (-0.22, 0.22) for y in (0.04, 0.32)]
    fittings = [controls.slab(-0.022, 0.36, WHITE), display.slab(-0.024, -0.02, DARK_GLASS), plate, *feet]
    style = Style(TEAL, DARK_GLASS, "bar", STEEL, overlay=0.021, thickness=0.02, frame=0.045)
    dials = [_knob("power", 0.2, -0.022, 0.17), _knob("timer", 0.2, -0.022, 0.085)]
    return asset(
        "microwave", [part("body", case.boards + fittings, label="microwave"), door("door", cavity, style), *dials]
    )


def _knob(name: str, x: float, face: float, z: float) -> Part:
    y = face - 0.001
    dial = lathe(
        [(0.024, 0), (0.024, 0.004), (0.02, 0.006), (0.018, 0.018), (0.016, 0.02)], CHARCOAL, (x, y, z), OUT, 20
    )
    pointer = box((x - 0.003, y - 0.028, z - 0.008), (x + 0.003, y - 0.018, z + 0.017), STEEL)
    return part(name, [dial, pointer], "body", hinge((x, y, z), -OUT, (0.0, 1.5 * np.pi)), "knob")


ASSETS = {make.__name__: make for make in (oven, fridge, microwave)}
