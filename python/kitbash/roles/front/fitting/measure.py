"""How well a panel that may be damaged sits in an opening, and whether its joint opens it as a door or a drawer."""

from __future__ import annotations

import numpy as np

from kitbash.features.openings import SLIGHT, Opening, find_openings
from kitbash.features.views import nearest_side
from kitbash.geometry.rectangles import iou, shared_area
from kitbash.geometry.transforms import apply
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart
from kitbash.placement.request import Site
from kitbash.placement.socket import Measure
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.roles.front.fitting.faces import lapped_faces
from kitbash.roles.front.fitting.panel import EDGES, MIN_PULL, MIN_SWING, THIN, Panel, opens, panel_of
from kitbash.roles.front.fitting.remount import standard_joint
from kitbash.roles.front.fitting.tiling import Tiling

FILLS = 0.7  # the intersection over union with an opening that shows which way a part faces
MAX_AXIS_ERROR = 2.0  # degrees; modelled hinges and slides are truer
MAX_OFFSET = 0.08  # share of its face by which a sound panel is out of place, across its opening or in depth
USUAL_GRIDS = ((1, 1), (2, 1), (3, 1), (1, 2), (1, 3), (2, 2))  # fronts across and up, that share one opening


def seating(source: KinematicPart, site: Site) -> list[Measure]:
    """The measures of a part that faces a plain opening; none for any other."""
    if wrongly_jointed := misjointed(source):
        return _joint_measures(wrongly_jointed)
    panel = panel_of(source, True)
    if panel is None or not _is_large(source) or _has_faulty_joint(panel):
        return []
    siblings = (panel_of(sibling.source.transformed(sibling.transform), True) for sibling in site.siblings)
    neighbours = [sibling for sibling in siblings if sibling and np.allclose(sibling.frame, panel.frame)]
    readings = [
        _place_measures(panel, opening, neighbours)
        for opening in _plain_openings(panel, site.surface)
        if shared_area(opening.outer, panel.face) > shared_area(panel.face, panel.face) / 2
    ]
    if not readings:
        return []
    return _joint_measures(panel) + min(readings, key=lambda measures: max(measure.value for measure in measures))


@memoized
def misjointed(source: KinematicPart) -> Panel | None:
    """The part at rest as the door or drawer that it plainly is, if its joint does not open it as one."""
    if not opens(source.part) or not _is_large(source):
        return None
    exemplar = exemplar_of(source)
    parent = exemplar.parent
    fit_as_jointed = -1.0
    as_jointed = panel_of(source, True)
    if as_jointed and not _has_faulty_joint(as_jointed):
        fit_as_jointed = _fit_as_front(as_jointed, parent)
        if fit_as_jointed > FILLS or not exemplar.source_crossings:
            return None

    rest = np.clip(0.0, *source.part.joint.limits.T)
    panels = [Panel.of(source.part, rest, parent, outward) for outward in (*parent.frame, *-parent.frame)]
    fits = [_fit_as_front(panel, parent) if panel.is_exposed(parent) else 0.0 for panel in panels]
    best = panels[int(np.argmax(fits))]
    least_travel = MIN_PULL * best.size.max() if best.freedom.slides else MIN_SWING
    is_plainly_a_front = max(fits) > max(FILLS, fit_as_jointed + THIN) and abs(best.travel) > least_travel
    return best if is_plainly_a_front and _has_faulty_joint(best) else None


def _is_large(source: KinematicPart) -> bool:
    """A smaller part is a button or a catch, and may move any way."""
    exemplar = exemplar_of(source)
    return exemplar.diagonal > SLIGHT * exemplar.parent.size


def _has_faulty_joint(panel: Panel) -> bool:
    return any(measure.value > measure.limit for measure in _joint_measures(panel))


def _plain_openings(panel: Panel, body: Mesh) -> list[Opening]:
    return [opening for opening in find_openings(body, nearest_side(body, panel.frame)) if opening.plain]


def _fit_as_front(panel: Panel, body: Mesh) -> float:
    """How well `panel` fills an opening that has a back to it: by itself, or as one of a few."""
    if panel.filled < 1 - THIN:
        return 0.0
    cells = np.concatenate([Tiling.grid(across, up).cells(np.ones(1))[1] for across, up in USUAL_GRIDS])
    fits = [
        iou(panel.face, low + cells * (high - low)).max()
        for opening in _plain_openings(panel, body)
        if abs(opening.level - panel.level) < SLIGHT * panel.diagonal and opening.through_share < 0.5
        for low, high in lapped_faces(opening)
    ]
    return float(max(fits, default=0.0))


def _joint_measures(panel: Panel) -> list[Measure]:
    """Against the nearest standard joint: a hinge on an edge, a slide outward, or for a leaf a slide across."""
    freedom = panel.freedom
    edges = np.array(list(EDGES.values()))
    axes = [standard_joint(panel, edge, freedom.slides, 0).axis for edge in edges]
    if freedom.slides:
        axes = [panel.frame[2], *axes] if panel.is_leaf else [panel.frame[2]]
    cosines = np.array(axes) @ freedom.axis * np.sign(panel.travel)
    angle = np.degrees(np.arccos(min(cosines.max(), 1)))
    measures = [Measure("axis error in degrees", angle, MAX_AXIS_ERROR, "moved about a wrong axis")]
    if not freedom.slides:
        edge = edges[cosines.argmax()]
        origin = apply(panel.to_panel, freedom.origin)
        span = np.abs(edge) @ panel.size[:2]
        off_edge = abs(origin[:2] @ edge - span / 2)
        off_thickness = max(origin[2], -panel.size[2] - origin[2])
        offset = max(off_edge, off_thickness) / span
        measures.append(Measure("hinge offset", offset, MIN_PULL, "moved about a wrong axis"))
    return measures


def _place_measures(panel: Panel, opening: Opening, neighbours: list[Panel]) -> list[Measure]:
    """A panel is off its opening if it both leaves some bare and overhangs the ledge, or leaves a gap all round."""
    covering = [other.face for other in (panel, *neighbours) if shared_area(other.face, opening.inner)]
    covers = np.array(covering or [panel.face])
    bare = float(1 - shared_area(covers, opening.inner).sum() / opening.sides.prod())
    overhang = float(1 - shared_area(panel.face, opening.outer) / shared_area(panel.face, panel.face))
    gap_all_round = (1 - np.ptp(covers, axis=(0, 1)) / opening.sides).min()

    board = MAX_OFFSET * panel.diagonal / 2 if panel.pulls_out else panel.size[2]
    standoff = max(panel.level - opening.level - board, 0) / panel.diagonal

    heights = panel.heights.front
    foremost = panel.level + float(np.quantile(heights[np.isfinite(heights)], 1 - SLIGHT))
    is_hidden = any(other.level > panel.level and iou(other.face, panel.face) > MAX_OFFSET / 2 for other in neighbours)
    recess = 0.0 if is_hidden else max(opening.level - foremost, 0) / panel.diagonal
    return [
        Measure("standoff", standoff, MAX_OFFSET, "floated"),
        Measure("recess", recess, MAX_OFFSET, "was sunk in"),
        Measure(
            "offset from the opening", max(min(bare, overhang), gap_all_round, 0), MAX_OFFSET, "missed its opening"
        ),
    ]
