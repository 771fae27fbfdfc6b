"""Many objects at a glance: pages that work offline and lead to each object's own, and one picture."""

from __future__ import annotations

import string
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kitbash.model.asset import Asset
from kitbash.viewer.camera import facing
from kitbash.viewer.motion import Motion
from kitbash.viewer.page import PER_PAGE, WEB, short_path, shorten_paths
from kitbash.viewer.picture import sheet, thumbnail

PAGE, PICTURE, THUMBNAIL = "index.html", "sheet.png", "thumbnail.jpg"
PICTURED, COLUMNS = 100, 10
SIDE = 256  # pixels
AJAR = 0.3  # of each joint's range: enough to see that it moves, with the fronts still in view


class Card(NamedTuple):
    folder: str
    sources: Mapping[str, Sequence[str]]  # each part's file and its name there
    faults: Sequence[str]


def write_thumbnail(asset: Asset, file: Path, like: Asset) -> None:
    """`asset` from the side that `like` is best seen from, so that objects on one body line up."""
    sheet([thumbnail(asset, AJAR, SIDE, direction=facing(Motion(like)))]).save(file, quality=90)


def write_sheets(folder: Path, objects: Path, title: str, cards: Sequence[Card], failures: Sequence[str] = ()) -> None:
    """Write in `folder` what belongs in `objects`, beside the cards' folders. `failures` head the first page."""
    template = string.Template((WEB / "sheet.html").read_text("ascii"))
    starts = range(0, len(cards), PER_PAGE)
    names = [f"index-{number + 1}.html" if number else PAGE for number in range(len(starts))]
    summary = f"{len(cards):,} objects; {sum(not card.faults for card in cards):,} pass their checks"
    for number, start in enumerate(starts):
        steps = {"Previous": number - 1, "Next": number + 1}
        links = [f'<a href="{names[to]}">{word}</a>' for word, to in steps.items() if 0 <= to < len(names)]
        figures = "\n".join(map(_figure, cards[start : start + PER_PAGE]))
        if not number:
            figures = "".join(f"<p><em>{escape(shorten_paths(failure))}</em></p>\n" for failure in failures) + figures
        text = template.substitute(title=escape(title), summary=summary, links=" ".join(links), figures=figures)
        (folder / names[number]).write_bytes(text.encode("ascii", "xmlcharrefreplace"))
    shown = cards[:PICTURED]
    captions = [card.folder + " FAILED" * bool(card.faults) for card in shown]
    images = [_pixels(objects / card.folder / THUMBNAIL) for card in shown]
    picture = sheet(images, captions, min(COLUMNS, int(np.ceil(np.sqrt(2 * len(shown))))))
    picture.save(folder / PICTURE, compress_level=1)


def _figure(card: Card) -> str:
    folder = escape(card.folder)
    origins = "\n".join(
        f"{name}: {short_path(file)}:{part}".removesuffix(":") for name, (file, part) in card.sources.items()
    )
    faults = "".join(f"<em>{escape(shorten_paths(fault))}</em>" for fault in card.faults)
    image = f'<img src="{folder}/{THUMBNAIL}" width="{SIDE}" height="{SIDE}" loading="lazy" alt="">'
    return f'<a id="{folder}" href="{folder}/index.html" title="{escape(origins)}">{image}<b>{folder}</b>{faults}</a>'


def _pixels(file: Path) -> np.ndarray:
    """A thumbnail, or a blank if it has been removed."""
    from PIL import Image

    try:
        with Image.open(file) as image:
            return np.asarray(image.convert("RGB").resize((SIDE, SIDE)))
    except OSError:
        return np.full((SIDE, SIDE, 3), 255, np.uint8)
