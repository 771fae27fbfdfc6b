"""Limbs: siblings that one controller drives. They are one unknown, with one heading and one scale.

Wheels go into the body's arches. Legs, and wheels that find no arches, go on its flanks, with their feet on one floor.
Wings, rotors and arms perch where they were on their source.
"""

from __future__ import annotations

from collections.abc import Sequence

from kitbash.placement.limbs import LimbRequest, Stance
from kitbash.placement.request import Site
from kitbash.placement.role import Role
from kitbash.placement.socket import Socket


class Limbs(Role):
    def stances(self, request: LimbRequest, site: Site, axles: Sequence[Socket], most: int) -> list[Stance]:
        from kitbash.roles.limb.stances import find_stances  # late, since few designs have limbs

        return find_stances(request, site, axles, most)
