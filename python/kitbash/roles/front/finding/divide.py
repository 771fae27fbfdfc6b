"""Divide a region between its handles. A scan loses the hairlines between flush fronts, but keeps a handle on each."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from kitbash.features.outlines import DRAWN, is_large
from kitbash.features.seams import Seams
from kitbash.geometry.arrays import Floats
from kitbash.roles.front.finding.region import Region

MAX_HANDLES = 12  # more are buttons or ornaments
MAX_CUTS = 2  # that are tried between the same two handles
SAME_CUT = 0.1  # of the upper front's side: cuts that are nearer give the same outlines


def divide_between_handles(region: Region) -> list[Floats]:
    """The outlines that its handles imply, by cuts from edge to edge; none where seams part the handles already."""
    if not 0 < len(region.handles) <= MAX_HANDLES:
        return []
    corner = np.array([cells.start for cells in region.window]) - 0.5
    handles = corner + region.handles * region.heights.shape
    return list(_divide(region.view.seams, region.outline, handles))


def _divide(seams: Seams, outline: Floats, handles: Floats) -> Iterator[Floats]:
    """Cut off the top row of `handles` (k, 2, 2), or else the right column, and then divide each half."""
    for axis in (1, 0):
        upper, lower = _split_at_first_gap(handles, axis)
        if len(lower):
            break
    else:
        return

    gap_lines = np.arange(int(lower[:, 1, axis].max()) + 1, int(upper[:, 0, axis].min()) + 1)
    start, end = np.rint(outline[:, 1 - axis]).astype(int)
    if seams.share(axis, gap_lines, start, end).max(initial=0) > DRAWN:
        return

    for rank, cut in enumerate(_guess_cuts(outline, upper, lower, axis)):
        upper_half = outline.copy()
        upper_half[0, axis] = cut
        lower_half = outline.copy()
        lower_half[1, axis] = cut
        if is_large(upper_half) and is_large(lower_half):
            yield upper_half
            yield lower_half
            yield from _divide(seams, upper_half, upper)
            if rank == 0:  # every choice at every level would be too many
                yield from _divide(seams, lower_half, lower)


def _split_at_first_gap(handles: Floats, axis: int) -> tuple[Floats, Floats]:
    """The handles above the highest gap along `axis`, and those below it. With no gap, all are above."""
    handles = handles[np.argsort(-handles[:, 1, axis])]
    lowest_so_far = np.minimum.accumulate(handles[:-1, 0, axis])
    gaps = np.flatnonzero(lowest_so_far > handles[1:, 1, axis])
    count = gaps[0] + 1 if len(gaps) else len(handles)
    return handles[:count], handles[count:]


def _guess_cuts(outline: Floats, upper: Floats, lower: Floats, axis: int) -> list[float]:
    """Where along `axis` the fronts of the `upper` and `lower` handles may meet, the likeliest first."""
    start, end = outline[:, axis]
    upper_start = upper[..., axis].min()
    upper_end = upper[..., axis].max()
    lower_start = lower[..., axis].min()
    lower_end = lower[..., axis].max()

    halfway = (lower_end + upper_start) / 2
    upper_centred = upper_start + upper_end - end  # the upper handle is in the middle of its front
    same_from_end = lower_end + end - upper_end  # both handles are as far from the ends of their fronts
    same_from_start = upper_start + start - lower_start
    if axis == 1:
        guesses = [upper_centred, same_from_end, same_from_start, halfway]
    else:
        guesses = [halfway, same_from_end, same_from_start]

    cuts: list[float] = []
    for cut in guesses:
        is_new = all(abs(cut - other) > SAME_CUT * (end - cut) for other in cuts)
        if lower_end < cut < upper_start and is_new:
            cuts.append(cut)
    return cuts[:MAX_CUTS]
