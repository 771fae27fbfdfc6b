"""Re-seat or replace the misaligned parts of an asset, and leave the rest exactly as it is."""

from __future__ import annotations

import os
from collections.abc import Iterable

from kitbash.geometry.device import using
from kitbash.model.assembly import Assembly
from kitbash.model.asset import Asset
from kitbash.model.verdict import Verdict
from kitbash.progress import track
from kitbash.workflows.assembling import Draft
from kitbash.workflows.editing import Spares, with_edits
from kitbash.workflows.repairing.mender import Mender
from kitbash.workflows.result import Result, conclude
from kitbash.workflows.sources import Sources, located


def repair(
    asset: Asset | str | os.PathLike[str],
    library: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] = "kit:",
    *,
    up: str | None = None,
    seed: int = 0,
    trim: bool = False,
    device: str = "auto",
) -> Result:
    """Find the parts of `asset` that float, sink in, collide, are tilted or have a wrong axis, and put them right.

    A part is re-seated where that is enough, and otherwise replaced from `library`. The report's `edits` say what was
    done, and its check `sound` fails if a fault remains. `up` is the vertical axis of the asset's file.
    """
    if not isinstance(asset, Asset):
        asset = Sources().asset(os.fspath(asset), up)
    places = [library] if isinstance(library, str | os.PathLike) else list(library)
    spares = Spares(list(map(located, places)), [asset.file] if asset.file else [])
    with using(device):
        mender = Mender(Assembly.of(asset), spares.open, seed)
        for name in track(list(asset.parts), "Repairing"):
            mender.mend_children(name)
        draft = Draft(mender.assembly, mender.sockets, asset.warnings)
        result = conclude([draft], seed=seed, trim=trim, checks={"sound": _verdict(mender)})
    return with_edits(result, asset, mender.edits, spares.warnings)


def _verdict(mender: Mender) -> Verdict:
    details = {"faults": mender.faults, "unmended": list(mender.unmended)}
    if mender.unmended:
        return Verdict(False, "faulty", " ".join(f"{name} {why}." for name, why in mender.unmended.items()), details)
    if mender.faults:
        return Verdict(True, "repaired", f"Put right: {', '.join(mender.faults)}.", details)
    return Verdict(True, "sound", "No part needed repair.", details)
