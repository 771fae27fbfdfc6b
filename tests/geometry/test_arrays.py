import subprocess
import sys

import numpy as np
import pytest

from kitbash.geometry.arrays import distinct_rows, median, quantile
from kitbash.memo import by_content


@pytest.mark.parametrize("count", [1, 2, 7, 10])
def test_order_statistics_are_numpy_s(count):
    values = np.random.default_rng(count).integers(0, 3, (count, 2)).astype(float)
    for axis in (None, 0, 1):
        np.testing.assert_allclose(median(values, axis), np.median(values, axis))
    assert median(np.full(count, 255, np.uint8)) == 255
    for own in (values, values[:, 0]):
        for shares in (0.3, [0, 0.45, 1]):
            np.testing.assert_allclose(quantile(own, shares), np.quantile(own, shares, axis=0))
    np.testing.assert_array_equal(distinct_rows(values), np.unique(values, axis=0))


def test_the_demos_do_without_masked_arrays(tmp_path):
    demos = "".join(f"main(['demo', '{name}', '-o', r'{tmp_path / name}']); " for name in ("cabinet", "car"))
    code = f"import sys; from kitbash.cli.main import main; {demos}print('numpy.ma' in sys.modules)"
    alone = "import sys, numpy; print('numpy.ma' in sys.modules)"  # NumPy 1 always imports them
    ours, numpy_s = (subprocess.check_output([sys.executable, "-c", own]).split()[-1] for own in (code, alone))
    assert ours == numpy_s


def test_a_cache_by_content_knows_equal_arrays_and_forgets_the_oldest():
    calls = []

    @by_content(2)
    def total(values, gain):
        calls.append(gain)
        return values.sum() * gain

    results = [total(np.arange(size), gain) for size, gain in ((3, 1), (3, 1), (4, 1), (3, 2), (4, 1), (3, 1))]
    assert results == [3, 3, 6, 6, 6, 3] and calls == [1, 1, 2, 1]
