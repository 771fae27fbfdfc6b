import json
from pathlib import Path

import numpy as np
import pytest

import kitbash
from editing import act, rebuilds
from kitbash.editor.session import Session
from kitbash.geometry.transforms import translation

QUADRUPED = Path(__file__).parents[2] / "examples/quadruped.xml"
GEARS = {"asset": "kit:bin", "couplings": [{"follower": "wheel_right", "leader": "wheel_left"}]}


def open_design(design, tmp_path, export=None):
    return Session(kitbash.build(design).save(tmp_path / "out", export), ["kit:"])


@pytest.mark.parametrize("kind", ["revolute", "prismatic"])
def test_a_joint_is_given_in_the_objects_frame_however_the_part_was_placed(kind, tmp_path):
    mirrored = [[0, 2, 0, 0.1], [1.5, 0, 0, 0], [0, 0, 0.5, 0.2], [0, 0, 0, 1]]
    door = {"from": "kit:table", "part": "door", "parent": "body", "transform": mirrored}
    session = open_design({"parts": {"body": {"from": "kit:table", "part": "body"}, "door": door}}, tmp_path)
    wanted = {"type": kind, "origin": [0.1, 0.2, 0.3], "axis": [0.6, 0, 0.8], "limits": [-0.1, 0.4]}
    (freedom,) = act(session, "joint", part="door", freedom=wanted).parts["door"].joint.freedoms
    numbers = [*wanted["origin"], *wanted["axis"], *wanted["limits"]]
    assert [*freedom.origin, *freedom.axis, *freedom.limits] == pytest.approx(numbers)
    assert rebuilds(session)


def test_new_limits_keep_the_sources_joint_and_a_spin_stays_endless(tmp_path):
    session = open_design({"asset": "kit:table"}, tmp_path)
    hinge = session.revision.asset.parts["door"].joint.freedoms[0]
    line = {"type": "revolute", "origin": hinge.origin, "axis": hinge.axis, "limits": [0, 0.5]}
    assert act(session, "joint", part="door", freedom=line).parts["door"].joint.limits.tolist() == [[0, 0.5]]
    assert "joint" not in session.revision.design["parts"]["door"]
    act(session, "joint", part="door", freedom=line | {"continuous": True})
    assert kitbash.build(session.save()).asset.parts["door"].joint.freedoms[0].continuous


@pytest.mark.parametrize(("action", "question"), [("merge", {"other": "body"}), ("remove", {})])
def test_a_part_that_loses_its_joint_loses_its_coupling(action, question, tmp_path):
    session = open_design(GEARS, tmp_path)
    asset = act(session, action, part="wheel_left", **question)
    assert not asset.couplings
    assert "wheel_left" not in {coordinate.part for coordinate in asset.kinematics.coordinates}
    assert rebuilds(session)


def test_a_part_takes_along_what_it_carries(tmp_path):
    session = open_design({"asset": "kit:table"}, tmp_path)
    before = act(session, "parent", part="drawer", parent="door")
    after = act(session, "move", part="door", change=translation((0, -2, 0)))
    assert after.parts["drawer"].surface.bounds == pytest.approx(before.parts["drawer"].surface.bounds - (0, 2, 0))
    assert session.revision.result.report["checks"]["rooted"]["floating"] == ["door", "drawer"]
    assert rebuilds(session)


def test_a_task_is_judged_again_and_moves_nothing(tmp_path):
    reach = {"reach": {"part": "door", "target": kitbash.load("kit:table").parts["door"].surface.centroid}}
    session = open_design({"asset": "kit:table", "objectives": [reach]}, tmp_path)
    act(session, "move", part="door", change=translation((0, 0, 0.3)))
    assert session.revision.result.report["objectives"][0]["residual"] == pytest.approx(0.3)


def test_saving_keeps_the_folders_options_and_a_users_own_design(tmp_path):
    session = open_design(GEARS, tmp_path, kitbash.Export(colliders="hull", free_root=True, prefix="a_"))
    own = session.out / "design.yaml"
    own.write_text("asset: 'kit:table'\n")
    session = Session(session.out, ["kit:"])
    act(session, "remove", part="door")
    assert session.save().name == "design.resolved.yaml"
    assert own.read_text() == "asset: 'kit:table'\n"
    assert "<freejoint" in (session.out / "model.xml").read_text()
    assert json.loads((session.out / "report.json").read_text())["export"]["colliders"] == "hull"
    assert list(Session(session.out, ["kit:"]).revision.asset.parts) == ["body", "drawer"]


def test_undo_and_redo_know_what_is_saved(out):
    session = Session(out, ["kit:"])
    first = session.revision.asset
    second = act(session, "move", part="door", change=np.diag([1, 1, 1.1, 1]))
    session.undo()
    assert (session.revision.asset, session.is_saved) == (first, True)
    session.redo()
    assert (session.revision.asset, session.is_saved) == (second, False)


def test_a_limb_of_a_mechanism_is_moved_by_hand_and_stays_removed(tmp_path):
    session = open_design({"parts": {"body": {"from": "kit:torso"}}, "like": {"from": QUADRUPED}}, tmp_path)
    limb = next(name for name, entry in session.revision.design["parts"].items() if "limb" in entry)
    with pytest.raises(kitbash.KitbashError, match="Move it by hand"):
        act(session, "spot", part=limb, parent="body", spot=(0, 0, 0))
    act(session, "move", part=limb, change=translation((0.01, 0, 0)))
    assert rebuilds(session)
    assert limb not in act(session, "remove", part=limb).parts
    assert rebuilds(session)
