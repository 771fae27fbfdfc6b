"""Furniture. Each piece stands on z = 0 with its front in the plane y = 0, facing -y."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.kit.carcass import carcass
from kitbash.kit.fronts import GAP, Style, door, drawer, sliding_door
from kitbash.kit.materials import BRASS, CHARCOAL, CREAM, MUSTARD, NAVY, OAK, SAGE, STEEL, TEAL, WALNUT
from kitbash.kit.outlines import rounded
from kitbash.kit.parts import asset, hinge, mirrored, part
from kitbash.kit.shapes import box, cylinder, lathe, tube
from kitbash.model.asset import Asset


def table() -> Asset:
    """A desk whose pedestal has a drawer above a panelled door."""
    pedestal = carcass(0.44, 0.5, 0.06, [(0.48, 1), (0.13, 1)], OAK, centre=-0.4)
    (cupboard,), (slot,) = pedestal.openings
    height = pedestal.outside.top
    frame = [
        box((-0.65, -0.025, height), (0.65, 0.53, height + 0.028), OAK, 0.005),
        box((-0.18, 0.45, height - 0.09), (0.58, 0.47, height), OAK),
        box((0.57, 0.04, height - 0.09), (0.59, 0.46, height), OAK),
    ]
    leg = [(0.014, 0), (0.024, height - 0.16), (0.018, height - 0.14), (0.027, height - 0.12), (0.027, height)]
    frame += [lathe(leg, OAK, (0.58, y, 0), sides=16) for y in (0.04, 0.46)]
    body = part("body", [*pedestal.boards, pedestal.plinth(OAK), *frame], label="desk")
    style = Style(OAK, OAK)
    return asset("table", [body, door("door", cupboard, style), drawer("drawer", slot, style)])


def cabinet() -> Asset:
    """A bare carcass with two drawer openings above two door openings."""
    case = carcass(1.032, 0.6, 0.11, [(0.576, 2), (0.156, 2)], NAVY, board=0.024)
    return asset(
        "cabinet", [part("body", [*case.boards, case.top(OAK, 0.02, 0.03), *case.legs(BRASS)], label="carcass")]
    )


def wardrobe() -> Asset:
    """Two tall overlay doors above one wide drawer."""
    case = carcass(1.0, 0.58, 0.08, [(0.24, 1), (1.5, 2)], SAGE, board=0.024)
    (slot,), (left, right) = case.openings
    rail = cylinder((left.left, 0.3, left.top - 0.1), (left.right, 0.3, left.top - 0.1), 0.012, STEEL)
    fittings = [rail, *(right.shelf(share, OAK) for share in (0.25, 0.5, 0.75))]
    body = part("body", [*case.boards, case.top(SAGE, 0.04, 0.04), case.plinth(SAGE), *fittings], label="carcass")
    style = Style(SAGE, SAGE, "knob", overlay=0.009, frame=0.075)
    doors = [door("door_left", left, style), door("door_right", right, style, "right")]
    return asset("wardrobe", [body, *doors, drawer("drawer", slot, style)])


def dresser() -> Asset:
    """Two small overlay drawers above three wide ones of graded heights."""
    case = carcass(0.92, 0.46, 0.15, [(0.22, 1), (0.18, 1), (0.15, 1), (0.11, 2)], WALNUT)
    style = Style(CREAM, handle="knob", overlay=0.007)
    names = ("bottom", "middle", "upper", "left", "right")
    slots = [opening for row in case.openings for opening in row]
    drawers = [drawer(f"drawer_{name}", slot, style) for name, slot in zip(names, slots, strict=True)]
    body = part("body", [*case.boards, case.top(WALNUT, 0.025), *case.legs(WALNUT, 0.026)], label="carcass")
    return asset("dresser", [body, *drawers])


def nightstand() -> Asset:
    """An inset drawer above a square, right-hinged door."""
    case = carcass(0.42, 0.38, 0.14, [(0.3, 1), (0.1, 1)], CREAM)
    (cupboard,), (slot,) = case.openings
    style = Style(TEAL, handle="knob")
    body = part("body", [*case.boards, case.top(OAK, 0.012, 0.02), *case.legs(OAK, 0.02)], label="carcass")
    return asset("nightstand", [body, door("door", cupboard, style, "right"), drawer("drawer", slot, style)])


def sideboard() -> Asset:
    """Three inset drawers above two doors that slide past each other."""
    case = carcass(1.4, 0.42, 0.2, [(0.42, 1), (0.11, 3)], WALNUT)
    (cupboard,), slots = case.openings
    body = part("body", [*case.boards, cupboard.shelf(0.5, WALNUT, 0.07), *case.legs(CHARCOAL)], label="carcass")
    leaf, style = cupboard.grown(-GAP), Style(WALNUT, handle="bar", thickness=0.016)
    travel = leaf.right - 0.1
    doors = [
        sliding_door("door_left", leaf._replace(right=0.012), 0.004, travel, replace(style, material=MUSTARD)),
        sliding_door("door_right", leaf._replace(left=-0.012), 0.026, -travel, replace(style, material=CREAM)),
    ]
    drawers = [
        drawer(f"drawer_{name}", slot, style) for name, slot in zip(("left", "middle", "right"), slots, strict=True)
    ]
    return asset("sideboard", [body, *doors, *drawers])


def bureau() -> Asset:
    """A bottom-hinged writing flap above a pair of inset doors."""
    case = carcass(0.8, 0.4, 0.07, [(0.62, 2), (0.05, 1), (0.36, 1)], WALNUT)
    (left, right), (apron,), (desk,) = case.openings
    fittings = [
        apron.slab(0.004, 0.02, WALNUT),
        desk.shelf(0.6, OAK, 0.14),
        left.shelf(0.5, OAK),
        right.shelf(0.5, OAK),
    ]
    body = part("body", [*case.boards, case.top(WALNUT), case.plinth(WALNUT), *fittings], label="carcass")
    style = Style(WALNUT, OAK, "knob", frame=0.05)
    doors = [door("door_left", left, style), door("door_right", right, style, "right")]
    return asset("bureau", [body, *doors, door("flap", desk, style, "bottom")])


def chest() -> Asset:
    """A blanket chest with a lid that is hinged at the back."""
    half, depth, height, board = 0.42, 0.46, 0.44, 0.02
    walls = [box((board - half, y, 0.03), (half - board, y + board, height), OAK) for y in (0, depth - board)]
    walls.append(box((board - half, board, 0.03), (half - board, depth - board, 0.05), OAK))
    grip = rounded([(half + out, y, 0.3) for out, y in ((0, 0.17), (0.035, 0.17), (0.035, 0.29), (0, 0.29))], 0.02)
    side = [box((half - board, 0, 0.03), (half, depth, height), OAK), tube(grip, 0.006, CHARCOAL)]
    side += [box((half - 0.07, y, 0), (half + 0.006, y + 0.076, 0.04), CHARCOAL) for y in (-0.006, depth - 0.07)]
    side.append(box((0.24, -0.003, 0.03), (0.28, 0, height), CHARCOAL))
    under, over = height + GAP, height + GAP + 0.03
    lid = [box((-half - 0.012, -0.015, under), (half + 0.012, depth, over), OAK, 0.005)]
    lid += mirrored([box((0.24, -0.012, over), (0.28, depth - 0.003, over + 0.003), CHARCOAL)])
    lid.append(box((-0.025, -0.02, under - 0.04), (0.025, -0.015, over - 0.006), BRASS))
    joint = hinge((0, depth, under), (-1, 0, 0), (0.0, np.radians(100)))
    return asset("chest", [part("body", walls + mirrored(side), label="box"), part("lid", lid, "body", joint)])


ASSETS = {make.__name__: make for make in (table, cabinet, wardrobe, dresser, nightstand, sideboard, bureau, chest)}
