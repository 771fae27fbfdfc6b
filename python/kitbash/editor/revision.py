"""One state of the object that is being edited, and a step to the next."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from kitbash.cutting.entry import ArticulateEntry
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh
from kitbash.report.result import Result

DesignData = Mapping[str, Any]  # a design as its file has it, with absolute paths. It is copied, never changed.


class Edit(NamedTuple):
    design: DesignData
    note: str  # what was done, for the report
    selected: str | None  # the part that the user goes on with
    spot: tuple[float, float, float] | None = None  # where the user has asked for that part to go


class Offer(NamedTuple):
    """An edit that the page shows, to be taken with one click."""

    label: str
    make: Callable[[], Edit]
    ghost: Mesh | None = None  # the part in another place
    freedom: Freedom | None = None  # another joint, or the joint in that place
    thumbnail: bytes | None = None  # a JPEG of another part
    is_taken: bool = False  # the part is like this already


@dataclass(frozen=True, eq=False)
class Revision:
    result: Result
    edit: Edit  # that made it

    @property
    def design(self) -> DesignData:
        return self.result._design

    @property
    def asset(self) -> Asset:
        return self.result.asset

    @cached_property
    def entry(self) -> ArticulateEntry:
        """The design's `articulate`, which it must have."""
        return ArticulateEntry.model_validate(self.design["articulate"])


def untied(design: DesignData, names: Collection[str]) -> DesignData:
    """`design` without the couplings and loops that need the joints of the named parts."""
    couplings = [gear for gear in design.get("couplings", ()) if {gear["follower"], gear["leader"]}.isdisjoint(names)]
    loops = [loop for loop in design.get("loops", ()) if {*loop["parts"], *loop["passive"]}.isdisjoint(names)]
    return {**design, "couplings": couplings, "loops": loops}
