"""Re-seat or replace the misaligned parts of an asset, and leave the rest exactly as it is."""

from __future__ import annotations

import os
from collections.abc import Iterable

from kitbash.design.draft import Draft
from kitbash.design.sources import Loading, Sources, located
from kitbash.edit.repair.repairer import Repairer
from kitbash.errors import check_seed
from kitbash.geometry.device import using
from kitbash.library.lazy import LazyLibrary
from kitbash.library.library import Place, list_places
from kitbash.model.assembly import Assembly
from kitbash.model.asset import Asset
from kitbash.progress import track
from kitbash.report.result import Result, conclude, with_edits


def repair(
    asset: Asset | Place,
    library: Place | Iterable[Place] = "kit:",
    *,
    up: str | None = None,
    units: str | None = None,
    height: float | None = None,
    seed: int = 0,
    trim: bool = False,
    device: str = "auto",
) -> Result:
    """Find the parts that float, sink in, collide, are tilted or have a wrong axis, and fix those that can be fixed.

    Args:
        asset: An asset, or anything that `load` reads.
        library: Where a part is replaced from, if moving it is not enough.
        up, units, height: How to read the asset's file, as for `load`.
        seed, trim, device: As for `build`.

    Returns:
        The object and its report, whose `edits` say what was done. The check `sound` gives each faulty part's measures
        before and after, and fails if a fault remains.

    Raises:
        KitbashError: The asset or the library cannot be read.
    """
    asset = asset if isinstance(asset, Asset) else Sources().asset(os.fspath(asset), Loading(up, units, height))
    spares = LazyLibrary(list(map(located, list_places(library))), [asset.file] if asset.file else [])
    with using(device):
        repairer = Repairer(Assembly.of(asset), spares)
        for name in track(list(asset.parts), "Repairing"):
            repairer.repair_children(name)
        draft = Draft(repairer.assembly, repairer.candidates, asset.warnings)
        result = conclude([draft], seed=check_seed(seed), trim=trim, checks={"sound": repairer.verdict})
    return with_edits(result, asset, repairer.edits, spares.warnings)
