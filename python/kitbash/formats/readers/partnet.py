"""The labels that PartNet-Mobility keeps beside a URDF."""

from __future__ import annotations

import re
from pathlib import Path

from kitbash.errors import KitbashError
from kitbash.formats.readers.reading import Reading
from kitbash.formats.text import read_data, read_text


def labels(folder: Path, reading: Reading) -> tuple[dict[str, str], str]:
    """Each link's label from semantics.txt, and the category from meta.json, as lower-case words."""
    semantics, meta = folder / "semantics.txt", folder / "meta.json"
    reading.files |= {semantics, meta}
    rows, data = [], None
    try:
        if semantics.exists():
            rows = [line.split() for line in read_text(semantics, reading.warn).splitlines()]
        if meta.exists():
            data = read_data(meta)
    except KitbashError as error:
        reading.warn(f"labels are left out: {error}")
    category = data.get("model_cat", "") if isinstance(data, dict) else ""
    return {row[0]: as_words(" ".join(row[2:])) for row in rows if len(row) > 2}, as_words(str(category))


def as_words(name: str) -> str:
    """`StorageFurniture` or `rotation_door` as `storage furniture` or `rotation door`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).lower()
