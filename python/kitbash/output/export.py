"""What to write beyond the files that every output folder has."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from kitbash.errors import KitbashError, unknown_name

COLLIDERS = ("pieces", "hull", "coacd")
# The options that a design may also set.
DESIGN_KEYS = ("keep_frames", "prefix", "ros_package", "glb_colliders", "scene")
ROS_NAME = re.compile(r"[a-z][a-z0-9_]*")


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
        prefix: Put this before every name in the models, so that several can share one scene.
        ros_package: Make the folder a ROS package of this name, with `package://` paths in `model.urdf`.
        glb_colliders: Also put the colliders in `model.glb`, for Godot.
        keep_frames: Keep each link's frame in URDF and MJCF, and an MJCF source's actuators. It implies `keep_names`.
        scene: Also write a folder for each object of a room, and a scene in which loose things are free bodies.

    Raises:
        KitbashError: `colliders` is none of those three, or `ros_package` is not a name that ROS accepts.
    """

    usd: bool = False
    png: bool = False
    gif: bool = False
    colliders: str = "pieces"
    free_root: bool = False
    actuators: bool = False
    keep_names: bool = False
    prefix: str = ""
    ros_package: str = ""
    glb_colliders: bool = False
    keep_frames: bool = False
    scene: bool = False

    def __post_init__(self) -> None:
        if self.colliders not in COLLIDERS:
            raise unknown_name("kind of collider", self.colliders, COLLIDERS)
        if self.ros_package and not ROS_NAME.fullmatch(self.ros_package):
            raise KitbashError(
                f"{self.ros_package!r} cannot name a ROS package. "
                "Use lower-case letters, digits and underscores, and start with a letter."
            )


def design_options(holder: object) -> dict[str, Any]:
    """Those of `DESIGN_KEYS` that are set in `holder`, an `Export` or a design."""
    return {key: value for key in DESIGN_KEYS if (value := getattr(holder, key))}
