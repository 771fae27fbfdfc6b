"""The design that rebuilds an assembly exactly, with no search and no library."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from kitbash.geometry.transforms import apply
from kitbash.model.assembly import Assembly, Placement
from kitbash.objectives.catalogue import KINDS
from kitbash.objectives.objective import Objective
from kitbash.workflows.design import VERSION
from kitbash.workflows.sources import absolute


def resolved_design(assembly: Assembly, objectives: Sequence[Objective] = ()) -> dict[str, Any]:
    """Objectives that are Python callables have no form in a file, and are left out."""
    placements = assembly.placements
    design = {
        "version": VERSION,
        "name": assembly.name,
        "parts": {name: _entry(placement) for name, placement in placements.items()},
        "couplings": [
            {
                "follower": gear.follower.part,
                "leader": gear.leader.part,
                "multiplier": gear.multiplier,
                "offset": gear.offset,
            }
            for gear in assembly.couplings
        ],
        "loops": [
            {
                "parts": loop.parts,
                "points": [
                    apply(np.linalg.inv(placements[name].transform), point)
                    for name, point in zip(loop.parts, loop.points, strict=True)
                ],
                "passive": loop.passive,
            }
            for loop in assembly.loops
        ],
        "objectives": [
            {one.kind: one.model_dump(mode="json", exclude_defaults=True)} for one in objectives if one.kind in KINDS
        ],
    }
    return {key: value for key, value in design.items() if value}


def _entry(placement: Placement) -> dict[str, Any]:
    source = placement.source
    entry = {
        "from": absolute(source.file),
        "part": source.part.name,
        "up": source.up,
        "alone": source.alone,
        "parent": placement.parent,
        "transform": placement.transform.tolist(),
        "limits": source.part.joint.limits.tolist(),
    }
    if source.rejointed:
        entry["joint"] = [
            {
                "type": "prismatic" if freedom.slides else "revolute",
                "origin": freedom.origin.tolist(),
                "axis": freedom.axis.tolist(),
                "limits": list(freedom.limits),
            }
            for freedom in source.part.joint.freedoms
        ]
        del entry["limits"]
    return {key: value for key, value in entry.items() if value}
