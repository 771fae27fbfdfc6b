"""From the parts that were chosen to a whole object: closed at zero, at its size, with its handles and its finish."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from kitbash.design.draft import Draft
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, translation, unit
from kitbash.library.library import Library
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.asset import Asset
from kitbash.model.verdict import Verdict
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.tailor.zero import rezeroed
from kitbash.variation.choices import Fillings
from kitbash.variation.filling import MOVES_OTHERWISE, Filling
from kitbash.variation.handles import HandleStock, add_handles, check_handles, remove_handle
from kitbash.variation.sizing import check_size, upright_frame
from kitbash.variation.template import Template
from kitbash.variation.variety import Variety


class Drafter:
    def __init__(self, asset: Asset, library: Library, seed: int, variety: Variety) -> None:
        self._asset = asset
        self._variety = variety
        self._handles = HandleStock(library, asset.category, seed)
        self._materials = np.random.default_rng(seed).permutation(variety.materials).tolist()

    def material(self, index: int) -> str | None:
        """The file of the finish that object number `index` gets, if any are given."""
        return self._materials[index % len(self._materials)] if self._materials else None

    def draft(self, template: Template, chosen: Fillings, index: int) -> tuple[Draft, dict[str, Verdict]]:
        """Object number `index`: the template's body with the `chosen` parts; and the checks of its options."""
        facings = {name: facing for name, facing in template.facings.items() if _is_front(chosen[name])}
        material = self.material(index)
        placements = {template.root: Placement(template.body, finish=material or "own")}
        for name in template.nodes:
            placement = replace(chosen[name].placement, finish=self._finish(template, chosen[name], material))
            placements[name] = remove_handle(placement) if self._variety.handles and name in facings else placement
        assembly = Assembly(self._asset.name, placements)
        assembly = _close_at_zero(assembly, [name for name in template.nodes if _is_front(chosen[name])])
        pose = self._pose(template, assembly)
        assembly = assembly.moved(template.root, pose)

        checks = {}
        if self._variety.handles:
            facings = {name: unit(pose[:3, :3] @ facing) for name, facing in facings.items()}
            assembly = add_handles(assembly, facings, self._handles, index)
            checks["handles"] = check_handles(assembly.asset, facings)
        if self._variety.min_size:
            checks["size"] = check_size(assembly.asset, *np.array([self._variety.min_size, self._variety.max_size]))

        candidates = {}
        for name, filling in chosen.items():
            if filling.candidate:
                fault = "it does not move as the part that it replaces" if filling.flaw >= MOVES_OTHERWISE else ""
                candidates[name] = replace(filling.candidate, fault=filling.candidate.fault or fault)
        return Draft(assembly, candidates, self._warnings(chosen)), checks

    def _pose(self, template: Template, assembly: Assembly) -> Floats:
        """What stands a tailored object on the floor, or else scales it to the size of the asset."""
        if not self._variety.min_size:
            return affine(self._asset.part().part.surface.diagonal / template.body.part.surface.diagonal * np.eye(3))
        frame = upright_frame(template)
        floor = min(placement.placed.surface.bounds_in(frame)[0, 2] for placement in assembly.placements.values())
        middle = template.body.part.surface.bounds_in(frame).mean(0)
        return translation(-np.append(middle[:2], floor)) @ affine(frame)

    def _finish(self, template: Template, filling: Filling, material: str | None) -> str:
        matches_body = self._variety.finish == "body" or (self._variety.finish == "fronts" and _is_front(filling))
        if matches_body and material:
            return material
        return "body" if matches_body and filling.request and template.has_finish else "own"

    def _warnings(self, chosen: Fillings) -> tuple[str, ...]:
        warnings = []
        for name, filling in chosen.items():
            if name not in self._variety.keep and filling.placement.source.file == self._asset.file:
                warnings.append(f"{name} stays the asset's own, since no part in the library can take its place.")
            elif filling.flaw:
                warnings.append(f"{name} is a poor fit, but the library has no better.")
        return tuple(warnings)


def _is_front(filling: Filling) -> bool:
    return filling.vacancy.is_front or filling.vacancy.node.is_labelled_front


def _close_at_zero(assembly: Assembly, fronts: Collection[str]) -> Assembly:
    """`assembly` with each of `fronts`, and what it carries, moved to where it is closed."""
    for name in fronts:
        placement = assembly.placements[name]
        closed = exemplar_of(placement.source.unwarped or placement.source).closed
        if closed.any():
            assembly = assembly.moved(name, placement.placed.joint.motion(closed * placement.gains))
            shut = replace(placement, source=rezeroed(placement.source, closed))
            assembly = replace(assembly, placements={**assembly.placements, name: shut})
    return assembly
