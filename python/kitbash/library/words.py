"""How well parts answer to words, by their spelling."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from kitbash.formats.readers.partnet import as_words
from kitbash.geometry.arrays import Floats

OF_THE_WHOLE = 0.7  # what a word counts for in the asset's name, against one in the part's own
LAST_WORD = 2.0  # counts for this many, since it names the part itself: a "cabinet door" is a door
PARTLY = 0.6  # what a word counts for as the start or the end of another, as "wash" in "washing"
SHORTEST_PIECE = 4  # letters; "arm" should not find "alarm"
FILLERS = frozenset({"a", "an", "and", "for", "of", "on", "or", "the", "to", "with"})
# Everyday words for the categories that PartNet-Mobility and CAGE name otherwise.
ALSO_CALLED = {"storage furniture": "cabinet cupboard", "refrigerator": "fridge", "trash can": "bin", "faucet": "tap"}


def tokens(text: str) -> list[str]:
    """The words of `text`, without numbers."""
    return [word for word in re.findall(r"[^\W\d]+", as_words(text)) if word not in FILLERS]


def _stem(word: str) -> str:
    """A form that the singular and the plural share."""
    return re.sub(r"(?<=...)(ies|y|es|e|(?<!s)s)$", "", re.sub(r"(?<=...)ves$", "f", word))


class Spelling:
    """An inverted index of parts' own names and their assets' names."""

    def __init__(self, names: Sequence[tuple[str, str]]) -> None:
        self._count = len(names)
        self._postings: dict[str, dict[int, float]] = {}
        for row, (own, whole) in enumerate(names):
            for text, weight in ((f"{whole} {ALSO_CALLED.get(whole, '')}", OF_THE_WHOLE), (own, 1.0)):
                for word in tokens(text):
                    self._postings.setdefault(_stem(word), {})[row] = weight

    def scores(self, text: str) -> Floats:
        """From 0 to 1 for each part: the share of the words that it has."""
        words = [_stem(word) for word in tokens(text)]
        hits = np.zeros((len(words) or 1, self._count))
        for own, word in zip(hits, words, strict=False):
            for known, postings in self._postings.items():
                if likeness := _likeness(word, known):
                    rows = list(postings)
                    own[rows] = np.maximum(own[rows], likeness * np.array(list(postings.values())))
        return np.average(hits, 0, [1.0] * (len(hits) - 1) + [LAST_WORD])


def _likeness(first: str, second: str) -> float:
    if first == second:
        return 1.0
    short, long = (first, second) if len(first) < len(second) else (second, first)
    return PARTLY if len(short) >= SHORTEST_PIECE and (long.startswith(short) or long.endswith(short)) else 0.0
