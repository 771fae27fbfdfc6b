import numpy as np
import pytest

from kitbash import KitbashError, MeshIndex
from kitbash.geometry.transforms import apply, scale_of
from kitbash.placement.vdf.solver import Field, solve
from reference import lie, scenes
from reference import solver as reference

TRUTH = lie.sim3_exp(np.array([2.0, -1.0, 1.5, 0.3, 0.2, -0.7, 0.4]))


def scene(truth=TRUTH, **options):
    rng = np.random.default_rng(0)
    vertices, faces, field = scenes.drawer(rng, **options)
    vertices = apply(truth, vertices)
    return field, MeshIndex(vertices, faces), reference.closest_on(vertices, faces), scenes.nudged(rng, truth, 4)


def error(placements, truth=TRUTH):
    return np.abs(np.linalg.solve(truth, placements) - np.eye(4)).max()


@pytest.mark.parametrize(
    "options",
    [
        {"iterations": 0},
        {"iterations": 1},
        {"iterations": 4},
        {"iterations": 3, "coupling": 0.0, "damping": 20.0, "widen": (8.0, 2.0)},
        {"iterations": 3, "free": (False, False, True, True, False, True, False)},
        {"iterations": 3, "scales": (1.55, 2.0)},
    ],
)
def test_agrees_with_the_reference(backend, options):
    field, parent, closest, starts = scene(samples=70)
    for start, *found in zip(starts, *solve(field, parent, starts, **options), strict=True):
        for ours, expected in zip(found, reference.solve(field, closest, start, **options), strict=True):
            np.testing.assert_allclose(ours, expected, atol=5e-5)


def test_the_reference_derivatives_match_finite_differences():
    field, _, closest, starts = scene()
    residuals, jacobian, _ = reference.linearise(field, closest, starts[0])
    for column, twist in zip(jacobian.T, 1e-7 * np.eye(7), strict=True):
        moved, *_ = reference.linearise(field, closest, starts[0] @ lie.sim3_exp(twist))
        np.testing.assert_allclose((moved - residuals) / 1e-7, column, atol=1e-5)


@pytest.mark.parametrize("poses", [1, 5, 20])
def test_finds_an_exact_match_though_most_poses_leave_the_depth_free(backend, poses):
    field, parent, _, starts = scene(poses=poses)
    solved = solve(field, parent, starts)
    assert error(solved.placements) < 1e-5
    assert solved.energies.max() < 1e-6


@pytest.mark.parametrize("linear", [(1e-6, 1e-6, 1e-6), (1e6, 1e6, 1e6), (-1.0, 1.0, 1.0)])
def test_works_in_any_unit_far_from_the_origin_and_mirrored(linear):
    truth = np.diag([*linear, 1.0]) @ TRUTH
    truth[:3, 3] *= 1e6
    field, parent, _, starts = scene(truth)
    assert error(solve(field, parent, starts).placements, truth) < 1e-5


def test_narrow_widths_reject_samples_that_flipped_to_another_wall():
    field, parent, _, starts = scene(margin=0)
    assert error(solve(field, parent, starts, widen=(4, 0.25)).placements) < 1e-5


def test_a_direction_that_nothing_fixes_stays_put(backend):
    points = np.c_[np.random.default_rng(0).uniform(-0.3, 0.3, (50, 2)), np.zeros(50)]
    field = Field(points, points, np.ones(50), np.full(50, 0.05), np.zeros(50, int))
    floor = MeshIndex(*scenes.box((-2, -2, -1), (2, 2, 0)))
    start = lie.sim3_exp(np.array([0, 0, 0, 0.3, 0.1, 0.04, 0]))
    solved = solve(field, floor, start, free=(True,) * 6 + (False,))
    np.testing.assert_allclose(solved.placements, lie.sim3_exp(np.array([0, 0, 0, 0.3, 0.1, 0, 0])), atol=1e-5)


def test_outliers_do_not_move_the_match():
    field, parent, _, starts = scene()
    field.targets[::5] += 0.5
    solved = solve(field, parent, starts)
    assert error(solved.placements) < 1e-5
    np.testing.assert_allclose(solved.energies, field.weights[::5].sum() / field.weights.sum(), atol=1e-5)


def test_the_scale_stops_on_its_bound():
    field, parent, _, starts = scene()
    np.testing.assert_allclose(scale_of(solve(field, parent, starts, scales=(1.0, 1.45)).placements), 1.45)


def test_a_settled_start_stops_early():
    field, parent, _, starts = scene()
    assert error(solve(field, parent, starts, iterations=2**31 - 1).placements) < 1e-5


def test_results_are_identical_at_any_thread_count_and_in_any_batch(monkeypatch):
    field, parent, _, starts = scene(samples=150)
    together = solve(field, parent, starts, iterations=3)
    alone = solve(field, parent, starts[2], iterations=3)
    monkeypatch.setenv("KITBASH_THREADS", "1")
    for threaded, single, serial in zip(together, alone, solve(field, parent, starts, iterations=3), strict=True):
        np.testing.assert_array_equal(threaded, serial)
        np.testing.assert_array_equal(single, serial[2])


def test_a_start_far_from_everything_stays_finite(backend):
    field, parent, _, starts = scene()
    starts[:, :3, 3] += np.array([1e2, 1e8, 1e30, 1e140])[:, None]
    solved = solve(field, parent, starts, iterations=3)
    assert np.isfinite(solved.placements).all()
    np.testing.assert_allclose(solved.mismatches, 1, atol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda field: {"poses": field.poses[::-1]}, "sort the samples"),
        (lambda field: {"weights": 0 * field.weights}, "positive weight"),
        (lambda field: {"widths": -field.widths}, "width"),
        (lambda field: {"targets": field.targets[1:]}, "same number of rows"),
        (lambda field: {"points": np.nan * field.points}, "not finite"),
    ],
)
def test_a_bad_field_is_refused(change, message):
    field, parent, _, starts = scene()
    with pytest.raises(KitbashError, match=message):
        solve(field._replace(**change(field)), parent, starts)


def test_a_stretched_start_is_refused():
    field, parent, _, _ = scene()
    with pytest.raises(KitbashError, match="Matrix 1 of starts is not a similarity"):
        solve(field, parent, [np.eye(4), np.diag([1, 2, 1, 1])])
