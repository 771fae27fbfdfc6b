import math
import re

import numpy as np
import pytest

from checks.scenes import X, Y, Z, asset, box, carcass, door, drawer, onto, part, slide, strangers, turn
from kitbash import KitbashError
from kitbash.checks.certificate import certify
from kitbash.checks.resolve import resolve
from kitbash.geometry.transforms import affine, rotation, scale_of
from kitbash.kit.materials import STEEL
from kitbash.kit.shapes import cylinder
from kitbash.model.mesh import Mesh
from reference import collision as oracle

BODY = part("body", carcass())
LOOSE = asset(BODY, drawer(), file="loose.urdf")


def test_a_clear_assembly_is_left_as_it_is():
    assembly = strangers(BODY, drawer())
    resolved, notes, verdict = resolve(assembly, ["drawer"])
    assert resolved is assembly and not notes and verdict.passed


@pytest.mark.parametrize("width", [0.4975, 0.49, 0.47])
def test_a_wide_drawer_is_shrunk_by_little_more_than_it_must_be(width):
    assembly = onto(carcass(width), LOOSE, drawer=(0, 0, 0)).moved("body", affine(3 * rotation(Z, 0.7), (1, 2, 3)))
    resolved, (note,), verdict = resolve(assembly, ["drawer"])
    shrink, needed = 1 - scale_of(resolved.placements["drawer"].transform) / 3, 1 - width / 0.498
    assert verdict.passed and certify(resolved).passed and "drawer was shrunk" in note
    assert needed < shrink < 1.1 * needed + 0.002
    poses = oracle.random_poses(resolved.asset, 1000, np.random.default_rng(0))
    assert not oracle.collides(resolved, "drawer", "body", poses)


def test_a_sunk_door_is_lifted_out_with_its_knob_and_a_clear_sibling_stays():
    knob = part("knob", box((0.4, -0.05, 0.2), (0.42, -0.022, 0.22)), "door", turn((0.41, 0, 0.21), Y))
    lid = part("lid", box((0, 0.1, 0.421), (0.5, 0.5, 0.44)), "body", slide(Z, 0, 0.1))
    assembly = strangers(BODY, door(), knob, lid).moved("door", affine(np.eye(3), (0, 0.011, 0)))
    resolved, notes, verdict = resolve(assembly, ["door", "knob", "lid"])
    assert verdict.passed and len(notes) == 1
    assert resolved.placements["lid"] is assembly.placements["lid"]
    assert resolved.placements["knob"].transform == pytest.approx(resolved.placements["door"].transform)
    assert resolved.asset.parts["door"].surface.bounds[1, 1] == pytest.approx(-0.0005, abs=0.0005)


def test_siblings_that_overlap_are_parted():
    assembly = strangers(BODY, drawer(top=0.2), drawer(floor=0.195, top=0.399, name="upper"))
    resolved, notes, verdict = resolve(assembly, ["drawer", "upper"])
    assert verdict.passed and certify(resolved).passed and len(notes) == 1


def test_only_movable_parts_move_and_only_a_little():
    for width, movable in ((0.49, []), (0.4, ["drawer"])):
        assembly = onto(carcass(width), LOOSE, drawer=(0, 0, 0))
        resolved, notes, verdict = resolve(assembly, movable, trim=True)
        assert resolved is assembly and not notes
        assert verdict.verdict == "colliding" and "trim" not in verdict.details
    with pytest.raises(KitbashError, match="Did you mean 'drawer'"):
        resolve(assembly, ["drawr"])


def test_a_part_is_not_pushed_off_its_parent():
    plate = part("plate", box((0, 0, 0.02), (1, 1, 0.021)), "body", slide(X, 0, 0.1))
    assembly = strangers(part("body", box((0.4, 0.4, 0), (0.6, 0.6, 0.019))), plate)
    for height, cleared in ((0.03, True), (0.06, False)):
        assert resolve(assembly, ["plate"], [box((0, 0, -1), (0.2, 1, height))])[2].passed == cleared


def test_a_blocked_door_is_offered_its_clear_range():
    source = asset(BODY, door(), file="cupboard.urdf")
    assembly, post = onto(carcass(), source, door=(0, 0, 0)), box((0.1, -0.4, -1), (0.2, -0.221, 1))
    angle = math.pi / 4 - math.asin(0.02 / (0.22 * math.sqrt(2)))
    resolved, notes, verdict = resolve(assembly, ["door"], [post])
    ((low, high),) = verdict.details["trim"]["door"]
    assert resolved is assembly and not verdict.passed and "Trimming door to [0, 0.7" in verdict.message
    assert re.search(r"at door = [\d.]+ rad \(\d+\u00b0\)\..* rad \(0\u00b0 to 4\d\u00b0\) would", verdict.message)
    assert low == 0 and angle - 0.013 < high < angle

    resolved, notes, verdict = resolve(assembly, ["door"], [post], trim=True)
    assert verdict.passed and certify(resolved, [post]).passed and "trimmed" in notes[0]
    assert resolved.asset.parts["door"].joint.limits.tolist() == [[low, high]]


def test_a_trim_keeps_the_closed_end_and_follows_the_scale():
    stored_open = part("drawer", box((0.01, -0.4, 0.01), (0.49, 0.08, 0.3)), "body", slide(Y, 0, 0.4))
    assembly = onto(carcass(), asset(BODY, stored_open), drawer=(0, 0, 0)).moved("body", affine(2 * np.eye(3)))
    resolved, _, verdict = resolve(assembly, ["drawer"], [box((-1, -2, -1), (2, -0.5, 2))], trim=True)
    assert verdict.passed
    assert resolved.asset.parts["drawer"].joint.limits[0] == pytest.approx([0.304, 0.8], abs=0.004)


def test_two_arms_that_meet_share_the_trim_and_a_spinning_one_gets_limits():
    base = part("body", box((-2, -0.1, -0.1), (2, 0.1, -0.001)))
    left = part("left", box((-1.5, -0.01, 0), (-0.5, 0.01, 0.5)), "body", turn((-0.5, 0, 0), Z))
    right = part("right", box((0.5, -0.01, 0), (1.5, 0.01, 0.5)), "body", turn((0.5, 0, 0), Z))
    resolved, _, verdict = resolve(strangers(base, left, right), ["left", "right"], trim=True)
    assert verdict.passed
    for name in ("left", "right"):
        (freedom,) = resolved.asset.parts[name].joint.freedoms
        assert not freedom.continuous and freedom.limits == pytest.approx((-2.09, 2.09), abs=0.06)


def clasp(gap):
    """A bracket that swings about a post's two faces, which are 0.1 apart, with `gap` between its jaws."""
    jaws = [box((-0.02, y, -0.02), (0.3, y + 0.01, 0.02)) for y in (-gap / 2 - 0.01, gap / 2)]
    post = part("body", box((-0.1, -0.05, -0.5), (0.1, 0.05, 0.1)))
    return strangers(post, part("clasp", Mesh.merged(jaws), "body", turn((0, 0, 0), Y, -0.5, 0.5)))


def test_only_a_part_with_play_may_grow():
    plays = {"clasp": np.diag([0.01, 0.01, 0.01, 1])}
    assert not resolve(clasp(0.097), ["clasp"])[2].passed
    assert not resolve(clasp(0.097), ["clasp"], held=["clasp"], plays=plays)[2].passed
    resolved, (note,), verdict = resolve(clasp(0.097), ["clasp"], plays=plays)
    assert verdict.passed and "enlarged" in note
    assert 0.1 / 0.097 < scale_of(resolved.placements["clasp"].transform) < 1.04


def test_a_part_is_not_nudged_off_the_axis_that_its_play_keeps_to():
    """The clasp's jaws are wide enough, but a stop lies in their way that only a sideways shift would clear."""
    stop = box((0.295, -0.5, -0.3), (0.4, 0.5, 0.3))
    assert resolve(clasp(0.11), ["clasp"], [stop], held=["clasp"])[2].passed
    along_axis = {"clasp": np.diag([0, 0.05, 0, 1])}
    _, notes, verdict = resolve(clasp(0.11), ["clasp"], [stop], held=["clasp"], plays=along_axis)
    assert not verdict.passed and not notes


ROD = cylinder((0, -0.5, 0), (0, 0.5, 0), 0.03, STEEL)
SQUARE_BAR = box((-0.03, -0.5, -0.03), (0.03, 0.5, 0.03))
DISC = cylinder((0, -0.02, 0), (0, 0.02, 0), 0.3, STEEL)
SPOKE = box((-0.3, -0.02, -0.01), (0.3, 0.02, 0.01))


@pytest.mark.parametrize(
    ("body", "wheel", "excused"),
    [
        ([ROD], SPOKE, True),
        ([SQUARE_BAR], DISC, True),
        ([SQUARE_BAR], SPOKE, False),  # neither is round
        ([cylinder((0, -0.5, 0), (0, 0.5, 0), 0.2, STEEL)], DISC, False),  # too wide for an axle
        ([ROD, box((0.2, -0.5, 0.1), (0.22, 0.5, 0.12))], SPOKE, False),  # a stay is in its way too
    ],
)
def test_an_axle_through_a_hub_is_said_and_is_no_collision(body, wheel, excused):
    assembly = strangers(part("body", Mesh.merged(body)), part("wheel", wheel, "body", turn((0, 0, 0), Y)))
    verdict = resolve(assembly, ["wheel"])[2]
    assert verdict.passed == excused
    assert ["axle" in entry["reason"] for entry in verdict.details["not_covered"]] == [True] * excused
