from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

import kitbash
from kitbash import Budget, KitbashError, Reach
from kitbash.design.draft import Draft, assemble
from kitbash.design.links import CouplingEntry, LoopEntry, linked
from kitbash.design.plan import plan_of
from kitbash.design.schema import read_design
from kitbash.design.sources import Sources
from kitbash.kit.shapes import lathe
from kitbash.model.assembly import Assembly
from kitbash.model.mesh import Material
from kitbash.optimize.search import optimize
from mechanisms import arm, flat, jansen_leg, mechanism, obj_text
from reference.simulated_task import simulated_errors

EXAMPLES = Path(__file__).parents[2] / "examples"
DRAWER = {"body": {"from": "kit:cabinet"}, "drawer": {"from": "kit:table", "part": "drawer", "parent": "body"}}
ARM = {"stand": {"from": "kit:lamp_stand"}, "arm": {"from": "kit:studio_lamp", "part": "arm", "parent": "stand"}}
KNUCKLE = {"part": "arm", "point": (0.34, 0, 1.2)}


def centroid(result, name):
    return result.asset.parts[name].surface.centroid


def test_a_target_picks_a_socket_without_sampling():
    first = centroid(kitbash.build({"parts": DRAWER}), "drawer")
    target = first * (-1, 1, 1) - (0, 0.1, 0)
    result = kitbash.build({"parts": DRAWER, "objectives": [Reach(part="drawer", target=target)]})
    assert result.ok and len(result.report["history"]) == 2
    assert centroid(result, "drawer") == pytest.approx(first * (-1, 1, 1), abs=0.01)


def test_a_seated_part_is_not_pulled_out_for_a_target_it_cannot_reach():
    result = kitbash.build({"parts": DRAWER, "objectives": [Reach(part="drawer", target=(3, 0, 3))]})
    assert not result.ok and result.report["objectives"][0]["verdict"] == "unmet"
    assert all(check["passed"] for check in result.report["checks"].values())
    assert result.report["parts"]["drawer"]["found_by"] == "opening"


def test_a_collar_slides_to_its_target_alike_on_any_number_of_threads(monkeypatch):
    transforms = []
    for threads in "12":
        monkeypatch.setenv("KITBASH_THREADS", threads)
        result = kitbash.build(
            {"parts": ARM, "objectives": [Reach(**KNUCKLE, target=(0, 0.34, 0.333), tolerance=0.003)]}
        )
        assert result.ok and result.report["parts"]["arm"]["scale"] == pytest.approx(1, abs=0.02)
        transforms.append(result.report["parts"]["arm"]["transform"])
    assert transforms[0] == transforms[1]


def test_a_collar_slides_clear_of_a_shelf(tmp_path):
    height = centroid(kitbash.build({"parts": ARM}), "arm")[2]
    ring = lathe([(0.1, -0.2), (0.6, -0.2), (0.6, 0.2), (0.1, 0.2)], Material(), (0, 0, height), hollow=True)
    (tmp_path / "shelf.obj").write_text(obj_text(ring))
    design = {"parts": ARM, "objectives": [kitbash.Avoid(obstacles=[tmp_path / "shelf.obj"], margin=0.03)]}
    result = kitbash.build(design, budget=Budget(samples=12, other_sockets=False))
    assert result.ok and abs(centroid(result, "arm")[2] - height) > 0.23


def test_a_knob_finds_the_one_hole_that_the_task_wants():
    oven = kitbash.load("kit:oven")
    parts = {
        "body": {"from": "kit:oven", "part": "body"},
        "knob": {"from": "kit:oven", "part": "knob_1", "parent": "body"},
    }
    target = oven.parts["knob_3"].surface.centroid
    result = kitbash.build({"parts": parts, "objectives": [Reach(part="knob", target=target)]}, budget=Budget(steps=0))
    assert result.ok and centroid(result, "knob") == pytest.approx(target, abs=0.01)


def test_a_fault_does_not_follow_a_part_out_of_the_place_where_it_had_it():
    design, folder, _ = read_design({"parts": ARM})
    plan = plan_of(design, Sources(folder), {})
    (draft,) = assemble(plan)
    faulty = replace(draft, candidates={"arm": replace(draft.candidates["arm"], fault="a sibling is in the way")})
    reach = Reach(**KNUCKLE, target=(0, 0.34, 0.333))
    outcome = optimize(faulty, plan.requests, [reach], budget=Budget(samples=12, other_sockets=False))
    assert outcome.drafts[0].candidates["arm"].fault == ""


def test_without_the_attachment_term_a_part_floats_to_its_target():
    design = {"parts": ARM, "objectives": [Reach(**KNUCKLE, target=(1.5, 0, 1))]}
    held, free = (
        kitbash.build(design, budget=Budget(steps=40, other_sockets=False, attached=on)).report for on in (True, False)
    )
    assert (held["objectives"][0]["passed"], held["checks"]["rooted"]["passed"]) == (False, True)
    assert free["objectives"][0]["passed"] and free["parts"]["arm"]["energy"] > 0.5 > held["parts"]["arm"]["energy"]


def test_a_callable_with_two_minima_gives_both_designs():
    def level(posed):
        return abs(abs(posed.point(**KNUCKLE)[2] - 1) - 0.6)

    def low(posed):
        return np.abs(posed.point(**KNUCKLE)[2] - 0.777)

    def heights(seed):
        design = {"parts": ARM, "objectives": [kitbash.Custom(function=level, tolerance=0.003)]}
        others = kitbash.build(design, seed=seed, budget=Budget(designs=5, samples=12)).report["alternatives"]
        return {round((np.array(one["parts"]["arm"]["transform"]) @ (0, 0, 1.2, 1))[2], 1) for one in others}

    # In about a third of the runs, all five are turns of the arm at one height.
    assert any(heights(seed) == {0.4, 1.6} for seed in range(8))
    report = kitbash.build({"parts": ARM, "objectives": [low]}, budget=Budget(samples=12, other_sockets=False)).report
    assert report["objectives"][0]["residual"] < 0.002 and len(report["history"]) < 300


@pytest.mark.parametrize("name", ["lamp", "paddle", "humanoid", "workstation"])
def test_an_example_does_its_task_in_mujoco(name, tmp_path):
    result = kitbash.build(EXAMPLES / f"{name}.yaml")
    assert result.ok and result.report["history"][0] > 5
    assert max(simulated_errors(result.save(tmp_path / "out"))) < 0.01 * result.asset.diagonal
    again = kitbash.build(tmp_path / "out/design.yaml")
    assert again.ok and again.asset.couplings == result.asset.couplings
    if name == "paddle":
        assert "<mimic" in (tmp_path / "out/model.urdf").read_text()
        design = yaml.safe_load((tmp_path / "out/design.yaml").read_text())
        design["objectives"][1]["track"]["path"][3][2] += 0.1
        (tmp_path / "out/design.yaml").write_text(yaml.safe_dump(design))
        assert max(simulated_errors(tmp_path / "out")) > 0.09


def test_loops_are_driven_by_their_first_part_and_assembled_at_rest():
    leg = jansen_leg()
    tree = Assembly.of(mechanism(*leg.parts.values()))
    pivot = leg.parts["j"].joint.freedoms[0]
    entries = [LoopEntry(parts=loop.parts, points=loop.points.tolist()) for loop in leg.loops]
    loose = linked(tree.moved("j", pivot.motion(0.3)), entries, [])
    assert loose.asset.kinematics.driven.tolist() == [True] + [False] * 6
    assert loose.asset.kinematics.gaps(np.zeros(7)).max() > 10
    (draft,), _ = optimize(Draft(loose), {}, [])
    assert draft.assembly.asset.kinematics.gaps(np.zeros(7)).max() < 1e-6


def test_bad_links_and_budgets_are_named():
    chain, pin = Assembly.of(arm()), [flat(0j).tolist()] * 2
    for loops, couplings, words in (
        ([LoopEntry(parts=("base", "lnk1"), points=pin)], [], r"loops\[0\]: unknown part 'lnk1'"),
        ([LoopEntry(parts=("base", "base"), points=pin)], [], "no joint lies between"),
        ([LoopEntry(parts=("link0", "link1"), points=pin, passive=["link0"])], [], "no joint on this loop"),
        ([], [CouplingEntry(follower="base", leader="link0")], r"couplings\[0\]: 'base' has a fixed joint"),
    ):
        with pytest.raises(KitbashError, match=words):
            linked(chain, loops, couplings)
    with pytest.raises(KitbashError, match="`samples` is 0"):
        Budget(samples=0)
