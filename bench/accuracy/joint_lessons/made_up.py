"""Made-up objects in the style of game props, with and without moving parts. Each stands on z = 0 and faces -y.

Public jointed objects are finely engineered. Artists' are not: a lid only lies on its box, and a wheel sinks into the
car. Nor do public sets hold the things that merely stand on each other, and must stay still.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from joint_lessons import fittings
from joint_lessons.specimen import Specimen, flip_faces, pose_open, push_together, remove_hidden
from joint_lessons.workshop import Workshop, X, Y, Z
from kitbash.kit.outlines import arc


def make_up(seed: int) -> Specimen:
    shop = Workshop(seed)
    weights = np.array(list(PLANS.values()))
    list(PLANS)[shop.rng.choice(len(PLANS), p=weights / weights.sum())](shop)
    specimen = shop.specimen()
    if shop.chance(0.25):
        specimen = push_together(specimen, shop.rng)
    if shop.chance(0.15):
        specimen = remove_hidden(specimen)
    if shop.chance(0.15):
        specimen = flip_faces(specimen, shop.rng)
    return pose_open(specimen, shop.rng) if shop.chance(0.4) else specimen


def legs(shop: Workshop, width: float, depth: float, height: float) -> None:
    """Below z = 0, under a top whose front edge is at y = 0."""
    radius = min(width, depth) * shop.between(0.03, 0.08)
    is_round = shop.chance(0.5)
    for x in (radius - width / 2, width / 2 - radius):
        for y in (radius, depth - radius):
            with shop.thing():
                if is_round:
                    shop.rod((x, y, 0), (x, y, -height), radius, 0.7)
                else:
                    shop.box((x - radius, y - radius, -height), (x + radius, y + radius, 0))


def cabinet(shop: Workshop) -> None:
    width = shop.between(0.5, 1.6)
    height = shop.one_of(shop.between(0.15, 0.5), shop.between(0.4, 1.8), shop.between(0.4, 1.8))
    depth = shop.between(0.35, 0.8)
    wall = shop.between(0.01, 0.04)
    is_hollow = shop.chance(0.75)
    if is_hollow:
        shop.walls((-width / 2, 0, 0), (width / 2, depth, height), wall, "xXYzZ")
    else:
        shop.box((-width / 2, 0, 0), (width / 2, depth, height))
    if height < 0.4 or shop.chance(0.4):
        legs(shop, width, depth, shop.between(0.3, 0.7) if height < 0.5 else shop.between(0.02, 0.15))
    if shop.chance(0.4):
        overhang = shop.between(0.01, 0.08) + (height < 0.5) * shop.one_of(0, 0.4) * X
        with shop.thing():
            shop.box((-width / 2, 0, height) - overhang * (X + Y), (width / 2 + overhang[0], depth, height + wall))
    if shop.chance(0.15):
        with shop.at((0, depth / 2, height + wall)):
            standing_thing(shop, 0.25 * depth)
    left, right, top = -width / 2, width / 2, height
    if height > 0.3 and shop.chance(0.3):  # an appliance has a panel of controls, above or at the side
        low = np.array(shop.one_of((left, 0, 0.82 * height), (0.28 * width, 0, 0)))
        shop.box(low, (right, 2 * wall, top))
        with shop.at(np.add(low, (right, 0, top)) / 2):
            fittings.controls(shop, right - low[0], top - low[2])
        right, top = (right, low[2]) if low[2] else (low[0], top)
    columns = shop.one_of(1, 1, 2, 3) if width > 0.9 else 1
    edges = np.linspace(left, right, columns + 1)
    style = wall, shop.one_of(0, wall) * (1 if is_hollow else 0.5), shop.one_of(0, 0.001, 0.003, 0.008)
    for start, end in pairwise(edges):
        if is_hollow and end < right:
            shop.box((end - wall / 2, 0, 0), (end + wall / 2, depth, top))
        with shop.at(((start + end) / 2, 0, 0)):
            bay(shop, (end - start, depth - 1.5 * wall, top), style, is_hollow, 0 if start + end < 0 else 180)


def bay(shop: Workshop, size: tuple[float, ...], style: tuple[float, ...], is_hollow: bool, outer_hinge: int) -> None:
    """One column of a cabinet: drawers over doors, or open shelves."""
    width, depth, height = size
    wall, back, gap = style
    rim = gap + wall * (back > 0)
    drawers = 1 if height < 0.3 else shop.one_of(0, 0, 0, 1, 2, 3, 4)
    split = 0 if drawers > 2 or (height < 0.45 and drawers) else height * (1 - 0.22 * drawers)
    levels = np.linspace(split, height, drawers + 1)
    seed = shop.rng.integers(2**32)
    has_rails = is_hollow and shop.chance(0.6)
    for low, high in pairwise(levels):
        shop.rng = np.random.default_rng(seed)
        if has_rails:
            shop.box((-width / 2, 0, low - wall / 2), (width / 2, shop.one_of(depth, 3 * wall), low + wall / 2))
        with shop.at((0, 0, (low + high) / 2)):
            fittings.drawer(shop, width - 2 * rim, max(high - low - 2 * rim, wall), back, wall, depth)
    if not split:
        return
    for level in np.linspace(0, split, shop.rng.integers(2, 5))[1:-1] if is_hollow else []:
        with shop.thing():
            shop.box((wall - width / 2, 2 * wall, level), (width / 2 - wall, depth, level + wall))
    kind = shop.one_of("one", "one", "one", "pair", "pair", "flap", "flap", "stacked", "sliding", "none")
    thickness = wall * shop.one_of(1, 1, 1, 2.5)
    cells = {
        "one": [(0, 0.5, 1, 1, shop.one_of(outer_hinge, outer_hinge, 0))],
        "pair": [(-0.25, 0.5, 0.5, 1, 0), (0.25, 0.5, 0.5, 1, 180)],
        "flap": [(0, 0.5, 1, 1, shop.one_of(270, 270, 270, 90))],
        "stacked": [(0, 0.3, 1, 0.6, outer_hinge), (0, 0.8, 1, 0.4, outer_hinge)],
    }
    for x, z, across, up, hinge in cells.get(kind, []):
        shop.rng = np.random.default_rng(seed)
        inner = width - 2 * rim
        with shop.at((x * inner, 0, rim + z * (split - 2 * rim))):
            fittings.door(shop, across * inner - gap, up * (split - 2 * rim) - gap, back, thickness, hinge)
    if kind == "sliding" and is_hollow:
        with shop.at((0, wall, split / 2)):
            sashes(shop, width - 2 * wall, split - 2 * wall, wall, both=True)


def sashes(shop: Workshop, width: float, height: float, thickness: float, both: bool) -> None:
    """Two panels that slide past each other along x."""
    seed = shop.rng.integers(2**32)
    for side in (-1, 1):
        shop.rng = np.random.default_rng(seed)
        sash = shop.sliding(-side * X, 0.45 * width) if both or side < 0 else shop.thing()
        with shop.at((side * 0.24 * width, 0, 0)), sash:
            fittings.leaf(shop, 0.52 * width, height, thickness * (side > 0), thickness)


def doorway(shop: Workshop) -> None:
    """A wall, a frame or two posts, with a door, a gate, shutters or sashes."""
    width = shop.between(0.7, 1.5)
    height = shop.between(0.7, 2.2)
    depth = shop.between(0.06, 0.35)
    margin = shop.one_of(shop.between(0.04, 0.12), shop.between(0.2, 0.8))
    sides = shop.one_of("xXZ", "xXZ", "xXzZ", "xXzZ", "xX")
    sill = margin * ("z" in sides)
    shop.walls(
        (-width / 2 - margin, 0, -sill), (width / 2 + margin, depth, height + margin * ("Z" in sides)), margin, sides
    )
    thickness = min(shop.between(0.03, 0.1), depth / 2)
    back = shop.one_of(thickness, (depth + thickness) / 2, 0)
    gap = shop.one_of(0, 0, 0.005, 0.02, -0.03)
    kind = shop.one_of("one", "one", "one", "pair", "pair", "sashes", "pane")
    with shop.at((0, 0, height / 2)):
        if shop.chance(0.3):
            with shop.thing():
                shop.walls(
                    (-width / 2 - 0.08, -0.02, -height / 2), (width / 2 + 0.08, 0, height / 2 + 0.08), 0.08, "xXZ"
                )
        if kind == "one":
            fittings.door(shop, width - gap, height - gap, back, thickness, shop.one_of(0, 180))
        elif kind == "pair":
            seed = shop.rng.integers(2**32)
            for x, hinge in ((-width / 4, 0), (width / 4, 180)):
                shop.rng = np.random.default_rng(seed)
                with shop.at((x, 0, 0)):
                    fittings.door(shop, width / 2 - gap, height - gap, back, thickness, hinge)
        elif kind == "sashes" and "z" in sides:
            quarter = shop.one_of(0, -90)
            with shop.at((0, depth / 2, 0), Y, quarter):
                sashes(shop, *((height, width) if quarter else (width, height)), thickness, shop.chance(0.7))
        else:
            with shop.thing():
                shop.box((-width / 2 - gap, depth / 2, -height / 2), (width / 2 + gap, depth / 2 + 0.006, height / 2))


def chest(shop: Workshop) -> None:
    """A box with a flat, deep or domed lid; when it is very low, a laptop."""
    width = shop.between(0.6, 1.6)
    depth = shop.between(0.5, 1)
    height = shop.one_of(shop.between(0.03, 0.12), shop.between(0.25, 0.7), shop.between(0.3, 1.4))
    wall = min(shop.between(0.01, 0.07), height / 3)
    if shop.chance(0.7):
        shop.walls((-width / 2, 0, 0), (width / 2, depth, height), wall, "xXyYz")
    else:
        shop.box((-width / 2, 0, 0), (width / 2, depth, height))
    if shop.chance(0.2):  # something stands behind the lid
        with shop.thing():
            shop.box((-width / 2, depth + wall, 0), (width / 2, 1.4 * depth, height + depth * shop.between(0.2, 1)))
    if shop.chance(0.3):
        with shop.at((0, 0, 0.6 * height)):
            fittings.ornament(shop, width / 3, height / 2)
    kind = shop.one_of("flat", "flat", "deep", "domed") if height > 0.12 else shop.one_of("flat", "flat", "deep")
    rise = {"flat": wall, "deep": min(height, 0.4) * shop.between(0.3, 0.9), "domed": depth * shop.between(0.2, 0.5)}[
        kind
    ]
    opened = (
        shop.one_of(0, 0, 0, 90, shop.rng.uniform(30, 120))
        if height > 0.12
        else shop.one_of(0, *[shop.rng.uniform(60, 125)] * 2)
    )
    sunk = shop.one_of(0, 0, 0.5, 1) * wall
    with shop.at((0, depth, height - sunk), -X, opened), shop.turning((0, 0, 0), -X, (-opened, max(110 - opened, 10))):
        if kind == "domed":
            shop.prism(arc((-1, 0), 1, 0, np.pi, shop.sides // 2 + 2) * [depth / 2, rise], -width / 2, width / 2, "x")
        else:
            shop.walls((-width / 2, -depth, 0), (width / 2, 0, rise), wall, "Z" if kind == "flat" else "xXyYZ")
        if height > 0.12 and shop.chance(0.6):
            with shop.at((0, -depth, rise / 4)):
                fittings.grip(shop, width * shop.between(0.1, 0.3))
        if shop.chance(0.3):
            for x in (-0.3 * width, 0.3 * width):
                shop.rod((x - width / 15, 0, 0), (x + width / 15, 0, 0), 0.7 * wall)


def vessel(shop: Workshop) -> None:
    """A bucket with a bail, a bottle with a cap, or a bin with a lid."""
    height = shop.between(1, 3)
    foot = shop.between(0.65, 1)
    kind = shop.one_of("bail", "bail", "cap", "lid")
    if kind == "cap":
        neck = shop.between(0.25, 0.8)
        shop.lathe([(foot, 0), (1, 0.2), (1, height), (neck, height + 0.6), (neck, height + 1)])
        with shop.turning((0, 0, 0), Z):
            shop.rod((0, 0, height + shop.between(0.6, 0.9)), (0, 0, height + 1.1), 1.15 * neck)
        return
    shop.lathe([(foot, 0), (1, height), (0.93, height), (0.93 * foot, 0.08)])
    if kind == "lid":
        shop.box((-0.2, 0.95, height - 0.2), (0.2, 1.12, height + 0.05))
        with shop.turning((0, 1, height), -X, (0, 100)):
            shop.lathe([(1.02, 0), (1.02, 0.08), (0.5, shop.between(0.09, 0.3))], (0, 0, height))
            shop.box((-0.15, 0.9, height), (0.15, 1.1, height + 0.1))
        return
    level = height - shop.between(0.05, 0.3)
    lean = shop.one_of(0, 0, 90, 100, shop.rng.uniform(0, 90))
    radius = shop.between(0.02, 0.06)
    if shop.chance(0.6):
        for side in (-1, 1):
            with shop.thing():
                shop.rod((side * 0.95, 0, level), (side * 1.1, 0, level), 2.5 * radius)
    bow = arc((0, 0), 1.04 + radius, 0, np.pi, shop.one_of(5, 9, 13)) * [1, shop.between(1, 1.3)]
    with shop.at((0, 0, level), X, lean), shop.turning((0, 0, 0), X, (-100 - lean, 100 - lean)):
        shop.tube(np.insert(bow, 1, 0, axis=1), radius)


def vehicle(shop: Workshop) -> None:
    """Its wheels are apart or in pairs, and beside the body or sunk in it."""
    length = shop.between(1.6, 3.5)
    height = shop.between(0.15, 1)
    radius = shop.between(0.12, 0.4)
    tread = radius * shop.between(0.25, 1.1)
    outer = 0.5 + tread * shop.one_of(0.1, 0.4, 1, 1.1)
    floor = radius * shop.one_of(0.6, 0.9, 1)
    if shop.chance(0.5):
        shop.box((-0.5, 0, floor), (0.5, length, 2 * radius + height))
    else:
        shop.box((tread - outer, 0, floor), (outer - tread, length, 2.2 * radius))
        shop.box((-0.5, 0, 2.1 * radius), (0.5, length, 2.1 * radius + height))
    with shop.at((0, length * shop.between(0.3, 0.7), 2 * radius + height)):
        standing_thing(shop, 0.45)
    if height > 0.6 and shop.chance(0.4):
        for x, hinge in ((-0.21, 0), (0.21, 180)):
            with shop.at((x, 0, 2 * radius + height / 2)):
                fittings.door(shop, 0.42, 0.9 * height, 0, 0.04, hinge)
    dish = shop.one_of(0, 0.2, -0.2) * tread
    profile = [
        (0.8 * radius, 0),
        (radius, 0.15 * tread),
        (radius, 0.85 * tread),
        (0.7 * radius, tread),
        (0.5 * radius, tread - dish),
    ]
    is_paired = shop.chance(0.3)
    for y in (1.3 * radius, length - 1.3 * radius):
        for sides in [(-1, 1)] if is_paired else [(-1,), (1,)]:
            with shop.turning((0, y, radius), X):
                for side in sides:
                    shop.lathe(profile, (side * (outer - tread), y, radius), side * X)
                if is_paired and dish:
                    shop.rod((-outer, y, radius), (outer, y, radius), radius / 6)


def mill(shop: Workshop) -> None:
    """A rotor, a valve or a control on the side or the top of something."""
    height = shop.between(0.3, 4)
    if shop.chance(0.5):
        shop.box((-0.5, -0.5, 0), (0.5, 0.5, height))
    else:
        shop.rod((0, 0, 0), (0, 0, height), 0.52)
    if shop.chance(0.3):
        with shop.thing():
            shop.box((-1.5, -1.5, -0.2), (1.5, 1.5, 0))
    on_top = height < 0.8 or shop.chance(0.3)
    if not on_top and shop.chance(0.6):
        with shop.thing():
            shop.rod((0, 0, height), (0, 0, height + 0.6), 0.7, 0.1)
    with shop.at((0, 0, height), X, -90) if on_top else shop.at((0, -0.5, 0.8 * height)):
        make, size = shop.one_of(
            (fittings.rotor, min(shop.between(0.5, 2), 0.75 * height + on_top)),
            (fittings.rotor, shop.between(0.3, 0.7)),
            (fittings.lever_handle, shop.between(0.8, 2)),
            (fittings.stick, shop.between(0.6, 1.5)),
            (fittings.button, shop.between(0.2, 0.42)),
            (fittings.dial, shop.between(0.15, 0.4)),
        )
        make(shop, size)


def swivel(shop: Workshop) -> None:
    """A seat, a screen or a spout that turns on a column."""
    height = shop.between(0.3, 0.8)
    radius = shop.between(0.025, 0.07)
    shop.rod((0, 0, 0.04), (0, 0, height), radius)
    with shop.thing():
        if shop.chance(0.5):
            shop.rod((0, 0, 0), (0, 0, 0.05), shop.between(0.15, 0.3), 0.8)
        else:
            for degrees in range(0, 360, shop.one_of(72, 90)):
                with shop.at(degrees=degrees):
                    shop.box((0, -0.025, 0), (0.33, 0.025, 0.06))
    kind = shop.one_of("seat", "seat", "spout", "ball")
    if kind == "ball":
        with shop.at((0, 0, height + 0.3), Y, shop.one_of(0, 23)):
            shop.tube(np.insert(arc((0, 0), 0.3, -np.pi / 2, np.pi / 2), 1, 0, axis=1), 0.015)
            shop.rod((0, 0, -0.31), (0, 0, 0.31), 0.01)
            with shop.turning((0, 0, 0), Z):
                shop.ball((0, 0, 0), 0.27)
        return
    with shop.at((0, 0, height)), shop.turning((0, 0, 0), Z):
        shop.rod((0, 0, -shop.one_of(0, 0.1)), (0, 0, 0.03), radius * shop.one_of(0.7, 1, 1.3))
        if kind == "spout":
            shop.tube([(0, 0, 0), (0, 0, 0.3), (0, -0.1, 0.4), (0, -0.3, 0.4), (0, -0.36, 0.3)], 0.6 * radius)
            return
        shop.box((-0.25, -0.25, 0.03), (0.25, 0.25, 0.11))
        with shop.thing():
            shop.box((-0.23, 0.2, 0.11), (0.23, 0.27, shop.between(0.3, 0.8)))


def jointed_bars(shop: Workshop) -> None:
    """Bars that cross on a rivet, meet at their ends, or fold from a frame."""
    breadth = shop.between(0.03, 0.12)
    thickness = breadth * shop.between(0.2, 1)
    kind = shop.one_of("crossed", "crossed", "ends", "folding")
    if kind == "folding":
        shop.walls((-0.5, -thickness / 2, -0.18), (0.5, 0, 0.18), breadth / 2, "xXzZ")
        for side in (-1, 1):
            with shop.at((side * 0.5, 0, 0.1)), shop.turning((0, 0, 0), side * Z, (0, 90)):
                shop.box((0, 0, -breadth / 3), (-side * thickness / 2, 1, breadth / 3))
                shop.box((0, 0.95, 0), (-side * thickness / 2, 1, -0.15))
        return
    nose = shop.between(0.3, 1) if kind == "crossed" else breadth
    spread = shop.between(8, 40) if kind == "crossed" else shop.one_of(180, 180, 20, 90, 130)
    outline = np.array([(-nose, 0), (0, -breadth), (1, -breadth / 2), (1, breadth / 2), (0, breadth)])

    def bar(side: int) -> None:
        shop.prism(outline, 0, side * thickness, "z")
        shop.rod((0, 0, 0), (0, 0, 1.1 * side * thickness), 1.2 * breadth)
        if kind == "crossed":
            with shop.thing():
                shop.box((0.4, -breadth, -thickness), (1.05, breadth, thickness))

    with shop.at(axis=X, degrees=shop.one_of(0, 90)):
        bar(-1)
        with shop.at(degrees=spread), shop.turning((0, 0, 0), Z, (-spread / 1.5, 45)):
            bar(1)


def standing_thing(shop: Workshop, radius: float) -> None:
    """Something that stands at the origin, or is sunk a little in the ground there."""
    height = radius * shop.between(0.5, 4)
    sunk = shop.one_of(0, 0, 0.1, 0.3) * radius
    kind = shop.one_of("block", "block", "house", "tower", "tree", "lump")
    with shop.thing(), shop.at((0, 0, -sunk), Z, shop.one_of(0, 0, shop.rng.uniform(0, 90))):
        if kind in ("block", "house"):
            depth = radius * shop.between(0.3, 1.5)
            shop.box((-radius, -depth, 0), (radius, depth, height))
            if kind == "house":
                with shop.thing():
                    shop.prism(
                        [(-1.1 * radius, height), (1.1 * radius, height), (0, height + radius)], -depth, depth, "y"
                    )
        elif kind == "tower":
            shop.rod((0, 0, 0), (0, 0, height), 0.7 * radius, shop.between(0.7, 1.2))
            if shop.chance(0.5):
                shop.rod((0, 0, height), (0, 0, height + radius), radius, 0.05)
        elif kind == "tree":
            shop.rod((0, 0, 0), (0, 0, radius), radius / 5)
            shop.lathe([(0.5 * radius, 0), (radius, radius / 3), (0.05 * radius, radius + height)], 0.7 * radius * Z)
        else:
            shop.ball((0, 0, radius / 4), radius * np.exp(shop.rng.uniform(-0.8, 0.1, 3)))


def scenery(shop: Workshop) -> None:
    """Things on a tile, a tray or a table."""
    if shop.chance(0.5):
        shop.rod((0, 0, -shop.between(0.05, 0.8)), (0, 0, 0), 1.3)
    else:
        shop.box((-1, -1, -shop.between(0.05, 0.5)), (1, 1, 0))
    for _ in range(shop.rng.integers(1, 7)):
        with shop.at((*shop.rng.uniform(-0.8, 0.8, 2), 0)):
            standing_thing(shop, shop.between(0.1, 0.5))


def stack(shop: Workshop) -> None:
    """Layers that lie on each other, or side by side."""
    level = 0.0
    is_round = shop.chance(0.5)
    with shop.at(axis=X, degrees=shop.one_of(0, 0, 0, 90)):
        for _ in range(shop.rng.integers(2, 7)):
            height = shop.between(0.04, 0.6)
            radius = shop.between(0.7, 1.1)
            with shop.thing(), shop.at((*shop.rng.normal(size=2) * shop.one_of(0, 0.05), level), Z, shop.one_of(0, 20)):
                if is_round and shop.chance(0.8):
                    shop.lathe([(0.9 * radius, 0), (radius, height / 3), (radius * shop.between(0.5, 1), height)])
                else:
                    shop.box((-radius, -0.8 * radius, 0), (radius, 0.8 * radius, height))
            level += height * shop.one_of(1, 1, 0.8)


def filled(shop: Workshop) -> None:
    """A pot with what is in it, or a ring with its pane."""
    height = shop.one_of(shop.between(0.1, 0.25), shop.between(0.6, 2))
    with shop.at(axis=X, degrees=shop.one_of(0, 90) * (height < 0.3)):
        for degrees in np.arange(shop.sides) * 360 / shop.sides:
            with shop.at(degrees=degrees):
                half = np.tan(np.pi / shop.sides)
                shop.box((0.9, -half, 0), (1, half, height))
        with shop.thing():
            shop.rod(
                (0, 0, height * shop.one_of(0, 0.3)), (0, 0, height * shop.between(0.6, 0.9)), shop.between(0.88, 0.97)
            )
        if shop.chance(0.5):
            with shop.thing():
                shop.rod((1, 0, height / 2), (shop.between(1.3, 3), 0, height / 2), 0.12)


def upholstered(shop: Workshop) -> None:
    """A bed, a bench or a sofa: a frame with cushions, boards or rails."""
    width = shop.between(0.6, 2)
    depth = shop.between(0.5, 2)
    shop.box((-width / 2, 0, 0), (width / 2, depth, 0.08))
    legs(shop, width, depth, shop.between(0.1, 0.5))
    for side in shop.one_of("Y", "xXY", "yY", "x"):
        rise = shop.between(0.3, 0.8)
        with shop.thing():
            if shop.chance(0.6):
                shop.walls((-width / 2, 0, 0.08), (width / 2, depth, rise), shop.between(0.03, 0.15), side)
            else:
                shop.walls((-width / 2, 0, rise - 0.05), (width / 2, depth, rise), 0.05, side)
                for y in (
                    np.linspace(0.03, depth - 0.03, 4) if side in "xX" else [0.03 if side == "y" else depth - 0.03]
                ):
                    for x in {"x": [-1], "X": [1]}.get(side, [-1, 0, 1]):
                        shop.rod((x * (width / 2 - 0.03), y, 0.08), (x * (width / 2 - 0.03), y, rise), 0.02)
    level = 0.08
    for _ in range(shop.rng.integers(4)):
        front, back = shop.one_of((0, 1), (0, 0.7), (0.72, 0.95))
        half = width / 2 * shop.one_of(1.02, 0.9, 0.6)
        thickness = shop.between(0.03, 0.2)
        with shop.thing():
            shop.box((-half, front * depth, level - shop.one_of(0, 0.03)), (half, back * depth, level + thickness))
        level += thickness * (front == 0)


def gadget(shop: Workshop) -> None:
    """A case with controls on its front and its top."""
    width, depth, height = (shop.between(0.3, 1.2) for _ in range(3))
    shop.box((-width / 2, 0, 0), (width / 2, depth, height))
    for level in (0.25, 0.7):
        with shop.at((0, 0, level * height)):
            shop.one_of(fittings.controls, fittings.ornament)(shop, 0.9 * width, 0.4 * height)
    if shop.chance(0.5):
        with shop.at((0, depth / 2, height), X, -90):
            fittings.controls(shop, 0.8 * width, 0.6 * depth)


PLANS = {
    cabinet: 30,
    doorway: 9,
    chest: 10,
    vessel: 5,
    vehicle: 5,
    mill: 7,
    swivel: 4,
    jointed_bars: 5,
    gadget: 5,
    scenery: 6,
    stack: 4,
    filled: 3,
    upholstered: 5,
}
