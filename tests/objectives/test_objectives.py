from dataclasses import replace

import numpy as np
import pytest

import kitbash
from kitbash import Avoid, Cover, Custom, FitBox, KitbashError, Reach, Sync, Track
from kitbash.geometry.lie import sim3_exp
from kitbash.geometry.transforms import about, apply, rotation, translation
from kitbash.kit.parts import hinge, slide
from kitbash.model.assembly import Assembly, Placement
from kitbash.objectives.catalogue import KINDS
from kitbash.objectives.task import Task
from kitbash.objectives.variants import Variants
from mechanisms import Z, arm, block, flat, four_bar, mechanism, obj_text

TIP = {"part": "link1", "point": (2, 0, 0)}


def judged(subject, *objectives):
    task = Task(objectives)
    return task.judge(task.prepared(subject if isinstance(subject, Assembly) else Assembly.of(subject)))


def residuals(subject, *objectives):
    return [result.residual for result in judged(subject, *objectives)]


def borrowed(*parts):
    """As if each part had come from a file of its own."""
    assembly = Assembly.of(mechanism(*parts))
    return replace(
        assembly, placements={n: replace(p, source=replace(p.source, file=n)) for n, p in assembly.placements.items()}
    )


def obstacle(folder, low, high):
    (folder / "post.obj").write_text(obj_text(block("post", low, high).surface))
    return ["post.obj"]


def test_reach_is_the_distance_to_the_workspace():
    assert residuals(arm(), Reach(**TIP, target=(0.3, 1.2, 0))) == pytest.approx([0], abs=1e-6)
    assert residuals(arm(), Reach(**TIP, target=(0, 3, 0))) == pytest.approx([1], abs=1e-3)
    assert residuals(arm(1, (0, np.pi / 2)), Reach(part="link0", target=(-0.5, 0, 0))) == pytest.approx([0.5**0.5])


def test_every_objective_applies_to_an_object_with_no_joint():
    statue = mechanism(block("base", (0, 0, 0), (1, 1, 1)), block("top", (0, 0, 1), (1, 1, 2), "base"))
    objectives = [Reach(part="top", target=(0.5, 0.5, 2.5)), Track(part="top", path=[(0.5, 0.5, 3.5)]), Avoid()]
    objectives += [FitBox(center=(0, 0, 0), size=(2, 2, 3)), lambda posed: posed.at({}).point("top")[2]]
    assert residuals(statue, *objectives) == pytest.approx([1, 2, 0, 0.5, 1.5])


def test_reaches_share_one_pose():
    left, right = (Reach(part="link0", point=(1, 0, 0), target=(0.8, side * 0.6, 0)) for side in (1, -1))
    assert residuals(arm(1), left) == pytest.approx([0], abs=1e-6)
    assert residuals(arm(1), left, right) == pytest.approx([0.4**0.5] * 2, abs=0.01)
    heavy, light = residuals(arm(1), left.model_copy(update={"weight": 10.0}), right)
    assert heavy < 0.2 < 1 < light


def test_track_moves_on_from_pose_to_pose():
    path = flat(1.5 * np.exp(0j)) @ rotation(Z, np.linspace(0, 2 * np.pi, 25))
    (result,) = judged(arm(), Track(**TIP, path=path.tolist()))
    assert result.residual < 1e-6
    assert np.abs(np.diff(result.poses, axis=0)).max() == pytest.approx(2 * np.pi / 24, abs=1e-4)


def test_track_keeps_a_loop_closed():
    bar, path = four_bar(1j, 4 + 2j, 4 + 0j), [(np.cos(a), np.sin(a), 0) for a in np.linspace(1.5, 2.5, 5)]
    track, loops = judged(bar, Track(part="coupler", point=(0, 1, 0), path=path))
    assert track.residual < 1e-4 and loops.verdict.passed
    assert bar.kinematics.gaps(track.poses).max() < 1e-6
    (broken,) = judged(four_bar(2 + 0j, 3 + 1j, 4 + 0j))
    assert not broken.verdict.passed and broken.residual == pytest.approx(6 - 8**0.5, abs=0.02)


def test_fit_box_folds():
    box = FitBox(center=(0.45, 0, 0), size=(1.1, 0.2, 1))
    assert residuals(arm(), box) == pytest.approx([0], abs=1e-6)
    assert residuals(arm(2, (0, 0)), box) == pytest.approx([1])


def test_cover_counts_only_what_is_near_the_region_and_closed():
    def bare(y):
        door = block("door", (0, y, 0), (0.5, y + 0.02, 1), "body", hinge((0, y, 0), (0, 0, -1), (0, 1.5)))
        region = Cover(parts=["door"], corners=[(0, 0, 0), (1, 0, 0), (1, 0, 1), (0, 0, 1)])
        return residuals(mechanism(block("body", (0, y + 0.03, 0), (1, 1, 1)), door), region)[0]

    assert [bare(-0.02), bare(0.8)] == pytest.approx([0.5, 1])


def test_avoid_sees_a_thin_post_between_its_poses(tmp_path):
    wire = mechanism(
        block("base", (-1, -1, -2), (1, 1, -1)),
        block("wire", (0, 0, 0), (1, 1e-3, 0.1), "base", hinge((0, 0, 0), Z, (0, 3))),
    )
    spot = flat(0.9 * np.exp(1.0j + 0.053j))
    avoid = Avoid(obstacles=obstacle(tmp_path, spot - 1e-3, spot + np.array([1e-3, 1e-3, 0.05]))).resolved(tmp_path)
    assert Task([avoid]).score(Assembly.of(wire)).met[0]
    (result,) = judged(wire, avoid)
    assert not result.verdict.passed and result.residual > 0


@pytest.mark.parametrize(("margin", "short"), [(0.1, 0), (0.3, 0.1)])
def test_avoid_keeps_its_margin_from_obstacles_and_between_parts(tmp_path, margin, short):
    base = block("base", (-1, -1, -2), (1, 1, -1))
    a, b = (block(n, (0, y, 0), (1, y + 1, 1), "base", slide((0, 0, 0), Z, (0, 1))) for n, y in (("a", 0), ("b", 1.2)))
    wall = Avoid(obstacles=obstacle(tmp_path, (1.2, -1, 0), (2, 3, 3)), margin=margin).resolved(tmp_path)
    for (result,) in (judged(borrowed(base, a), wall), judged(borrowed(base, a, b), Avoid(margin=margin))):
        assert result.residual == pytest.approx(short, abs=1e-4) and result.verdict.passed == (not short)


def test_sync_couples_the_joints_for_the_other_objectives():
    reach = Reach(**TIP, target=(0, 2, 0))
    assert residuals(arm(), reach) == pytest.approx([0], abs=1e-3)
    tied, _ = judged(arm(), reach, Sync(parts=("link0", "link1"), ratio=1, gears=False))
    assert tied.residual == pytest.approx(5**0.5 - 1, abs=1e-3) and tied.poses.sum() == pytest.approx(0)


def test_sync_needs_ranges_that_can_follow_each_other():
    assert residuals(arm(2, (0, 1)), Sync(parts=("link0", "link1"), ratio=-2)) == [0]
    assert not judged(arm(2, (0, 1)), Sync(parts=("link0", "link1"), ratio=1))[0].verdict.passed
    with pytest.raises(KitbashError, match=r"objectives\[0\].sync: 'base' has a fixed joint"):
        judged(arm(), Sync(parts=("base", "link1")))


@pytest.mark.parametrize("offset", [0, 0.3])
@pytest.mark.parametrize("loose", ["a", "b"])
def test_gears_are_put_into_a_mesh_that_is_proved_clear(loose, offset):
    from kitbash.checks.clearance import swept_clearance

    clock, winch = kitbash.load("kit:clockwork"), kitbash.load("kit:winch")
    askew = translation((0.4, 0, 0.2)) @ about(1.3 * rotation((0, 1, 0), 0.7), (0, 0, 0.5))
    parts = {"a": Placement(clock.part("gear"), "body"), "b": Placement(winch.part("gear"), "body", askew)}
    sync = Sync(parts=("a", "b"), offset=offset)
    apart = sync.prepared(Assembly("gears", {"body": Placement(clock.part()), **parts}))
    assert not judged(apart, sync)[0].verdict.passed
    _, (change,) = sync.adjustment(Variants(apart), [loose])
    own = apart.placements[loose].transform
    meshed = apart.moved(loose, own @ change @ np.linalg.inv(own))
    assert residuals(meshed, sync)[0] < 1e-9
    assert 0 < swept_clearance(meshed, "a", "b", 0.1).distance < 0.012
    assert residuals(replace(meshed, couplings=()), Sync(parts=("a", "b"), ratio=2, offset=offset))[0] > 0.1


def test_a_batch_scores_as_its_members_do():
    assembly = Assembly.of(arm(2, (-1, 1)))
    task = Task(
        [
            Reach(**TIP, target=(1, 1, 0)),
            Track(**TIP, path=[(1, 0, 1), (1, 1, 1)]),
            lambda posed: posed.point("link1")[2],
        ]
    )
    transforms = sim3_exp(np.random.default_rng(0).normal(0, 0.2, (4, 3, 7)))
    batch = Variants(assembly, transforms, task.objectives)
    for objective in task.objectives:
        alone = [objective.measure(Variants(batch[i], None, task.objectives)).residual[0] for i in range(4)]
        assert objective.measure(batch).residual == pytest.approx(alone, abs=1e-3)


def test_a_callable_sees_the_posed_assembly():
    def height(posed):
        turned = posed.at({"link0": np.pi / 2})
        assert turned.pose["link0"] == [np.pi / 2] and posed.limits("link0").tolist() == [[-2, 2]]
        assert np.allclose(
            turned.vertices("link1"),
            apply(turned.transform("link1"), posed.asset.parts["link1"].surface.vertices),
        )
        return turned.point("link1", (2, 0, 0))[1]

    bare, bounded = judged(arm(2, (-2, 2)), height, Custom(function=height, tolerance=1))
    assert [bare.residual, bounded.residual] == pytest.approx([2, 2])
    assert (bare.verdict.verdict, bounded.verdict.verdict) == ("minimised", "unmet")


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (lambda: 1 / 0, r"raised ZeroDivisionError at .*test_objectives.py:\d+"),
        (lambda: np.nan, "returned nan"),
        (lambda: None, "returned None"),
        (lambda: [1, [2]], r"returned \[1"),
    ],
)
def test_a_faulty_callable_is_named_with_the_trial(value, words):
    def wobble(_):
        return value()

    with pytest.raises(KitbashError, match=rf"objectives\[1\].custom: wobble .*{words}.*link0 at \[0.5"):
        judged(arm(), Reach(**TIP, target=(1, 1, 0)), wobble)


def test_bad_entries_are_refused():
    with pytest.raises(KitbashError, match=r"objectives\[0\].reach: unknown part 'lnk1'. Did you mean 'link1'"):
        judged(arm(), Reach(part="lnk1", target=(0, 0, 0)))
    for kind, settings in (
        ("reach", {"part": "a", "target": (0, np.nan, 0)}),
        ("track", {"part": "a", "path": []}),
        ("sync", {"parts": ("a", "a")}),
        ("avoid", {"margin": -1}),
        ("fit_box", {"center": (0, 0, 0), "size": (1, 0, 1)}),
        ("cover", {"parts": ["a"], "corners": [(0, 0, 0), (1, 1, 0), (1, 0, 0), (0, 1, 0)]}),
    ):
        with pytest.raises(KitbashError):
            KINDS[kind](**settings)
