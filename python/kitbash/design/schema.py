"""The design file: its schema, and reading it with errors that name the place."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

import numpy as np

from kitbash.cutting.entry import ArticulateEntry
from kitbash.design.links import CouplingEntry, LoopEntry
from kitbash.design.sources import Loading, located
from kitbash.design.tailoring import WarpEntry
from kitbash.entries import Entry, Field, Number, Point, Positive, Steps, Text
from kitbash.errors import KitbashError, prefixed, unknown_name
from kitbash.formats.limits import MAX_PARTS
from kitbash.formats.text import read_data
from kitbash.formats.units import Units
from kitbash.output.resolved import VERSION

if TYPE_CHECKING:
    from kitbash.objectives.objective import Objective

DesignSource = str | os.PathLike[str] | Mapping[str, Any]
Row = tuple[Number, Number, Number, Number]
Folders = Annotated[tuple[Text, ...], Field(lone_text=True)]


class FindEntry(Entry):
    """What to look for in the library."""

    joint: Literal["fixed", "revolute", "prismatic", "cylindrical", "cartesian"] | None = None
    size: tuple[Positive, Positive, Positive] | None = Field(
        None, description="The sides of the part's box, in metres."
    )
    anchor: Point | None = Field(None, description="The joint's pivot in that box, from -0.5 to 0.5 along each side.")
    axis: Point | None = Field(None, description="The joint's axis in that box.")
    text: Text | None = Field(None, description="Words for the part or its object.")


class FreedomEntry(Entry):
    """A turn about, or a slide along, a line in the part's source asset at rest."""

    type: Literal["revolute", "prismatic"]
    origin: Point = Field((0, 0, 0), description="A point on the line.")
    axis: Point
    limits: tuple[Number, Number] = Field(description="The least and the greatest value. Zero is taken as closed.")

    def _check(self) -> None:
        if not np.linalg.norm(self.axis) or self.limits[0] > self.limits[1]:
            raise ValueError("give an `axis` that has a length, and `limits` as [least, greatest]")


class PartEntry(Entry):
    """One part, or several copies of one."""

    source: Text | None = Field(None, alias="from", description="An asset, a mesh, or kit:NAME.")
    part: Text | None = Field(None, description="The part of that asset. By default its root.")
    find: FindEntry | None = Field(None, description="In place of `from`: take the part from the library.")
    up: Literal["y", "z"] | None = Field(None, description="The vertical axis of the file.")
    units: Units | None = Field(None, description="The unit of the file, if not its format's.")
    height: Positive | None = Field(None, description="In place of `units`: scale the whole file to this many metres.")
    parent: Text | None = Field(
        None, description="The part that it attaches to, or auto for the one that suits it best. The root has none."
    )
    count: int = Field(1, ge=1, le=64, description="Copies, named NAME_1, NAME_2, ...")
    near: Point | None = Field(None, description="Roughly where it goes, in the assembly's frame.")
    upright: bool = Field(True, description="Prefer to keep the source's up.")
    stretch: float = Field(1.0, ge=1, le=10, description="The most that one side may be scaled against another.")
    tailor: bool = Field(False, description="Resize it to its socket by its structure.")
    finish: Literal["own", "body"] = Field("own", description="Whose materials its main surfaces have.")
    mirror: bool = Field(True, description="A door may be mirrored, to put its hinge on the other side.")
    scale: Positive | None = Field(None, description="Hold its size at this many times the source's.")
    children: bool = Field(False, description="Bring along what moves on it in its source, with their couplings.")
    library: Folders = Field((), description="More assets whose parts may show where it goes. The kit always does.")
    span: Positive | None = Field(
        None, description="A link's length between its pins. It is scaled to that, and hung on a pin of its parent."
    )
    transform: tuple[Row, Row, Row, Row] | None = Field(
        None, description="Put it here and do not search: from the source's frame at rest to the assembly's."
    )
    warp: WarpEntry | None = Field(None, description="How it was tailored, before its `transform`.")
    limits: tuple[tuple[Number, Number], ...] | None = Field(
        None, description="In place of the source's limits, and in its units: a pair for each freedom of the joint."
    )
    joint: tuple[FreedomEntry, ...] | None = Field(
        None, min_length=1, description="In place of the source's joint: its freedoms. Needs a `transform`."
    )
    alone: bool = Field(False, description="Leave behind what is fixed to the part in its source.")

    @property
    def loading(self) -> Loading:
        return Loading(self.up, self.units, self.height)

    def _check(self) -> None:
        if (self.source is None) == (self.find is None):
            raise ValueError("give either `from` or `find`")
        if self.find and (self.part or self.transform or any(self.loading)):
            raise ValueError("`part`, `up`, `units`, `height` and `transform` go with `from`, not with `find`")
        if self.joint and not (self.transform and self.parent):
            raise ValueError("a `joint` needs a `parent` and a `transform`, since no source shows where it attaches")
        if self.warp and not self.transform:
            raise ValueError("a `warp` needs the `transform` that it was written with; remove it to search again")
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
        if self.transform and self.count > 1:
            raise ValueError("copies can't share one `transform`; list them one by one")
        if self.transform and (
            self.transform[3] != (0, 0, 0, 1) or not 1e-27 < abs(np.linalg.det(self.transform)) < 1e27
        ):
            raise ValueError("a `transform` must be invertible, and its last row 0, 0, 0, 1")


class Design(Entry):
    """A kitbash design: parts, how they hang together, and what they are for. Paths are relative to the file."""

    version: Literal[1] = Field(1, description="Of the format.")
    name: Text | None = Field(None, description="Of the object. By default the file's.")
    library: Folders = Field((), description="Folders of assets, or kit:, for `find` and for edits.")
    asset: Text | None = Field(None, description="Start with this asset's parts, names and graph, where they are.")
    articulate: ArticulateEntry | None = Field(None, description="In place of `asset`: a static mesh, made to open.")
    parts: dict[Text, PartEntry] = Field({}, description="By name.")
    loops: tuple[LoopEntry, ...] = ()
    couplings: tuple[CouplingEntry, ...] = ()
    objectives: tuple[Any, ...] = Field((), description="Each is one key, the objective's kind, with its settings.")


def read_design(design: DesignSource) -> tuple[Design, Path, str]:
    """A checked design that holds `Objective`s, the folder that its paths start from, and its name in messages."""
    if isinstance(design, Mapping):
        data, folder, where = _texts(design), Path(), "design"
    else:
        data, folder, where = read_data(Path(design)), Path(design).parent, os.fspath(design)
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
    return validated(PartEntry, _texts({"from": "-", **options}), where)


def design_inputs(file: str) -> list[str]:
    """The assets, libraries and obstacles that the design in `file` names."""
    design, folder, _ = read_design(file)
    names = [
        design.asset,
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
    stack, total = [(name, 1) for name in children[None]], 0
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
    keys = [key for key in entry if key != "weight"] if isinstance(entry, dict) else []
    if len(keys) != 1:
        raise KitbashError(
            f"{where}: objectives[{index}]: write one objective, such as `reach: {{part: ..., target: ...}}`."
        )
    (kind,) = keys
    if kind not in KINDS:
        raise unknown_name("objective", kind, KINDS, f"{where}: objectives[{index}]")
    settings = {} if entry[kind] is None else entry[kind]
    if "weight" in entry and isinstance(settings, dict):
        settings = {**settings, "weight": entry["weight"]}
    return validated(KINDS[kind], settings, where, ("objectives", index, kind))


Model = TypeVar("Model", bound=Entry)


def validated(model: type[Model], data: Any, where: str, steps: Steps = ()) -> Model:
    """`data` as a `model`. `steps` lead to it within the design `where`."""
    with prefixed(where):
        return model.model_validate(data, steps)


def _texts(value: Any) -> Any:
    """A design given in Python, with its paths as text and its arrays as lists."""
    if isinstance(value, Mapping):
        return {key: _texts(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_texts(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value
