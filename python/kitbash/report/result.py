"""A finished assembly with its report, and the last steps that every workflow shares."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from kitbash.checks.attached import attached
from kitbash.checks.resolve import resolve
from kitbash.checks.rooted import rooted
from kitbash.design.draft import Draft
from kitbash.errors import KitbashError
from kitbash.geometry.transforms import scale_of
from kitbash.model.assembly import Placement
from kitbash.model.asset import Asset
from kitbash.model.verdict import Verdict
from kitbash.output.export import Export
from kitbash.output.folder import REPORT_VERSION, write_output
from kitbash.output.paths import absolute
from kitbash.output.resolved import resolved_design
from kitbash.placement.candidate import Candidate
from kitbash.report.fit import fit_verdict, ghosts
from kitbash.report.limbs import equip_and_check, shown_poses
from kitbash.tailor.finish import finished
from kitbash.viewer.scene import Scene

if TYPE_CHECKING:
    from kitbash.objectives.avoid import Avoid
    from kitbash.objectives.objective import Objective

LISTED = 6  # alternative sockets that `attach` ranks


@dataclass(frozen=True, eq=False)
class Result:
    """A built object. `report` is what `report.json` holds."""

    asset: Asset
    report: dict[str, Any] = field(repr=False)
    _design: Mapping[str, Any] = field(repr=False)
    _scene: Scene | None = field(default=None, repr=False)

    @property
    def ok(self) -> bool:
        """Whether every check passed and every objective is met."""
        return all(verdict["passed"] for verdict in (*self.report["checks"].values(), *self.report["objectives"]))

    def save(self, out: str | os.PathLike[str], export: Export | None = None) -> Path:
        """Write the output folder, whole or not at all, and add the masses, names and warnings of that to `report`.

        `design.yaml` refers to the sources' files. If a part has none, or differs from it, there is no `design.yaml`,
        and a warning in `report` says so.

        Args:
            out: The folder. An earlier output in it is replaced.
            export: Optional files and physics settings.

        Returns:
            The folder's path.

        Raises:
            KitbashError: An input or a file that kitbash did not write would be replaced, or `out` cannot be written.
        """
        self.report.update(write_output(out, self.asset, self.report, self._design, export or Export(), self._scene))
        return Path(out)


Item = TypeVar("Item")


def picked(drafts: Sequence[Item], pick: int) -> Item:
    """The alternative numbered `pick`, from 1."""
    if not 1 <= pick <= len(drafts):
        raise KitbashError(f"there is no alternative {pick} to pick. Choose from 1 to {len(drafts)}.")
    return drafts[pick - 1]


def conclude(
    drafts: Sequence[Draft],
    pick: int = 1,
    *,
    seed: int = 0,
    trim: bool = False,
    objectives: Sequence[Objective] = (),
    history: Sequence[float] = (),
    checks: Mapping[str, Verdict] | None = None,
) -> Result:
    """Check one of `drafts`, clear its small collisions, and report on it; the others are listed as alternatives."""
    draft = picked(drafts, pick)
    avoided = [cast("Avoid", objective) for objective in objectives if objective.kind == "avoid"]
    obstacles = [mesh for objective in avoided for mesh in objective.meshes]
    margin = min((objective.margin for objective in avoided), default=0.0)  # each objective holds to its own as well
    held = [name for name, candidate in draft.candidates.items() if candidate.held]
    plays = {name: candidate.play for name, candidate in draft.candidates.items() if candidate.play is not None}
    pinned = [name for name, candidate in draft.candidates.items() if candidate.pinned]
    assembly, nudges, collision = resolve(
        draft.assembly, draft.candidates, obstacles, margin, trim, held, plays, pinned
    )
    # A task decides where its parts go.
    doubtful = [name for name, candidate in draft.candidates.items() if candidate.is_guess and not objectives]
    fit = fit_verdict(drafts, pick, doubtful)
    checks = {
        **(checks or {}),
        "fit": fit,
        "rooted": rooted(assembly.asset),
        "attached": attached(assembly),
        "collision": collision,
    }
    asset, unfinished = finished(assembly)
    asset, limb_checks = equip_and_check(asset, assembly, collision)
    checks |= limb_checks
    results, scene = list[Any](), None
    if objectives or assembly.loops:
        from kitbash.report.objectives import assess

        results, scene = assess(assembly, objectives)
    if limb_checks and not objectives:
        scene = replace(scene or Scene(), poses=shown_poses(asset, assembly))
    if doubtful:
        scene = replace(scene or Scene(), ghosts=ghosts(drafts, pick, doubtful))
    report: dict[str, Any] = {
        "version": REPORT_VERSION,
        "name": assembly.name,
        "seed": seed,
        "parts": {name: _part(own, draft.fits.get(name)) for name, own in assembly.placements.items()},
        "checks": {name: verdict.as_json() for name, verdict in checks.items()},
        "objectives": [result.as_json() for result in results],
        "history": list(history),
        "adjustments": nudges,
        "warnings": list(dict.fromkeys(draft.warnings)),
        "pick": pick,
        "alternatives": [_alternative(other) for other in drafts],
    }
    report["warnings"] += unfinished
    return Result(asset, report, resolved_design(assembly, objectives), scene)


def with_edits(result: Result, before: Asset, edits: Sequence[str], warnings: Sequence[str]) -> Result:
    """`result` with `edits` in its report and, if there are any, `before` beside it in the viewer."""
    scene = replace(result._scene or Scene(), before=before) if edits else result._scene
    warnings = list(dict.fromkeys([*result.report["warnings"], *warnings]))
    return replace(result, report={**result.report, "edits": list(edits), "warnings": warnings}, _scene=scene)


def _part(placement: Placement, candidate: Candidate | None) -> dict[str, Any]:
    stretches = np.linalg.svd(placement.transform[:3, :3], compute_uv=False)
    stretch = round(float(stretches[0] / stretches[2]), 6)
    return {
        "parent": placement.parent,
        "source": {"file": absolute(placement.source.file), "part": placement.source.part.name},
        "transform": placement.transform.tolist(),
        "scale": float(scale_of(placement.transform)),
        "stretch": stretch,
        **({"scales": placement.scales.tolist()} if stretch > 1 or placement.source.warp else {}),
        "mirrored": bool(np.linalg.det(placement.transform) < 0),
        **({"tailored": True} if placement.source.warp else {}),
        "energy": candidate and candidate.energy,
        **(
            {
                "found_by": candidate.found_by,
                "confidence": candidate.confidence,
                "costs": {k: float(v) for k, v in candidate.costs.items() if v},
            }
            if candidate
            else {}
        ),
    }


def _alternative(draft: Draft) -> dict[str, Any]:
    placements = draft.assembly.placements
    return {
        "description": draft.description,
        "cost": draft.cost,
        "parts": {name: _part(placements[name], candidate) for name, candidate in draft.fits.items()},
    }
