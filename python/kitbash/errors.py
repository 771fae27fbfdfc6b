"""The error that bad input raises, and the checks and messages that several modules share."""

from __future__ import annotations

import importlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral
from types import ModuleType

MAX_NAMES = 40  # a longer list buries the message


class KitbashError(Exception):
    """Bad input or usage. The message names the file, the place and the remedy."""


def unknown_name(kind: str, name: str, known: Iterable[str], where: str = "") -> KitbashError:
    """The error for a `kind` of thing called `name` that is not among `known`; it suggests the nearest."""
    import difflib

    names = list(known)
    nearest = difflib.get_close_matches(name, names, n=1)
    listed = ", ".join(names[:MAX_NAMES]) or "none"
    if len(names) > MAX_NAMES:
        listed += f" and {len(names) - MAX_NAMES} more"
    place = f"{where}: " if where else ""
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return KitbashError(f"{place}unknown {kind} {name!r}.{hint} Known: {listed}.")


@contextmanager
def prefixed(place: str) -> Iterator[None]:
    """Put `place` in front of the message of any `KitbashError` that the block raises."""
    try:
        yield
    except KitbashError as error:
        raise KitbashError(f"{place}: {error}") from error.__cause__


def check_seed(seed: object) -> int:
    """`seed` as a plain int. Raises unless it is a whole number, 0 or more."""
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise KitbashError(f"`seed` is {seed!r}. Give a whole number, 0 or more.")
    return int(seed)


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module that one of the package's extras provides, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise KitbashError(
            f"{purpose} needs the '{extra}' extra ({error}). In the kitbash checkout, run: pip install '.[{extra}]'"
        ) from error
