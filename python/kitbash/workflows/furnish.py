"""Find a bare body's empty sockets and fill them from a library."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from kitbash.design.furnish import furnished
from kitbash.design.plan import Body, standing
from kitbash.design.schema import part_options
from kitbash.design.sources import Loading, Sources
from kitbash.errors import check_seed
from kitbash.geometry.device import using
from kitbash.library.library import Library, Place
from kitbash.library.retrieval import STRETCH
from kitbash.report.result import Result, conclude, picked

LEAST_SWING = 1.1  # radians: a door that is stopped sooner is in the way of a hand


def furnish(
    body: Body,
    library: Place | Iterable[Place] = "kit:",
    *,
    up: str | None = None,
    units: str | None = None,
    height: float | None = None,
    stretch: float | None = None,
    tailor: bool | None = None,
    finish: str = "body",
    seed: int = 0,
    pick: int = 1,
    trim: bool = False,
    device: str = "auto",
) -> Result:
    """Fit parts from a library to the empty sockets of a body.

    Args:
        body: A mesh or an asset, or its file.
        library: Folders of assets, single assets, or `kit:`.
        up, units, height: How to read the body's file, as for `load`.
        stretch: The most that one side of a part may be scaled against another, if it is not tailored. By default 1.5.
        tailor: Resize the parts to their sockets by their structure, and stop doors before they would collide. By
            default yes, unless `stretch` is given.
        finish: "body" gives their main surfaces the body's material, if it has one. "own" keeps theirs.
        seed, pick, trim, device: As for `build`. The alternatives are other layouts.

    Returns:
        The object and its report. A body with no empty socket comes back as it is, and fails the check `sockets`.

    Raises:
        KitbashError: The body or the library cannot be read, or an option is out of range.
    """
    if tailor is None:
        tailor = stretch is None
    options = part_options("furnish", stretch=STRETCH if stretch is None else stretch, tailor=tailor, finish=finish)
    plan = standing(body, Sources(), Loading(up, units, height))
    with using(device):
        parts = Library.open(library)
        layouts = furnished(replace(plan, warnings=(*plan.warnings, *parts.warnings)), parts, options, check_seed(seed))
        checks = {"sockets": picked(layouts, pick)[1]}
        concluded = partial(conclude, [draft for draft, _ in layouts], pick, seed=seed, checks=checks)
        result = concluded(trim=trim)
        return concluded(trim=True) if tailor and _needs_only_door_stops(result) else result


def _needs_only_door_stops(result: Result) -> bool:
    """Whether the trim that would clear its collisions leaves every part that it touches a door that opens well."""
    offer = result.report["checks"]["collision"].get("trim", {})
    doors = all(result.asset.parts[name].joint.type == "revolute" for name in offer)
    return bool(offer) and doors and all(high - low >= LEAST_SWING for ((low, high),) in offer.values())
