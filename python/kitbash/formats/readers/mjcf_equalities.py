"""A compiled MuJoCo model's equality constraints, as gears and pins."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kitbash.formats.readers.reading import Reading
from kitbash.formats.readers.tree import Gear, Pin
from kitbash.geometry.transforms import rotation, unit
from kitbash.model.joint import Freedom

CONNECT, WELD, JOINT, TENDON = range(4)  # mjtEq
SITE, WRAPPED_JOINT = 6, 1  # in mjtObj and mjtWrap
WELD_SPAN = 0.1  # of the model's extent: how far apart the three pins of a weld stand


def gears(model: Any, freedoms: Sequence[Sequence[Freedom]], actuated: Sequence[int], reading: Reading) -> list[Gear]:
    """The linear ties between two joints. In each train an actuated joint leads, else the one that the file says."""
    ties: dict[int, list[tuple[int, float, float]]] = {}  # by joint x, each y with y = multiplier x + offset
    followers = set()
    for y, x, multiplier, offset in _linear_ties(model, reading):
        followers.add(y)
        ties.setdefault(x, []).append((y, multiplier, offset))
        if multiplier:
            ties.setdefault(y, []).append((x, 1 / multiplier, -offset / multiplier))
    result, reached = [], set()
    for start in sorted(ties, key=lambda joint: (joint not in actuated, joint in followers)):
        train = [] if start in reached else [start]
        reached.add(start)
        for x in train:
            for y, multiplier, offset in ties.get(x, []):
                if y not in reached:
                    reached.add(y)
                    train.append(y)
                    result.append(Gear(freedoms[y][0], freedoms[x][0], multiplier, offset))
    return result


def _linear_ties(model: Any, reading: Reading) -> Iterator[tuple[int, int, float, float]]:
    for index in np.flatnonzero(model.eq_active0 & (model.eq_type > WELD)):
        first, second, (constant, slope, *curve) = (
            model.eq_obj1id[index],
            model.eq_obj2id[index],
            model.eq_data[index, :5],
        )
        terms: dict[int, float] = {}  # their sum, over each joint's move from its reference, is `constant`
        for target, weight in ((first, 1.0), (second, -slope))[: 1 if second < 0 else 2]:
            if model.eq_type[index] == JOINT:
                terms[target] = weight
            elif model.eq_type[index] == TENDON:
                for wrap in model.tendon_adr[target] + np.arange(model.tendon_num[target]):
                    joint = model.wrap_objid[wrap] if model.wrap_type[wrap] == WRAPPED_JOINT else -1
                    terms[joint] = terms.get(joint, 0) + weight * model.wrap_prm[wrap]
        if len(terms) != 2 or -1 in terms or any(curve) or not next(iter(terms.values())):
            name = model.equality(index).name or int(index)
            reading.warn(f"{reading.file}: equality {name!r} is no linear tie between two joints: left out.")
            continue
        (y, own), (x, other) = terms.items()
        y0, x0 = model.qpos0[model.jnt_qposadr[[y, x]]]
        yield int(y), int(x), float(-other / own), float(y0 + (constant + other * x0) / own)


def pins(model: Any, data: Any, names: Sequence[str], reading: Reading) -> list[Pin]:
    """One pin for each `connect`, and three for each `weld`."""
    result = []
    for index in np.flatnonzero(model.eq_active0 & (model.eq_type <= WELD)):
        ends, values, welds = (
            [model.eq_obj1id[index], model.eq_obj2id[index]],
            model.eq_data[index],
            model.eq_type[index],
        )
        if model.eq_objtype[index] == SITE:
            bodies, points, turns = model.site_bodyid[ends], data.site_xpos[ends], data.site_xmat[ends].reshape(2, 3, 3)
        else:
            bodies, turns = ends, data.xmat[ends].reshape(2, 3, 3)
            anchors = values[:6].reshape(2, 3)[:: -1 if welds else 1]  # a weld gives the second body's first
            points = data.xpos[ends] + np.einsum("bij,bj->bi", turns, anchors)
            if welds:
                turns[0] = turns[0] @ rotation(
                    unit(values[7:10]), 2 * np.arctan2(np.linalg.norm(values[7:10]), values[6])
                )
        if (model.body_mocapid[bodies] >= 0).any():
            reading.warn(f"{reading.file}: a tie to a mocap body is a control, not a loop: left out.")
            continue
        for offset in np.eye(3, k=-1)[: 3 if welds else 1] * WELD_SPAN * model.stat.extent:
            result.append(Pin((names[bodies[0]], names[bodies[1]]), points + turns @ offset))
    return result
