import numpy as np
import pytest

from kitbash.geometry.lie import so3_exp
from kitbash.sampling import so3

SIGMAS = pytest.mark.parametrize("sigma", [0.004, 0.1, 0.5, 1.5])


@pytest.mark.parametrize("sigma", [0.3, 0.8, 2.0])
def test_the_density_is_the_series_over_harmonics(sigma):
    angles, degrees = np.linspace(0.01, min(np.pi, 4 * sigma), 20), np.arange(200)[:, None]
    terms = (2 * degrees + 1) * np.exp(-degrees * (degrees + 1) * sigma**2 / 2) * np.sin((degrees + 0.5) * angles)
    assert np.ptp(so3.log_density(angles, sigma) - np.log(terms.sum(0) / np.sin(angles / 2))) < 1e-8


@SIGMAS
def test_the_score_is_the_densitys_slope(sigma):
    angles, step = np.linspace(0.05, 2, 9) * sigma, 1e-5 * sigma
    slope = (so3.log_density(angles + step, sigma) - so3.log_density(angles - step, sigma)) / (2 * step)
    assert so3.score(angles[:, None] * [0, 1, 0], sigma)[:, 1] == pytest.approx(slope, rel=1e-4)
    assert not so3.score(np.zeros(3), sigma).any()


@SIGMAS
def test_draws_have_the_mean_of_brownian_motion(sigma):
    mean = so3_exp(so3.draw((20_000,), sigma, np.random.default_rng(0))).mean(0)
    assert 1 - np.diag(mean) == pytest.approx(np.full(3, 1 - np.exp(-(sigma**2))), rel=0.03)
