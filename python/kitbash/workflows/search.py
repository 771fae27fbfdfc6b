"""Rank a library's parts by example, size, joint type and words."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from kitbash.errors import KitbashError
from kitbash.formats.load import load, split_part
from kitbash.library.library import Library, Match, Place
from kitbash.library.query import Query
from kitbash.model.part import KinematicPart


class Found(NamedTuple):
    matches: list[Match]  # the nearest first; `match.entry.load()` is the part
    warnings: tuple[str, ...]  # the files that were skipped, and why


def search(
    library: Place | Iterable[Place],
    *,
    like: KinematicPart | str | None = None,
    text: str = "",
    joint: str | None = None,
    size: ArrayLike | None = None,
    anchor: ArrayLike | None = None,
    axis: ArrayLike | None = None,
    metres: bool = False,
    meaning: bool = False,
    exclude: Iterable[Place] = (),
    most: int = 20,
) -> Found:
    """Rank the parts of a library by how near they are to a query.

    Args:
        library: Folders of assets, single assets, or `kit:`.
        like: A part, or "FILE:PART", that gives the defaults of `joint`, `size`, `anchor` and `axis`.
        text: Words in the name of the part or of its asset.
        joint: The joint type, or "root".
        size: The sides of the part's box, z up. Only their proportions count, unless `metres` is set.
        anchor: The joint's pivot in that box, from -0.5 to 0.5 along each side.
        axis: The joint's direction in that box.
        metres: Let the absolute size count.
        meaning: Also match `text` by a sentence-embedding model. Needs the `meaning` extra.
        exclude: Assets to leave out.
        most: How many parts to return at most.

    Returns:
        The `matches`, nearest first, and `warnings` about the files that were skipped.

    Raises:
        KitbashError: The query is invalid, or the library holds no asset that can be read.
    """
    if most < 1:
        raise KitbashError(f"cannot list {most} parts: ask for 1 or more.")
    if meaning and not text.strip():
        raise KitbashError("ranking by meaning needs words: give some text.")
    if isinstance(like, str):
        file, name = split_part(like)
        like = load(file).part(name)
    given: dict[str, Any] = {"joint": joint, "size": size, "anchor": anchor, "axis": axis}
    query = Query() if like is None else Query.like(like)
    query = replace(query, **{name: value for name, value in given.items() if value is not None})
    parts = Library.open(library, exclude)
    matches = parts.nearest(replace(query, text=text, metres=metres, meaning=meaning, roots=True), most)
    return Found(matches, parts.warnings)
