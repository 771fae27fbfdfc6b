import json
from pathlib import Path

import numpy as np
import pytest
import yaml

from kitbash import KitbashError, build
from reference.kinematics import jansen

EXAMPLES = Path(__file__).parents[2] / "examples"
SETS = ("steel", "timber", "conduit")
METRES = 0.01  # for each of Jansen's units
SECONDS = 3.0  # of one turn


def design(name):
    return yaml.safe_load((EXAMPLES / f"{name}.yaml").read_text())


@pytest.mark.parametrize("parts", SETS)
def test_jansens_leg_walks_his_curve_in_mujoco(parts, tmp_path):
    mujoco = pytest.importorskip("mujoco")
    assert not any("transform" in entry or "from" in entry for entry in design(f"jansen_{parts}")["parts"].values())
    result = build(EXAMPLES / f"jansen_{parts}.yaml")
    assert result.ok
    assert {part["source"]["file"] for part in result.report["parts"].values()} == {f"kit:{parts}_linkage"}
    out = result.save(tmp_path / "out")
    names = json.loads((out / "report.json").read_text())["names"]["mjcf"]
    model = mujoco.MjModel.from_xml_path(str(out / "model.xml"))
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    crank, shank = model.joint(names["crank"]["joints"][0]), data.body(names["i"]["link"])
    (foot,) = (loop.points[1] for loop in result.asset.loops if loop.parts == ("h", "i"))
    foot = shank.xmat.reshape(3, 3).T @ (foot - shank.xpos)

    # Only the crank is driven, by a torque, against gravity and with contacts on.
    feet, turns, gaps, start = [], [], [], data.qpos[crank.qposadr[0]]
    while (turned := data.qpos[crank.qposadr[0]] - start) < 2 * np.pi:
        assert data.time < 2 * SECONDS, "the linkage has jammed"
        data.qfrc_applied[crank.dofadr[0]] = 20 * (2 * np.pi * data.time / SECONDS - turned)
        data.qfrc_applied[crank.dofadr[0]] -= 0.5 * data.qvel[crank.dofadr[0]]
        mujoco.mj_step(model, data)
        hub, tip = (data.joint(names[name]["joints"][0]).xanchor @ (1, 0, 1j) for name in ("crank", "j"))
        feet.append((shank.xpos + shank.xmat.reshape(3, 3) @ foot) @ (1, 0, 1j) - hub)
        turns.append(np.angle(tip - hub))
        gaps.append(np.abs(data.efc_pos[: data.ne]).max())
    wanted = METRES * jansen(np.array(turns))["foot"]
    stride = np.ptp(wanted.real)
    assert stride == pytest.approx(0.679, abs=0.002) and model.neq == 5
    assert np.abs(feet - wanted).max() < 0.02 * stride
    assert max(gaps) < 0.002


def test_a_link_gets_its_span_and_its_layer_whatever_its_size():
    parts = {
        "stand": {"from": "kit:steel_linkage", "part": "body", "span": 0.776},
        "first": {
            "from": "kit:timber_linkage",
            "part": "bar",
            "parent": "stand",
            "span": 0.3,
            "near": [0.4, -0.01, 1.8],
        },
        "last": {
            "from": "kit:conduit_linkage",
            "part": "lever",
            "parent": "first",
            "span": 0.1,
            "near": [0.5, -0.02, 1.66],
        },
    }
    asset = build({"parts": parts}).asset
    first, last = (asset.parts[name] for name in ("first", "last"))
    assert first.joint.freedoms[0].origin[[0, 2]] == pytest.approx([0.4, 1.96], abs=1e-3)
    assert last.joint.freedoms[0].origin[[0, 2]] == pytest.approx([0.4, 1.66], abs=2e-3)
    assert last.surface.bounds[:, 0].mean() == pytest.approx(0.45, abs=2e-3)  # it had no child to show its far pin
    assert 0 < first.surface.bounds[0, 1] - last.surface.bounds[1, 1] < 0.002


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("crank", {"near": None}, r"parts.crank: .* needs `near`"),
        ("crank", {"near": [0.2, 0, 0.98]}, r"parts.crank: .* is on a pin"),
        ("crank", {"find": None, "from": "kit:table", "part": "drawer"}, r"parts.crank: .* is not a link"),
        ("stand", {"find": None, "from": "kit:cabinet"}, r"parts.stand: .* needs two pins"),
        ("stand", {"find": None, "from": "kit:cabinet", "span": None}, r"parts.crank: .* has no pin"),
    ],
)
def test_what_is_no_linkage_is_refused(name, change, words):
    wrong = design("jansen_steel")
    wrong["parts"][name] |= change
    with pytest.raises(KitbashError, match=words):
        build(wrong)


def test_lengths_that_cannot_turn_are_reported():
    wrong = design("jansen_steel") | {"library": "kit:steel_linkage"}
    wrong["parts"]["crank"]["span"] = 0.25
    assert [one["passed"] for one in build(wrong).report["objectives"]] == [False]


def test_each_link_of_the_arm_is_scaled_to_the_knuckle_before_it():
    result = build(EXAMPLES / "arm.yaml")
    scales = [result.report["parts"][name]["scale"] for name in ("shoulder", "upper_arm", "forearm", "wrist", "hand")]
    assert result.ok and scales == pytest.approx(1.2 * 0.76 ** np.arange(5), rel=0.01)


def test_the_creature_stands_on_four_feet_with_a_wing_on_each_shoulder():
    result = build(EXAMPLES / "creature.yaml")
    parts = result.asset.parts
    assert result.ok
    assert result.report["checks"]["stance"]["verdict"] == "walks"
    for part in map(result.report["parts"].get, ("head", "left_wing", "right_wing")):  # they face as the torso does
        assert np.array(part["transform"])[:3, :3] / part["scale"] == pytest.approx(np.eye(3), abs=0.2)
    hinges = sorted(parts[name].joint.freedoms[0].origin[[0, 2]].tolist() for name in ("left_wing", "right_wing"))
    assert np.array(hinges) == pytest.approx(np.array([[-0.12, 0.77], [0.12, 0.77]]), abs=0.015)
