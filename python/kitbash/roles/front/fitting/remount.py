"""The joints that a panel may have in its opening: a hinge on an edge, a slide outward or across, or two halves."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from kitbash.features.handles import find_protrusions
from kitbash.features.height_map import HeightMap
from kitbash.features.openings import SLIGHT
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import about, apply, translation
from kitbash.model.joint import Freedom, Joint
from kitbash.placement.cost import PREFERENCE
from kitbash.placement.request import Site
from kitbash.placement.socket import Remount
from kitbash.roles.front.fitting.panel import EDGES, THIN, Panel, edge_name
from kitbash.roles.front.fitting.passage import GAP

# In edits. A side hinge costs 1; the more another mounting changes how the object is used, the more it costs.
SPLIT_COST = 1.2
FLAP_COST = 1.4
SLIDE_COST = 1.5

THICKEST_DOOR = 2 * THIN  # of its shorter side
WIDEST_SWING = np.radians(100)  # of a door that is hung anew


def other_mountings(panel: Panel, site: Site) -> Iterator[Remount]:
    """For a panel that opens properly, and is no deeper than a door."""
    if panel.thickness > THICKEST_DOOR:
        return
    slides = panel.freedom.slides
    hinge = panel.hinge
    is_hinged = hinge.any() and not slides
    if hinge.any():  # its own joint is kept, which is better than a new one
        yield Remount(_describe(-hinge, slides), 1.0 if hinge[0] else FLAP_COST, _mirror(panel, hinge))
    if is_hinged:
        yield from _split(panel, hinge, Remount("", SPLIT_COST, np.eye(4)))
    for edge in map(np.array, EDGES.values()):
        is_opposite = bool(edge @ hinge < 0)
        if slides or (edge != hinge).any():
            yield _hinged(panel, edge, np.pi / 2, mirrored=is_opposite)
        slides_along_it = slides and hinge @ edge
        if not slides_along_it and (panel.is_leaf or edge[0]):
            yield _sliding(panel, edge, site, mirrored=is_opposite)
    split_edges = [hinge] if is_hinged else []
    if not hinge[0]:
        split_edges.append(np.array(EDGES["left"]))
    for edge in split_edges:
        yield from _split(panel, edge, _hinged(panel, edge, np.pi / 2)._replace(cost=SPLIT_COST + PREFERENCE))


def right_mountings(panel: Panel, site: Site) -> Iterator[Remount]:
    """For a panel whose joint is wrong: those of the same type, with the handle on the free edge if possible."""
    slides = panel.freedom.slides
    is_door = panel.thickness <= THICKEST_DOOR
    if slides or not is_door:
        travel = abs(panel.travel) if panel.is_leaf else (1 - THIN) * panel.size[2]  # it still rests on its runners
        pull = Freedom(True, np.zeros(3), panel.frame[2], (0.0, travel))
        yield Remount("now pulls out", 1.0, panel.part.joint.motion(panel.closed), pull)
    if not (panel.is_leaf if slides else is_door):
        return
    handle = _handle_place(panel)
    for edge in map(np.array, EDGES.values()):
        remount = _sliding(panel, edge, site) if slides else _hinged(panel, edge, min(abs(panel.travel), WIDEST_SWING))
        yield remount._replace(cost=remount.cost + handle @ edge)


def _handle_place(panel: Panel) -> Floats:
    """Where its highest handle is, from -1 to 1 across and up the face; zero if it has none."""
    heights = panel.heights.front.astype(float)
    handle = next(find_protrusions(heights, 0.0, 2 * GAP * panel.diagonal), None)
    return handle.cells.sum(0) / heights.shape - 1 if handle else np.zeros(2)


def standard_joint(panel: Panel, edge: Floats, slides: bool, travel: float) -> Freedom:
    """A hinge along the front of `edge`, a unit step in x or y, that opens outward; or a slide towards that edge."""
    origin = np.append(edge * panel.size[:2] / 2, 0)
    axis = np.array([*edge, 0] if slides else [-edge[1], edge[0], 0])
    return Freedom(slides, origin, axis, (0.0, travel)).transformed(np.linalg.inv(panel.to_panel))


def _describe(edge: Floats, slides: bool) -> str:
    side = edge_name(edge)
    way = {"top": "up", "bottom": "down"}.get(side, f"to the {side}")
    return f"now slides {way}" if slides else f"is now hinged at the {side}"


def _in_panel(panel: Panel, change: Floats) -> Floats:
    """`change`, given in the panel's frame, in the parent's."""
    return np.linalg.inv(panel.to_panel) @ change @ panel.to_panel


def _mirror(panel: Panel, edge: Floats) -> Floats:
    return _in_panel(panel, np.diag([*(1 - 2 * np.abs(edge)), 1, 1]))


def _hinged(panel: Panel, edge: Floats, swing: float, mirrored: bool = False) -> Remount:
    """Mirroring takes the handle to the free edge. What opens upward has to be held open, and costs a little more."""
    cost = FLAP_COST + PREFERENCE * (edge[1] > 0) if edge[1] else 1 + PREFERENCE
    change = _mirror(panel, edge * mirrored) @ panel.part.joint.motion(panel.closed)
    return Remount(_describe(edge, False), cost, change, standard_joint(panel, edge, False, swing))


def _sliding(panel: Panel, edge: Floats, site: Site, mirrored: bool = False) -> Remount:
    """The panel is set forward until it passes all that stands along its way. A little of it stays on its track."""
    travel = (1 - SLIGHT / 2) * float(np.abs(edge) @ panel.size[:2])
    window = panel.heights.window + np.sort([[0, 0], edge * travel], axis=0)
    highest = HeightMap.of(site.with_siblings, panel.to_panel[None], window, 32).front.max()
    lift = translation(max(highest + panel.size[2] + GAP * panel.diagonal, 0) * panel.frame[2])
    change = lift @ _mirror(panel, edge * mirrored) @ panel.part.joint.motion(panel.closed)
    cost = SLIDE_COST + PREFERENCE * abs(edge[1])
    return Remount(_describe(edge, True), cost, change, standard_joint(panel, edge, True, travel))


def _split(panel: Panel, edge: Floats, hung: Remount) -> Iterator[Remount]:
    """Narrow a door that is `hung` on `edge` about its hinge, so that its swing keeps its shape, and mirror a copy."""
    joint = Joint((hung.freedom,)) if hung.freedom else panel.part.joint
    hinge = apply(panel.to_panel, joint.freedoms[0].origin)
    inward = -np.append(edge, 0)
    reach = -np.inf  # how far from its hinge the door comes across the opening, as it swings
    for view in panel.to_panel @ joint.sweep(46) @ hung.change:
        corners = panel.part.surface.bounds_in(view[:3, :3]) + view[:3, 3]
        reach = max(reach, ((corners - hinge) @ inward).max())
    room = -hinge @ inward - GAP * panel.diagonal
    if 0 < room < reach:
        along_hinge = np.append(edge[::-1], 0) != 0
        narrowed = _in_panel(panel, about(np.diag(np.where(along_hinge, 1.0, room / reach)), hinge))
        ends = " and the ".join(sorted(map(edge_name, (edge, -edge))))
        description = f"was split into two doors, hinged at the {ends}"
        yield hung._replace(description=description, halves=(narrowed, _mirror(panel, edge) @ narrowed))
