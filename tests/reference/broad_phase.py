"""Swept boxes by sampling, and overlaps by comparing every pair."""

import itertools

import numpy as np

from kitbash.geometry.transforms import apply


def overlapping(boxes):
    meets = (boxes[:, None, 0] <= boxes[:, 1]).all(2)
    return np.argwhere(np.triu(meets & meets.T, 1))


def swept_pairs(asset, boxes, steps=400):
    """Each part's box goes up the tree, swept by one freedom at a time, as far as the fork with each other part."""
    rows = asset.kinematics.rows
    lines = []
    for name, box in zip(asset.parts, boxes, strict=True):
        line = {name: box}
        while name is not None:
            part = asset.parts[name]
            for freedom in reversed(part.joint.freedoms):
                corners = np.array(list(itertools.product(*box.T)))
                points = apply(freedom.motion(np.linspace(*freedom.limits, steps)), corners).reshape(-1, 3)
                box = np.array([points.min(0), points.max(0)])
            name = part.parent
            line[name] = box
        lines.append(line)
    pairs = set()
    for first, second in itertools.combinations(rows.values(), 2):
        fork = next(name for name in lines[first] if name in lines[second])
        if len(overlapping(np.array([lines[first][fork], lines[second][fork]]))):
            pairs.add((first, second))
    return pairs
