"""Tailor a whole template to a size, and stand it on the floor with its front towards -y."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP, UPRIGHT_ROTATIONS
from kitbash.geometry.transforms import affine
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part
from kitbash.model.verdict import Verdict
from kitbash.model.warp import Warp
from kitbash.tailor.resize import warped, warped_part
from kitbash.tailor.stretches import Stretches
from kitbash.variation.template import Template

# Steps whose multiples spread evenly from 0 to 1 from the first few on: those of the golden, silver and bronze ratios.
STEPS = (np.sqrt([5, 8, 13]) - [1, 2, 3]) / 2
DETAIL_RANGE = 2.0  # a body that is scaled by more was not in metres, so its boards scale too
SMALL_PART = 0.3  # of the body's diagonal: a smaller knob or castor is moved, and keeps its shape
SIZE_SLACK = 0.005  # share by which a side may be out of its range
LEVEL = 0.999  # the least cosine between the vertical and the third axis of a body that stands level


def draw_size(least: Floats, most: Floats, seed: int, index: int) -> Floats:
    """The sides (3,) of object number `index`. Any few objects in a row cover the range on each axis."""
    shares = (np.random.default_rng(seed).random(3) + index * STEPS) % 1
    return least + shares * (most - least)


def check_size(asset: Asset, least: Floats, most: Floats) -> Verdict:
    sides = np.ptp(asset.bounds, axis=0)
    passed = bool(((1 - SIZE_SLACK) * least <= sides).all() and (sides <= (1 + SIZE_SLACK) * most).all())
    message = f"It measures {' x '.join(f'{side:.3g}' for side in sides)} m"
    message += "." if passed else ", which is out of the range that was asked for."
    return Verdict(passed, "within" if passed else "outside", message, {"size": sides.tolist()})


def upright_frame(template: Template) -> Floats:
    """The rotation that makes the body square to the axes, with most of its fronts' area towards -y."""
    frame = template.body.part.surface.frame
    turns = UPRIGHT_ROTATIONS @ (frame if frame[2] @ UP > LEVEL else np.eye(3))
    facing = sum(template.facings.values(), np.zeros(3))
    return max(turns, key=lambda turn: (round(-turn[1] @ facing, 6), turn.trace()))


def resize_template(template: Template, sides: Floats) -> Template:
    """`template` with the `sides` (3,) in its `upright_frame`, closed. Only plain stretches change length."""
    frame = upright_frame(template)
    closed = template.closed_parts()
    body = template.body.part.surface
    whole = np.ptp(Mesh.merged([body, *(part.surface for part in closed.values())]).bounds_in(frame), axis=0)
    stretches = [Stretches.of(body.triangles @ frame.T, axis) for axis in range(3)]
    overhangs = whole - [along.length for along in stretches]

    scale = float(np.cbrt((sides / whole).prod()))
    detail = 1.0 if 1 / DETAIL_RANGE < scale < DETAIL_RANGE else scale
    detail = min(detail, *(sides / (overhangs + [along.shortest for along in stretches])))
    lengths = sides - detail * overhangs
    knots = (along.knots(np.array([0, length]), detail) for along, length in zip(stretches, lengths, strict=True))
    warp = Warp(frame, tuple(knots), (detail,) * 3)

    tailored = warped(template.body, warp)
    parts = {template.root: replace(tailored.part, name=template.root, parent=None)}
    for name, part in closed.items():
        is_small = not template.nodes[name].socket.front and part.surface.diagonal < SMALL_PART * body.diagonal
        parts[name] = _carry_along(part, warp, detail) if is_small else warped_part(part, warp)
    return replace(template, body=tailored, nodes=Template.of(Asset("resized", parts)).nodes)


def _carry_along(part: Part, warp: Warp, detail: float) -> Part:
    """`part` at the scale `detail`, where `warp` takes its middle."""
    middle = part.surface.bounds.mean(0)
    return part.transformed(affine(detail * np.eye(3), warp.apply(middle) - detail * middle))
