import io

import numpy as np
import pytest
from PIL import Image

from kitbash.model.png import png_bytes


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (9, 1), (33, 64)])
def test_pillow_reads_back_every_pixel(shape):
    pixels = np.random.default_rng(0).integers(256, size=(*shape, 3), dtype=np.uint8)
    Image.open(io.BytesIO(png_bytes(pixels))).verify()
    assert np.array_equal(Image.open(io.BytesIO(png_bytes(pixels))), pixels)
