"""What to write beyond the files that every output folder has."""

from __future__ import annotations

from dataclasses import dataclass

from kitbash.errors import unknown_name

COLLIDERS = ("pieces", "hull", "coacd")


@dataclass(frozen=True)
class Export:
    """Options of an output folder.

    Args:
        usd: Also write `model.usd`, with UsdPhysics joints. Needs the `usd` extra.
        png: Also write a picture, `preview.png`.
        gif: Also write an animation, `preview.gif`.
        colliders: Convex `pieces` that keep hollows, one `hull` for each part, or the pieces of `coacd`.
        free_root: Let the root move in MJCF and USD, where it is otherwise welded to the world.
        actuators: Give each driven joint a position drive in MJCF and USD.
        keep_names: Keep the sources' joint names, and their links without geometry as frames.

    Raises:
        KitbashError: `colliders` is none of those three.
    """

    usd: bool = False
    png: bool = False
    gif: bool = False
    colliders: str = "pieces"
    free_root: bool = False
    actuators: bool = False
    keep_names: bool = False

    def __post_init__(self) -> None:
        if self.colliders not in COLLIDERS:
            raise unknown_name("kind of collider", self.colliders, COLLIDERS)
