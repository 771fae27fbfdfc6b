from dataclasses import replace

import numpy as np
import pytest

from checks.scenes import X, Z, asset, box, onto, part, slide, strangers, turn
from kitbash.checks.attached import attached

CHEST = part("body", box((0, 0, 0), (1, 0.5, 0.4)))


def lid(hinge):
    return part("lid", box((0, 0, 0.402), (1, 0.5, 0.42)), "body", turn(hinge, -X, 0, np.pi / 2))


def test_a_lid_on_its_edge_stays_on():
    assert attached(strangers(CHEST, lid((0, 0.5, 0.402)))).passed


def test_a_lid_on_a_hinge_in_the_air_is_named_with_its_pose():
    verdict = attached(strangers(CHEST, lid((0, 0.8, 0.402))))
    (drift,) = verdict.details["adrift"]
    assert not verdict.passed and drift["pose"] == pytest.approx([np.pi / 2])
    assert drift["gap"] == pytest.approx(np.hypot(0.3, 0.302), rel=0.02)
    assert "lid floats 0.426 m from body at lid = 1.57 rad" in verdict.message


def test_a_part_may_get_as_far_as_it_did_in_its_source_and_no_farther():
    source = asset(CHEST, part("cap", box((0, 0, 0.402), (1, 0.5, 0.42)), "body", slide(Z, 0, 0.3)), file="a.urdf")
    assert attached(onto(CHEST.meshes, source, cap=(0, 0, 0))).passed
    assert not attached(onto(CHEST.meshes, source, cap=(0, 0, 0.1))).passed


def test_links_on_one_pin_hold_each_other():
    def link(name, low, pin=(0.5, 0.25, 0)):
        return part(name, box((0.45, 0.2, low), (0.9, 0.3, low + 0.1)), "body", turn(pin, Z, -0.2, 0.2))

    upper = link("upper", 0.51)
    assert attached(strangers(CHEST, upper, link("lower", 0.405))).passed
    assert not attached(strangers(CHEST, upper, link("lower", 0.405, pin=(0.85, 0.25, 0)))).passed
    both_adrift = attached(strangers(CHEST, upper, replace(upper, name="twin")))
    assert [drift["part"] for drift in both_adrift.details["adrift"]] == ["upper", "twin"]
