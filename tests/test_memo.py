import numpy as np

from kitbash.memo import by_content


def test_a_cache_by_content_knows_equal_arrays_and_forgets_the_oldest():
    calls = []

    @by_content(2)
    def total(values, gain):
        calls.append(gain)
        return values.sum() * gain

    results = [total(np.arange(size), gain) for size, gain in ((3, 1), (3, 1), (4, 1), (3, 2), (4, 1), (3, 1))]
    assert results == [3, 3, 6, 6, 6, 3] and calls == [1, 1, 2, 1]
