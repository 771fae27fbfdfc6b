"""The design file: its schema, and reading it with errors that name the place."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import msgspec
import numpy as np
from msgspec import Meta

from kitbash.cutting.entry import ArticulateEntry
from kitbash.design.links import CouplingEntry, LoopEntry
from kitbash.design.sources import Loading, located
from kitbash.design.tailoring import WarpEntry
from kitbash.errors import KitbashError, prefixed, unknown_name
from kitbash.formats.limits import MAX_PARTS
from kitbash.formats.text import read_data
from kitbash.formats.units import Units
from kitbash.geometry.transforms import unit
from kitbash.model.joint import Freedom
from kitbash.output.resolved import VERSION
from kitbash.records import Number, Point, Positive, Record, Steps, Text

if TYPE_CHECKING:
    from kitbash.objectives.objective import Objective

DesignSource = str | os.PathLike[str] | Mapping[str, Any]
Row = tuple[Number, Number, Number, Number]
Folders = Annotated[tuple[Text, ...], Meta(extra_json_schema={"type": ["array", "string"]})]


class FindEntry(Record):
    """What to look for in the library.

    Args:
        size: The sides of the part's box, in metres.
        anchor: The joint's pivot in that box, from -0.5 to 0.5 along each side.
        axis: The joint's axis in that box.
        text: Words for the part or its object.
    """

    joint: Literal["fixed", "revolute", "prismatic", "cylindrical", "cartesian"] | None = None
    size: tuple[Positive, Positive, Positive] | None = None
    anchor: Point | None = None
    axis: Point | None = None
    text: Text | None = None


class FreedomEntry(Record):
    """A turn about, or a slide along, a line in the part's source asset at rest.

    Args:
        origin: A point on the line.
        limits: The least and the greatest value. Zero is taken as closed.
        continuous: It turns without end. Its limits are then -pi and pi.
    """

    type: Literal["revolute", "prismatic"]
    origin: Point = (0, 0, 0)
    axis: Point
    limits: tuple[Number, Number]
    continuous: bool = False

    @property
    def freedom(self) -> Freedom:
        limits = (-np.pi, np.pi) if self.continuous else self.limits
        return Freedom(self.type == "prismatic", np.array(self.origin), unit(self.axis), limits, self.continuous)

    def _check(self) -> None:
        if not np.linalg.norm(self.axis) or self.limits[0] > self.limits[1]:
            raise ValueError("give an `axis` that has a length, and `limits` as [least, greatest]")
        if self.continuous and self.type == "prismatic":
            raise ValueError("only a revolute joint can be `continuous`")


class PartEntry(Record):
    """One part, or several copies of one.

    Args:
        source: An asset, a mesh, or kit:NAME.
        part: The part of that asset. By default its root.
        find: In place of `from`: take the part from the library.
        up: The vertical axis of the file.
        units: The unit of the file, if not its format's.
        height: In place of `units`: scale the whole file to this many metres.
        parent: The part that it attaches to, or auto for the one that suits it best. The root has none.
        count: Copies, named NAME_1, NAME_2, ...
        near: Roughly where it goes, in the assembly's frame.
        upright: Prefer to keep the source's up.
        stretch: The most that one side may be scaled against another.
        tailor: Resize it to its socket by its structure.
        finish: The material of its main surfaces: own, body, or a PNG or JPEG image that tiles.
        mirror: A door may be mirrored, to put its hinge on the other side.
        scale: Hold its size at this many times the source's.
        children: Bring along what moves on it in its source, with their couplings.
        library: More assets whose parts may show where it goes. The kit always does.
        span: A link's length between its pins. It is scaled to that, and hung on a pin of its parent.
        transform: Put it here and do not search: from the source's frame at rest to the assembly's.
        warp: How it was tailored, before its `transform`.
        handle: Take a door or a drawer with its handles, without them, or only the handle. Needs a `transform`.
        zero: The values of the source's joint that become zero: one for each freedom. Needs a `transform`.
        limits: In place of the source's limits, and in its units: a pair for each freedom of the joint.
        joint: In place of the source's joint: its freedoms, or none to fix it. Needs a `transform`.
        alone: Leave behind what is fixed to the part in its source.
        limb: Place it as one with its siblings from the same source. By default, legs and steered wheels are.
        heading: Of those limbs: where their source's front is to point, in degrees from +x towards +y.
    """

    source: Text | None = msgspec.field(name="from", default=None)
    part: Text | None = None
    find: FindEntry | None = None
    up: Literal["y", "z"] | None = None
    units: Units | None = None
    height: Positive | None = None
    parent: Text | None = None
    count: Annotated[int, Meta(ge=1, le=64)] = 1
    near: Point | None = None
    upright: bool = True
    stretch: Annotated[float, Meta(ge=1, le=10)] = 1.0
    tailor: bool = False
    finish: Text = "own"
    mirror: bool = True
    scale: Positive | None = None
    children: bool = False
    library: Folders = ()
    span: Positive | None = None
    transform: tuple[Row, Row, Row, Row] | None = None
    warp: WarpEntry | None = None
    handle: Literal["with", "without", "only"] = "with"
    zero: tuple[Number, ...] = ()
    limits: tuple[tuple[Number, Number], ...] | None = None
    joint: tuple[FreedomEntry, ...] | None = None
    alone: bool = False
    limb: bool | None = None
    heading: Number | None = None

    @property
    def is_limb(self) -> bool:
        return bool(self.limb) or self.heading is not None

    @property
    def loading(self) -> Loading:
        return Loading(self.up, self.units, self.height)

    def _check(self) -> None:
        if (self.source is None) == (self.find is None):
            raise ValueError("give either `from` or `find`")
        if self.find and (self.part or self.transform or any(self.loading)):
            raise ValueError("`part`, `up`, `units`, `height` and `transform` go with `from`, not with `find`")
        if self.joint is not None and not (self.transform and self.parent):
            raise ValueError("a `joint` needs a `parent` and a `transform`, since no source shows where it attaches")
        if self.warp and not self.transform:
            raise ValueError("a `warp` needs the `transform` that it was written with; remove it to search again")
        if (self.zero or self.handle != "with") and not self.transform:
            raise ValueError("`zero` and `handle` need a `transform`")
        if self.finish not in ("own", "body") and not self.finish.lower().endswith((".png", ".jpg", ".jpeg")):
            raise ValueError(f"`finish` is own, body, or a PNG or JPEG file, not {self.finish!r}")
        if self.span and (self.transform or self.count > 1 or (self.parent and not self.near)):
            raise ValueError(
                "a link with a `span` needs `near`, roughly its middle, and takes no `transform` or `count`"
            )
        if self.scale and (self.span or self.transform or not self.parent):
            raise ValueError(
                "`scale` is for a part that is searched for: it needs a `parent`, and no `span` or `transform`"
            )
        if self.children and (self.find or self.alone):
            raise ValueError("`children` goes with `from`, and not with `find` or `alone`")
        if self.is_limb and (self.limb is False or self.find or self.near or self.span or self.joint or self.count > 1):
            raise ValueError("`limb` and `heading` do not go with `find`, `near`, `span`, `joint` or `count`")
        if self.transform and self.count > 1:
            raise ValueError("copies can't share one `transform`; list them one by one")
        if self.transform and (
            self.transform[3] != (0, 0, 0, 1) or not 1e-27 < abs(np.linalg.det(self.transform)) < 1e27
        ):
            raise ValueError("a `transform` must be invertible, and its last row 0, 0, 0, 1")


class LikeEntry(Record):
    """A source whose moving parts all go on the root, with their names, frames and couplings.

    Args:
        source: A jointed asset, or kit:NAME.
        up: The vertical axis of the file.
        heading: Where its front is to point, in degrees from +x towards +y.
        scale: Hold its limbs at this many times their size.
    """

    source: Text = msgspec.field(name="from")
    up: Literal["y", "z"] | None = None
    heading: Number | None = None
    scale: Positive | None = None


class Design(Record):
    """A kitbash design: parts, how they hang together, and what they are for. Paths are relative to the file.

    Args:
        version: Of the format.
        name: Of the object. By default the file's.
        library: Folders of assets, or kit:, for `find` and for edits.
        asset: Start with this asset's parts, names and graph, where they are.
        articulate: In place of `asset`: a static mesh, made to open.
        parts: By name.
        like: Give the root every moving part of this source that `parts` does not list.
        objectives: Each is one key, the objective's kind, with its settings.
        keep_frames: Keep the sources' link frames, joint names and actuators. `like` implies it.
        prefix: Put this before every name in the outputs.
        ros_package: Make the output folder a ROS package of this name.
        glb_colliders: Also put the colliders in model.glb.
        scene: Also write a folder for each object of a room, and their scene.
    """

    version: Literal[1] = 1
    name: Text | None = None
    library: Folders = ()
    asset: Text | None = None
    articulate: ArticulateEntry | None = None
    parts: dict[Text, PartEntry] = msgspec.field(default_factory=dict)
    like: LikeEntry | None = None
    loops: tuple[LoopEntry, ...] = ()
    couplings: tuple[CouplingEntry, ...] = ()
    objectives: tuple[Any, ...] = ()
    keep_frames: bool = False
    prefix: Text | None = None
    ros_package: Text | None = None
    glb_colliders: bool = False
    scene: bool = False


def read_design(design: DesignSource) -> tuple[Design, Path, str]:
    """A checked design that holds `Objective`s, the folder that its paths start from, and its name in messages."""
    if isinstance(design, Mapping):
        data = dict(design)
        folder = Path()
        where = "design"
    else:
        data = read_data(Path(design))
        folder = Path(design).parent
        where = os.fspath(design)
    if not isinstance(data, dict) or not (data.get("parts") or data.get("asset") or data.get("articulate")):
        if isinstance(data, dict):
            validated(Design, data, where)
        raise KitbashError(
            f"{where}: a design needs `parts:` or `asset:`. For example: parts: {{body: {{from: body.obj}}}}"
        )
    if isinstance(data.get("version"), int) and data["version"] > VERSION:
        raise KitbashError(f"{where}: is a version {data['version']} design; this kitbash reads {VERSION}. Upgrade it.")
    checked = validated(Design, {key: value for key, value in data.items() if value is not None}, where)
    _check_part_count(checked.parts, where)
    objectives = [_objective(entry, where, index).resolved(folder) for index, entry in enumerate(checked.objectives)]
    name = checked.name or ("design" if isinstance(design, Mapping) else Path(design).stem)
    return checked.model_copy(update={"objectives": tuple(objectives), "name": name}), folder, where


def part_options(where: str, **options: Any) -> PartEntry:
    """The keywords of the function `where`, checked as the keys of a part are."""
    return validated(PartEntry, {"from": "-", **options}, where)


def design_inputs(file: str) -> list[str]:
    """The assets, libraries and obstacles that the design in `file` names."""
    design, folder, _ = read_design(file)
    names = [
        design.asset,
        design.like and design.like.source,
        *design.library,
        *(n for entry in design.parts.values() for n in (entry.source, *entry.library)),
    ]
    names += [design.articulate.source, *design.articulate.library] if design.articulate else []
    obstacles = [str(name) for entry in design.objectives if entry.kind == "avoid" for name in entry.obstacles]
    return list(dict.fromkeys([*(located(name, folder) for name in names if name), *obstacles]))


def _check_part_count(parts: Mapping[str, PartEntry], where: str) -> None:
    """Each copy of a parent gets its own children, so counts multiply down the tree."""
    children = defaultdict(list)
    for name, entry in parts.items():
        children[entry.parent if entry.parent in parts else None].append(name)
    stack = [(name, 1) for name in children[None]]
    total = 0
    while stack:
        name, parents = stack.pop()
        copies = parents * parts[name].count
        if (total := total + copies) > MAX_PARTS:
            raise KitbashError(
                f"{where}: parts.{name}: with {copies:,} of this part, the design passes the limit of {MAX_PARTS:,}"
                " parts. Each copy of a parent gets its own children: lower a `count`."
            )
        stack += [(child, copies) for child in children[name]]


def _objective(entry: Any, where: str, index: int) -> Objective:
    from kitbash.objectives.catalogue import KINDS  # late, since most designs have no objectives
    from kitbash.objectives.objective import Objective
    from kitbash.objectives.task import as_objective

    if isinstance(entry, Objective) or callable(entry):
        return as_objective(entry, index)
    keys = [key for key in entry if key != "weight"] if isinstance(entry, Mapping) else []
    if len(keys) != 1:
        raise KitbashError(
            f"{where}: objectives[{index}]: write one objective, such as `reach: {{part: ..., target: ...}}`."
        )
    (kind,) = keys
    if kind not in KINDS:
        raise unknown_name("objective", kind, KINDS, f"{where}: objectives[{index}]")
    settings = {} if entry[kind] is None else entry[kind]
    if "weight" in entry and isinstance(settings, Mapping):
        settings = {**settings, "weight": entry["weight"]}
    return validated(KINDS[kind], settings, where, ("objectives", index, kind))


Model = TypeVar("Model", bound=Record)


def validated(model: type[Model], data: Any, where: str, steps: Steps = ()) -> Model:
    """`data` as a `model`. `steps` lead to it within the design `where`."""
    with prefixed(where):
        return model.model_validate(data, steps)
