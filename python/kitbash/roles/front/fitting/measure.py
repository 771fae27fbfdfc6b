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
from kitbash.roles.front.fitting.panel import EDGES, MIN_PULL, MIN_SWING, THIN, Panel, opens, panel_of
from kitbash.roles.front.fitting.remount import standard_joint
from kitbash.roles.front.fitting.slot import faces
from kitbash.roles.front.fitting.tiling import Tiling

FILLS = 0.7  # the intersection over union with an opening that shows which way a part faces
MAX_AXIS_ERROR = 2.0  # degrees; modelled hinges and slides are truer
MAX_OFFSET = 0.08  # share of its face by which a sound panel is out of place, across its opening or in depth


def seating(source: KinematicPart, site: Site) -> list[Measure]:
    """The measures of a part that faces a plain opening; none for any other."""
    if wrong := misjointed(source):
        return _joint_measures(wrong)
    panel = panel_of(source, True)
    if panel is None or not _is_large(source) or _is_faulty(measures := _joint_measures(panel)):
        return []
    placed = (panel_of(sibling.source.transformed(sibling.transform), True) for sibling in site.siblings)
    beside = [other for other in placed if other and np.allclose(other.frame, panel.frame)]
    area = shared_area(panel.face, panel.face)
    openings = [o for o in _plain_openings(panel, site.surface) if shared_area(o.outer, panel.face) > area / 2]
    readings = (_place_measures(panel, opening, beside) for opening in openings)
    return measures + min(readings, key=lambda found: max(measure.value for measure in found)) if openings else []


@memoized
def misjointed(source: KinematicPart) -> Panel | None:
    """The part at rest as the door or drawer that it plainly is, if its joint does not open it as one."""
    if not opens(source.part) or not _is_large(source):
        return None
    exemplar, own = exemplar_of(source), panel_of(source, True)
    part, parent = exemplar.part, exemplar.parent
    fit = _fit_as_front(own, parent) if own and not _is_faulty(_joint_measures(own)) else -1.0
    if fit > FILLS or (fit >= 0 and not exemplar.source_crossings):
        return None
    rest = np.clip(0.0, *part.joint.limits.T)
    views = [Panel.of(part, rest, parent, outward) for outward in (*parent.frame, *-parent.frame)]
    fits = [_fit_as_front(view, parent) * view.is_exposed(parent) for view in views]
    view = views[int(np.argmax(fits))]
    least = MIN_PULL * view.size.max() if part.joint.freedoms[0].slides else MIN_SWING
    plainly = max(fits) > max(FILLS, fit + THIN) and abs(view.travel) > least
    return view if plainly and _is_faulty(_joint_measures(view)) else None


def _is_large(source: KinematicPart) -> bool:
    """A smaller part is a button or a catch, and may move any way."""
    return exemplar_of(source).diagonal > SLIGHT * exemplar_of(source).parent.size


def _is_faulty(measures: list[Measure]) -> bool:
    return any(measure.value > measure.limit for measure in measures)


def _plain_openings(panel: Panel, body: Mesh) -> list[Opening]:
    return [opening for opening in find_openings(body, nearest_side(body, panel.frame)) if opening.plain]


def _fit_as_front(panel: Panel, body: Mesh) -> float:
    """How well `panel` fills an opening that has a back to it: by itself, or as one of a few."""
    if np.isfinite(panel.heights.front).mean() < 1 - THIN:
        return 0.0
    grids = [Tiling.grid(*cells) for cells in ((1, 1), (2, 1), (3, 1), (1, 2), (1, 3), (2, 2))]
    cells = np.concatenate([grid.cells(np.ones(1))[1] for grid in grids])
    fits = [
        iou(panel.face, face[0] + cells * (face[1] - face[0])).max()
        for opening in _plain_openings(panel, body)
        if abs(opening.level - panel.level) < SLIGHT * np.linalg.norm(panel.size[:2]) and opening.through_share < 0.5
        for face in faces(opening)
    ]
    return float(max(fits, default=0.0))


def _joint_measures(panel: Panel) -> list[Measure]:
    """Against the nearest standard joint: a hinge on an edge, a slide outward, or for a leaf a slide across."""
    freedom, edges = panel.part.joint.freedoms[0], np.array(list(EDGES.values()))
    axes = [standard_joint(panel, edge, freedom.slides, 0).axis for edge in edges]
    if freedom.slides:
        axes = [panel.frame[2], *axes * panel.is_leaf]
    cosines = np.array(axes) @ freedom.axis * np.sign(panel.travel)
    angle = np.degrees(np.arccos(min(cosines.max(), 1)))
    measures = [Measure("axis error in degrees", angle, MAX_AXIS_ERROR, "moved about a wrong axis")]
    if not freedom.slides:
        edge, origin = edges[cosines.argmax()], apply(panel.to_panel, freedom.origin)
        side = np.abs(edge) @ panel.size[:2]
        offset = max(abs(origin[:2] @ edge - side / 2), origin[2], -panel.size[2] - origin[2]) / side
        measures.append(Measure("hinge offset", offset, MIN_PULL, "moved about a wrong axis"))
    return measures


def _place_measures(panel: Panel, opening: Opening, beside: list[Panel]) -> list[Measure]:
    """A panel is off its opening if it both leaves some bare and overhangs the ledge, or leaves a gap all round."""
    covers = np.array(
        [other.face for other in (panel, *beside) if shared_area(other.face, opening.inner)] or [panel.face]
    )
    bare = float(1 - shared_area(covers, opening.inner).sum() / shared_area(opening.inner, opening.inner))
    overhang = 1 - shared_area(panel.face, opening.outer) / shared_area(panel.face, panel.face)
    all_round = (1 - np.ptp(covers, axis=(0, 1)) / np.ptp(opening.inner, axis=0)).min()
    diagonal = float(np.linalg.norm(panel.size[:2]))
    proud = panel.level - opening.level - (MAX_OFFSET * diagonal / 2 if panel.pulls_out else panel.size[2])
    foremost = panel.level + float(np.quantile(panel.heights.front[np.isfinite(panel.heights.front)], 1 - SLIGHT))
    hidden = any(other.level > panel.level and iou(other.face, panel.face) > MAX_OFFSET / 2 for other in beside)
    return [
        Measure("standoff", max(proud / diagonal, 0), MAX_OFFSET, "floated"),
        Measure("recess", max(opening.level - foremost, 0) / diagonal * (not hidden), MAX_OFFSET, "was sunk in"),
        Measure(
            "offset from the opening", max(min(bare, float(overhang)), all_round, 0), MAX_OFFSET, "missed its opening"
        ),
    ]
