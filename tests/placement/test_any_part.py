"""Parts that are no doors or drawers, on bodies that were not made for them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import kitbash
from bodies import bounds_of, boxes, disguised
from kitbash.features.rounds import find_circles
from kitbash.features.symmetry import symmetries
from kitbash.geometry.transforms import apply, scale_of, translation
from kitbash.kit.materials import STEEL
from kitbash.kit.parts import asset, hinge, part, slide
from kitbash.kit.shapes import cylinder, lathe
from kitbash.model.mesh import Mesh
from kitbash.pipeline.place import place
from kitbash.placement.request import Request, Site
from kitbash.roles.cap import Caps
from kitbash.roles.wheel.mounts import Mount, find_mounts, slide_along
from kitbash.roles.wheel.socket import wheel_of

EXAMPLES = Path(__file__).parents[2] / "examples"
WHEEL = kitbash.load(EXAMPLES / "truck/carriage.urdf").part("wheel")


def bottle(radius, neck, height):
    wall = [(0, 0), (radius, 0), (radius, 0.6 * height), (neck, 0.8 * height), (neck, height), (0.85 * neck, height)]
    return lathe([*wall, (0.85 * neck, 0.01), (0, 0.01)], STEEL, sides=32)


def capped(radius=0.05, neck=0.03, height=0.15):
    skirt = [(1.03 * neck, -0.3 * neck), (1.12 * neck, -0.3 * neck), (1.12 * neck, 0.1 * neck), (0, 0.1 * neck)]
    cap = lathe([(0, 0.02 * neck), (1.03 * neck, 0.02 * neck), *skirt], STEEL, (0, 0, height), sides=32)
    lid = part("cap", [cap], "body", slide((0, 0, height), (0, 0, 1), (0, neck)))
    return asset("jar", [part("body", [bottle(radius, neck, height)]), lid])


def trolley():
    """A deck on four forks, whose gaps are 0.04 wide and 0.08 high."""
    cheeks = [
        ((x - 0.02, y + side - 0.003, 0), (x + 0.02, y + side + 0.003, 0.08))
        for x in (-0.45, 0.45)
        for y in (-0.25, 0.25)
        for side in (-0.023, 0.023)
    ]
    return boxes(((-0.55, -0.32, 0.08), (0.55, 0.32, 0.12)), ((0.52, -0.3, 0.12), (0.55, 0.3, 0.8)), *cheeks)


@pytest.mark.parametrize("seed", range(2))
def test_the_end_of_a_neck_is_measured(seed):
    body, frame = disguised(bottle(0.04, 0.015, 0.25), seed)
    top = max((one for one in find_circles(body) if one.axis[2] > 0.9), key=lambda one: one.centre[2] + one.radius / 9)
    assert apply(np.linalg.inv(frame), top.centre) == pytest.approx([0, 0, 0.25], abs=1e-3)
    assert top.radius / scale_of(frame) == pytest.approx(0.015, rel=0.16)


def test_a_box_has_no_round_feature_and_no_mount():
    block = boxes(((0, 0, 0), (0.6, 0.4, 0.9)))
    assert find_circles(block) == [] and find_mounts(block) == []


def test_symmetries_are_counted():
    assert [len(symmetries(body)) for body in (trolley(), boxes(((0, 0, 0), (1, 2, 3))), bottle(1, 0.5, 3))] == [
        2,
        4,
        72,
    ]


@pytest.mark.parametrize("seed", range(2))
def test_a_jar_s_cap_takes_the_size_of_a_bottle_s_neck(seed):
    body, frame = disguised(bottle(0.04, 0.015, 0.25), seed)
    ((found,),) = place([request := Request(capped().part("cap"))], Site(body, seed=seed))
    assert scale_of(found.transform) / scale_of(frame) == pytest.approx(0.5, rel=0.1)
    assert bounds_of(request, found, frame).mean(0) == pytest.approx([0, 0, 0.2485], abs=0.003)
    assert found.confidence > 0.5


def test_a_jar_s_cap_goes_on_a_neck_that_is_modelled_shut():
    solid = lathe([(0, 0), (0.04, 0), (0.04, 0.15), (0.012, 0.2), (0.012, 0.25), (0, 0.25)], STEEL, sides=32)
    ((found,),) = place([Request(capped(neck=0.045).part("cap"))], Site(solid))
    assert found.found_by == "round" and found.confidence > 0.9
    assert scale_of(found.transform) == pytest.approx(0.012 / 0.045, rel=0.05)
    assert Caps().vacant(Site(solid)) == {}


def test_a_knob_is_no_wheel():
    assert wheel_of(Request(kitbash.load("kit:oven").part("knob_1")).exemplar) is None
    assert wheel_of(Request(WHEEL).exemplar).radius == pytest.approx(0.6, rel=0.02)


@pytest.mark.parametrize("seed", range(2))
def test_wheels_from_a_bare_axle_stand_level_in_four_forks(seed):
    body, frame = disguised(trolley(), seed)
    (found,) = place([request := Request(WHEEL, stretch=1.5)] * 4, Site(body, seed=seed))
    bounds = np.array([bounds_of(request, one, frame) for one in found])
    assert np.abs(bounds.mean(1)[:, :2]) == pytest.approx(np.tile([0.45, 0.25], (4, 1)), abs=0.015)
    assert len({tuple(np.sign(centre[:2])) for centre in bounds.mean(1)}) == 4
    assert (
        np.ptp(bounds[:, :, 2], axis=0).max() < 1e-3
        and bounds[:, 0, 2].max() < -0.02 < 0.05 < bounds[:, 1, 2].max() < 0.08
    )


def test_the_truck_gets_wheels_and_a_skip_that_tips_backward():
    result = kitbash.build(EXAMPLES / "truck.yaml")
    assert result.ok
    centres = np.array([result.asset.parts[f"wheel_{n}"].surface.bounds.mean(0) for n in range(1, 5)])
    assert np.sort(centres[:, 1]) == pytest.approx([-1.55, -1.55, 1.45, 1.45], abs=0.03)
    skip = result.asset.parts["skip"]
    assert skip.surface.bounds[0, 2] == pytest.approx(1.24, abs=0.08) and skip.joint.freedoms[0].origin[1] > 2


def test_the_mantis_is_whole_and_clear():
    result = kitbash.build(EXAMPLES / "mantis.yaml")
    assert result.ok and len(result.asset.parts) == 17


def test_a_guess_fails_fit_and_names_other_places():
    block = asset("block", [part("body", [boxes(((0, 0, 0), (0.6, 0.4, 0.9)), ((0, 0, 0.9), (0.2, 0.1, 1.3)))])])
    result = kitbash.attach(capped().part("cap"), block)
    fit = result.report["checks"]["fit"]
    assert fit["verdict"] == "doubtful" and "--pick 2" in fit["message"] and not result.ok
    assert result.report["parts"]["cap"]["confidence"] < 0.5
    assert [pick for pick, _ in result._scene.ghosts] == [2, 3, 4]


def test_another_exemplar_finds_a_socket_that_the_part_s_own_source_lacks():
    plate = boxes(((-0.3, -0.3, -0.02), (0.3, 0.3, 0)))
    disc = part(
        "disc", [cylinder((0, 0, 0.001), (0, 0, 0.011), 0.03, STEEL)], "body", slide((0, 0, 0), (0, 0, 1), (0, 0.03))
    )
    request, site = Request(asset("plate", [part("body", [plate]), disc]).part("disc")), Site(bottle(0.055, 0.03, 0.15))
    helped = replace(request, examples=lambda: [capped().part("cap")])
    ((found,),) = place([helped], site)
    assert found.found_by == "example"
    assert bounds_of(request, found).mean(0) == pytest.approx([0, 0, 0.15], abs=0.012)


def test_furnish_gives_a_car_wheels_and_a_bottle_a_cap(tmp_path):
    car = kitbash.furnish("kit:car")
    assert car.ok and list(car.asset.parts)[1:] == [f"wheel_{n}" for n in range(1, 5)]
    library = kitbash.convert(capped(), tmp_path / "jar") and tmp_path / "jar/model.urdf"
    lid = kitbash.furnish(asset("bottle", [part("body", [bottle(0.04, 0.015, 0.25)])]), library).asset.parts["lid"]
    assert lid.surface.bounds[:, 0] == pytest.approx([-0.0168, 0.0168], abs=0.002)


def robot(flange, height):
    """A base, a link that turns on it, and a wrist that ends in a round flange."""
    base = part("base", [boxes(((-0.15, -0.15, 0), (0.15, 0.15, 0.1)))])
    arm = part(
        "arm", [boxes(((-0.04, -0.04, 0.102), (0.04, 0.04, height)))], "base", hinge((0, 0, 0.1), (0, 0, 1), (-2, 2))
    )
    steps = [(0, 0.002), (1.6 * flange, 0.002), (1.6 * flange, 0.06), (flange, 0.06), (flange, 0.075), (0, 0.075)]
    wrist = part("wrist", [lathe(steps, STEEL, (0, 0, height))], "arm", hinge((0, 0, height), (0, 0, 1), (-2, 2)))
    return [base, arm, wrist]


@pytest.fixture
def gripper(tmp_path):
    hand = part(
        "hand",
        [boxes(((-0.07, -0.02, 0.586), (0.07, 0.02, 0.62))), cylinder((0, 0, 0.576), (0, 0, 0.586), 0.03, STEEL)],
        "wrist",
    )
    fingers = [
        part(
            name,
            [boxes(((x - 0.005, -0.01, 0.622), (x + 0.005, 0.01, 0.67)))],
            "hand",
            slide((x, 0, 0.62), (x, 0, 0), (0, 0.04)),
        )
        for name, x in (("left", -0.008), ("right", 0.008))
    ]
    kitbash.convert(asset("robot", [*robot(0.03, 0.5), hand, *fingers]), tmp_path / "robot")
    design = {"asset": str(tmp_path / "robot/model.urdf"), "couplings": [{"follower": "right", "leader": "left"}]}
    return kitbash.build(design).save(tmp_path / "geared") / "model.urdf"


def test_a_hand_finds_the_wrist_and_brings_its_geared_fingers(gripper, tmp_path):
    result = kitbash.attach(f"{gripper}:hand", asset("other", robot(0.034, 0.8)), to="auto", scale=1, children=True)
    parts = result.asset.parts
    assert [parts[name].parent for name in ("hand", "left", "right")] == ["wrist", "hand", "hand"]
    assert [result.report["parts"][name]["scale"] for name in ("hand", "left")] == pytest.approx([1, 1])
    assert parts["hand"].surface.bounds[:, 2] == pytest.approx([0.876, 0.92], abs=0.004)
    assert [(gear.follower.part, gear.leader.part) for gear in result.asset.couplings] == [("right", "left")]


def test_a_hand_at_its_own_size_takes_the_flange_and_not_a_stud_on_it(gripper):
    *limbs, wrist = robot(0.034, 0.8)
    studs = [cylinder((x, 0.02, 0.875), (x, 0.02, 0.8752), 0.002, STEEL) for x in (-0.02, 0.02)]
    other = asset("other", [*limbs, replace(wrist, meshes=(*wrist.meshes, *studs))])
    hand = kitbash.attach(f"{gripper}:hand", other, to="wrist", scale=1).asset.parts["hand"]
    assert hand.surface.bounds.mean(0)[:2] == pytest.approx([0, 0], abs=0.003)


def test_attach_says_what_it_left_behind_and_where_else_a_part_could_go(gripper):
    other = asset("other", robot(0.034, 0.8))
    warnings = " ".join(kitbash.attach(f"{gripper}:hand", other).report["warnings"])
    assert "auto, arm, wrist" in warnings and "without left, right" in warnings
    with pytest.raises(kitbash.KitbashError, match="wrist"):
        kitbash.attach(f"{gripper}:hand", other, to="wirst")


def test_a_scale_that_the_socket_does_not_take_is_held_and_fails():
    result = kitbash.attach("kit:table:door", "kit:cabinet", scale=3)
    assert result.report["parts"]["door"]["scale"] == pytest.approx(3) and not result.report["checks"]["fit"]["passed"]


def test_a_design_reads_a_file_in_its_units_and_is_built_again(tmp_path):
    millimetres = Mesh(trolley().vertices * 1000, trolley().faces)
    kitbash.convert(asset("big", [part("body", [millimetres])]), tmp_path / "big")
    result = kitbash.build({"parts": {"body": {"from": tmp_path / "big/model.urdf", "units": "mm"}}})
    again = kitbash.build(result.save(tmp_path / "out") / "design.yaml")
    assert np.ptp(again.asset.bounds, axis=0) == pytest.approx([1.1, 0.64, 0.8])


def test_a_wheel_runs_midway_between_cheeks_and_slides_clear_of_one():
    mount = Mount(np.zeros(3), np.array([0.0, 1, 0]), 0.3, 0.05, 0, 0)
    near, far = (((-0.01, y, 0), (0.01, y + 0.01, 0.5)) for y in (0.02, -0.11))
    assert slide_along(boxes(near, far), mount, 0.09) == pytest.approx(-0.04)
    assert slide_along(boxes(near), mount, 0.09) == pytest.approx(-0.03)
    assert slide_along(boxes(far), mount, 0.09) == 0


@pytest.mark.parametrize("seed", range(2))
def test_a_hint_on_the_exact_spot_gives_the_size_and_axis_there(seed):
    flasks = Mesh.merged([bottle(0.04, 0.015, 0.25), bottle(0.05, 0.03, 0.15).transformed(translation([0.12, 0, 0]))])
    body, frame = disguised(flasks, seed)
    request = Request(capped().part("cap"), near=tuple(apply(frame, [0, 0, 0.25])))
    ((found,),) = place([request], Site(body, seed=seed))
    assert scale_of(found.transform) / scale_of(frame) == pytest.approx(0.5, rel=0.1)
    assert found.transform[2, 2] == pytest.approx(scale_of(found.transform), rel=1e-3)
    assert bounds_of(request, found, frame).mean(0) == pytest.approx([0, 0, 0.2485], abs=0.003)


def test_one_pose_of_a_part_is_its_closed_one():
    exemplar = Request(kitbash.load("kit:table").part("door")).exemplar
    np.testing.assert_array_equal(exemplar.motions(1), [exemplar.shut])
