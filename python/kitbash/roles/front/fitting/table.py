"""What it costs to put panels on each face of each of a body's openings, before any is seated."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kitbash.features.openings import PLAIN_COST, SLIGHT, Opening
from kitbash.geometry.arrays import Floats, Ints
from kitbash.placement.cost import hint_costs
from kitbash.placement.request import Site
from kitbash.roles.front.fitting.groups import Group
from kitbash.roles.front.fitting.slot import LAPS, faces
from kitbash.roles.front.fitting.tiling import Tiling
from kitbash.roles.front.fitting.weights import WEIGHTS

KEPT = 16  # layouts for each combination of panels
SLIGHT_COST = 0.35  # for each unit of log area by which a body's openings are small for it
TILINGS_AT_ONCE = 40  # more would not stay in the cache


class Choice(NamedTuple):
    cost: float  # for each panel
    tiling: Tiling
    column: int


class Table:
    """Every face of every opening, one in each column, so that a tiling is costed against them all at once.

    A cost term is a measure times its weight in `WEIGHTS`.
    """

    def __init__(self, groups: Sequence[Group], site: Site, found: Sequence[tuple[int, Opening]], count: int) -> None:
        self.groups, self.site, self.count = groups, site, count
        self.panels = np.array([group.panel.size for group in groups])
        self.aspects = self.panels[:, 0] / self.panels[:, 1]
        self.usual = np.log([group.usual_aspect for group in groups])
        self.gives = np.log([group.give for group in groups])
        self.tailored = np.array([group.tailor for group in groups], float)
        self.drawers = np.array([group.panel.pulls_out for group in groups], float)
        self.has_doors = not self.drawers.all()
        self.in_place = np.array([group.requests[0].in_place for group in groups], float)
        self.source_sizes = np.array([group.requests[0].exemplar.parent.size for group in groups])
        self.faces = np.concatenate([faces(opening) for _, opening in found])
        self.sizes = np.maximum(self.faces[:, 1] - self.faces[:, 0], 1e-6 * site.surface.size)
        self.openings = openings = [opening for _, opening in found for _ in LAPS]
        self.frames = np.array([opening.view.frame for opening in openings])
        self.levels, self.blind, self.through, costs, self.areas, depths, backs = np.array(
            [(o.level, o.blind, o.through_share, o.cost, o.area, o.depth, o.view.bounds[0, 2]) for o in openings]
        ).T
        self.depths = np.maximum(np.where(self.blind, self.levels - backs, depths), 1e-6 * site.surface.size)
        self.sunken = np.array([opening.sunken for opening in openings])
        self.largest = self.areas[costs < max(costs.min(), 0) + PLAIN_COST].max()
        laps = np.tile(np.arange(len(LAPS)), len(found))
        ledges = np.log(np.repeat(self.sizes[laps == 2].prod(1), len(LAPS)) / self.sizes.prod(1))
        self.inset = (laps == 0) * (1 - self.blind) * np.minimum(2 * ledges, 1) ** 2  # a wide ledge is for lapping over
        self.measures = {
            "flanks": np.array([opening.flank_share for opening in openings]),
            "overhang": np.maximum(np.log(self.sizes.prod(1) / self.areas) - 0.5, 0),  # a face far beyond its cavity
            "unlipped": laps != 1,  # a lip is never far from either other style
            "over_recess": (laps > 0) * self.blind,  # a recess was made for an inset front
            "lopsided": np.abs((self.faces - [o.inner for o in openings])[..., 0].sum(1)) / self.sizes[:, 0],
        }
        sides = np.repeat([side for side, _ in found], len(LAPS))
        facing = [(sides[:, None] == group.sides).any(1) for group in groups]
        usable = np.array(facing) & ((laps == 1) | (self.tailored[:, None] == 0))  # tailoring makes a lip
        # Every layout pays this alike. It sets them against other kinds of socket.
        slight = -SLIGHT_COST * np.log(2 * self.largest / count / site.surface.size**2)
        self.costs = np.where(usable, costs + slight, np.inf)

    def terms(self, members: Ints, shares: Floats, columns: Ints) -> dict[str, Floats]:
        """The terms that follow from sizes, for panels of groups `members` (...) with `shares` (..., 2) of a face."""
        give, tailor, drawer = self.gives[members], self.tailored[members], self.drawers[members]
        in_place, source_size = self.in_place[members], self.source_sizes[members]
        panels, sides, body_size = self.panels[members], self.sizes[columns] * shares, self.site.surface.size
        aspect, area = np.log(sides[..., 0] / sides[..., 1]), self.areas[columns] * shares[..., 0] * shares[..., 1]
        scale = np.sqrt(sides[..., 0] * sides[..., 1] / (panels[..., 0] * panels[..., 1]))
        misfit, resized = np.abs(aspect - np.log(self.aspects[members])), np.log(scale * source_size / body_size)
        excess = np.log(scale * panels[..., 2] / self.depths[columns])
        measures = {name: values[columns] for name, values in self.measures.items()} | {
            "inset": self.inset[columns] * (1 - in_place),  # a displaced part's own size says more
            "small": np.log(self.largest / self.count / area),
            "bare": 1 / self.count - np.minimum(area / self.largest, 1),  # the sum is what all the panels leave
            "misfit": np.maximum(misfit - give, 0),
            "gaps": np.maximum(misfit - give - SLIGHT, 0),  # a slight misfit hides behind the lip
            "stretch": np.minimum(misfit, give) * (1 - tailor),
            "reshaped": misfit**2 * tailor,
            "shape": (aspect - self.usual[members]) ** 2 * tailor,
            "scale": resized**2 * (1 - tailor) * (1 - in_place),
            "rescaled": resized**2 * tailor * (1 - in_place),  # tailored handles keep their size at any scale
            "deep": np.maximum(excess - np.maximum(give - misfit / 2, 0), 0) * drawer,
            "shallow": np.maximum(-excess - np.log(2), 0) * drawer,
            "through": self.through[columns] * drawer,
            "sunken": self.sunken[columns] * (1 - drawer),  # a door does not end at a rack or a set-back shelf
        }
        return weighted(measures) | {"opening": self.costs[members, columns], "resized": np.abs(resized) * in_place}

    def best_columns(self, tilings: Sequence[Tiling], blind: bool = True) -> list[list[Choice]]:
        """For each tiling, the best face of each of the best openings."""
        if len(tilings) > TILINGS_AT_ONCE:
            halves = tilings[: len(tilings) // 2], tilings[len(tilings) // 2 :]
            return [choices for half in halves for choices in self.best_columns(half, blind)]
        members, counts = np.array([strip for tiling in tilings for strip in tiling.strips]).T
        shares = np.array([share for tiling in tilings for share in tiling.shares(self.aspects)])
        starts = np.cumsum([0] + [len(tiling.strips) for tiling in tilings[:-1]])
        each = sum(self.terms(members, shares, np.arange(len(self.areas))[:, None]).values())
        costs = np.add.reduceat((each + self._hint_costs[:, members]) * counts, starts, axis=1).T
        panels = np.add.reduceat(counts, starts)[:, None]
        # The room that these panels take is lost to the others. At this price, each does best with an equal share.
        costs += (panels < self.count) * (WEIGHTS["small"] * self.count + WEIGHTS["bare"]) * self.areas / self.largest
        by_opening = np.where(blind | (self.blind == 0), costs / panels, np.inf).reshape(len(tilings), -1, len(LAPS))
        rows = np.argsort(by_opening.min(2), axis=1, kind="stable")[:, :KEPT]
        best = np.take_along_axis(by_opening, rows[..., None], 1)
        found = zip(tilings, best.min(2).tolist(), (rows * len(LAPS) + best.argmin(2)).tolist(), strict=True)
        return [
            [Choice(cost, tiling, column) for cost, column in zip(least, columns, strict=True) if cost < np.inf]
            for tiling, least, columns in found
        ]

    @cached_property
    def _hint_costs(self) -> Floats:
        """For each column and group, by the point of the face that is nearest to the group's hint."""
        costs = np.zeros((len(self.areas), len(self.groups)))
        for index, group in enumerate(self.groups):
            if (request := group.requests[0]).near is not None:
                hint = self.frames @ request.near
                nearest = np.clip(hint[:, :2], self.faces[:, 0], self.faces[:, 1])
                levels = np.clip(hint[:, 2], self.levels - group.hint_reach * self.depths, self.levels)
                centres = np.einsum("ni,nij->nj", np.column_stack([nearest, levels]), self.frames)
                costs[:, index] = hint_costs(request, self.site, centres, self.sizes.min(1))
        return costs


def weighted(measures: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: WEIGHTS[name] * values for name, values in measures.items()}
