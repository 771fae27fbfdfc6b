import json
from pathlib import Path

import numpy as np
import pytest

import kitbash
from kitbash.checks.rooted import rooted
from kitbash.cli.main import main
from kitbash.design.draft import Draft
from kitbash.design.find import drafted
from kitbash.design.schema import Design, read_design
from kitbash.design.sources import Sources
from kitbash.edit.retarget.branches import Branch
from kitbash.edit.retarget.graph import Graph
from kitbash.edit.retarget.search import FAILED_COST
from kitbash.geometry.transforms import apply
from kitbash.model.assembly import Assembly
from kitbash.objectives.task import Task
from kitbash.optimize.search import optimize_design
from kitbash.placement.request import Request

EXAMPLES = Path(__file__).parents[2] / "examples" / "editing"
FRONT = {
    "cover": {"parts": ["door"], "corners": [[-0.18, 0, 0.17], [0.18, 0, 0.17], [0.18, 0, 0.45], [-0.18, 0, 0.45]]}
}
QUICK = kitbash.Budget(steps=30, samples=16)


def blocked(folder, *boxes, cover=True):
    """The nightstand, whose door is hinged at x = 0.19 and is 0.37 wide, among boxes (low, high)."""
    lines = []
    for number, (low, high) in enumerate(boxes):
        lines += ["v {} {} {}".format(*np.where(corner, high, low)) for corner in np.ndindex(2, 2, 2)]
        sides = [(1, 2, 4, 3), (5, 6, 8, 7), (1, 2, 6, 5), (3, 4, 8, 7), (1, 3, 7, 5), (2, 4, 8, 6)]
        lines += ["f {} {} {} {}".format(*np.add(side, 8 * number)) for side in sides]
    (folder / "room.obj").write_text("\n".join(lines))
    return {
        "asset": "kit:nightstand",
        "objectives": [{"avoid": {"obstacles": [folder / "room.obj"]}}] + [FRONT] * cover,
    }


def post(x, y):
    return (x - 0.015, y - 0.015, 0), (x + 0.015, y + 0.015, 0.44)


def hinge_x(result, name):
    return result.asset.parts[name].joint.freedoms[0].origin[0]


def test_a_design_that_is_met_gets_no_edit(tmp_path):
    result = kitbash.retarget(blocked(tmp_path, post(1, -1)))
    assert result.ok
    assert (result.report["edits"], result.report["proposals"]) == ([], 0)


def test_the_hinge_goes_to_the_other_side_and_the_rest_stays(tmp_path):
    result = kitbash.retarget(blocked(tmp_path, post(0.14, -0.33)))
    assert result.ok
    assert result.report["edits"] == ["door is now hinged at the left."]
    assert hinge_x(result, "door") == pytest.approx(-0.183, abs=0.01)
    assert result.report["parts"]["drawer"]["transform"] == np.eye(4).tolist()


def test_a_post_before_the_middle_splits_the_door(tmp_path):
    result = kitbash.retarget(blocked(tmp_path, post(0, -0.24)))
    assert result.ok
    assert result.report["edits"] == ["door was split into two doors, hinged at the left and the right."]
    assert [hinge_x(result, name) for name in ("door", "door_2")] == pytest.approx([0.183, -0.183], abs=0.01)


def test_with_no_room_to_swing_the_door_slides_and_the_design_rebuilds_it(tmp_path):
    result = kitbash.retarget(blocked(tmp_path, ((-0.3, -0.13, 0), (0.3, -0.1, 0.44))))
    assert result.ok
    assert result.asset.parts["door"].joint.type == "prismatic"
    rebuilt = kitbash.build(result.save(tmp_path / "out") / "design.yaml")
    assert rebuilt.ok
    for name, part in result.asset.parts.items():
        again = rebuilt.asset.parts[name]
        assert np.array_equal(again.surface.vertices, part.surface.vertices)
        assert again.joint.motion(again.joint.limits.T) == pytest.approx(part.joint.motion(part.joint.limits.T))


def test_a_drawer_that_cannot_come_out_is_removed(tmp_path):
    result = kitbash.retarget(blocked(tmp_path, ((-0.5, -0.1, 0.5), (0.5, -0.05, 0.56))), edits=1, budget=QUICK)
    assert result.ok
    assert result.report["edits"] == ["drawer was removed."]
    assert list(result.asset.parts) == ["body", "door"]


def test_too_few_edits_leave_the_objective_unmet(tmp_path):
    result = kitbash.retarget(blocked(tmp_path, post(0.14, -0.33)), edits=0)
    assert [one["passed"] for one in result.report["objectives"]] == [False, True]
    with pytest.raises(kitbash.KitbashError, match="`edits` is -1"):
        kitbash.retarget(blocked(tmp_path, post(1, -1)), edits=-1)


def test_the_cluttered_room(tmp_path):
    assert main(["retarget", str(EXAMPLES / "cluttered_room.yaml"), "--edits", "0", "-o", str(tmp_path / "a")]) == 3
    assert main(["retarget", str(EXAMPLES / "cluttered_room.yaml"), "-o", str(tmp_path / "b")]) == 0
    edits = json.loads((tmp_path / "b" / "report.json").read_text())["edits"]
    assert sorted(edit.split()[0] for edit in edits) == ["door_left", "door_right"]


def test_a_lamp_grows_a_head_for_each_target():
    result = kitbash.retarget(EXAMPLES / "three_heads.yaml", budget=QUICK)
    assert result.ok
    assert [part.parent for part in result.asset.parts.values()] == [
        None,
        "body",
        "arm",
        "body",
        "arm_2",
        "body",
        "arm_3",
    ]
    kinematics = result.asset.kinematics
    motions = kinematics.motions(kinematics.vector(result.report["objectives"][0]["poses"][0]))
    beams = [
        apply(motions[kinematics.rows[name]] @ result.report["parts"][name]["transform"], [0.46, 0, 0.7])
        for name in ("head", "head_2", "head_3")
    ]
    targets = [[0.6, 0.15, 0.733], [-0.4, 0.45, 0.95], [-0.15, -0.55, 0.45]]
    assert np.linalg.norm(np.array(beams)[:, None] - targets, axis=2).min(0).max() < 0.02


def test_a_target_out_of_reach_takes_a_longer_arm_from_the_library():
    reach = {"reach": {"part": "head", "point": [0.34, 0, 1.2], "target": [0.56, 0, 1.1]}}
    design = {"asset": "kit:studio_lamp", "library": ["kit:arc_lamp"], "objectives": [reach]}
    result = kitbash.retarget(design, edits=1, budget=QUICK)
    assert result.ok
    assert result.report["edits"] == ["arm was replaced by arm of kit:arc_lamp."]
    knuckle = apply(np.array(result.report["parts"]["arm"]["transform"]), [0.56, 0, 1.29])
    assert result.asset.parts["head"].joint.freedoms[0].origin == pytest.approx(knuckle, abs=0.02)


def test_halving_a_part_to_reach_a_target_costs_about_an_edit():
    lamp = Assembly.of(kitbash.load("kit:studio_lamp"))
    free = {"head": Request(lamp.placements["head"].source)}

    def misfit(scale, requests):
        resized = Draft(lamp.moved("head", np.diag([scale, scale, scale, 1])))
        return FAILED_COST * Graph(resized, (), requests, unedited=Draft(lamp)).misfit

    assert [misfit(scale, free) for scale in (0.5, 1, 2)] == pytest.approx([1.25, 0, 1.25])
    assert misfit(0.5, {}) == 0  # as for the halves of a door, which their edit pays for


def test_an_edge_is_split_by_a_link_that_the_chain_has_already():
    far = kitbash.Reach(part="forearm", target=(0.16, -0.5, 0.9))
    graph = Graph(Draft(Assembly.of(kitbash.load("kit:picker"))), (far,), {})
    proposals = {one.description: one for one in Branch(graph, "forearm", [far], 0, QUICK).variants(rigid=False)}
    longer = proposals["A link, a copy of upper_arm, was inserted between upper_arm and forearm."].make()
    assert [part.parent for part in longer.assembly.asset.parts.values()] == [None, "body", "upper_arm", "forearm_link"]
    assert rooted(longer.assembly.asset).passed
    assert [bool(Task([far]).score(one.assembly).met[0]) for one in (graph, longer)] == [False, True]


def test_the_requests_are_those_of_the_set_of_parts_that_does_the_task():
    def attached(part):
        parts = {"body": {"from": "kit:cabinet"}, "front": {"from": "kit:table", "part": part, "parent": "body"}}
        return drafted(read_design({"parts": parts})[0], Sources(), 0)[0]

    door, drawer = attached("door"), attached("drawer")
    target = drawer[1].assembly.asset.parts["front"].surface.centroid
    design = Design(objectives=(kitbash.Reach(part="front", target=target),))
    requests, _ = optimize_design(design, [door, drawer], 0, kitbash.Budget(steps=0))
    assert requests["front"].part.part.name == "drawer"
