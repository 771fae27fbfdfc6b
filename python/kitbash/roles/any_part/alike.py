"""A parent that is roughly like the part's own: the two are laid over each other, and the VDF seats the part there."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import about, affine, apply
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.search import seated
from kitbash.roles.any_part.overlay import overlays, part_scales

SIZES = (0.45, 0.67, 1.0, 1.5, 2.2)  # of the overlay's scale: a neck or a lug need not be in proportion to its body


def overlay_placements(request: Request, site: Site) -> Floats:
    """Transforms (n, 4, 4) that are square to the parent: as each overlay has it, and seated from there."""
    exemplar, laid = request.exemplar, overlays(request.exemplar.parent, site.surface, request.upright)
    rows = np.argsort(laid.mismatches, kind="stable")[:8]
    scales = part_scales(exemplar, laid)[rows] if request.scale is None else np.full(len(rows), request.scale)
    contacts = apply(laid.transforms[rows], exemplar.contact) if request.near is None else None
    linear = scales[:, None, None] * laid.rotations[rows]
    if request.stretch > 1 and not request.scale and not exemplar.spins:
        half = np.log(request.stretch) / 2
        logs = np.clip(np.log(laid.ratios[rows] / part_scales(exemplar, laid)[rows, None]), -half, half)
        strains = laid.axes[rows].swapaxes(1, 2) @ (np.exp(logs)[..., None] * laid.axes[rows])
        linear = np.concatenate([linear, linear @ strains])
    if contacts is None:
        starts = affine(linear, request.near - linear @ exemplar.centre)
    else:
        starts = affine(linear, np.resize(contacts, (len(linear), 3)) - linear @ exemplar.contact)
    found = [starts, seated(exemplar, site.surface, starts, resize=False)]
    if request.scale is None:
        sized = (starts[: len(rows), None] @ about(np.multiply.outer(SIZES, np.eye(3)), exemplar.contact)).reshape(
            -1, 4, 4
        )
        found += [seated(exemplar, site.surface, np.concatenate([sized, starts[len(rows) :]]), resize=True)]
    return np.concatenate(found)
