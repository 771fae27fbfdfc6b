"""Long chains of links, whose bodies nest deeply in MJCF."""

import mujoco
import numpy as np
import pytest

import kitbash
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.writers.mjcf import MAX_BODY_DEPTH, mjcf_warnings
from kitbash.model.kinematics import Kinematics
from sample_files import put


def chain(folder, links):
    body = '<body pos="0.1 0 0"><joint axis="0 0 1" range="-30 30"/><geom type="box" size="0.04 0.01 0.01"/>'
    return put(folder / "chain.xml", f"<mujoco><worldbody>{body * links}{'</body>' * links}</worldbody></mujoco>")


def test_the_deepest_chain_that_mujoco_reads_is_read_and_a_deeper_one_is_warned_of(tmp_path):
    asset = kitbash.load(chain(tmp_path, MAX_BODY_DEPTH))
    assert len(asset.kinematics.coordinates) == MAX_BODY_DEPTH and not mjcf_warnings(asset)
    assert "nests 497 bodies" in mjcf_warnings(asset, free_root=True)[0]
    with pytest.raises(ValueError, match=r"(?i)depth"):
        mujoco.MjSpec.from_file(str(chain(tmp_path, MAX_BODY_DEPTH + 1)))


def test_a_link_costs_and_weighs_the_same_in_a_longer_chain(tmp_path, monkeypatch):
    posed, motions = [], Kinematics.motions
    monkeypatch.setattr(
        Kinematics, "motions", lambda self, poses: posed.append(len(self.parts)) or motions(self, poses)
    )
    costs, masses = [], []
    for links in (15, 60):
        posed.clear()
        dynamics = Dynamics(kitbash.load(chain(tmp_path, links)))
        costs.append(sum(posed) / links)
        masses.append(list(dynamics.inertias.values())[5].mass)
        assert not dynamics.excluded
    assert costs[1] < 1.2 * costs[0]
    np.testing.assert_allclose(*masses)
