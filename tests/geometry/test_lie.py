import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from kitbash import KitbashError
from kitbash.geometry import lie
from reference import lie as reference

AXES = [*np.eye(3), np.array([2, -3, 6]) / 7, np.array([-6, 2, -3]) / 7]
ANGLES = [0, 1e-200, 1e-9, 1e-7, 1e-4, 1, 2.2, np.pi - 1e-9]
GROWTHS = [0, 1e-200, -1e-9, 1e-7, 1e-4, -3, 2]
TWISTS = np.array([[*(a * axis), 0.3, -2, 1, g] for axis in AXES for a in ANGLES for g in GROWTHS])
twists = st.lists(st.floats(-1.7, 1.7), min_size=7, max_size=7).map(np.array)


def test_exp_and_log_hold_at_the_singular_elements():
    expected = np.array([reference.sim3_exp(twist) for twist in TWISTS])
    np.testing.assert_allclose(lie.sim3_exp(TWISTS), expected, atol=1e-11)
    np.testing.assert_allclose(lie.sim3_log(lie.sim3_exp(TWISTS)), TWISTS, atol=1e-11)


@pytest.mark.parametrize("axis", AXES)
def test_an_exact_half_turn_has_a_logarithm(axis):
    half_turn = 2 * np.outer(axis, axis) - np.eye(3)
    assert abs(lie.so3_log(half_turn) @ axis) == pytest.approx(np.pi)
    np.testing.assert_allclose(lie.so3_exp(lie.so3_log(half_turn)), half_turn, atol=1e-14)


@settings(deadline=None, derandomize=True)
@given(twists, twists)
def test_log_inverts_exp_on_products(a, b):
    product = lie.sim3_exp(a) @ lie.sim3_exp(b)
    np.testing.assert_allclose(lie.sim3_exp(lie.sim3_log(product)), product, atol=1e-10)


def test_weighted_means_match_the_reference(backend):
    rng = np.random.default_rng(0)
    members, references = lie.sim3_exp(rng.normal(size=(6, 5, 7))), lie.sim3_exp(rng.normal(size=(6, 7)))
    weights = rng.uniform(size=(6, 5))
    expected = [reference.sim3_mean(*row) for row in zip(members, references, weights, strict=True)]
    np.testing.assert_allclose(lie.sim3_mean(members, references, weights), expected, atol=1e-10)


def test_the_mean_across_a_half_turn_is_the_half_turn():
    below, above, half = Rotation.from_rotvec(np.outer([np.pi - 0.1, np.pi + 0.1, np.pi], [0, 0, 1])).as_matrix()
    np.testing.assert_allclose(lie.so3_mean([below, above], below), half, atol=1e-12)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (lie.sim3_log, [np.diag([1, 1, -1, 1])], "not a similarity"),
        (lie.sim3_log, [np.zeros((4, 4))], "not a similarity"),
        (lie.sim3_exp, [np.full(7, np.nan)], "no finite exponential"),
        (lie.sim3_mean, [np.zeros((0, 4, 4)), np.eye(4)], "at least one"),
        (lie.sim3_mean, [[np.eye(4)], np.eye(4), [-1]], "weights"),
        (lie.sim3_mean, [[np.eye(4)] * 2, np.eye(4), [1, 1, 1]], "do not match"),
    ],
)
def test_bad_input_is_refused(function, arguments, message):
    with pytest.raises(KitbashError, match=message):
        function(*arguments)
