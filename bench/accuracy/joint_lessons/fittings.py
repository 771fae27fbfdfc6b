"""Made-up things that go on a face. Each is built about the origin of the plane y = 0, and faces -y."""

from __future__ import annotations

import numpy as np

from joint_lessons.workshop import Workshop, X, Y, Z


def grip(shop: Workshop, length: float) -> None:
    """A handle that is fixed, and runs along x."""
    radius = length * shop.between(0.04, 0.12)
    out = radius * shop.between(2, 5)
    with shop.thing():
        kind = shop.one_of("bar", "bar", "loop", "block", "knob", "ball")
        if kind == "bar":
            shop.rod((-length / 2, -out, 0), (length / 2, -out, 0), radius)
            for x in (-0.4 * length, 0.4 * length):
                shop.rod((x, 0, 0), (x, -out, 0), 0.8 * radius)
        elif kind == "loop":
            shop.walls((-length / 2, -out, -radius), (length / 2, 0, radius), radius, "xXy")
        elif kind == "block":
            shop.box((-length / 2, -out / 2, -radius), (length / 2, 0, radius))
        elif kind == "knob":
            shop.lathe([(radius, 0), (radius, out / 2), (2 * radius, 0.6 * out), (1.7 * radius, out)], axis=-Y)
        else:
            shop.ball((0, -1.6 * radius, 0), 2 * radius)


def lever_handle(shop: Workshop, length: float) -> None:
    """It points along -x."""
    radius = length * shop.between(0.05, 0.1)
    out = length * shop.between(0.25, 0.5)
    with shop.thing():
        if shop.chance(0.5):
            shop.rod((0, 0, 0), (0, -radius, 0), 2.6 * radius)
        else:
            shop.box((-2.6 * radius, -radius, -shop.between(3, 12) * radius), (2.6 * radius, 0, 3.5 * radius))
    with shop.turning((0, 0, 0), -Y, (0, shop.between(40, 90))):
        shop.rod((0, -shop.one_of(0, radius), 0), (0, -out, 0), radius)
        if shop.chance(0.5):
            shop.rod((radius, -out, 0), (-length, -out, 0), radius)
        else:
            shop.box((radius, -out - radius, -1.2 * radius), (-length, -out + radius / 3, 1.2 * radius))


def leaf(shop: Workshop, width: float, height: float, back: float, thickness: float) -> None:
    """A panel from y = `back` outwards: plain, raised, of slats, or a frame round a pane."""
    low = np.array([-width / 2, back - thickness, -height / 2])
    high = np.array([width / 2, back, height / 2])
    border = min(width, height) * shop.between(0.06, 0.2) * np.array([1, 0, 1])
    if shop.chance(0.3):
        shop.walls(low, high, border[0], "xXzZ")
        with shop.thing():
            shop.box(low + border + 0.4 * thickness * Y, high - border - 0.4 * thickness * Y)
        return
    if shop.chance(0.12):
        count = shop.one_of(3, 4, 6)
        slat = width / count * shop.between(0.5, 1)
        for x in np.linspace(low[0], high[0] - slat, count):
            shop.box((x, low[1], low[2]), (x + slat, back - thickness / 2, high[2]))
        for z in (-0.3 * height, 0.3 * height):
            shop.box((low[0], back - thickness / 2, z - height / 20), (high[0], back, z + height / 20))
        return
    shop.box(low, high)
    if shop.chance(0.2):
        with shop.thing():
            shop.box(low + border - 0.3 * thickness * Y, high - border - thickness * Y)


def door(shop: Workshop, width: float, height: float, back: float, thickness: float, hinge: int) -> None:
    """`hinge` is 0, 90, 180 or 270 for the left, the top, the right and the bottom."""
    if hinge % 180:
        width, height = height, width
    pivot = (-width / 2, back - thickness * (back > 0 or shop.chance(0.5)), 0)
    with shop.at(axis=Y, degrees=hinge):
        if shop.chance(0.2):
            for z in (-0.3 * height, 0.3 * height):
                with shop.thing():
                    shop.rod(pivot + (z - height / 25) * Z, pivot + (z + height / 25) * Z, 0.4 * thickness)
        with shop.turning(pivot, -Z, (0, shop.one_of(90, 90, 110, 150) if hinge != 270 else 90)):
            leaf(shop, width, height, back, thickness)
            length = min(height, 2 * width) * shop.between(0.15, 0.75)
            level = shop.one_of(0, 0, 0.4, -0.4) * (height - length) * (hinge % 180 == 0)
            with shop.at((width * shop.between(0.33, 0.45), back - thickness, level)):
                if hinge % 180 == 0 and shop.chance(0.12):
                    lever_handle(shop, 0.18 * width)
                elif shop.chance(0.08):
                    with shop.at((-0.15 * width, 0, 0)):
                        dial(shop, 0.1 * min(width, height))
                elif shop.chance(0.8):
                    with shop.at(axis=Y, degrees=90):
                        grip(shop, length)


def drawer(shop: Workshop, width: float, height: float, back: float, thickness: float, depth: float) -> None:
    with shop.sliding(-Y, depth * shop.between(0.6, 0.95)):
        leaf(shop, width, height, back, thickness)
        half = width / 2 - thickness * shop.one_of(0.1, 1, 1.2)
        low = (-half, back, -height / 2 + min(thickness, height / 6))
        high = (half, depth, height * shop.between(0.15, 0.42))
        if shop.chance(0.85):
            shop.walls(low, high, min(thickness, height / 6) * shop.between(0.3, 1), "xXYz")
        else:
            shop.box(low, high)
        for x in shop.one_of((0,), (0,), (0,), (0,), (-width / 4, width / 4), ()):
            with shop.at((x, back - thickness, shop.one_of(0, 0, 0.25) * height)):
                grip(shop, min(width * shop.between(0.15, 0.4), 2 * height))


def dial(shop: Workshop, radius: float) -> None:
    height = radius * shop.between(0.4, 2.2)
    with shop.turning((0, 0, 0), Y):
        shop.rod((0, shop.one_of(0, 0, 0.3) * height, 0), (0, -height, 0), radius, shop.between(0.7, 1))
        if shop.chance(0.5):
            with shop.at(axis=Y, degrees=shop.one_of(0, shop.rng.uniform(0, 360))):
                shop.box((-radius / 6, -height, -0.9 * radius), (radius / 6, -height - radius / 2, 0.9 * radius))


def button(shop: Workshop, radius: float) -> None:
    height = radius * shop.between(0.15, 0.6)
    sunk = shop.one_of(0, 0.5, 1) * height
    is_round = shop.chance(0.4)
    with shop.sliding(Y, 0.8 * height):
        if is_round:
            shop.rod((0, sunk, 0), (0, -height, 0), radius)
        else:
            half = radius * shop.between(0.4, 1)
            shop.box((-radius, sunk, -half), (radius, -height, half))


def slider(shop: Workshop, length: float) -> None:
    """A tab at the top of an upright slot."""
    slot = length * shop.between(0.02, 0.06)
    for side in (-1, 1):
        shop.box((side * slot, 0, -length / 2), (side * 4 * slot, -slot, length / 2))
    with shop.at((0, 0, 0.4 * length)), shop.sliding(-Z, 0.8 * length):
        shop.box((-0.8 * slot, slot, -slot), (0.8 * slot, -2 * slot, slot))
        half = length * shop.between(0.1, 0.3)
        shop.box((-half, -1.5 * slot, -1.5 * slot), (half, -2 * slot - half * shop.between(0.5, 1.5), 1.5 * slot))


def stick(shop: Workshop, length: float) -> None:
    """A lever that rocks about x in a mount."""
    radius = length * shop.between(0.04, 0.09)
    mount = length * shop.between(0.2, 0.45)
    if shop.chance(0.5):
        shop.rod((-2.5 * radius, 0, 0), (2.5 * radius, 0, 0), mount)
    else:
        shop.walls((-3 * radius, -mount / 2, -mount), (3 * radius, 0, mount), 1.8 * radius, "xXzZ")
    lean = shop.one_of(0, 30, -30, 40)
    with shop.at(axis=X, degrees=lean), shop.turning((0, 0, 0), X, (-45 - lean, 45 - lean)):
        shop.rod((0, 0, 0), (0, -length, 0), radius)
        if shop.chance(0.6):
            shop.ball((0, -length, 0), 2.2 * radius)
        else:
            shop.rod((0, -0.65 * length, 0), (0, -1.05 * length, 0), 1.6 * radius)


def rotor(shop: Workshop, radius: float) -> None:
    """Blades, spokes or the arms of a valve."""
    hub = radius * shop.between(0.08, 0.25)
    out = hub * shop.between(1.5, 4)
    count = shop.one_of(2, 3, 4, 4, 5, 6, 8)
    breadth = radius * shop.between(0.04, 0.16)
    offset = shop.one_of(0, breadth)
    with shop.turning((0, 0, 0), Y), shop.at(axis=Y, degrees=shop.one_of(0, 45, shop.rng.uniform(0, 90))):
        shop.rod((0, shop.one_of(0, hub), 0), (0, -out - hub / 2, 0), hub)
        for blade in range(count):
            with shop.at(axis=Y, degrees=360 * blade / count):
                shop.box((offset - breadth, -out, hub / 2), (offset + breadth, hub / 3 - out, radius))
        if count > 2 and shop.chance(0.3):
            angles = np.linspace(0, 2 * np.pi, 13)
            shop.tube(radius * np.column_stack([np.cos(angles), 0 * angles, np.sin(angles)]) - out * Y, breadth)


def ornament(shop: Workshop, width: float, height: float) -> None:
    """A plate, a moulding, a grille or a handle, none of which moves."""
    out = min(width, height) * shop.between(0.01, 0.1)
    kind = shop.one_of("plate", "moulding", "grille", "grip")
    with shop.thing():
        if kind == "plate":
            shop.box((-width / 3, out, -height / 4), (width / 3, -out, height / 4))
        elif kind == "moulding":
            shop.walls((-width / 2, -out, -height / 2), (width / 2, 0, height / 2), 1.5 * out, shop.one_of("xXzZ", "Z"))
        elif kind == "grille":
            for z in np.linspace(-0.4, 0.4, 4) * height:
                shop.box((-0.4 * width, 0, z), (0.4 * width, -out, z + height / 12))
        else:
            grip(shop, width / 2)


def controls(shop: Workshop, width: float, height: float) -> None:
    """A row of like controls along the longer side."""
    short, long = sorted([width, height])
    count = int(shop.rng.integers(1, 2 + min(long / short, 3)))
    room = min(short, long / count)
    make, size = shop.one_of(
        (dial, 0.3), (dial, 0.2), (dial, 0.4), (button, 0.3), (button, 0.15), (slider, 0.9), (stick, 0.6)
    )
    seed = shop.rng.integers(2**32)
    for place in (np.arange(count) - (count - 1) / 2) * long / count:
        shop.rng = np.random.default_rng(seed)
        with shop.at(place * (X if width > height else Z)):
            make(shop, size * room)
