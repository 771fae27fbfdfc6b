from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares

from kitbash.errors import KitbashError
from kitbash.geometry.transforms import affine, apply, unit
from kitbash.model.constraints import Coordinate, Coupling
from kitbash.model.gearing import geared
from kitbash.model.joint import Freedom, Joint
from kitbash.model.linkage import NONE, Ties
from mechanisms import arm, block, mechanism
from reference import kinematics as reference

seeds = given(st.integers(0, 2**31))
quick = settings(max_examples=25, deadline=None, derandomize=True)


def random_tree(rng):
    parts = []
    for i in range(6):
        freedoms = (
            Freedom(bool(rng.random() < 0.3), rng.normal(size=3), unit(rng.normal(size=3)), (-1.0, 1.0))
            for _ in range(rng.integers(3))
        )
        parts.append(block(f"p{i}", (0, 0, 0), (1, 1, 1), f"p{rng.integers(i)}" if i else None, Joint(tuple(freedoms))))
    return mechanism(*parts)


@quick
@seeds
def test_motions_agree_with_the_reference(seed):
    rng = np.random.default_rng(seed)
    tree = random_tree(rng)
    poses = rng.normal(size=(3, len(tree.kinematics.coordinates)))
    assert np.allclose(tree.kinematics.motions(poses), [reference.motions(tree, pose) for pose in poses])


@quick
@seeds
def test_a_transformed_linkage_is_that_of_the_transformed_parts(seed):
    rng = np.random.default_rng(seed)
    tree, change = random_tree(rng), affine(rng.normal(size=(3, 3)), rng.normal(size=3))
    moved = mechanism(*(part.transformed(change) for part in tree.parts.values()))
    changes = np.tile(change, (1, len(tree.kinematics.coordinates), 1, 1))
    assert np.allclose(tree.kinematics.linkage.transformed(changes).screws, moved.kinematics.linkage.screws)


@pytest.mark.parametrize("seed", range(8))
def test_ik_is_as_good_as_bounded_least_squares_on_the_reference(seed):
    rng = np.random.default_rng(seed)
    chain = replace(arm(3, (-1.0, 1.2)), couplings=(Coupling(Coordinate("link2"), Coordinate("link1"), 0.5, 0.1),))
    tip, target = np.array([3.0, 0, 0]), rng.uniform(-1, 3, 3)
    ties, linkage = Ties.of([2, NONE], tip[None, None, None], target), chain.kinematics.linkage
    starts = np.array([(a, b, 0) for a in (-0.9, 1.1) for b in (-0.9, 1.1)])
    poses = linkage.track(ties, starts[None])

    def miss(q):
        return apply(reference.motions(chain, np.append(q, 0.5 * q[1] + 0.1))[-1], tip) - target

    least = min(np.linalg.norm(least_squares(miss, start[:2], bounds=(-1, 1.2)).fun) for start in starts)
    assert ties.gaps(linkage.motions(poses)).item() == pytest.approx(least, abs=1e-3)
    assert -1 <= poses.min() <= poses.max() <= 1.2


def test_bad_arrays_raise():
    linkage = arm().kinematics.linkage
    ties, starts = Ties.of([1, NONE], np.ones((1, 1, 1, 3)), 0.0), np.zeros((1, 1, 2))
    for call in (
        lambda: linkage.track(ties, starts * np.nan),
        lambda: linkage.track(ties, starts[..., :1]),
        lambda: linkage.track(ties, starts[:, :0]),
        lambda: linkage.track(replace(ties, carriers=ties.carriers + 5), starts),
        lambda: linkage.track(replace(ties, values=ties.values * np.nan), starts),
        lambda: replace(linkage, tree=linkage.tree + 3).motions(starts),
        lambda: linkage.close(ties, np.ones(5, bool), starts),
    ):
        with pytest.raises(KitbashError, match="must"):
            call()


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_a_train_of_couplings_gets_one_leader_in_any_order(order):
    a, b, c, d = (Coordinate(f"link{i}") for i in range(4))
    wanted, train = [Coupling(b, a, 2, 0.1), Coupling(c, b, -3, 0.2), Coupling(c, d, 0.5, 0.3)], ()
    for index in order:
        train = geared(train, wanted[index])
    assert len({coupling.leader for coupling in train}) == 1
    pose = replace(arm(4), couplings=train).kinematics.complete(np.full(4, 0.7))
    assert pose[[1, 2, 2]] == pytest.approx([2 * pose[0] + 0.1, 0.2 - 3 * pose[1], 0.5 * pose[3] + 0.3])
    assert geared(train, wanted[0]) == train
    with pytest.raises(KitbashError, match="already coupled"):
        geared(train, Coupling(a, c))
