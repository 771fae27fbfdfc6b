"""The kinds of socket, the most decisive first. A new kind is one module here, and one entry in `KINDS`."""

from kitbash.placement.socket import SocketKind
from kitbash.placement.sockets.axle import Axles
from kitbash.placement.sockets.joint import Joints
from kitbash.placement.sockets.nearby import Nearby
from kitbash.placement.sockets.opening import Openings
from kitbash.placement.sockets.pin import Pins
from kitbash.placement.sockets.surface import Surfaces
from kitbash.placement.sockets.twin import Twins

KINDS: list[SocketKind] = [Pins(), Twins(), Openings(), Axles(), Surfaces(), Nearby(), Joints()]
