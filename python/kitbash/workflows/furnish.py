"""Find a bare body's empty sockets and fill them from a library."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from kitbash.design.find import placed_drafts
from kitbash.design.furnish import furnished
from kitbash.design.limbs import named_like, with_mechanism
from kitbash.design.plan import Body, standing
from kitbash.design.schema import LikeEntry, part_options, validated
from kitbash.design.sources import Loading, Sources
from kitbash.errors import KitbashError, check_seed
from kitbash.geometry.device import using
from kitbash.library.library import Library, Place
from kitbash.library.retrieval import STRETCH
from kitbash.mechanism.limbs import is_y_up
from kitbash.model.asset import Asset
from kitbash.report.result import Result, conclude, picked

LEAST_SWING = 1.1  # radians: a door that is stopped sooner is in the way of a hand


def furnish(
    body: Body,
    library: Place | Iterable[Place] = "kit:",
    *,
    like: Asset | str | os.PathLike[str] | None = None,
    like_up: str | None = None,
    heading: float | None = None,
    scale: float | None = None,
    up: str | None = None,
    units: str | None = None,
    height: float | None = None,
    stretch: float | None = None,
    tailor: bool | None = None,
    finish: str | None = None,
    seed: int = 0,
    pick: int = 1,
    trim: bool = False,
    device: str = "auto",
) -> Result:
    """Fit parts from a library to the empty sockets of a body, or give it the whole mechanism of one source.

    Args:
        body: A mesh or an asset, or its file.
        library: Folders of assets, single assets, or `kit:`.
        like: In place of a library: a jointed asset or its file. The body gets all of its moving parts, with their
            names, frames and couplings, so that the same controller drives it.
        like_up: The vertical axis of that file.
        heading: With `like`: where its front is to point, in degrees from +x towards +y.
        scale: With `like`: hold its limbs at this many times their size.
        up, units, height: How to read the body's file, as for `load`.
        stretch: The most that one side of a part may be scaled against another, if it is not tailored. By default 1.5.
        tailor: Resize the parts to their sockets by their structure, and stop doors before they would collide. By
            default yes, unless `stretch` is given.
        finish: "body" gives their main surfaces the body's material, if it has one. "own" keeps theirs. By default
            doors, drawers and lids get the body's, and the rest keep their own.
        seed, pick, trim, device: As for `build`. The alternatives are other layouts, or with `like` other headings.

    Returns:
        The object and its report. A body with no empty socket comes back as it is, and fails the check `sockets`.

    Raises:
        KitbashError: The body or the library cannot be read, or an option is out of range.
    """
    if like is not None:
        if library != "kit:" or stretch or tailor:
            raise KitbashError("`like` takes its source's parts as they are. Remove `library`, `stretch` and `tailor`.")
        entry = validated(LikeEntry, {"from": "-", "up": like_up, "heading": heading, "scale": scale}, "furnish")
        sources = Sources()
        source = like if isinstance(like, Asset) else sources.asset(os.fspath(like), Loading(entry.up))
        notes = []
        if not (isinstance(like, Asset) or entry.up) and is_y_up(source):
            source = sources.asset(os.fspath(like), Loading("y"))
            notes.append(f"{like}: read with y up, since its legs hang towards -y. Set `like_up` to say otherwise.")
        plan = named_like(standing(body, sources, Loading(up, units, height)), source)
        plan = replace(plan, warnings=(*plan.warnings, *notes))
        with using(device):
            drafts = placed_drafts(with_mechanism(plan, source, entry.heading, entry.scale), check_seed(seed), pick)
            return conclude([draft for _, draft in drafts], pick, seed=seed, trim=trim)
    if (like_up, heading, scale) != (None, None, None):
        raise KitbashError("`heading`, `scale` and `like_up` are for the limbs of a source. Name one with `like`.")
    if tailor is None:
        tailor = stretch is None
    stretch = STRETCH if stretch is None else stretch
    options = part_options("furnish", stretch=stretch, tailor=tailor, finish="body" if finish is None else finish)
    plan = standing(body, Sources(), Loading(up, units, height))
    with using(device):
        parts = Library.open(library)
        plan = replace(plan, warnings=(*plan.warnings, *parts.warnings))
        layouts = furnished(plan, parts, options, check_seed(seed), finish_all=finish is not None)
        checks = {"sockets": picked(layouts, pick)[1]}
        concluded = partial(conclude, [draft for draft, _ in layouts], pick, seed=seed, checks=checks)
        result = concluded(trim=trim)
        return concluded(trim=True) if tailor and _needs_only_door_stops(result) else result


def _needs_only_door_stops(result: Result) -> bool:
    """Whether the trim that would clear its collisions leaves every part that it touches a door that opens well."""
    offer = result.report["checks"]["collision"].get("trim", {})
    doors = all(result.asset.parts[name].joint.type == "revolute" for name in offer)
    return bool(offer) and doors and all(high - low >= LEAST_SWING for ((low, high),) in offer.values())
