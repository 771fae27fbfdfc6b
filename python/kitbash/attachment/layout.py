"""Lay panels out over a body's openings: which opening each takes, and with which siblings it shares it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from kitbash.attachment.body import openings_of, sides_for
from kitbash.attachment.choice import Option
from kitbash.attachment.openings import Opening
from kitbash.attachment.panel import Panel
from kitbash.attachment.request import Request
from kitbash.attachment.seating import Slot
from kitbash.attachment.tiling import Tiling, faces, slot_in, tilings
from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Mesh

ALIKE = 0.04  # panels whose log proportions differ by less are interchangeable
KEPT = 16  # layouts for each combination of panels
MOST_KEPT = 400
MOST_CELLS = 6  # along each side, when a lone panel takes only a part of an opening

# Costs for each panel, on the scale of an opening's own.
SMALLNESS = 0.35  # for each factor e by which its slot is smaller than the body's side: prefer the larger of two fits
MISFIT = 4.0  # for each unit of log aspect that `stretch` can't make up
STRETCHED = 0.4  # for each unit that it can
OVERLAY_COSTS = np.array([0.07, 0.0, 0.04])  # inset, lipped and full; a lip is never far from either
TOO_DEEP = 3.0  # for each unit of log depth by which a drawer exceeds the room behind the rim
TOO_SHORT = 0.7  # and by which it falls short of half of that
OVERSIZED = 0.6  # for each unit of log area by which a face is more than 1.6 times its cavity
OFF_SCALE = 0.25  # for the squared log by which a panel changes its proportion to its body
UNBACKED = 0.4  # for a drawer in an opening that can be seen right through
ON_DIVIDER = 0.15  # taken off for a seam that runs along a shelf or a post
OBSTRUCTED = 2.0  # for a drawer's slot that a shelf or a post runs through
SHARED = 0.1  # for a slot with a seam to a neighbour, in place of a rim
PARTIAL = 0.7  # for leaving the rest of the opening empty
RESIZED = 2.0  # for each unit of log scale away from a known one


@dataclass(eq=False)
class Kind:
    """Requests whose panels are interchangeable."""

    request: Request
    panel: Panel
    sides: tuple[int, ...]
    scale: float | None = None  # where the body is like the panel's own, and so shows what size it should have
    members: list[int] = field(default_factory=list)

    def takes(self, other: Kind) -> bool:
        shape = np.log(self.panel.size / other.panel.size)
        return (
            (self.sides, self.panel.pulls_out, self.request.near, self.request.stretch, self.scale)
            == (other.sides, other.panel.pulls_out, other.request.near, other.request.stretch, other.scale)
            and np.ptp(shape[:2]) < ALIKE
            and (not self.panel.pulls_out or np.ptp(shape) < 3 * ALIKE)
        )


Layout = Option[list[tuple[int, Slot]]]  # each slot with the kind that it is for


def kinds_of(requests: Sequence[Request], scales: Sequence[float | None]) -> list[Kind]:
    """`requests`, which must all be of panels, grouped."""
    kinds: list[Kind] = []
    for index, (request, scale) in enumerate(zip(requests, scales, strict=True)):
        panel = request.exemplar.panel
        assert panel is not None
        own = Kind(request, panel, sides_for(panel.frame, request.upright), scale)
        kind = next((kind for kind in kinds if kind.takes(own)), own)
        if kind is own:
            kinds.append(own)
        kind.members.append(index)
    return kinds


def layouts(kinds: Sequence[Kind], body: Mesh) -> list[Layout]:
    """The promising ways to fill one opening of `body` with some of the panels, or a part of one with a lone panel."""
    found = [
        (side, opening)
        for side in sorted({s for kind in kinds for s in kind.sides})
        for opening in openings_of(body, side)
    ]
    if not found:
        return []
    table = _Table(kinds, [side for side, _ in found], [opening for _, opening in found])
    by_needs: dict[bytes, list[tuple[float, Tiling, int]]] = {}
    for tiling in tilings([len(kind.members) for kind in kinds]):
        costs = table.costs(tiling)
        ranked = by_needs.setdefault(tiling.needs(len(kinds)).tobytes(), [])
        ranked += [(costs[column], tiling, column) for column in table.best_columns(costs)]
    whole = [entry for ranked in by_needs.values() for entry in sorted(ranked, key=lambda entry: entry[0])[:KEPT]]
    whole.sort(key=lambda entry: entry[0] / entry[1].needs(len(kinds)).sum())
    options = [table.whole(cost, tiling, column) for cost, tiling, column in whole[:MOST_KEPT]]

    for kind in range(len(kinds)):
        partial = []
        for across, up in list(itertools.product(range(1, MOST_CELLS + 1), repeat=2))[1:]:
            tiling = Tiling(1, ((kind, across),) * up)
            costs = table.costs(tiling) / (across * up) + np.where(table.blind, np.inf, PARTIAL)
            partial += [(costs[column], tiling, column) for column in table.best_columns(costs)]
        for cost, tiling, column in sorted(partial, key=lambda entry: entry[0])[:KEPT]:
            options += table.partial(cost, tiling, column)
    return options


class _Table:
    """Every face of every opening, one in each column, so that a tiling is costed against them all at once."""

    def __init__(self, kinds: Sequence[Kind], sides: Sequence[int], openings: Sequence[Opening]) -> None:
        self.kinds, self.openings = kinds, openings
        self.aspects = np.array([kind.panel.aspect for kind in kinds])
        self.faces = np.concatenate([faces(opening) for opening in openings])
        self.sizes = self.faces[:, 1] - self.faces[:, 0]
        self.diagonal = openings[0].facade.diagonal
        styles = len(OVERLAY_COSTS)
        rooms = [opening.level - opening.facade.box[0, 2] if opening.blind else opening.depth for opening in openings]
        self.depths = np.maximum(np.repeat(rooms, styles), 1e-6 * self.diagonal)
        self.blind = np.repeat([opening.blind for opening in openings], styles)
        self.unbacked = np.repeat([UNBACKED * one.through_share for one in openings], styles)
        own = [opening.cost - SMALLNESS * np.log(opening.area / (self.diagonal**2 / 2)) for opening in openings]
        base = (np.array(own)[:, None] + OVERLAY_COSTS).ravel()
        lap = np.log(self.sizes.prod(1) / np.repeat([opening.area for opening in openings], styles))
        base += OVERSIZED * np.maximum(lap - np.log(1.6), 0)
        self.bases = [np.where(np.repeat(np.isin(sides, kind.sides), styles), base, np.inf) for kind in kinds]
        self.frames = np.repeat([opening.facade.frame for opening in openings], styles, axis=0)
        self.levels = np.repeat([opening.level for opening in openings], styles)

    def costs(self, tiling: Tiling) -> Floats:
        """The cost of `tiling` in each column, summed over its panels, from sizes alone."""
        misfit = np.abs(np.log(self.sizes[:, 0] / self.sizes[:, 1] / tiling.aspect(self.aspects)))
        thicknesses = tiling.thicknesses(self.aspects)
        total = np.zeros(len(misfit))
        for (index, count), thickness in zip(tiling.strips, thicknesses / thicknesses.sum(), strict=True):
            kind, share = self.kinds[index], thickness / count
            give = np.log(kind.request.stretch)
            cost = self.bases[index] - SMALLNESS * np.log(share) + SHARED * (share < 0.999)
            cost += STRETCHED * np.minimum(misfit, give) + MISFIT * np.maximum(misfit - give, 0)
            scale = np.sqrt(self.sizes.prod(1) * share / kind.panel.size[:2].prod())
            if kind.panel.pulls_out:
                excess = np.log(scale * kind.panel.size[2] / self.depths)
                cost += self.unbacked
                spare = np.maximum(give - misfit / 2, 0)
                cost += TOO_DEEP * np.maximum(excess - spare, 0) + TOO_SHORT * np.maximum(-excess - np.log(2), 0)
            cost += OFF_SCALE * np.log(scale * kind.request.exemplar.parent.size / self.diagonal) ** 2
            if kind.scale is not None:
                cost += RESIZED * np.abs(np.log(scale / kind.scale))
            if kind.request.near is not None:  # from the nearest point of the face; the slot's own distance comes later
                local = self.frames @ kind.request.near
                nearest = np.column_stack([np.clip(local[:, :2], self.faces[:, 0], self.faces[:, 1]), self.levels])
                centres = np.einsum("ni,nij->nj", nearest, self.frames)
                cost += kind.request.hint_cost(centres, scale * kind.panel.size[:2].min(), self.diagonal)
            total += count * cost
        return total

    def best_columns(self, costs: Floats) -> list[int]:
        """The best face of each of the best openings."""
        by_opening = costs.reshape(len(self.openings), -1)
        rows = np.argsort(by_opening.min(1), kind="stable")[:KEPT]
        columns = rows * by_opening.shape[1] + by_opening[rows].argmin(1)
        return [int(column) for column in columns if np.isfinite(costs[column])]

    def whole(self, cost: float, tiling: Tiling, column: int) -> Layout:
        """`tiling` in one column, with its strips in their best order."""
        orders = dict.fromkeys(itertools.islice(itertools.permutations(tiling.strips), 24))
        ranked = []
        for strips in orders:
            slots = self._slots(replace(tiling, strips=strips), column)
            ranked.append(
                (
                    sum(
                        self._slot_cost(*pair) + self._order_cost(*pair, column) + self._seam_cost(pair[1], column)
                        for pair in slots
                    ),
                    slots,
                )
            )
        extra, slots = min(ranked, key=lambda entry: entry[0])
        claim = self._claim(
            slot_in(self._opening(column), self.faces[column], np.array([[0.0, 0], [1, 1]])), slots, column
        )
        return Option(tiling.needs(len(self.kinds)), claim, cost + extra, slots)

    def partial(self, cost: float, tiling: Tiling, column: int) -> list[Layout]:
        """Each cell of `tiling` in one column, as a layout by itself."""
        return [
            Option(
                np.eye(len(self.kinds), dtype=int)[kind],
                self._claim(slot, [(kind, slot)], column),
                cost + self._slot_cost(kind, slot) + self._order_cost(kind, slot, column),
                [(kind, slot)],
            )
            for kind, slot in self._slots(tiling, column)
        ]

    def _claim(self, face: Slot, slots: Sequence[tuple[int, Slot]], column: int) -> Floats:
        """The room behind `face` that the panels in `slots` take, so that no drawer enters it from another side."""
        panels = [(self.kinds[kind].panel, np.ptp(slot.face, axis=0)) for kind, slot in slots]
        depths = [panel.size[2] * (sides / panel.size[:2]).min() for panel, sides in panels if panel.pulls_out]
        return face.claim_to(min(max(depths, default=0.0), self.depths[column]))

    def _opening(self, column: int) -> Opening:
        return self.openings[column // len(OVERLAY_COSTS)]

    def _slots(self, tiling: Tiling, column: int) -> list[tuple[int, Slot]]:
        return [
            (kind, slot_in(self._opening(column), self.faces[column], cell))
            for kind, cell in tiling.cells(self.aspects)
        ]

    def _slot_cost(self, index: int, slot: Slot) -> float:
        """What depends on where in its opening a slot lies."""
        kind, side = self.kinds[index], (slot.face[1] - slot.face[0]).min()
        cost = 0.0
        if kind.request.near is not None:
            cost += float(kind.request.hint_cost(slot.centre, side, self.diagonal)) / 2
        if kind.panel.pulls_out:
            depth = kind.panel.size[2] * side / kind.panel.size[:2].min() / kind.request.stretch
            cost += OBSTRUCTED * max(1 - (slot.level - slot.back_wall) / depth - 0.3, 0)
        return cost

    def _order_cost(self, index: int, slot: Slot, column: int) -> float:
        """How furniture is made: drawers, and the smaller of two panels, go on top."""
        height = (slot.face[:, 1].mean() - self.faces[column, :, 1].mean()) / self.sizes[column, 1]
        share = (slot.face[1, 1] - slot.face[0, 1]) / self.sizes[column, 1]
        return float(0.02 * height * (share - 2 * self.kinds[index].panel.pulls_out))

    def _seam_cost(self, slot: Slot, column: int) -> float:
        """Less than zero where a slot's seams with its neighbours run along shelves or posts."""
        relief, face, cost = slot.facade.relief, self.faces[column], 0.0
        cells = relief.cells(slot.aperture).astype(int)
        for end, axis in np.argwhere(np.abs(slot.face - face) > 1e-9 * self.diagonal):
            reach = max(round(0.03 * self.sizes[column, axis] / relief.pitch[axis]), 1)
            band = [slice(*cells[:, 0]), slice(*cells[:, 1])]
            band[axis] = slice(max(cells[end, axis] - reach, 0), cells[end, axis] + reach)
            seam = relief.front[band[0], band[1]].max(axis, initial=-np.inf) > slot.level - 0.02 * self.diagonal
            cost -= ON_DIVIDER * (seam.mean() if seam.size else 0) / 2
        return float(cost)
