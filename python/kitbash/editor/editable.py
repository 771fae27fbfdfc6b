"""What can be done to a part, however it came to be one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from kitbash.editor.revision import DesignData, Offer, Revision
from kitbash.editor.workshop import Workshop
from kitbash.model.joint import Freedom
from kitbash.model.part import Part


@dataclass(frozen=True)
class Editable(ABC):
    """The named part of `revision`. It is not the root."""

    workshop: Workshop
    revision: Revision
    name: str

    @property
    def part(self) -> Part:
        return self.revision.asset.parts[self.name]

    @abstractmethod
    def offers(self) -> list[Offer]:
        """Its likeliest joints or places, the best first."""

    @abstractmethod
    def with_freedom(self, index: int, freedom: Freedom) -> DesignData:
        """`freedom`, which is in the object's frame, takes the place of its joint's freedom at `index`."""

    @abstractmethod
    def with_parent(self, parent: str) -> DesignData: ...

    @abstractmethod
    def merged_into(self, other: str) -> DesignData:
        """It loses its joint, and moves as one with `other`."""
