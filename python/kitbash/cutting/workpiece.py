"""A static mesh while parts are being cut from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart

if TYPE_CHECKING:
    from kitbash.features.static import StaticMesh

KERF = 0.15  # cells of an elevation, of clearance round a part: 0.4 mm on a mesh a metre across

# Takes three sides and a list for warnings, and gives a library's drawers, the nearest in proportions first.
Drawers = Callable[[Floats, list[str]], Iterable[KinematicPart]]


@dataclass
class Workpiece:
    static: StaticMesh
    whole: dict[str, list[Mesh]]  # by the part's name: the pieces that it has taken uncut
    body: list[Mesh]  # all that is left
    drawers: Drawers  # to borrow boxes from
    warnings: list[str] = field(default_factory=list)


class FrontError(KitbashError):
    """A listed part that cannot be cut."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"fronts.{name}: {reason}")
        self.name = name


@contextmanager
def cutting(name: str) -> Iterator[None]:
    """Blame any error on the part `name`."""
    try:
        yield
    except KitbashError as error:
        raise FrontError(name, str(error)) from None
