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
from kitbash.roles.front.fitting.faces import INSET, LAPS, LIPPED, OVERLAY, from_views, lapped_faces
from kitbash.roles.front.fitting.groups import PanelGroup
from kitbash.roles.front.fitting.tiling import Tiling
from kitbash.roles.front.fitting.weights import WEIGHTS

KEPT = 16  # layouts for each combination of panels
SLIGHT_COST = 0.35  # for each unit of log area by which a body's openings are small for it
TILINGS_AT_ONCE = 40  # more would not stay in the cache


class FaceChoice(NamedTuple):
    cost: float  # for each panel
    tiling: Tiling
    column: int


class FaceTable:
    """Every face of every opening, one in each column, so that a tiling is costed against them all at once.

    A cost term is a measure times its weight in `WEIGHTS`. Flags are stored as 0 or 1, to switch measures off.
    """

    def __init__(
        self, groups: Sequence[PanelGroup], site: Site, openings: Sequence[tuple[int, Opening]], count: int
    ) -> None:
        """`openings` has each with its side. `count` is the number of panels in all."""
        self.groups = groups
        self.site = site
        self.count = count

        # For each group.
        self.panels = np.array([group.panel.size for group in groups])
        self.aspects = self.panels[:, 0] / self.panels[:, 1]
        self.gives = np.log([group.give for group in groups])
        self.drawers = np.array([group.panel.pulls_out for group in groups], float)
        self.has_doors = not self.drawers.all()
        self._tailored = np.array([group.request.tailor for group in groups], float)
        self._in_place = np.array([group.request.in_place for group in groups], float)
        self._source_sizes = np.array([group.request.exemplar.parent.size for group in groups])

        # For each column.
        tiny = 1e-6 * site.surface.size
        self.openings = [opening for _, opening in openings for _ in LAPS]
        self.faces = np.concatenate([lapped_faces(opening) for _, opening in openings])
        self.frames = np.array([opening.view.frame for opening in self.openings])
        self.blind = self._column_of("blind")
        self._laps = np.tile(np.arange(len(LAPS)), len(openings))
        self._sides = np.repeat([side for side, _ in openings], len(LAPS))
        self._sizes = np.maximum(self.faces[:, 1] - self.faces[:, 0], tiny)
        self._levels = self._column_of("level")
        self._areas = self._column_of("area")
        self._through = self._column_of("through_share")
        self._sunken = self._column_of("sunken")
        backs = np.array([opening.view.bounds[0, 2] for opening in self.openings])
        self._depths = np.maximum(np.where(self.blind, self._levels - backs, self._column_of("depth")), tiny)
        costs = self._column_of("cost")
        self._largest_area = self._areas[costs < max(costs.min(), 0) + PLAIN_COST].max()

    def terms(self, members: Ints, shares: Floats, columns: Ints) -> dict[str, Floats]:
        """The terms that follow from sizes, for panels of groups `members` (...) with `shares` (..., 2) of a face."""
        give = self.gives[members]
        tailored = self._tailored[members]
        drawer = self.drawers[members]
        borrowed = 1 - self._in_place[members]
        panels = self.panels[members]

        sides = self._sizes[columns] * shares
        area = self._areas[columns] * shares[..., 0] * shares[..., 1]
        aspect = np.log(sides[..., 0] / sides[..., 1])
        misfit = np.abs(aspect - np.log(self.aspects[members]))
        scale = np.sqrt(sides[..., 0] * sides[..., 1] / (panels[..., 0] * panels[..., 1]))
        resized = np.log(scale * self._source_sizes[members] / self.site.surface.size)  # against the two bodies
        too_deep = np.log(scale * panels[..., 2] / self._depths[columns])
        measures = {name: values[columns] for name, values in self._face_measures.items()} | {
            "inset": self._inset_on_ledge[columns] * borrowed,  # a displaced part's own size says more
            "unlipped": (self._laps != LIPPED)[columns] * borrowed,  # a lip is never far from either other style
            "small": np.log(self._largest_area / self.count / area),
            "bare": 1 / self.count - np.minimum(area / self._largest_area, 1),  # the sum is what all the panels leave
            "misfit": np.maximum(misfit - give, 0),
            "gaps": np.maximum(misfit - give - SLIGHT, 0),  # a slight misfit hides behind the lip
            "stretch": np.minimum(misfit, give) * (1 - tailored),
            "reshaped": misfit**2 * tailored,
            "scale": resized**2 * (1 - tailored) * borrowed,
            "rescaled": resized**2 * tailored * borrowed,  # tailored handles keep their size at any scale
            "deep": np.maximum(too_deep - np.maximum(give - misfit / 2, 0), 0) * drawer,
            "shallow": np.maximum(-too_deep - np.log(2), 0) * drawer,
            "through": self._through[columns] * drawer,
            "sunken": self._sunken[columns] * (1 - drawer),  # a door does not end at a rack or a set-back shelf
        }
        unweighted = {"opening": self._opening_costs[members, columns], "resized": np.abs(resized) * (1 - borrowed)}
        return weighted(measures) | unweighted

    def best_columns(self, tilings: Sequence[Tiling], blind: bool = True) -> list[list[FaceChoice]]:
        """For each tiling, the best face of each of the best openings. Without `blind`, mere recesses are left out."""
        choices = []
        for start in range(0, len(tilings), TILINGS_AT_ONCE):
            batch = tilings[start : start + TILINGS_AT_ONCE]
            costs = np.where(blind | (self.blind == 0), self._costs_per_panel(batch), np.inf)
            by_opening = costs.reshape(len(batch), -1, len(LAPS))
            for tiling, least, laps in zip(batch, by_opening.min(2), by_opening.argmin(2), strict=True):
                best = np.argsort(least, kind="stable")[:KEPT]
                best = best[least[best] < np.inf]
                pairs = zip(least[best].tolist(), (best * len(LAPS) + laps[best]).tolist(), strict=True)
                choices.append([FaceChoice(cost, tiling, column) for cost, column in pairs])
        return choices

    def _costs_per_panel(self, tilings: Sequence[Tiling]) -> Floats:
        """Of each tiling on each column."""
        members, counts = np.array([strip for tiling in tilings for strip in tiling.strips]).T
        shares = np.array([share for tiling in tilings for share in tiling.shares(self.aspects)])
        starts = np.cumsum([0] + [len(tiling.strips) for tiling in tilings[:-1]])
        columns = np.arange(len(self.openings))[:, None]
        by_strip = sum(self.terms(members, shares, columns).values()) + self._hint_costs[:, members]
        costs = np.add.reduceat(by_strip * counts, starts, axis=1).T
        panels = np.add.reduceat(counts, starts)[:, None]
        # The room that these panels take is lost to the others. At this price, each does best with an equal share.
        price = WEIGHTS["small"] * self.count + WEIGHTS["bare"]
        costs += (panels < self.count) * price * self._areas / self._largest_area
        return costs / panels

    def _column_of(self, attribute: str) -> Floats:
        return np.array([getattr(opening, attribute) for opening in self.openings], float)

    @cached_property
    def _face_measures(self) -> dict[str, Floats]:
        """Those that are the same for any panel."""
        laps = self.faces - [opening.inner for opening in self.openings]
        return {
            "flanks": self._column_of("flank_share"),
            "overhang": np.maximum(np.log(self._sizes.prod(1) / self._areas) - 0.5, 0),  # a face far beyond its cavity
            "over_recess": (self._laps != INSET) * self.blind,  # a recess was made for an inset front
            "lopsided": np.abs(laps[..., 0].sum(1)) / self._sizes[:, 0],
        }

    @cached_property
    def _inset_on_ledge(self) -> Floats:
        """From 0 to 1: how wide a ledge an inset face leaves bare. A wide ledge is for lapping over."""
        areas = self._sizes.prod(1)
        ledges = np.log(np.repeat(areas[self._laps == OVERLAY], len(LAPS)) / areas)
        return (self._laps == INSET) * (1 - self.blind) * np.minimum(2 * ledges, 1) ** 2

    @cached_property
    def _opening_costs(self) -> Floats:
        """For each group and column; infinite where the group cannot go."""
        faces_that_way = np.array([np.isin(self._sides, group.sides) for group in self.groups])
        suits_lap = (self._laps == LIPPED) | (self._tailored[:, None] == 0)  # tailoring makes a lip
        # Every layout pays this alike. It sets them against other roles' sockets.
        slight = -SLIGHT_COST * np.log(2 * self._largest_area / self.count / self.site.surface.size**2)
        return np.where(faces_that_way & suits_lap, self._column_of("cost") + slight, np.inf)

    @cached_property
    def _hint_costs(self) -> Floats:
        """For each column and group, by the point of the face that is nearest to the group's hint."""
        costs = np.zeros((len(self.openings), len(self.groups)))
        for index, group in enumerate(self.groups):
            if group.request.near is not None:
                hint = self.frames @ group.request.near
                nearest = np.clip(hint[:, :2], self.faces[:, 0], self.faces[:, 1])
                levels = np.clip(hint[:, 2], self._levels - group.hint_reach * self._depths, self._levels)
                points = from_views(self.frames, nearest, levels)
                costs[:, index] = hint_costs(group.request, self.site, points, self._sizes.min(1))
        return costs


def weighted(measures: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: WEIGHTS[name] * values for name, values in measures.items()}
