"""How a finished assembly does on its objectives, for the report and for the viewer."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.assembly import Assembly
from kitbash.model.asset import Asset
from kitbash.model.loops import circuit
from kitbash.objectives.avoid import Avoid
from kitbash.objectives.cover import Cover
from kitbash.objectives.fit_box import FitBox
from kitbash.objectives.objective import Assessment
from kitbash.objectives.reach import Following, Reach
from kitbash.objectives.task import Goal, Task
from kitbash.objectives.track import Track
from kitbash.viewer.scene import Box, Scene, Tip


def assess(assembly: Assembly, objectives: Iterable[Goal]) -> tuple[list[Assessment], Scene]:
    """The verdict on each objective and on any loops, and what to draw beside an assembly that `optimize` gave."""
    results = Task(objectives).judge(assembly)
    scene = Scene.merged(map(_scene, results))
    tips = tuple(_find_tip(assembly, result.objective) for result in results if isinstance(result.objective, Following))
    return results, replace(scene, poses=_in_step(assembly.asset, results) or scene.poses, tips=tips)


def _find_tip(assembly: Assembly, objective: Following) -> Tip:
    placement = assembly.placements[objective.part]
    return Tip(objective.part, apply(placement.transform, objective.point_on(placement.source.part.surface)))


def _in_step(asset: Asset, results: list[Assessment]) -> tuple[Floats, ...]:
    """One motion for as many of the paths as are of equal length and need no joint in common."""
    kinematics, used = asset.kinematics, np.zeros(len(asset.kinematics.coordinates), bool)
    tracks = [
        (result.objective.part, result.poses)
        for result in results
        if isinstance(result.objective, Track) and result.poses is not None
    ]
    if len(tracks) < 2 or asset.loops or asset.couplings:
        return ()
    motion = max((poses for _, poses in tracks), key=len)
    for part, poses in tracks:
        chain = circuit(asset.parts, (part, asset.root))
        own = np.array([name in chain for name, _ in kinematics.coordinates], bool)
        if len(poses) == len(motion) and not (own & used).any():
            motion, used = np.where(own, poses, motion), used | own
    return tuple(motion)


def _scene(result: Assessment) -> Scene:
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
