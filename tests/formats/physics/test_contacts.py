from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exported import cabinet, door, drawer
from kitbash import _core
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.readers import primitives
from kitbash.geometry.transforms import about, apply, rotation, translation, unit
from kitbash.kit.parts import hinge
from mechanisms import block, mechanism
from reference.convex import penetration


def deepest(asset, dynamics, name, other="body", poses=25):
    motions = asset.parts[name].joint.motion(np.linspace(*asset.parts[name].joint.limits.T, poses))
    pairs = [(a.mesh.vertices, b.mesh.vertices) for a in dynamics.pieces[other] for b in dynamics.pieces[name]]
    return max(penetration(a, apply(motion, b)) for motion in motions for a, b in pairs)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.booleans())
def test_shaved_pieces_are_clear_between_the_poses_and_others_are_untouched(seed, slides):
    rng = np.random.default_rng(seed)
    clouds = rng.uniform(-0.5, 0.5, (2, 12, 3))
    clouds[1] += 0.75 * unit(rng.normal(size=3))
    axis, centre = unit(rng.normal(size=3)), rng.normal(size=3) / 3

    def motions(count):
        values = np.linspace(0, 0.5, count)
        return translation(np.outer(values, axis)) if slides else about(rotation(axis, values), centre)

    def state():
        first, second = still.meshes()[0][0], moving.meshes()[0][0]
        return first, second, max(penetration(first, apply(motion, second)) for motion in motions(18))

    still, moving = (_core.ConvexPieces([cloud], 1e-3) for cloud in clouds)
    before, cleared, after = state(), still.shave(moving, motions(13), 1e-3, 0.08), state()
    assert cleared or before[2] > 0.04
    if cleared:
        assert after[2] < 0
    if not cleared or before[2] < -0.02:
        np.testing.assert_array_equal(np.concatenate(after[:2]), np.concatenate(before[:2]))


@pytest.mark.parametrize("oversize", [0, 0.01])
def test_a_tight_drawer_keeps_its_contacts_and_its_boxes(oversize):
    asset = cabinet(drawer(oversize))
    dynamics = Dynamics(asset)
    assert not dynamics.excluded
    assert -1e-3 < deepest(asset, dynamics, "drawer") < 0
    assert all(piece.shape.kind == "box" for pieces in dynamics.pieces.values() for piece in pieces)


def with_own_shape(part):
    low, high = part.surface.bounds
    return replace(part, colliders=(primitives.shape("box", high - low).transformed(translation((low + high) / 2)),))


@pytest.mark.parametrize(("oversize", "excluded"), [(0.004, []), (0.05, [("body", "drawer")])])
def test_a_source_s_shape_is_never_shaved_and_never_jams_in_a_new_body(oversize, excluded):
    dynamics = Dynamics(asset := cabinet(own := with_own_shape(drawer(oversize))))
    (piece,) = dynamics.pieces["drawer"]
    np.testing.assert_allclose(piece.mesh.bounds, own.surface.bounds, atol=1e-9)
    assert dynamics.excluded == excluded
    assert excluded or deepest(asset, dynamics, "drawer") < 0


def test_a_door_hinged_through_its_middle_is_shaved():
    leaf = block("door", (0, -0.02, 0), (1, 0, 1), "body", hinge((0.01, -0.01, 0), (0, 0, -1), (0, 1.6)))
    dynamics = Dynamics(asset := cabinet(leaf))
    assert not dynamics.excluded
    assert deepest(asset, dynamics, "door") < 0


def test_siblings_are_excluded_only_if_opening_one_does_not_help():
    assert not Dynamics(cabinet(door(), drawer())).excluded
    assert Dynamics(cabinet(door(swing=0.3), drawer())).excluded == [("door", "drawer")]


def test_an_arm_that_folds_onto_its_base_keeps_that_contact():
    base = block("base", (-1, -1, -0.5), (1, 1, 0))
    upper = block("upper", (-0.1, -0.1, 0.01), (0.1, 0.1, 0.5), "base", hinge((0, 0, 0), (0, 0, 1)))
    fore = block("fore", (0.11, -0.05, 0.4), (0.2, 0.05, 1.4), "upper", hinge((0, 0, 0.45), (1, 0, 0)))
    dynamics = Dynamics(asset := mechanism(base, upper, fore))
    assert not dynamics.excluded
    assert deepest(asset, dynamics, "fore", "base") > 0.1
