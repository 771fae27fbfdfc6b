"""Pins, clevises, rails, flanges and decks: parts go on them exactly, with no hint."""

import numpy as np
import pytest

import kitbash
from bodies import bounds_of, boxes, carcass, disguised
from kitbash.features.bearings import NONE, find_bearings
from kitbash.geometry.transforms import apply, scale_of, translation, unit
from kitbash.kit.materials import STEEL
from kitbash.kit.parts import asset, hinge, part, slide
from kitbash.kit.shapes import cylinder, lathe
from kitbash.model.mesh import Mesh
from kitbash.pipeline.place import place
from kitbash.placement.candidate import Candidate
from kitbash.placement.request import Request, Site
from kitbash.roles.any_part.seats import put_best_seat_first

Y = (0, 1, 0)
Z = (0, 0, 1)


def stand(width, height, x, gap):
    """A foot and a post. On top is a clevis, whose pin runs along y through (x, 0, height)."""
    cheeks = [
        ((x - 0.025, y, height - 0.05), (x + 0.025, y + 0.01, height + 0.025)) for y in (-gap / 2 - 0.01, gap / 2)
    ]
    post = ((x - 0.025, -gap / 2 - 0.011, 0.03), (x + 0.025, gap / 2 + 0.011, height - 0.049))
    pin = cylinder((x, -gap / 2 - 0.015, height), (x, gap / 2 + 0.015, height), 0.006, STEEL)
    return Mesh.merged([boxes(((-width, -0.12, 0), (width, 0.12, 0.03)), post, *cheeks), pin])


def lever_on_stand():
    hub = cylinder((-0.05, -0.018, 0.3), (-0.05, 0.018, 0.3), 0.02, STEEL)
    beam = boxes(((-0.035, -0.012, 0.29), (0.3, 0.012, 0.31)))
    lever = part("lever", [hub, beam], "body", hinge((-0.05, 0, 0.3), (0, -1, 0), (0, 1.2)))
    return asset("lamp", [part("body", [stand(0.15, 0.3, -0.05, 0.04)]), lever])


@pytest.mark.parametrize("seed", range(2))
def test_a_pin_and_a_clevis_are_measured_however_the_body_is_cut(seed):
    body, frame = disguised(stand(0.2, 0.4, -0.1, 0.05), seed)
    bearings = find_bearings(body)
    scale = scale_of(frame)
    centres = apply(np.linalg.inv(frame), bearings.centres @ body.frame)
    is_pin = (bearings.round_axes != NONE) & (np.linalg.norm(centres - [-0.1, 0, 0.4], axis=1) < 1e-4)
    assert bearings.radii[is_pin] / scale == pytest.approx([0.006], rel=0.05)
    assert abs(body.frame[bearings.round_axes[is_pin][0]] @ unit(frame[:3, 1])) == pytest.approx(1)
    assert np.isclose(bearings.gaps / scale, 0.05).any()


def test_the_cheeks_of_a_casting_are_a_clevis_though_they_are_one_piece():
    cheeks = [((0, y, 0.1), (0.1, y + 0.02, 0.3)) for y in (0, 0.08)]
    webs = [((0, low, 0), (0.1, high, 0.1)) for low, high in ((0, 0.02), (0.02, 0.08), (0.08, 0.1))]
    assert np.isclose(find_bearings(boxes(*cheeks, *webs)).gaps, 0.06).any()


@pytest.mark.parametrize("seed", range(3))
def test_a_lever_turns_on_the_very_pin_of_another_stand(seed):
    body, frame = disguised(stand(0.2, 0.4, -0.1, 0.05), seed)
    request = Request(lever_on_stand().part("lever"))
    ((best,),) = place([request], Site(body, seed=seed))
    (joint,) = request.part.part.joint.transformed(np.linalg.inv(frame) @ best.transform).freedoms
    assert abs(joint.axis[1]) == pytest.approx(1)
    assert joint.origin[[0, 2]] == pytest.approx([-0.1, 0.4], abs=1e-4)
    assert bounds_of(request, best, frame)[:, 1] == pytest.approx([-0.0225, 0.0225], abs=0.004)
    assert best.confidence > 0.5


@pytest.mark.parametrize("shift", [(0, 0, 0.3), (0, 0, -0.1)], ids=["floating", "in the post"])
def test_a_seat_that_fails_the_checks_gives_way_to_one_that_is_nearly_as_likely(shift):
    request = Request(lever_on_stand().part("lever"))
    unsound = Candidate(translation(shift), "bearing", {"unlikely": 0.3}, confidence=0.74)
    sound = Candidate(np.eye(4), "bearing", {"unlikely": 0.69}, confidence=0.5)
    best, other = put_best_seat_first(request, Site(request.exemplar.parent), [unsound, sound])
    assert best.transform == pytest.approx(np.eye(4))
    assert best.confidence == pytest.approx(0.668, abs=1e-3)
    assert other.cost > best.cost


def test_the_energy_samples_a_joint_on_both_sides_of_closed():
    rail = part("rail", [boxes(((0, 0, 0), (0.4, 0.1, 0.05)))])
    table = part("table", [boxes(((0, 0, 0.051), (0.4, 0.1, 0.08)))], "rail", slide((0, 0, 0), (1, 0, 0), (-0.1, 0.2)))
    motions = Request(asset("stage", [rail, table]).part("table")).exemplar.motions(5)
    assert motions[:, 0, 3] == pytest.approx([0, -0.1, 0, 0.1, 0.2], abs=1e-9)


def scooter(length):
    """A deck whose tail is a fork, with a bolt through each cheek at (length, 0, 0). The two bolts do not meet."""
    cheeks = [((length - 0.1, y, -0.012), (length + 0.02, y + 0.008, 0.09)) for y in (-0.038, 0.03)]
    bolts = [cylinder((length, 0.03 * side, 0), (length, 0.055 * side, 0), 0.006, STEEL) for side in (-1, 1)]
    return Mesh.merged([boxes(((0, -0.06, 0.03), (length - 0.09, 0.06, 0.06)), *cheeks), *bolts])


def test_a_scooter_s_wheel_runs_in_the_fork_and_not_on_the_head_of_its_bolt():
    tyre = cylinder((0.6, -0.02, 0), (0.6, 0.02, 0), 0.07, STEEL)
    wheel = part("wheel", [tyre], "body", hinge((0.6, 0, 0), Y, (-np.pi, np.pi)))
    request = Request(asset("scooter", [part("body", [scooter(0.6)]), wheel]).part("wheel"))
    ((best,),) = place([request], Site(scooter(0.75)))
    low, high = bounds_of(request, best, np.eye(4))
    assert (low + high) / 2 == pytest.approx([0.75, 0, 0], abs=0.005)
    assert high[2] == pytest.approx(0.075, abs=0.015)


def test_a_borrowed_parent_shows_a_bearing_that_its_surface_does_not(tmp_path):
    slab = part("slab", [boxes(((-0.3, -0.05, 0), (0.3, 0.05, 0.6)))])
    arm = part(
        "arm", [boxes(((0.1, 0.051, 0.14), (0.5, 0.08, 0.17)))], "slab", hinge((0.12, 0.05, 0.155), Y, (-1.2, 0))
    )
    kitbash.convert(asset("slab", [slab, arm]), tmp_path / "slab")
    result = kitbash.attach(lever_on_stand().part("lever"), f"{tmp_path}/slab/model.urdf:slab")
    (joint,) = result.asset.parts["lever"].joint.freedoms
    assert result.report["parts"]["lever"]["found_by"] == "joint"
    assert joint.origin[[0, 2]] == pytest.approx([0.12, 0.155], abs=1e-6)


def rack(width, height, levels):
    rails = [((x, 0.02, z - 0.01), (x + 0.02, 0.46, z)) for z in levels for x in (0.0201, width - 0.0401)]
    return part("body", [carcass(width, height), boxes(*rails)])


@pytest.mark.parametrize("level", [0.2, 0.4, 0.6, 0.8])
def test_an_objective_picks_any_of_a_carcass_s_rails_for_a_tray(tmp_path, level):
    pan = boxes(((0.024, 0.02, 0.301), (0.476, 0.44, 0.306)), ((0.024, 0.02, 0.306), (0.476, 0.03, 0.33)))
    tray = part("tray", [pan], "body", slide((0.25, 0, 0.3), (0, -1, 0), (0, 0.3)))
    kitbash.convert(asset("oven", [rack(0.5, 0.6, [0.3]), tray]), tmp_path / "oven")
    kitbash.convert(asset("rack", [rack(0.52, 1.0, [0.2, 0.4, 0.6, 0.8])]), tmp_path / "rack")
    parts = {
        "body": {"from": tmp_path / "rack/model.urdf"},
        "tray": {"from": tmp_path / "oven/model.urdf", "part": "tray", "parent": "body"},
    }
    reach = {"part": "tray", "target": [0.26, 0.05, level + 0.005], "tolerance": 0.03}
    result = kitbash.build({"parts": parts, "objectives": [{"reach": reach}]})
    low, high = result.asset.parts["tray"].surface.bounds
    assert result.ok
    assert low[2] == pytest.approx(level, abs=0.005)
    assert 0.02 < low[0] < 0.04 and 0.48 < high[0] < 0.5


def arm_robot(flange=0.03):
    """Its wrist turns about the line x = 0.3, y = 0, and ends in a flange that faces down at z = 0.4."""
    base = part("base", [cylinder((0, 0, 0), (0, 0, 0.1), 0.08, STEEL)])
    boom = boxes(((-0.03, -0.03, 0.102), (0.03, 0.03, 0.55)), ((0.03, -0.03, 0.5), (0.34, 0.03, 0.55)))
    steps = [(0, 0), (flange, 0), (flange, 0.015), (0.04, 0.015), (0.04, 0.098), (0, 0.098)]
    wrist = part("wrist", [lathe(steps, STEEL, (0.3, 0, 0.4))], "boom", hinge((0.3, 0, 0.5), Z, (-2, 2)))
    return asset("arm", [base, part("boom", [boom], "base", hinge((0, 0, 0.1), Z, (-1, 1))), wrist])


@pytest.fixture
def arm_file(tmp_path):
    kitbash.convert(arm_robot(), tmp_path / "arm")
    return str(tmp_path / "arm/model.urdf")


def cart():
    """The middle of its top is taken by a dome. Its deck, at z = 0.2, runs from x = 0.15 to 0.5."""
    dome = lathe([(0.2, 0.2), (0.15, 0.26), (0, 0.3)], STEEL, (-0.05, 0, 0))
    return asset("cart", [part("body", [boxes(((-0.26, -0.2, 0), (0.5, 0.2, 0.2))), dome])])


@pytest.mark.parametrize("near", [None, (0.4, 0.1, 0.25)])
def test_an_arm_stands_whole_and_at_its_own_size_on_a_free_deck(arm_file, tmp_path, near):
    result = kitbash.attach(arm_file, cart(), children=True, near=near)
    parts = result.report["parts"]
    transform = np.array(parts["base"]["transform"])
    assert result.ok and parts["base"]["found_by"] == "deck"
    assert transform[:3, :3] == pytest.approx(np.eye(3))
    assert transform[2, 3] == pytest.approx(0.2, abs=1e-3) and 0.22 < transform[0, 3] < 0.42
    assert near is None or transform[:2, 3] == pytest.approx(near[:2])
    assert parts["boom"]["transform"] == parts["wrist"]["transform"] == parts["base"]["transform"]


def test_a_design_puts_an_arm_on_a_deck_and_is_built_again(arm_file, tmp_path):
    kitbash.convert(cart(), tmp_path / "cart")
    arm = {"from": arm_file, "parent": "cart", "children": True}
    result = kitbash.build({"parts": {"cart": {"from": tmp_path / "cart/model.urdf"}, "arm": arm}})
    again = kitbash.build(result.save(tmp_path / "out") / "design.yaml")
    assert result.ok and again.ok
    assert again.asset.parts["wrist"].surface.bounds[0, 2] == pytest.approx(0.6, abs=1e-3)


def test_an_arm_that_is_too_large_for_any_deck_is_a_misfit(arm_file):
    stool = asset("stool", [part("body", [boxes(((0, 0, 0), (0.05, 0.05, 0.3)))])])
    fit = kitbash.attach(arm_file, stool, children=True).report["checks"]["fit"]
    assert fit["verdict"] == "misfit" and "smaller `scale`" in fit["message"]


def test_a_gripper_from_a_file_of_its_own_goes_on_the_free_flange(tmp_path):
    palm = part("palm", [cylinder((0, 0, 0), (0, 0, 0.04), 0.028, STEEL)])
    jaw = part("jaw", [boxes(((0, -0.01, 0.041), (0.01, 0.01, 0.09)))], "palm", slide((0, 0, 0), (1, 0, 0), (0, 0.01)))
    kitbash.convert(asset("gripper", [palm, jaw]), tmp_path / "gripper")
    result = kitbash.attach(str(tmp_path / "gripper/model.urdf"), arm_robot(), to="auto", children=True)
    placed = result.report["parts"]["palm"]
    assert result.ok and (placed["parent"], placed["found_by"]) == ("wrist", "flange")
    tip_and_foot = apply(np.array(placed["transform"]), [[0, 0, 0.1], [0, 0, 0]])
    assert tip_and_foot == pytest.approx(np.array([[0.3, 0, 0.3], [0.3, 0, 0.4]]), abs=2e-4)
