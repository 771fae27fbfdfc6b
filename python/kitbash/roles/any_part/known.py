"""The bearings that a borrowed parent is known to have: those on which its own children moved in its source."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.part import KinematicPart
from kitbash.placement.cost import LOOSE, overlaps
from kitbash.placement.joint_socket import joint_socket
from kitbash.placement.pins import former_children
from kitbash.placement.request import Request, Site

TRIED = 6  # of a parent's bearings, and one more for each copy of the part: a keyboard has a hundred


def propose_known(request: Request, site: Site, copies: int) -> Floats:
    """Transforms (n, 4, 4) that put the part on the vacant joints of the former children that are most like it."""
    if site.parent is None:
        return np.empty((0, 4, 4))
    exemplar = request.exemplar
    spreads = _measure_spreads(exemplar.part.surface.covariance) / exemplar.parent.size

    def measure_unlikeness(child: KinematicPart) -> float:
        if request.near is not None:
            return float(np.linalg.norm(child.part.surface.centroid - request.near))
        child_spreads = _measure_spreads(child.part.surface.covariance) / site.surface.size
        return float(np.abs(np.log(child_spreads / spreads)).sum())

    slides = [freedom.slides for freedom in exemplar.part.joint.freedoms]
    children = [
        child
        for child in former_children(site.parent)
        if [freedom.slides for freedom in child.part.joint.freedoms] == slides
    ]
    transforms = []
    for child in sorted(children, key=measure_unlikeness)[: TRIED + copies]:
        socket = joint_socket(child)
        if overlaps(socket.box[None], site.occupied).max(initial=0) < 1 - LOOSE:
            transforms += [fit.transform for fit in socket.fit(request, site)]
    return np.reshape(transforms, (-1, 4, 4))


def _measure_spreads(covariance: Floats) -> Floats:
    """The standard deviations, the least first. A sheet is given some thickness."""
    variances = np.linalg.eigvalsh(covariance)
    return np.sqrt(variances + variances[-1] / 100)
