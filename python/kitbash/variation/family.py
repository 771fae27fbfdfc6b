"""A robot's or a vehicle's own mechanism on one library body after another, so that one controller drives them all."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.design.find import placed_drafts
from kitbash.design.limbs import with_mechanism
from kitbash.design.plan import Plan
from kitbash.formats.load import load
from kitbash.geometry.transforms import affine, scale_of
from kitbash.library.library import Library
from kitbash.library.query import Query
from kitbash.mechanism.equip import find_rigs
from kitbash.mechanism.reading import read_mechanism
from kitbash.model.assembly import Placement
from kitbash.model.asset import Asset
from kitbash.report.result import Result, conclude
from kitbash.variation.variety import Variety

JITTER = 0.3  # of the library's distance, by which the seed shuffles the bodies


def is_family(asset: Asset, variety: Variety) -> bool:
    """Whether only the body is to vary, and the asset walks, or moves nothing but three or more wheels."""
    if not (
        variety.bodies and replace(variety, bodies=False).only_parts and not variety.keep and asset.part().children
    ):
        return False
    kinds = [limb.kind for limb in read_mechanism(asset, asset.root).limbs]
    return "leg" in kinds or (set(kinds) == {"wheel"} and len(kinds) > 2)


class Family:
    """A seeded series of objects, each on another body. Those most like the asset's own come first."""

    def __init__(self, asset: Asset, library: Library, seed: int) -> None:
        self._asset = asset
        self._seed = seed
        self.warnings: list[str] = []
        others = library.without([asset.file])
        matches = others.nearest(Query.like(asset.part()), len(others))
        ranks = [match.distance for match in matches] + np.random.default_rng(seed).uniform(0, JITTER, len(matches))
        self._bodies = [matches[index].entry.file for index in np.argsort(ranks)]

    def make_on_own_body(self, index: int) -> Result | None:
        """The object on the body numbered `index`; None if there is no such body, or the object fails a check.

        The body is scaled so that the limbs keep their size and mass, and the controller needs no tuning.
        """
        if index >= len(self._bodies):
            return None
        body = load(self._bodies[index])
        plan = Plan(self._asset.name, {self._asset.root: Placement(body.part())}, {})
        ((_, draft),) = placed_drafts(with_mechanism(plan, self._asset), self._seed, 1)
        scale = scale_of(find_rigs(draft.assembly)[0].transform)
        resized = draft.assembly.moved(self._asset.root, affine(np.eye(3) / scale))
        result = conclude([replace(draft, assembly=resized)], seed=self._seed)
        return result if result.ok else None
