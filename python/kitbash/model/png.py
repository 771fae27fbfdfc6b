"""Write PNG files. Pillow takes long to import, and tries every filter on every row."""

from __future__ import annotations

import struct
import zlib

import numpy as np

from kitbash.geometry.arrays import Ints

UP_FILTER = 2  # each byte less the one above it: on photographs, as small as a choice of filter for each row


def png_bytes(pixels: Ints) -> bytes:
    """The file of an RGB image (height, width, 3) of bytes."""
    height, width, _ = pixels.shape
    rows = np.full((height, 1 + 3 * width), UP_FILTER, np.uint8)
    rows[:, 1:] = pixels.reshape(height, -1)
    rows[1:, 1:] -= pixels.reshape(height, -1)[:-1]
    header = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, 1), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
