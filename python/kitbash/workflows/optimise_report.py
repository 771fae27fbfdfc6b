"""How a finished assembly does on its objectives, for the report and for the viewer."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from kitbash.model.assembly import Assembly
from kitbash.objectives.avoid import Avoid
from kitbash.objectives.cover import Cover
from kitbash.objectives.fit_box import FitBox
from kitbash.objectives.objective import Result
from kitbash.objectives.reach import Reach
from kitbash.objectives.task import Goal, Task
from kitbash.objectives.track import Track
from kitbash.viewer.scene import Box, Scene


def assess(assembly: Assembly, objectives: Iterable[Goal]) -> tuple[list[Result], Scene]:
    """The verdict on each objective and on any loops, and what to draw beside an assembly that `optimise` gave."""
    results = Task(objectives).judge(assembly)
    return results, Scene.merged(map(_scene, results))


def _scene(result: Result) -> Scene:
    poses = () if result.poses is None else tuple(result.poses)
    match result.objective:
        case Reach(target=target):
            return Scene(targets=(np.array(target),), poses=poses)
        case Track(path=path):
            return Scene(paths=(np.array(path),), poses=poses)
        case FitBox(center=centre, size=size):
            return Scene(boxes=(Box(np.array(centre), np.array(size)),), poses=poses)
        case Cover(corners=corners):
            return Scene(regions=(np.array(corners),))
        case Avoid(meshes=meshes):
            return Scene(obstacles=meshes)
    return Scene()
