"""Make every mesh in a folder move."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from kitbash.batch.files import Batch, convert_files
from kitbash.batch.run import check_workers
from kitbash.library.library import Place, list_places
from kitbash.output.export import Export
from kitbash.output.paths import absolute
from kitbash.workflows.articulate import articulate


def articulate_folder(
    folder: Place,
    out: Place,
    library: Place | Iterable[Place] = "kit:",
    *,
    up: str | None = None,
    units: str | None = None,
    height: float | None = None,
    export: Export | None = None,
    workers: int | None = None,
    ray: str | None = None,
) -> Batch:
    """`articulate` each mesh in a folder and below it, each into a folder of its own, and write a contact sheet.

    A file that is done already, with the same settings, is passed over. One that fails stops no other.

    Args:
        folder: The meshes.
        out: The output folder.
        library, up, units, height: As for `articulate`.
        export: Optional files and physics settings of each object.
        workers: The number of processes. By default one for each core.
        ray: The address of a Ray cluster to use instead.

    Returns:
        The `objects`, each with its `folder`, its `file` and its `faults`; the `failures`, by file; and `ok`.

    Raises:
        KitbashError: The folder holds no mesh, or `out` cannot be written.
    """
    check_workers(workers, ray)
    export = export or Export()
    places = [absolute(place) for place in list_places(library)]
    convert = partial(articulate, library=places, up=up, units=units, height=height, keep_names=export.keep_names)
    return convert_files(Path(folder), Path(out), convert, export, workers, ray)
