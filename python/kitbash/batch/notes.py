"""Numbers that take long to work out and that the jobs of one run have in common. Each worker learns the others'."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path


class Notes:
    """A cache that processes share by appending to `file`, if one is given. What is lost there is worked out again."""

    def __init__(self, file: Path | None = None) -> None:
        self._file, self._read = file, 0
        self._known: dict[tuple[str, ...], float] = {}

    def recall(self, key: Sequence[str], compute: Callable[[], float]) -> float:
        """The value for `key`. Every process's `compute` must give the same."""
        key = tuple(key)
        if key not in self._known:
            self._catch_up()
        if key not in self._known:
            self._known[key] = float(compute())
            if self._file:
                with suppress(OSError), self._file.open("ab") as stream:
                    stream.write(json.dumps([self._known[key], *key]).encode() + b"\n")
        return self._known[key]

    def _catch_up(self) -> None:
        if not self._file:
            return
        with suppress(OSError), self._file.open("rb") as stream:
            stream.seek(self._read)
            for line in stream:
                if not line.endswith(b"\n"):
                    break  # it is being written
                self._read += len(line)
                with suppress(ValueError, TypeError):  # a writer was killed, or two on different nodes met
                    value, *key = json.loads(line)
                    self._known[tuple(key)] = float(value)
