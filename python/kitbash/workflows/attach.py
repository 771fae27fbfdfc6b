"""One part onto one body, with no design file."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from kitbash.design.attaching import attaching
from kitbash.design.draft import assemble
from kitbash.design.plan import AUTO, Body, standing
from kitbash.design.schema import part_options
from kitbash.design.sources import Loading, Sources
from kitbash.errors import check_seed
from kitbash.geometry.device import using
from kitbash.model.part import KinematicPart
from kitbash.report.result import LISTED, Result, conclude

if TYPE_CHECKING:
    from kitbash.library.library import Place


def attach(
    part: KinematicPart | str,
    parent: Body,
    *,
    up: str | None = None,
    units: str | None = None,
    height: float | None = None,
    count: int = 1,
    near: Sequence[float] | None = None,
    upright: bool = True,
    stretch: float = 1.0,
    mirror: bool = True,
    to: str | None = None,
    scale: float | None = None,
    children: bool = False,
    library: Place | Sequence[Place] = (),
    tailor: bool = False,
    finish: str = "own",
    seed: int = 0,
    pick: int = 1,
    trim: bool = False,
    device: str = "auto",
) -> Result:
    """Find where `part` goes on `parent`, and at what size.

    Args:
        part: `asset.part(name)`, or "FILE:PART". With `children`, "FILE" is a whole mechanism, for a deck or a flange.
        parent: An asset or its file, which keeps the parts that it has; or one part by itself, given as `part` is.
        up, units, height: How to read the parent's file, as for `load`.
        count, near, upright, stretch, mirror, scale, children, library, tailor, finish: As for a part of a design.
        to: The part of `parent` that takes it, or "auto" for the one that suits it best. By default the root.
        seed, pick, trim, device: As for `build`. The alternatives are other sockets, or other layouts of the copies.

    Returns:
        The object and its report. A misfit or a guess is still placed, and fails the check `fit`.

    Raises:
        KitbashError: A file cannot be read, a name is unknown, or an option is out of range.
    """
    entry = part_options(
        "attach",
        parent=AUTO if to is None else to,
        count=count,
        near=near,
        upright=upright,
        stretch=stretch,
        mirror=mirror,
        scale=scale,
        children=children,
        library=library,
        tailor=tailor,
        finish=finish,
    )
    sources = Sources()
    source = sources.named_part(part, or_root=children) if isinstance(part, str) else part
    plan = attaching(standing(parent, sources, Loading(up, units, height)), source, entry, to, sources)
    with using(device):
        return conclude(assemble(plan, check_seed(seed), max(pick, LISTED)), pick, seed=seed, trim=trim)
