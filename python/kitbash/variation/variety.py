"""The options of `vary` that bear on what an object is."""

from __future__ import annotations

from dataclasses import dataclass

Sides = tuple[float, ...]  # metres along x, y and z


@dataclass(frozen=True)
class Variety:
    """What an instance may change."""

    bodies: bool = False  # take the body from the library too
    keep: tuple[str, ...] = ()  # parts that stay the asset's own
    stretch: float = 1.5  # the most that one side of a part may be scaled against another
    trim: bool = False  # shorten a joint's range where it would collide
    tailor: bool = False  # resize parts by their structure
    finish: str = "own"  # or "body"; or "fronts", for the body's on doors, drawers and lids alone
    min_size: Sides | None = None  # with `max_size`, the range that each object's size is drawn from
    max_size: Sides | None = None
    handles: bool = False  # exchange the fronts' handles, and add those that they lack
    layouts: bool = False  # divide the front in other ways too, so that the graph is not kept
    materials: tuple[str, ...] = ()  # colour maps, of which each object's body gets one

    @property
    def keeps_places(self) -> bool:
        """Whether all objects on one body have their sockets in the same places."""
        return not (self.min_size or self.layouts)

    @property
    def only_parts(self) -> bool:
        """Whether objects differ in nothing but their moving parts."""
        return self.keeps_places and not (self.bodies or self.handles or self.materials)
