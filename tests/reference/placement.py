"""Overlaps of boxes, differences of placements, selections of layouts, round sections and rectangles, plainly."""

import itertools

import numpy as np

from kitbash.geometry.transforms import apply

LATTICE = (np.indices((5, 5, 3)).reshape(3, -1).T + 0.5) / (5, 5, 3) - 0.5
CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T - 0.5


def overlap(first, second):
    pairs = (first, second), (second, first)
    return max((np.abs(apply(np.linalg.inv(b) @ a, LATTICE)) < 0.5).all(1).mean() for a, b in pairs)


def place_difference(box, landmarks, transform, other):
    relative = np.linalg.inv(transform @ box) @ other
    moved = apply(relative, landmarks) - apply(np.linalg.inv(box), landmarks)
    linear = (relative @ box)[:3, :3]
    return max(np.abs(moved).max(), np.abs(linear @ linear.T - np.eye(3)).max() / 2)


def crowding(boxes, cover, other_boxes, other_cover, prices):
    full, loose, hidden, _ = prices
    total = 0.0
    for box, other in itertools.product(boxes, other_boxes):
        hides = any((apply(b, CORNERS) @ c[:3] + c[3] < 0).all() for c, b in ((cover, other), (other_cover, box)))
        total += min(full * max(overlap(box, other) - loose, 0), hidden if hides else np.inf)
    return total


def cheapest_selection(counts, sockets, boxes, covers, costs, prices):
    """The cost of the best of all sets of layouts, where each socket is for one part alone."""
    totals = []
    for number in range(sum(counts) + 1):
        for chosen in itertools.combinations(range(len(sockets)), number):
            left = counts - np.bincount([part for i in chosen for part in sockets[i]], minlength=len(counts))
            if (left >= 0).all():
                pairs = itertools.combinations(chosen, 2)
                crowded = sum(crowding(boxes[i], covers[i], boxes[j], covers[j], prices) for i, j in pairs)
                totals.append(costs[list(chosen)].sum() + crowded + prices[3] * left.sum())
    return min(totals)


def round_section(cast, start, plane, size, tolerance, least_arc):
    """The centre, radius and rays on the circle that a fan from `start` leads to, or None. `cast` gives distances."""
    angles = np.arange(24) * 2 * np.pi / 24
    fan = np.column_stack([np.cos(angles), np.sin(angles)])
    for least in (least_arc // 2, least_arc - 2, least_arc):
        distances = cast(start, fan @ plane)
        scale = min(np.sort(distances)[6], size) + 1e-4 * size
        near = distances < 2.5 * scale
        hits = np.where(near, distances / scale, 0)[:, None] * fan
        design, squares = np.column_stack([2 * hits, np.ones(24)]), (hits**2).sum(1)
        weights = near / (0.5 + squares)
        for width in tolerance * np.array([4, 2, 1, 1]):
            *centre, rest = np.linalg.solve(
                design.T * weights @ design + 1e-9 * np.eye(3), design.T * weights @ squares
            )
            radius = np.sqrt(max(rest + np.dot(centre, centre), 1e-6))
            errors = np.abs(np.linalg.norm(hits - centre, axis=1) / radius - 1)
            weights = near * np.exp(-((errors / width) ** 2))
        on = near & (errors < tolerance) & (np.linalg.norm(centre) < 0.7 * radius)
        if not any(np.roll(on, shift)[:least].all() for shift in range(24)):
            return None
        start = start + scale * np.array(centre) @ plane
    return start, radius * scale, on


def framed_rectangles(heights, level, flush, hollow, back, mostly, slight, most_lines, least):
    """Rows of (left, right, bottom, top, level, depth, open, hollow, through, four rims) at one cut of a height map."""
    solid, backed, borders = heights > level - flush, np.isfinite(heights), []
    for side, inward in enumerate((1, -1, 1, -1)):
        own, behind = (solid, backed) if side < 2 else (solid.T, backed.T)
        ends = ~own & (np.roll(own, inward, 0) | (behind & ~np.roll(behind, inward, 0)))
        if side == 2:
            floor = behind.any(1).argmax()
            ends[floor] |= ~own[floor]
        rim = np.roll(own, inward, 0) | np.roll(own, 2 * inward, 0)
        rows = sorted(np.argsort(-ends.sum(1), kind="stable")[:most_lines])
        borders.append([(row + (inward < 0), rim[row], ends[row]) for row in rows if ends[row].sum() >= least - 1])
    found = []
    for edges in itertools.product(*borders):
        (x0, x1, y0, y1), rims, ends = zip(*edges, strict=True)
        if min(x1 - x0, y1 - y0) < least:
            continue
        spans, area = [slice(y0, y1)] * 2 + [slice(x0, x1)] * 2, np.s_[x0:x1, y0:y1]
        rims, ends = ([row[span].mean() for row, span in zip(rows, spans, strict=True)] for rows in (rims, ends))
        if min(ends) >= slight and sorted(rims)[1] >= mostly and (free := ~solid[area]).mean() >= mostly:
            depth = level - np.maximum(heights[area][free], back).mean()
            shares = free.mean(), (heights[area] < level - hollow).mean(), (~backed[area]).mean()
            found.append([x0, x1, y0, y1, level, depth, *shares, *rims])
    return found
