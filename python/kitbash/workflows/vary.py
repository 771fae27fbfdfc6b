"""Many different, checked objects with one asset's graph."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from kitbash.batch.run import check_workers
from kitbash.design.schema import part_options
from kitbash.errors import KitbashError, check_seed
from kitbash.geometry.device import check_device
from kitbash.library.library import Place
from kitbash.library.retrieval import STRETCH
from kitbash.output.export import Export
from kitbash.tailor.materials import list_materials, read_material
from kitbash.variation.folder import Variations, tailoring_in, write_variations
from kitbash.variation.variety import Sides, Variety


def vary(
    file: Place,
    library: Place | Iterable[Place],
    count: int,
    out: Place,
    *,
    bodies: bool = False,
    layouts: bool = False,
    handles: bool = False,
    min_size: Sequence[float] | None = None,
    max_size: Sequence[float] | None = None,
    materials: Place | None = None,
    keep: Iterable[str] = (),
    stretch: float | None = None,
    tailor: bool | None = None,
    finish: str | None = None,
    seed: int = 0,
    trim: bool = False,
    export: Export = Export(),
    workers: int | None = None,
    ray: str | None = None,
    device: str = "auto",
) -> Variations:
    """Write different objects with one asset's graph to `out/0000`, `out/0001`, ..., with a manifest.

    Args:
        file: The asset whose part names, parents and joint types the objects get.
        library: Folders of assets, single assets, or `kit:`, to take the moving parts from.
        count: How many objects the folder should hold. Those of an earlier run are not made again.
        out: The folder.
        bodies: Take the bodies from the library too.
        layouts: Also divide the front in other ways, with other numbers of doors and drawers. The graph is not kept.
        handles: Exchange the handles by themselves, and give one to every front that has none.
        min_size, max_size: Tailor each whole object to sides (x, y, z) between these, in metres. It then stands on
            z = 0 and faces -y.
        materials: A folder of images that tile. Each object's body and fronts get one.
        keep: Parts that stay the asset's own.
        stretch: The most that one side of a door or drawer may be scaled against another, if it is not tailored.
            By default 1.5.
        tailor: Resize the parts to their sockets by their structure. By default as the folder was begun, or else yes
            unless `stretch` is given.
        finish: "body" gives their main surfaces the body's material, if it has one; "own" keeps theirs. By default
            as the folder was begun, or else the body's for doors, drawers and lids, and their own for the rest.
        seed: The same seed gives the same objects, with any workers.
        trim: Shorten a joint's range where it would collide.
        export: Optional files and physics settings of each object.
        workers: The number of processes. By default one for each core.
        ray: The address of a Ray cluster to use instead.
        device: Where the solver runs. "auto" and "cpu" take the CPU; with "cuda", each worker opens the GPU.

    Returns:
        The objects in the folder. There are fewer than `count` if the library has no more to give.

    Raises:
        KitbashError: An input is invalid or would be replaced, `out` holds objects made with other settings, or no
            object could be made.
    """
    seed = check_seed(seed)
    if count < 1:
        raise KitbashError("the count must be 1 or more.")
    check_workers(workers, ray)
    if device == "auto":
        device = "cpu"  # or each worker would open a context of its own, and results would depend on their number
    if not ray:
        check_device(device)
    if finish not in (None, "own", "body"):
        raise KitbashError(f"vary: `finish` is own or body, not {finish!r}. For images, give `materials`.")
    tailor, chosen_finish = tailoring_in(out, tailor, finish, tailor_new_folder=stretch is None)
    options = part_options("vary", stretch=STRETCH if stretch is None else stretch, tailor=tailor)
    kept = (keep,) if isinstance(keep, str) else tuple(sorted(set(keep)))
    if layouts and kept:
        raise KitbashError(
            "another layout has no place for the parts that are kept. Give --layouts or --keep, not both."
        )
    least, most = _check_sizes(min_size, max_size)
    images = () if materials is None else tuple(list_materials(materials))
    for image in images:
        read_material(image)  # it raises here what it would in a worker
    variety = Variety(
        bodies, kept, options.stretch, trim, options.tailor, chosen_finish, least, most, handles, layouts, images
    )
    return write_variations(file, library, count, out, variety, seed, export, workers, ray, device)


def _check_sizes(least: Sequence[float] | None, most: Sequence[float] | None) -> tuple[Sides | None, Sides | None]:
    if least is None and most is None:
        return None, None
    if least is None or most is None:
        raise KitbashError("give both --min-size and --max-size. For one size, make them the same.")
    if not (len(least) == len(most) == 3 and all(0 < a <= b < math.inf for a, b in zip(least, most, strict=True))):
        raise KitbashError(
            f"the sizes are {list(least)} and {list(most)}. Give three lengths above zero for each, in metres,"
            " and none in --min-size that is greater than in --max-size."
        )
    return tuple(map(float, least)), tuple(map(float, most))
