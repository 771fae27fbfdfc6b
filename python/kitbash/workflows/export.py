"""What to write beyond the files that every output folder has."""

from __future__ import annotations

from dataclasses import dataclass

from kitbash.errors import unknown_name

COLLIDERS = ("pieces", "hull", "coacd")


@dataclass(frozen=True)
class Export:
    """Options of an output folder."""

    usd: bool = False  # model.usd, with UsdPhysics joints
    png: bool = False  # preview.png
    gif: bool = False  # preview.gif, of the motion
    colliders: str = "pieces"  # convex `pieces` that keep hollows, one `hull` for each part, or `coacd`'s pieces
    free_root: bool = False  # let the root move, where it would be welded to the world

    def __post_init__(self) -> None:
        if self.colliders not in COLLIDERS:
            raise unknown_name("kind of collider", self.colliders, COLLIDERS)
