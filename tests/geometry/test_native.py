"""Fuzzing of the core's bindings: whatever the arrays hold, the outcome is an exception or a sound result."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from kitbash import KitbashError, MeshIndex, _core
from kitbash.geometry import lie
from kitbash.geometry.mesh_index import crosses, raycast
from kitbash.placement.vdf.solver import Field, solve
from reference import scenes

RNG = np.random.default_rng(0)
VERTICES, FACES = scenes.soup(RNG, 40)
POINTS = RNG.uniform(size=(20, 3))
FIELD = Field(POINTS, POINTS + 0.01, np.ones(20), np.full(20, 0.05), np.arange(20) // 7)
MATRICES = scenes.nudged(RNG, np.eye(4), 3)
REALS = st.sampled_from([np.nan, np.inf, -np.inf, 0.0, -1.0, 5e-324, 1e-200, 1e-40, 1e-6, 1e5, 1e39, 1e149, -1e308])
INTEGERS = st.sampled_from([-1, 0, 1, 119, 120, 2**31, 2**32 + 1, 2**63 - 1, -(2**63)])
fuzz = settings(deadline=None, derandomize=True, max_examples=150, suppress_health_check=list(HealthCheck))


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


LAYOUTS = [
    np.asfortranarray,
    unaligned,
    lambda array: array[::-1].copy()[::-1],
    lambda array: np.repeat(array, 3, axis=-1)[..., ::3],
    lambda array: array.astype(array.dtype.newbyteorder()),
]
DAMAGE = [
    lambda array: array[:0],
    lambda array: array[1:],
    lambda array: array[..., 1:],
    lambda array: array[None],
    lambda array: array.flat[0],
    lambda array: np.broadcast_to(array[:1], array.shape),
    lambda array: array.astype(complex),
    lambda array: array.astype(str),
    lambda array: None,
]


@st.composite
def spoiled(draw, *arrays):
    """The arrays, with one or two of them holding extreme values, laid out oddly, or of the wrong shape or type."""
    arrays = list(arrays)
    for which in draw(st.sets(st.integers(0, len(arrays) - 1), min_size=1, max_size=2)):
        array = arrays[which].copy()
        values = REALS if array.dtype.kind == "f" else INTEGERS
        if array.dtype.kind == "f" and draw(st.booleans()):
            with np.errstate(all="ignore"):
                array *= draw(values)
        for place in draw(st.lists(st.integers(0, array.size - 1), max_size=3)):
            array.flat[place] = draw(values)
        arrays[which] = draw(st.sampled_from(3 * LAYOUTS + DAMAGE))(array)
    return arrays


def outcome(function, *arguments, refusals=KitbashError, **options):
    try:
        return function(*arguments, **options)
    except refusals:
        return None


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_changes_nothing(layout):
    found = MeshIndex(layout(VERTICES), layout(FACES)).closest(layout(POINTS))
    np.testing.assert_array_equal(found.points, MeshIndex(VERTICES, FACES).closest(POINTS).points)


@fuzz
@given(spoiled(VERTICES, FACES, POINTS, POINTS[::-1]))
def test_queries(backend, arrays):
    vertices, faces, starts, ends = arrays
    if index := outcome(MeshIndex, vertices, faces):
        if found := outcome(index.closest, starts):
            assert np.isfinite(found.points).all() and np.isfinite(found.distances).all()
            assert ((found.faces >= 0) & (found.faces < len(FACES))).all()
        if hits := outcome(raycast, index, starts, ends):
            assert (hits[0] >= 0).all() and (np.isinf(hits[0]) == (hits[1] == -1)).all()
        outcome(crosses, index, starts, ends)


@fuzz
@given(
    spoiled(*FIELD, MATRICES, VERTICES),
    st.dictionaries(st.sampled_from(["damping", "coupling"]), REALS, max_size=1),
    st.dictionaries(st.sampled_from(["widen", "scales"]), st.tuples(REALS, REALS), max_size=1),
)
def test_solver(backend, arrays, numbers, ranges):
    *field, starts, vertices = arrays
    parent = outcome(MeshIndex, vertices, FACES)
    if parent and (solved := outcome(solve, Field(*field), parent, starts, iterations=3, **numbers, **ranges)):
        assert np.isfinite(solved.placements).all()
        assert (np.abs(np.array([solved.energies, solved.mismatches]) - 0.5) <= 0.5 + 1e-6).all()


@fuzz
@given(spoiled(MATRICES, MATRICES[0], np.ones(3), np.ones((2, 7))))
def test_lie(arrays):
    members, reference, weights, twists = arrays
    results = outcome(lie.sim3_mean, members, reference, weights), outcome(lie.sim3_log, members)
    assert all(np.isfinite(result).all() for result in (*results, outcome(lie.sim3_exp, twists)) if result is not None)


@pytest.mark.filterwarnings("ignore")
@fuzz
@given(spoiled(VERTICES, FACES, POINTS, *FIELD, MATRICES, MATRICES[None], np.ones((1, 3))))
def test_the_bindings_guard_themselves(arrays):
    vertices, faces, points, *field, starts, members, weights = arrays
    refusals = ValueError, TypeError
    outcome(_core.sim3_mean, members, MATRICES[:1], weights, False, refusals=refusals)
    if bvh := outcome(_core.Bvh, vertices, faces, refusals=refusals):
        found = outcome(bvh.closest, points, refusals=refusals)
        assert found is None or np.isfinite(found[1]).all()
        outcome(bvh.raycast, POINTS, points, refusals=refusals)
        outcome(bvh.crosses, POINTS, points, refusals=refusals)
        outcome(_core.solve, *field, bvh, starts, 2, (4, 1), (0, 9), [True] * 7, 4, 0.9, refusals=refusals)
