"""Files in the user's cache folder. Each is replaced whole and carries a checksum, so any of them may be lost."""

from __future__ import annotations

import contextlib
import time
import uuid
import zlib

from kitbash.formats.cache import cache_folder

TOPIC = "library"
KEPT_SECONDS = 90 * 24 * 3600  # an index that nothing has written for this long is of a folder that is likely gone


def recall(name: str) -> bytes | None:
    """What was stored under `name`, unless it is absent or damaged."""
    try:
        data = (cache_folder(TOPIC) / name).read_bytes()
    except OSError:
        return None
    return data[4:] if data[:4] == zlib.crc32(data[4:]).to_bytes(4) and data[4:] else None


def store(name: str, data: bytes) -> None:
    """Raises OSError where the cache cannot be written. Of two processes that store at once, one wins whole."""
    folder = cache_folder(TOPIC)
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f"{uuid.uuid4().hex}.draft"
    try:
        draft.write_bytes(zlib.crc32(data).to_bytes(4) + data)
        draft.replace(folder / name)
    finally:
        draft.unlink(missing_ok=True)
    for file in folder.iterdir():
        with contextlib.suppress(OSError):
            if file.stat().st_mtime < time.time() - KEPT_SECONDS:
                file.unlink()
