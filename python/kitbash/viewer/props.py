"""A scene as meshes, for pictures and the page alike."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from kitbash.kit.shapes import cylinder, sphere, tube
from kitbash.model.mesh import Material, Mesh
from kitbash.viewer.palette import GHOSTS, SCENE
from kitbash.viewer.scene import Scene

TARGET_RADIUS = 0.013  # in diagonals of the asset
LINE_RADIUS = 0.0025
ALPHA = {"obstacle": 0.45, "region": 0.3, "ghost": 0.3}  # the asset must show through these


def props(scene: Scene, diagonal: float) -> dict[str, Mesh]:
    """One mesh for each kind of thing in `scene`, drawn to suit an asset with that `diagonal`."""
    plain, line = Material(), LINE_RADIUS * diagonal
    paths = [path[np.append(True, np.diff(path, axis=0).any(1))] for path in scene.paths]
    points = [*scene.targets, *(path[0] for path in paths if len(path) == 1)]
    edges = [
        (box.center + box.size * np.array(a), box.center + box.size * np.array(b))
        for box in scene.boxes
        for a, b in itertools.combinations(itertools.product((-0.5, 0.5), repeat=3), 2)
        if np.count_nonzero(np.subtract(a, b)) == 1
    ]
    kinds = {
        "target": [sphere(point, TARGET_RADIUS * diagonal, plain) for point in points],
        "path": [tube(path, line, plain) for path in paths if len(path) > 1],
        "obstacle": list(scene.obstacles),
        "box": [cylinder(start, end, 0.7 * line, plain, sides=6) for start, end in edges],
        "region": [Mesh(np.asarray(quad, float), np.array([(0, 1, 2), (0, 2, 3)], np.int32)) for quad in scene.regions],
    }
    finishes = {kind: Material(kind, (*SCENE[kind], ALPHA.get(kind, 1.0))) for kind in kinds}
    for (pick, ghost), color in zip(scene.ghosts, GHOSTS, strict=False):
        kinds[f"pick_{pick}"], finishes[f"pick_{pick}"] = [ghost], Material(f"pick_{pick}", (*color, ALPHA["ghost"]))
    return {
        kind: replace(Mesh.merged(meshes), material=finishes[kind], uv=None, colors=None)
        for kind, meshes in kinds.items()
        if meshes
    }
