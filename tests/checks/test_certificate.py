import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest

from checks.scenes import X, Y, Z, asset, box, carcass, door, drawer, onto, part, slide, strangers, tube, turn
from kitbash import KitbashError, load
from kitbash.checks import certificate
from kitbash.checks.allowance import regions
from kitbash.checks.certificate import certify
from kitbash.checks.pair import Pair
from kitbash.checks.resolve import resolve
from kitbash.checks.trim import trimmed
from kitbash.geometry.frames import random_rotations
from kitbash.geometry.transforms import affine, apply, rotation, unit
from kitbash.kit import catalogue
from kitbash.model.assembly import Assembly
from kitbash.model.constraints import Coordinate, Coupling, Loop
from kitbash.model.mesh import Mesh
from reference import collision as oracle

BASE = part("body", box((-0.1, -0.1, -0.3), (0.1, 0.1, -0.2)))


def pairs(verdict, kind):
    return {frozenset(entry["parts"]) for entry in verdict.details[kind]}


def gap_at_witness(assembly, entry, obstacle=None):
    """How far the reported point is from the further of the two, at the reported pose."""
    vertices = assembly.asset.posed_vertices(entry["pose"])
    meshes = [
        Mesh(vertices[name], assembly.asset.parts[name].surface.faces) if name in vertices else obstacle
        for name in entry["parts"]
    ]
    return max(mesh.index.closest([entry["point"]]).distances[0] for mesh in meshes)


def arm(name, x, *freedoms, parent="body", length=1.0):
    return part(name, box((x + 0.1, -0.005, 0), (x + length, 0.005, 0.01)), parent, *freedoms)


@pytest.mark.parametrize(
    ("gap", "expected"), [(1e-3, "clear"), (1e-4, "clear"), (0, "colliding"), (-1e-3, "colliding")]
)
def test_a_drawer_needs_a_gap_however_small(gap, expected):
    assert certify(strangers(part("body", carcass()), drawer(gap))).verdict == expected


@pytest.mark.parametrize(
    "moving", [door(), part("door", box((0, -0.02, 0), (0.5, 0, 0.4)), "body", slide(-Y, 0.01, 1))]
)
def test_a_wire_between_the_five_poses_is_found(moving):
    assembly = strangers(part("body", carcass()), moving)
    low, high = moving.joint.limits[0]
    value = low + 0.37 * (high - low)
    x, y, _ = apply(moving.joint.motion([value]), (0.45, -0.011, 0))
    wire = box((x, y, -1), (x + 1e-4, y + 1e-4, 1))
    assert not oracle.collides(assembly, "door", wire, np.linspace(low, high, 5)[:, None])
    assert oracle.collides(assembly, "door", wire, np.linspace(low, high, 1000)[:, None])

    verdict = certify(assembly, [wire])
    (entry,) = verdict.details["collisions"]
    assert (verdict.passed, entry["parts"]) == (False, ["door", "obstacle 1"])
    assert entry["pose"]["door"][0] == pytest.approx(value, abs=0.03)
    assert gap_at_witness(assembly, entry, wire) < 1e-4
    assert json.loads(json.dumps(verdict.as_json()))["verdict"] == "colliding"


def test_siblings_that_meet_only_in_one_combination():
    first = part("first", box((0, 0, 0), (0.01, 0.01, 0.01)), "body", slide(X, 0, 1))
    second = part("second", box((0.3, -0.8, 0), (0.31, -0.79, 0.01)), "body", slide(Y, 0, 1))
    (entry,) = certify(strangers(BASE, first, second)).details["collisions"]
    assert [*entry["pose"]["first"], *entry["pose"]["second"]] == pytest.approx([0.3, 0.8], abs=0.0101)


def test_boxes_that_overlap_with_only_coplanar_faces_collide():
    assert certify(strangers(part("body", carcass()), drawer(), drawer(name="twin"))).verdict == "colliding"


@pytest.mark.parametrize(("offset", "expected"), [(0, "clear"), (math.pi, "colliding")])
def test_gears_keep_arms_apart_or_bring_them_together(offset, expected):
    parts = BASE, arm("a", 0, turn((0, 0, 0), Z)), arm("b", 1.5, turn((1.5, 0, 0), Z))
    coupling = Coupling(Coordinate("b"), Coordinate("a"), 1.0, offset)
    assert certify(strangers(*parts)).verdict == "colliding"
    assert certify(strangers(*parts, couplings=(coupling,))).verdict == expected


@pytest.mark.parametrize("ratio", [0.25, -0.333, 1 / math.sqrt(200)])
def test_a_slow_follower_is_taken_all_the_way_round(ratio):
    parts = BASE, arm("a", 5, turn((5, 0, 0), Z)), arm("b", 0, turn((0, 0, 0), Z))
    assembly = strangers(*parts, couplings=(Coupling(Coordinate("b"), Coordinate("a"), ratio),))
    post = box((-0.6, -0.01, -1), (-0.5, 0.01, 1))
    verdict = certify(assembly, [post])
    (entry,) = verdict.details["collisions"]
    assert entry["parts"] == ["b", "obstacle 1"] and gap_at_witness(assembly, entry, post) < 1e-4


@pytest.mark.parametrize(("ratio", "offset"), [(0.01, 0), (-0.01, 0), (1e-6, 0.3)])
def test_a_rack_on_an_endless_pinion_runs_to_its_own_limits(ratio, offset):
    rack = part("rack", box((0, 2, 0), (0.1, 2.1, 0.1)), "body", slide(X, 0, 0.5))
    coupling = Coupling(Coordinate("rack"), Coordinate("a"), ratio, offset)
    assembly = strangers(BASE, arm("a", 0, turn((0, 0, 0), Z)), rack, couplings=(coupling,))
    before, stop, beyond = (box((x, 1.9, -1), (x + 0.01, 2.2, 1)) for x in (-0.02, 0.58, 0.61))
    assert certify(assembly, [before, beyond]).verdict == "clear"
    (entry,) = certify(assembly, [stop]).details["collisions"]
    assert 0.479 < entry["pose"]["rack"][0] < 0.501 and gap_at_witness(assembly, entry, stop) < 1e-4


@pytest.mark.parametrize(
    ("ratios", "limits", "expected"),
    [
        ((0.333, 0.333), (), "clear"),
        ((1, 1.001), (), "colliding"),
        ((1, 1.001), (-30, 30), "clear"),
        ((-0.1, 0.1 * math.sqrt(2)), (-3000, 3000), "colliding"),
        ((1, 1 + 1e-6), (), "undecided"),
    ],
)
def test_two_followers_of_one_leader_meet_if_they_drift_out_of_step(ratios, limits, expected):
    motor = arm("motor", 9, turn((9, 0, 0), Z, *limits))
    parts = BASE, motor, arm("a", 0, turn((0, 0, 0), Z)), arm("b", 1.5, turn((1.5, 0, 0), Z))
    gears = (Coupling(Coordinate(name), Coordinate("motor"), ratio) for name, ratio in zip("ab", ratios, strict=True))
    assembly = strangers(*parts, couplings=tuple(gears))
    verdict = certify(assembly)
    assert (verdict.verdict, verdict.passed) == (expected, expected == "clear")
    assert all(gap_at_witness(assembly, entry) < 1e-4 for entry in verdict.details["collisions"])


def test_a_turn_with_huge_limits_is_searched_once_round():
    assembly = strangers(BASE, arm("a", 0, turn((0, 0, 0), Z, -1e6, 1e6)))
    assert certify(assembly, [tube(1.01, -1, 1), box((1.01, -1, -1), (2, 1, 1))]).passed
    (entry,) = certify(assembly, [box((-0.01, -0.6, -1), (0.01, -0.5, 1))]).details["collisions"]
    assert entry["pose"]["a"][0] == pytest.approx(-math.pi / 2, abs=0.05)


def test_a_chain_too_long_for_hulls_still_finds_what_its_tip_can_reach():
    axes = (Z, Y, Z, X, Y)
    links = [
        arm(f"link{i}", i, turn((i, 0, 0), axis, -0.3, 0.3), parent=f"link{i - 1}" if i else "body", length=0.9)
        for i, axis in enumerate(axes)
    ]
    assembly = strangers(BASE, *links)
    reach = assembly.asset.posed_vertices({"link0": [0.3], "link2": [0.3]})["link4"][:, 1].max()
    near, beyond = (box((-9, y, -9), (9, 9, 9)) for y in (reach - 0.01, reach + 0.15))
    verdict = certify(assembly, [near, beyond])
    assert pairs(verdict, "collisions") == {frozenset(("link4", "obstacle 1"))} and not verdict.details["undecided"]
    assert gap_at_witness(assembly, verdict.details["collisions"][0], near) < 1e-4


def test_margin_holds_for_obstacles_and_siblings_but_not_for_a_parent():
    body, wall = part("body", carcass()), box((-1, -0.5, -1), (1, -0.45, 1))
    assert certify(strangers(body, drawer()), [wall], margin=0.049).passed
    assert "within 0.051 m" in certify(strangers(body, drawer()), [wall], margin=0.051).message
    both = strangers(body, drawer(top=0.2), drawer(floor=0.21, name="upper"))
    assert [certify(both, margin=margin).passed for margin in (0.009, 0.011)] == [True, False]
    for bad in (-1, math.nan):
        with pytest.raises(KitbashError, match="margin"):
            certify(both, margin=bad)


def test_the_root_may_stand_on_an_obstacle_but_a_borrowed_fixed_part_may_not():
    floor, body = box((-1, -1, -1), (1, 1, -0.02)), part("body", carcass())
    assert certify(strangers(body, drawer()), [floor]).passed
    assert not certify(strangers(body, part("foot", box((0, 0, -0.1), (0.1, 0.1, 0)), "body")), [floor]).passed


def test_parts_that_stay_near_take_few_steps():
    turned = affine(random_rotations(1, np.random.default_rng(0))[0])
    scenes = [
        (part("body", carcass()), drawer(1e-4)),
        (part("body", carcass()), door()),
        (part("body", tube(0.3001, 0, 0.2, 1000)), part("wheel", tube(0.3, 0, 0.2, 1000), "body", turn((0, 0, 0), Z))),
    ]
    for body, moving in scenes:
        assembly = strangers(body.transformed(turned), moving.transformed(turned))
        finding = Pair(assembly, moving.name, "body").encounter().contacts(1, 3000)
        assert finding.finished and not finding.contacts


def test_a_spent_budget_is_undecided_and_never_clear(monkeypatch):
    monkeypatch.setattr(certificate, "STEPS", 5)
    verdict = certify(strangers(part("body", carcass()), drawer()))
    assert (verdict.passed, verdict.verdict) == (False, "undecided")
    assert "5 steps" in verdict.details["undecided"][0]["reason"]


def test_a_long_chain_says_what_it_leaves_out():
    links = [
        arm(f"link{i}", i, turn((i, 0, 0), Z, -2.5, 2.5), parent=f"link{i - 1}" if i else "body", length=0.9)
        for i in range(6)
    ]
    verdict = certify(strangers(BASE, *links))
    left_out = pairs(verdict, "not_covered")
    assert (
        verdict.passed
        and verdict.verdict == "partial"
        and "not covered" in verdict.message
        and "can meet" in verdict.message
    )
    assert frozenset(("link0", "link2")) in left_out
    assert not any(frozenset((link.name, link.parent)) in left_out for link in links)
    assert frozenset(("body", "link5")) not in left_out  # they lie in different layers

    links[4] = arm("link4", 3.5, turn((4, 0, 0), Z, -1, 1), parent="link3", length=0.9)
    assert pairs(certify(strangers(BASE, *links)), "collisions") == {frozenset(("link3", "link4"))}


def test_a_loop_is_proved_only_where_its_motion_does_not_matter():
    def bar(name, start, end, layer, parent, *limits):
        low, high = np.minimum(start, end) - 0.01, np.maximum(start, end) + 0.01
        return part(name, box((*low, layer), (*high, layer + 0.01)), parent, turn((*start, 0), Z, *limits))

    parallelogram = strangers(
        BASE,
        bar("crank", (0, 0), (0, 0.3), 0, "body", -0.5, 0.5),
        bar("rod", (0, 0.3), (1, 0.3), 0.02, "crank"),
        bar("rocker", (1, 0), (1, 0.3), 0.04, "body"),
        loops=(Loop(("rod", "rocker"), np.array([[1, 0.3, 0]] * 2), ("rod", "rocker")),),
    )
    assert certify(parallelogram).passed and not certify(parallelogram).details["not_covered"]
    in_the_way, out_of_it = (box((x, y, 0.035), (x + 0.02, y + 0.02, 1)) for x, y in ((1.08, 0.2), (1, -0.2)))
    verdict = certify(parallelogram, [in_the_way, out_of_it])
    assert pairs(verdict, "collisions") == {frozenset(("rocker", "obstacle 1"))}
    assert pairs(verdict, "not_covered") == {frozenset(("rocker", "obstacle 2"))}
    assert gap_at_witness(parallelogram, verdict.details["collisions"][0], in_the_way) < 1e-4


def random_assembly(rng):
    """Three soups with slivers and points in them, on any joints, under stretches and mirrors."""

    def soup():
        corners = rng.normal(0, 0.22, 3) + rng.normal(0, 0.05, (20, 1, 3)) + rng.normal(0, 0.03, (20, 3, 3))
        corners[0, 1], corners[1, 1:] = corners[0, 2], corners[1, 0]
        return Mesh(corners.reshape(-1, 3), np.arange(60, dtype=np.int32).reshape(-1, 3))

    def freedom():
        axis, origin, low = unit(rng.normal(size=3)), rng.normal(0, 0.1, 3), -rng.uniform(0, 0.3)
        return rng.choice([slide(axis, low, 0.2), turn(origin, axis, low, rng.uniform(0, 2)), turn(origin, axis)])

    first = part("a", soup(), "body", *(freedom() for _ in range(rng.integers(1, 3))))
    second = part("b", soup(), rng.choice(["a", "body"]), freedom())
    gears = (Coupling(Coordinate("b"), Coordinate("a"), rng.choice([-1.0, 2.0]), 0.1),) * (rng.random() < 0.3)
    assembly = strangers(part("body", soup()), first, second, couplings=gears)
    return assembly.moved("a", affine(np.diag(rng.uniform(0.7, 1.3, 3) * rng.choice([-1, 1], 3))))


def test_random_assemblies_agree_with_fcl_at_a_thousand_poses():
    rng, seen = np.random.default_rng(0), {"out of reach": 0, "clear": 0, "collisions": 0}
    for _ in range(60):
        assembly = random_assembly(rng)
        poses = oracle.random_poses(assembly.asset, 1000, rng)
        outcomes = certificate.survey(assembly, (), 0.0)
        searched = [set(outcome.pair.names) for outcome in outcomes]
        for names in itertools.combinations(assembly.placements, 2):
            if set(names) not in searched and len(set(map(assembly.asset.rigid_top, names))) == 2:
                seen["out of reach"] += 1
                assert not oracle.collides(assembly, *names, poses)
        for outcome in outcomes:
            seen[outcome.kind] += 1
            if outcome.kind == "clear":
                assert not oracle.collides(assembly, *outcome.pair.names, poses)
            else:
                assert gap_at_witness(assembly, outcome.as_json()) < 1e-4
    assert min(seen.values()) > 10, seen


def test_a_verdict_does_not_depend_on_units_or_place():
    for scale, shift in ((1e-3, 0), (1e3, 0), (1, 1e5)):
        change = affine(scale * rotation(Z, 0.4), (shift, 0, 0))
        for gap in (1e-4, -1e-4):
            assert certify(strangers(part("body", carcass()), drawer(gap)).moved("body", change)).passed == (gap > 0)


@pytest.mark.parametrize("name", ["table", "bin", "wardrobe", "oven"])
def test_the_kit_is_clear_with_no_allowance(name):
    assert name in catalogue.names()
    assert certify(strangers(*load(f"kit:{name}").parts.values())).passed


class TestContactFromTheSource:
    rubbing = asset(part("body", carcass()), drawer(floor=0), file="rubbing.urdf")
    cutting = asset(part("body", carcass()), door(hinge=(0.02, -0.011)), file="cutting.urdf")

    def test_a_part_back_in_its_socket_is_clear_and_its_contact_reported(self):
        for source, name in ((self.rubbing, "drawer"), (self.cutting, "door")):
            assert not certify(strangers(*source.parts.values())).passed
            assembly = onto(carcass(), source, **{name: (0.0003, 0.0005, -0.001)})
            verdict = certify(assembly)
            (entry,) = verdict.details["allowed"]
            assert verdict.passed and "0.5%" in verdict.message
            assert entry["parts"] == [name, "body"] and gap_at_witness(assembly, entry) < 1e-4

    def test_rubbing_gives_no_leave_to_sink_or_to_pass_through_a_shelf(self):
        assert not certify(onto(carcass(), self.rubbing, drawer=(0, 0, -0.006))).passed
        shelf = box((0, 0, 0.2), (0.5, 0.5, 0.22))
        (entry,) = certify(onto([*carcass(), shelf], self.rubbing, drawer=(0, 0, 0))).details["collisions"]
        assert 0.199 < entry["point"][2] < 0.221

    def test_a_part_that_touched_nothing_may_touch_nothing(self):
        free = asset(part("body", carcass()), drawer(0.002, 0.002), file="free.urdf")
        assert not certify(onto(carcass(), free, drawer=(0, 0, -0.0025))).passed

    def test_a_door_may_cut_its_hinge_side_but_not_a_wall(self):
        thicker = [*carcass(), box((-0.03, 0, 0), (-0.01, 0.5, 0.4))]
        (entry,) = certify(onto(thicker, self.cutting, door=(0, 0, 0))).details["allowed"]
        assert 0.02 < entry["hub_radius"] < 0.05
        assert not certify(onto([*carcass(), box((0.2, -0.3, 0), (0.22, 0, 0.4))], self.cutting, door=(0, 0, 0))).passed
        assert not certify(onto(carcass(), self.cutting, door=(0, 0.012, 0))).passed

    def test_an_axle_may_enter_another_wall_but_its_wheel_may_not(self):
        def wall(z):
            return [box((-1, -1, z - 0.01), (1, 1, z))]

        wheel = part("wheel", [tube(0.3, 0.1, 0.2), tube(0.02, -0.2, 0.1)], "body", turn((0, 0, 0), Z))
        cart = asset(part("body", wall(0.07)), wheel, file="cart.urdf")
        passed = [certify(onto(wall(z), cart, wheel=(0, 0, 0))).passed for z in (-0.15, 0.03, 0.09, 0.12)]
        assert passed == [True, True, True, False]

    def test_siblings_keep_their_contact_only_while_they_stand_as_they_stood(self):
        source = asset(part("body", carcass()), drawer(), door(), file="cupboard.urdf")
        whole, together = Assembly.of(source), onto(carcass(), source, door=(0, 0, 0), drawer=(0, 0.001, 0))
        for assembly in (whole, together):
            verdict = certify(assembly)
            assert (verdict.passed, verdict.verdict, verdict.details["allowed"]) == (True, "partial", [])
            assert pairs(verdict, "not_covered") == {frozenset(("door", "drawer"))}
            assert verdict.message == "Of 3 pairs: 2 proved apart at every pose, 1 not covered (1 can meet)."
        assert not certify(onto(carcass(), source, door=(0, 0, 0), drawer=(0, 0, 0.05))).passed

    def test_two_copies_of_a_part_in_one_socket_collide(self):
        assembly = onto(carcass(), self.rubbing, drawer=(0, 0, 0))
        twins = Assembly("twins", {**assembly.placements, "twin": assembly.placements["drawer"]})
        assert pairs(certify(twins), "collisions") == {frozenset(("drawer", "twin"))}
        whole = Assembly.of(self.rubbing).placements
        twins = Assembly("twins", {**whole, "twin": whole["drawer"]})
        assert pairs(certify(twins), "collisions") == {frozenset(("drawer", "twin"))}

    @pytest.mark.parametrize("shift", [0, 0.02])
    def test_a_file_is_no_evidence_for_itself(self, shift):
        long = part("drawer", box((0.1, 0, -0.01), (0.4, 0.48, 0.3)), "body", slide(-Y, 0, 0.4))
        source = asset(part("body", carcass()), long, file="sunk.urdf")
        assembly = Assembly.of(source).moved("drawer", affine(np.eye(3), (shift, 0, 0)))
        verdict = certify(assembly)
        (entry,) = verdict.details["not_covered"]
        assert (verdict.passed, verdict.verdict) == (True, "partial") and "proved" not in verdict.message
        assert "own file" in entry["reason"] and gap_at_witness(assembly, entry) < 1e-4
        assert certify(onto(carcass(), source, drawer=(shift, 0, 0))).verdict == "clear"

    def test_a_part_that_was_clear_in_its_own_file_may_not_touch_after_a_slight_move(self):
        free = asset(part("body", carcass()), drawer(0.002, 0.002), file="free.urdf")
        assert certify(Assembly.of(free).moved("drawer", affine(np.eye(3), (0, 0, -0.0025)))).verdict == "colliding"

    def test_rubbing_the_floor_gives_no_leave_to_rub_the_roof(self):
        source = asset(part("body", carcass()), drawer(0.01, 0, 0.398), file="tall.urdf")
        lower = box((0.1, 0.1, 0.397), (0.4, 0.4, 0.41))
        (entry,) = certify(onto([*carcass(), lower], source, drawer=(0, 0, 0))).details["collisions"]
        assert entry["point"][2] > 0.39

    @pytest.mark.parametrize("own", [False, True])
    def test_contact_counts_only_over_the_range_that_the_source_had(self, own):
        assembly = Assembly.of(self.cutting) if own else onto(carcass(), self.cutting, door=(0, 0, 0))
        assert certify(trimmed(assembly, {"door": np.array([[0, 0.3]])})).passed
        wider = trimmed(assembly, {"door": np.array([[-1, math.pi / 2]])})
        _, _, verdict = resolve(wider, [])
        (entry,) = verdict.details["collisions"]
        assert entry["pose"]["door"][0] < 0 and gap_at_witness(wider, entry) < 1e-4
        assert resolve(wider, ["door"], trim=True)[2].passed

    def test_a_stretch_changes_the_path_of_a_door_but_not_of_a_drawer(self):
        stretch = affine(np.diag([1.2, 1, 1]))
        doors, drawers = onto(carcass(), self.cutting, door=(0, 0, 0)), onto(carcass(), self.rubbing, drawer=(0, 0, 0))
        assert certify(drawers.moved("body", stretch)).verdict == "clear"
        assert certify(doors.moved("body", affine(np.diag([1, 1, 1.2])))).verdict == "clear"
        for assembly in (doors, Assembly.of(self.cutting)):
            assert certify(assembly.moved("body", stretch)).verdict == "colliding"

    def test_contact_counts_only_with_the_couplings_and_loops_that_the_source_had(self):
        a, b = (
            part(name, box((x, 0, 0), (x + 0.1, 0.1, 0.1)), "body", slide(X, 0, 1))
            for name, x in (("a", 0), ("b", 0.1))
        )
        gear = Coupling(Coordinate("b"), Coordinate("a"))
        train = Assembly.of(asset(BASE, a, b, couplings=(gear,), file="train.urdf"))
        reverse = Coupling(gear.leader, gear.follower)
        gears = [(gear,), (reverse,), (), (replace(gear, multiplier=0.9),), (replace(gear, offset=-0.05),)]
        verdicts = [certify(replace(train, couplings=couplings)).verdict for couplings in gears]
        assert verdicts == ["partial", "partial", "colliding", "colliding", "colliding"]

        pin = Loop(("a", "b"), np.array([[0.1, 0, 0]] * 2), ("b",))
        pinned = Assembly.of(asset(BASE, a, b, loops=(pin,), file="pinned.urdf"))
        assert "own file" in certify(pinned).details["not_covered"][0]["reason"]
        assert certify(replace(pinned, loops=())).verdict == "colliding"

    def test_fcl_finds_contact_outside_the_allowance_only_where_the_certificate_does(self):
        rng, seen = np.random.default_rng(1), set()
        for trial in range(16):
            source, name = ((self.rubbing, "drawer"), (self.cutting, "door"))[trial % 2]
            change = affine(rotation(unit(rng.normal(size=3)), 0.004), rng.normal(0, 0.002, 3))
            assembly = onto(carcass(), source, **{name: change})
            (outcome,) = certificate.survey(assembly, (), 0.0)
            poses = oracle.random_poses(assembly.asset, 60, rng)
            seen.add(
                (outcome.kind, oracle.collides(assembly, name, "body", poses, regions(outcome.pair)[-1].allowance))
            )
        assert seen >= {("allowed", False), ("collisions", True)}
        assert not seen & {("allowed", True), ("clear", True)}
