"""The roles, the most decisive first. A new role is one module here, and one entry in `ROLES`."""

from kitbash.placement.role import Role
from kitbash.roles.any_part import AnyPart
from kitbash.roles.cap import Caps
from kitbash.roles.deck import Decks
from kitbash.roles.flange import Flanges
from kitbash.roles.front import Fronts
from kitbash.roles.limb import Limbs
from kitbash.roles.link import SpannedLinks
from kitbash.roles.twin import Twins
from kitbash.roles.wheel import Wheels
from kitbash.roles.whole import WholeParts

ROLES: list[Role] = [
    SpannedLinks(),
    Twins(),
    WholeParts(),
    Flanges(),
    Decks(),
    Fronts(),
    Wheels(),
    Caps(),
    Limbs(),
    AnyPart(),
]
