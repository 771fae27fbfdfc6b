"""What a check or an objective says of an assembly."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Verdict:
    """`verdict` is one word, `message` a sentence for the user, and `details` plain JSON values for the report."""

    passed: bool
    verdict: str
    message: str
    details: Mapping[str, Any] = field(default_factory=dict)

    def as_json(self) -> dict[str, Any]:
        return {"passed": self.passed, "verdict": self.verdict, "message": self.message, **self.details}
