"""Part a panel between its handles. A scan loses the hairlines between flush fronts, but keeps a handle on each."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from kitbash.features.outlines import DRAWN, is_large
from kitbash.geometry.arrays import Floats
from kitbash.roles.front.finding.region import Region

MOST_HANDLES = 12  # more are buttons or ornaments


def divisions(panel: Region) -> list[Floats]:
    """The outlines that its handles imply, by cuts from edge to edge; none where seams part the handles already."""
    if not 0 < len(panel.grips) <= MOST_HANDLES:
        return []
    first = np.array([window.start for window in panel.window]) - 0.5
    grips = np.tile(first, 2) + panel.grips * np.tile(panel.proud.shape, 2)
    return list(_parts(panel, panel.outline, grips))


def _parts(panel: Region, outline: Floats, grips: Floats) -> Iterator[Floats]:
    for axis in (1, 0):
        ordered = grips[np.argsort(-grips[:, axis + 2])]
        floors, roofs = np.minimum.accumulate(ordered[:-1, axis]), ordered[1:, axis + 2]
        for count in np.flatnonzero(floors > roofs)[:1] + 1:
            upper, lower = ordered[:count], ordered[count:]
            lines = np.arange(int(roofs[count - 1]) + 1, int(floors[count - 1]) + 1)
            start, end = np.rint(outline[1 - axis :: 2]).astype(int)
            if panel.view.seams.share(axis, lines, start, end).max(initial=0) > DRAWN:
                return
            for rank, cut in enumerate(_cuts(outline[axis::2], upper[:, axis::2], lower[:, axis::2], axis)):
                halves = np.array([outline, outline])
                halves[0, axis] = halves[1, axis + 2] = cut
                if is_large(halves).all():
                    yield from halves
                    yield from _parts(panel, halves[0], upper)
                    if not rank:  # every choice at every level would be too many
                        yield from _parts(panel, halves[1], lower)
            return


def _cuts(ends: Floats, upper: Floats, lower: Floats, axis: int) -> list[float]:
    """Where two fronts may meet, the likeliest first. `ends` and the handles' spans are along `axis`."""
    low, high, middle = lower[:, 1].max(), upper[:, 0].min(), (upper.min() + upper.max()) / 2
    centred = 2 * middle - ends[1]  # the upper handle is in the middle of its front
    alike = low + ends[1] - upper.max(), high + ends[0] - lower.min()  # each is as far from its top, or its bottom
    between = (low + high) / 2
    guesses = (centred, *alike, between) if axis else (between, *alike)
    found: list[float] = []
    for cut in guesses:
        if low < cut < high and all(abs(cut - other) > 0.1 * (ends[1] - cut) for other in found):
            found.append(cut)
    return found[:2]
