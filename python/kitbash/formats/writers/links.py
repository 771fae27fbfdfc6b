"""An asset as links with one freedom each, which is how URDF, glTF and USD want it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.writers.names import Namespace, printable
from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.constraints import Coordinate
from kitbash.model.inertia import Inertia
from kitbash.model.joint import Freedom


@dataclass(frozen=True, eq=False)
class Link:
    """A frame with the world's axes at zero. So no joint needs a rotation, and none can be singular."""

    name: str
    origin: Floats  # in the world frame at zero: its joint's anchor
    parent: Link | None = None
    part: str | None = None  # whose meshes it carries; None for the empty links of a compound joint, and for a base
    joint: str = ""  # the name of the joint to its parent
    freedom: Freedom | None = None
    coordinate: Coordinate | None = None

    @property
    def offset(self) -> Floats:
        """Where it stands in its parent's frame."""
        return self.origin if self.parent is None else self.origin - self.parent.origin

    def inertia(self, dynamics: Dynamics) -> Inertia:
        return (
            dynamics.token_inertia(self.origin, self.coordinate) if self.part is None else dynamics.inertias[self.part]
        )


class Links:
    """All links, parents first. An empty base comes first where the asset has no single root that stands still."""

    def __init__(self, asset: Asset, spell: Callable[[str], str] = printable, reserved: Iterable[str] = ()) -> None:
        namespace = Namespace(spell, reserved)
        names = namespace.claim_all(asset.parts)
        roots = [part for part in asset.parts.values() if part.parent is None]
        base = Link(namespace.claim("base"), np.zeros(3)) if roots[1:] or roots[0].joint.freedoms else None
        self.all: list[Link] = [base] if base else []
        self.of_part: dict[str, Link] = {}
        for name, part in asset.parts.items():
            above, stem = base if part.parent is None else self.of_part[part.parent], names[name]
            *leading, last = part.joint.freedoms or (None,)
            for index, freedom in enumerate([*leading, last]):
                carries = index == len(leading)
                above = Link(
                    stem if carries else namespace.claim(f"{stem}_link_{index}"),
                    freedom.origin if freedom else above.origin if above else np.zeros(3),
                    above,
                    name if carries else None,
                    namespace.claim(f"{stem}_joint_{index}" if leading else f"{stem}_joint") if above else "",
                    freedom,
                    Coordinate(name, index) if freedom else None,
                )
                self.all.append(above)
            self.of_part[name] = self.all[-1]
        self.of_coordinate = {link.coordinate: link for link in self.all if link.coordinate}

    def names(self) -> dict[str, dict[str, str | list[str]]]:
        """For the report: each part's link and joints."""
        joints: dict[str, list[str]] = {name: [] for name in self.of_part}
        for coordinate, link in self.of_coordinate.items():
            joints[coordinate.part].append(link.joint)
        return {name: {"link": link.name, "joints": joints[name]} for name, link in self.of_part.items()}
