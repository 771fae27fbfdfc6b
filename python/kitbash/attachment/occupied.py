"""The slot that a panel fills where it stands, so that another can take its place."""

from __future__ import annotations

import numpy as np

from kitbash.attachment.facade import Facade
from kitbash.attachment.panel import Panel
from kitbash.attachment.seating import Slot
from kitbash.attachment.tiling import SEAM
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_TURNS
from kitbash.model.mesh import Mesh

RIM_REACH = 0.03  # of each side of the face: how far within or without its outline the rim is looked for


def occupied_slot(panel: Panel, body: Mesh) -> Slot:
    """`panel` and `body` are in one frame. A seam is left all round, since modelled neighbours often touch."""
    facade = Facade.of(body, int((CUBE_TURNS @ body.frame * panel.frame).sum((1, 2)).argmax()))
    *middle, front = -panel.to_panel[:3, 3]
    half = np.array([[-0.5], [0.5]]) * panel.size[:2]
    face = middle + half * (1 - SEAM)
    aperture = middle + panel.tub if panel.pulls_out else face
    return Slot(facade, face, face, np.clip(aperture, *face), _rim_level(facade, face, front, panel.size))


def _rim_level(facade: Facade, face: Floats, front: float, size: Floats) -> float:
    """The height of what the panel lies on, or of its own `front` if it is inset."""
    relief, reach = facade.relief, RIM_REACH * size[:2] * [[-1], [1]]
    (x0, y0), (x3, y3) = np.clip(relief.cells(face + reach).astype(int), 0, len(relief.front) - 1)
    (x1, y1), (x2, y2) = np.clip(relief.cells(face - reach).astype(int), 0, len(relief.front) - 1)
    across, up = relief.front[:, y1 : y2 + 1], relief.front[x1 : x2 + 1]
    edges = [across[x0 : x1 + 1].max(0), across[x2 : x3 + 1].max(0)]
    edges += [up[:, y0 : y1 + 1].max(1), up[:, y2 : y3 + 1].max(1)]
    rim = max(np.sort(edge)[len(edge) // 2] for edge in edges)
    return float(min(rim, front)) if rim > front - size[:2].min() / 2 else front
