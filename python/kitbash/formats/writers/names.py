"""Names that a format accepts, made from the user's without clashes."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable

LONGEST = 64  # characters of an identifier: it becomes a file's name, and Windows paths end at 260
MAX_NAMED = 5  # in one message
DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)  # Windows opens these in place of a file


def identifier(name: str) -> str:
    """`name` in ASCII letters, digits and underscores, starting with a letter."""
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"[^A-Za-z0-9_]+", "_", unaccented)[:LONGEST].strip("_")
    return plain if plain[:1].isalpha() and not DEVICES.fullmatch(plain) else f"part_{plain}".rstrip("_")


def printable(name: str) -> str:
    """`name` with only those characters changed that an XML attribute cannot keep, and other controls."""
    return re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "_", name.strip()) or "part"


def listed(names: Iterable[str], most: int | None = MAX_NAMED) -> str:
    """The first `most` of `names`, or all of them, for a message."""
    distinct = list(dict.fromkeys(names))
    named = distinct[:most]
    more = f" and {len(distinct) - len(named)} more" if len(named) < len(distinct) else ""
    return ", ".join(map(repr, named)) + more


class Namespace:
    """Hands out names spelt by `spell`, no two alike under `fold`."""

    def __init__(
        self, spell: Callable[[str], str], reserved: Iterable[str] = (), fold: Callable[[str], str] = str
    ) -> None:
        self._spell, self._fold = spell, fold
        self._uses = dict.fromkeys(map(fold, reserved), 1)

    def claim(self, wanted: str) -> str:
        name = stem = self._spell(wanted)
        while self._fold(name) in self._uses:
            self._uses[self._fold(stem)] += 1
            name = f"{stem}_{self._uses[self._fold(stem)]}"
        self._uses[self._fold(name)] = 1
        return name

    def claim_all(self, wanted: Iterable[str]) -> dict[str, str]:
        """A name for each of `wanted`. Those that need no change are served first, and so keep theirs."""
        names = list(wanted)
        order = sorted(names, key=lambda name: self._spell(name) != name or self._fold(name) in self._uses)
        claimed = {name: self.claim(name) for name in order}
        return {name: claimed[name] for name in names}
