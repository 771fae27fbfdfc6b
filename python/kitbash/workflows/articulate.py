"""Make a static mesh open."""

from __future__ import annotations

import os
from collections.abc import Iterable

from kitbash.cutting.entry import ArticulateEntry
from kitbash.design.articulated import discovered
from kitbash.design.draft import Draft
from kitbash.design.schema import validated
from kitbash.design.sources import Sources
from kitbash.library.library import Place, list_places
from kitbash.report.result import Result, conclude


def articulate(
    mesh: str | os.PathLike[str],
    library: Place | Iterable[Place] = "kit:",
    *,
    up: str | None = None,
    units: str | None = None,
    height: float | None = None,
    keep_names: bool = False,
) -> Result:
    """Find the moving parts of a static mesh and their joints. Fronts are cut free, and the body gets an inside.

    Args:
        mesh: The file of a mesh, or of an asset that has no joints.
        library: Where drawers' boxes come from: folders of assets, single assets, or `kit:`.
        up, units, height: How to read the file, as for `load`.
        keep_names: Name each part that is a node after it, and not `door`, `wheel` and so on.

    Returns:
        The object, closed at zero in the mesh's own frame, and its report. The check `fronts` fails if a front is in
        doubt, or if there is none; the mesh then comes back as it is.

    Raises:
        KitbashError: The mesh or the library cannot be read, or the mesh has joints already.
    """
    keys = {"from": os.fspath(mesh), "library": list_places(library), "up": up, "units": units, "height": height}
    assembly, warnings, fronts = discovered(validated(ArticulateEntry, keys, "articulate"), Sources(), keep_names)
    return conclude([Draft(assembly, warnings=tuple(warnings))], checks={"fronts": fronts})
