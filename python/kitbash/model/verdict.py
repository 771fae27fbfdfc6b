"""What a check or an objective says of an assembly."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

MOST_SENTENCES = 6  # about single parts, in one message


@dataclass(frozen=True)
class Verdict:
    """`verdict` is one word, `message` a sentence for the user, and `details` plain JSON values for the report."""

    passed: bool
    verdict: str
    message: str
    details: Mapping[str, Any] = field(default_factory=dict)

    def as_json(self) -> dict[str, Any]:
        return {"passed": self.passed, "verdict": self.verdict, "message": self.message, **self.details}


def first_few(sentences: Sequence[str], subject: str) -> list[str]:
    """As many `sentences` as a message can hold. The last then counts the others, which are called `subject`."""
    if len(sentences) <= MOST_SENTENCES:
        return list(sentences)
    shown = sentences[: MOST_SENTENCES - 1]
    return [*shown, f"The report has {len(sentences) - len(shown)} more {subject}."]
