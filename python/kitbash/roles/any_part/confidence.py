"""How likely a searched placement is to be right: its share of a softmax over all that were found, and over none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kitbash.features.symmetry import symmetries
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.transforms import apply, scale_of, unit
from kitbash.placement.candidate import FAULT_COST, SHARPNESS, Candidate, distinct
from kitbash.placement.cost import LOOSE, crowding_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import EXACT, POSES, Exemplar
from kitbash.roles.any_part.weights import NOWHERE

LISTED = 64  # distinct places that are kept, and two more for each copy: a task may need any of a row of holes
# Placements that differ by less are one answer: in radians of axis, in log size, and in the part's diagonals.
SAME_AXIS, SAME_SIZE, SAME_PATH = 0.25, 1 / 3, 0.25


def weighed(request: Request, site: Site, found: Sequence[Candidate], count: int) -> list[Candidate]:
    """The best distinct ones of `found`, each with its confidence as one of `count` copies.

    Placements that move alike, here or under the parent's symmetry, are one answer. Sockets of one size that the part's
    VDF matches exactly are all right answers, and no rivals, if they are few.
    """
    exemplar, transforms = request.exemplar, np.array([candidate.transform for candidate in found])
    costs = np.array([candidate.cost for candidate in found])
    costs += crowding_costs(transforms @ exemplar.box, site.occupied).sum(1)
    rows, chances = distinct(exemplar, transforms, costs, LISTED + 2 * count), np.exp(SHARPNESS * (costs.min() - costs))
    likely = np.flatnonzero(chances > 1e-4)
    exact = np.array([is_exact(candidate) for candidate in found])
    exact &= exact[rows].sum() < LISTED / 2 or request.near is not None  # a knob matches all over a plain wall

    sizes, answers, weighed = np.log(scale_of(transforms)), np.zeros((len(rows), len(found)), bool), []
    answers[:, likely] = moves_alike(exemplar, transforms[rows], symmetries(site.surface)[:, None] @ transforms[likely])
    answers |= exact[rows, None] & exact & (np.abs(sizes[rows, None] - sizes) < LOOSE)
    answers[np.arange(len(rows)), rows] = True
    taken = answers[: count - 1].any(0)  # by the other copies
    for row, own in zip(rows, answers, strict=True):
        # A hint vouches for the place, and so does an exact match.
        vouched = found[row].costs["hint"] + FAULT_COST * (request.near is not None or exact[row])
        rivals = chances[~own & ~taken].sum() + np.exp(SHARPNESS * (costs.min() - NOWHERE - vouched))
        confidence = float(chances[own].sum() / (chances[own].sum() + rivals + 1e-300))
        weighed.append(replace(found[row], confidence=confidence, rough=not is_exact(found[row])))
    return weighed


def moves_alike(exemplar: Exemplar, these: Floats, images: Floats) -> Flags:
    """Whether each of `these` (n, 4, 4) nearly has the joint, size and half the path of each of m others, (n, m).

    It may match any of their `images` (k, m, 4, 4).
    """
    path = apply(exemplar.sweep(2 * POSES) @ np.linalg.inv(exemplar.shut), exemplar.centre)
    marks = np.vstack([exemplar.pivot + exemplar.axis * (exemplar.axis @ (exemplar.centre - exemplar.pivot)), path])
    axes, points, sizes = unit(these[:, :3, :3] @ exemplar.axis), apply(these, marks), scale_of(images[0])
    reach, alike = SAME_PATH * exemplar.diagonal * sizes, np.zeros((len(these), len(sizes)), bool)
    sized = np.abs(np.log(scale_of(these)[:, None] / sizes)) < SAME_SIZE
    for other_axes, other_points in zip(unit(images[..., :3, :3] @ exemplar.axis), apply(images, marks), strict=True):
        rows, columns = np.nonzero(sized & ~alike & (np.abs(axes @ other_axes.T) > np.cos(SAME_AXIS)))
        near = np.linalg.norm(points[rows, 0] - other_points[columns, 0], axis=1) < reach[columns]
        rows, columns = rows[near], columns[near]
        own, other = (each[:, 1:] - points[rows, :1] for each in (points[rows], other_points[columns]))
        squares = (other**2).sum(2)[:, None] - 2 * own @ other.swapaxes(1, 2)
        alike[rows, columns] = (squares.min(2) + (own**2).sum(2) < reach[columns, None] ** 2).mean(1) >= 1 / 2
    return alike


def is_exact(candidate: Candidate) -> bool:
    """Whether the VDF matches, and not just because the part is tiny on something flat."""
    return candidate.energy is not None and candidate.energy < EXACT / 2 and candidate.costs.get("missing", 0) < EXACT
