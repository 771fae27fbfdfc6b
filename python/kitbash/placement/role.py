"""What a role may provide. A role is a kind of part with its kind of socket, such as a door and an opening."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from kitbash.cutting.entry import FrontEntry
from kitbash.cutting.workpiece import Workpiece
from kitbash.geometry.arrays import Flags, Floats
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.candidate import Candidate
from kitbash.placement.limbs import LimbRequest, Stance
from kitbash.placement.occupant import Occupant
from kitbash.placement.request import Claim, Request, Site
from kitbash.placement.socket import Front, Layout, Measure, Remount, Socket

if TYPE_CHECKING:
    from kitbash.features.static import StaticMesh


class Role:
    """A role overrides what it can do, and serves each command that needs only that."""

    # Find sockets on a body.

    def vacant(self, site: Site) -> dict[str, list[Socket]]:
        """Ways to fill a parent for which no parts are given, by their descriptions; the likeliest first."""
        return {}

    def axles(self, site: Site) -> list[Socket]:
        """The free sockets in which a wheel would carry the parent. The third axis of each `box` points outward."""
        return []

    def occupants(self, static: StaticMesh) -> list[Occupant]:
        """The parts that a static mesh may have modelled in place. They may overlap: the selector chooses."""
        return []

    # Read a part in its source.

    def occupied(self, part: KinematicPart) -> Socket | None:
        """The socket that `part` occupies on its exemplar, if it has this role."""
        return None

    def front(self, part: KinematicPart) -> Front | None:
        """The rectangle that `part` closes in such a socket, if that is what it does."""
        return None

    def claim(self, request: Request) -> Claim | None:
        """What it costs to put the part anywhere but in a socket of this role, if it needs one."""
        return None

    def measures(self, part: KinematicPart, site: Site) -> list[Measure]:
        """How well `part`, which may be damaged, sits in a socket of this role on its exemplar."""
        return []

    def remounts(self, part: KinematicPart, site: Site) -> Iterator[Remount]:
        """Other ways for `part` to open where it stands on its exemplar."""
        return iter(())

    # Fit given parts to a body.

    def least_cost(self, request: Request) -> float:
        """The cost of this role's best possible socket: infinite if it has none for such a part."""
        return np.inf

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        """Promising ways to place some of the requested parts, each at most `counts` times."""
        return []

    def stances(self, request: LimbRequest, site: Site, axles: Sequence[Socket], most: int) -> list[Stance]:
        """Up to `most` ways to place all of a mechanism's limbs together, the best first."""
        return []

    def appraised(self, request: Request, site: Site, transform: Floats) -> Candidate | None:
        """The candidate that puts the part at `transform`, if this role can put a cost on any placement."""
        return None

    # Cut parts from a static mesh.

    def completed(self, static: StaticMesh, entries: Mapping[str, FrontEntry]) -> dict[str, FrontEntry]:
        """A design's `entries`, with what those of this role leave out inferred."""
        return dict(entries)

    def whole_faces(self, static: StaticMesh, entry: FrontEntry) -> Flags | None:
        """The faces that go uncut with the part that `entry` lists; None if the part has another role."""
        return None

    def cut(self, work: Workpiece, entries: Mapping[str, FrontEntry]) -> dict[str, Part]:
        """The listed parts, each with its joint. What they take or need of the body is changed in `work`."""
        return {}

    # Read the parts that a user points out on a static mesh.

    def possible_parts(self, static: StaticMesh) -> list[Flags]:
        """The faces of each thing that could move uncut."""
        return []

    def snapped(self, static: StaticMesh, entry: FrontEntry) -> FrontEntry:
        """`entry`, if it has this role and was drawn roughly, with the outline that the mesh has there."""
        return entry

    def likeliest_joints(self, static: StaticMesh, entries: Mapping[str, FrontEntry], name: str) -> list[FrontEntry]:
        """If the named entry has this role: the same on each of its likeliest joints, the best first."""
        return []
