"""What is drawn beside an asset: the task that it was built for, and what it was before."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh


class Box(NamedTuple):
    """A box along the world's axes."""

    center: Floats
    size: Floats


class Tip(NamedTuple):
    """The point of a part that must get to a target or follow a path."""

    part: str
    point: Floats  # with every coordinate at zero


@dataclass(frozen=True, eq=False)
class Scene:
    """All in the asset's world frame."""

    targets: tuple[Floats, ...] = ()  # each a point (3,)
    paths: tuple[Floats, ...] = ()  # each a polyline (n, 3)
    obstacles: tuple[Mesh, ...] = ()
    boxes: tuple[Box, ...] = ()
    regions: tuple[Floats, ...] = ()  # each a quad's corners in order, (4, 3)
    poses: tuple[Floats, ...] = ()  # the motion that does the task, as complete poses (d,); one pose for a reach
    before: Asset | None = None  # the asset before its graph was edited or its parts repaired
    ghosts: tuple[tuple[int, Mesh], ...] = ()  # where a doubtful part would be under other values of `pick`
    tips: tuple[Tip, ...] = ()
    on_sheet: bool = False  # its folder is numbered, and the folder above has a contact sheet

    @staticmethod
    def merged(scenes: Iterable[Scene]) -> Scene:
        """All that `scenes` hold, with the longest of their motions."""
        members = list(scenes)
        return Scene(
            tuple(target for scene in members for target in scene.targets),
            tuple(path for scene in members for path in scene.paths),
            tuple(obstacle for scene in members for obstacle in scene.obstacles),
            tuple(box for scene in members for box in scene.boxes),
            tuple(region for scene in members for region in scene.regions),
            max((scene.poses for scene in members), key=len, default=()),
            next((scene.before for scene in members if scene.before), None),
            tips=tuple(tip for scene in members for tip in scene.tips),
        )
