import numpy as np
import pytest

from kitbash.tailor.texture import gradients


def test_a_sliver_has_no_gradient():
    triangles = np.array([[[0.0, 0, 0], [1, 0, 0], [0, 0.5, 0]], [[0, 0, 0], [1, 0, 0], [0.5, 1e-14, 0]]])
    sound, sliver = gradients(triangles, np.tile([[0.0, 0], [1, 0], [0, 1]], (2, 1, 1)))
    assert sound == pytest.approx(np.array([[1, 0], [0, 2], [0, 0]]))
    assert not sliver.any()
