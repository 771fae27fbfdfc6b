import json
import os
import subprocess
import sys

import numpy as np
import pytest

import kitbash
from bodies import boxes, carcass, write_obj
from kitbash.cli.main import main
from kitbash.design.sources import split_part
from kitbash.geometry.transforms import Y_UP_TO_Z_UP, apply
from kitbash.workflows.demo import SHOWPIECES


def transforms(result):
    return {name: part["transform"] for name, part in result.report["parts"].items()}


@pytest.fixture(scope="module")
def cabinet():
    return kitbash.build(SHOWPIECES["cabinet"])


def test_the_showpiece_passes_every_check(cabinet):
    assert list(cabinet.asset.parts) == ["body", "door_1", "door_2", "drawer_1", "drawer_2"]
    assert {name: check["verdict"] for name, check in cabinet.report["checks"].items()} == {
        "fit": "fits",
        "rooted": "rooted",
        "attached": "attached",
        "collision": "clear",
    }
    scales = [part["scale"] for part in cabinet.report["parts"].values()]
    assert scales == pytest.approx([1, 1.31, 1.31, 1.2, 1.2], abs=0.06)  # the doors lap over the frame


def test_the_report_s_transforms_give_the_written_model(cabinet, tmp_path):
    written = kitbash.load(cabinet.save(tmp_path / "out") / "model.urdf")
    for name, part in json.loads((tmp_path / "out/report.json").read_text())["parts"].items():
        source = kitbash.load(part["source"]["file"]).part(part["source"]["part"]).part
        moved = apply(np.array(part["transform"]), source.surface.vertices)
        np.testing.assert_allclose(written.parts[name].surface.bounds, [moved.min(0), moved.max(0)], atol=1e-5)


def test_the_written_design_rebuilds_the_same_object_from_anywhere(cabinet, tmp_path):
    cabinet.save(tmp_path / "out").rename(tmp_path / "moved")
    again = kitbash.build(tmp_path / "moved/design.yaml", seed=5)
    assert transforms(again) == transforms(cabinet) and again.ok


def test_a_seed_gives_the_same_result_at_any_thread_count(monkeypatch):
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("KITBASH_THREADS", threads)
        results.append(transforms(kitbash.attach("kit:bin:wheel_left", "kit:car", seed=3)))
    assert results[0] == results[1]


def test_a_child_attaches_to_its_placed_and_scaled_parent():
    arm = kitbash.load("kit:oven")
    place = [[0, -2, 0, 1], [2, 0, 0, 3], [0, 0, 2, 0], [0, 0, 0, 1]]
    design = {
        "knob": {"from": "kit:oven", "part": "knob_2", "parent": "oven"},
        "oven": {"from": "kit:oven", "part": arm.root, "parent": "floor", "transform": place},
        "floor": {"from": "kit:cabinet"},
    }
    np.testing.assert_allclose(transforms(kitbash.build({"parts": design}))["knob"], place, atol=1e-9)


def test_an_asset_keeps_its_parts_and_one_of_them_can_be_replaced():
    dresser = kitbash.load("kit:dresser")
    result = kitbash.build(
        {"asset": "kit:dresser", "parts": {"drawer_left": {"from": "kit:table", "part": "drawer", "stretch": 1.5}}}
    )
    assert set(result.asset.parts) == set(dresser.parts) and result.ok
    old, new = (asset.parts["drawer_left"].surface.bounds[:, [0, 2]] for asset in (dresser, result.asset))
    np.testing.assert_allclose(new, old, atol=0.03)
    assert transforms(result)["drawer_right"] == np.eye(4).tolist()


def test_taking_only_an_asset_s_body_is_said():
    assert "door, drawer" in kitbash.build({"parts": {"body": {"from": "kit:table"}}}).report["warnings"][0]


def test_found_parts_fill_the_sockets():
    found = {
        name: {"find": {"joint": joint, "text": name}, "parent": "body", "count": 2, "stretch": 1.4}
        for name, joint in (("door", "revolute"), ("drawer", "prismatic"))
    }
    result = kitbash.build({"library": "kit:", "parts": {"body": {"from": "kit:cabinet"}, **found}})
    assert result.ok and all(name[:4] in part["source"]["part"] for name, part in result.report["parts"].items())
    assert len(result.report["alternatives"]) > 1


def test_attach_ranks_sockets_and_pick_takes_another():
    first, second = (
        kitbash.attach(kitbash.load("kit:table").part("drawer"), kitbash.load("kit:cabinet"), pick=n) for n in (1, 2)
    )
    assert sorted(one.asset.parts["drawer"].surface.centroid[0] for one in (first, second)) == pytest.approx(
        [-0.25, 0.25], abs=0.03
    )
    with pytest.raises(kitbash.KitbashError, match="Choose from 1 to"):
        kitbash.attach("kit:table:drawer", "kit:cabinet", pick=99)


def test_a_y_up_body_is_turned_and_stays_so_when_rebuilt(tmp_path):
    body = write_obj(tmp_path / "body.obj", carcass(0.45, 0.6).transformed(Y_UP_TO_Z_UP.T))
    result = kitbash.attach("kit:table:door", body, up="y", stretch=1.5)
    again = kitbash.build(result.save(tmp_path / "out") / "design.yaml")
    assert result.ok and again.asset.parts["body"].surface.bounds[1] == pytest.approx([0.45, 0.5, 0.6])


def test_nothing_fitting_is_written_and_exits_3(tmp_path, capsys):
    block = write_obj(tmp_path / "block.obj", boxes(((0, 0, 0), (1, 1, 1))))
    assert main(["attach", "kit:table:door", str(block), "-o", str(tmp_path / "out")]) == 3
    assert "door does not fit block" in capsys.readouterr().err
    assert json.loads((tmp_path / "out/report.json").read_text())["checks"]["fit"]["parts"] == ["door"]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["kit:table", "kit:cabinet"], "Its parts: door, drawer"),
        (["kit:table:lid", "kit:cabinet"], "unknown part 'lid'"),
        (["kit:table:body", "kit:cabinet"], "is the root of its asset"),
        (["kit:table:door", "gone.obj"], "gone.obj"),
        (["kit:table:door", "kit:cabinet", "--stretch", "nan"], "stretch"),
        (["kit:table:door", "kit:cabinet", "--count", "-1"], "count"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(tmp_path, capsys, words, said):
    assert main(["attach", *words, "-o", str(tmp_path / "out")]) == 2
    assert said in capsys.readouterr().err and not os.listdir(tmp_path)  # noqa: PTH208


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("a.urdf:door", ("a.urdf", "door")),
        ("kit:table", ("kit:table", None)),
        ("kit:table:door", ("kit:table", "door")),
        (r"C:\a.urdf", (r"C:\a.urdf", None)),
    ],
)
def test_file_and_part_are_told_apart(text, wanted):
    assert split_part(text) == wanted


def test_help_does_not_import_the_geometry_stack():
    script = "import sys; from kitbash.cli.main import parser; parser().format_help(); print('numpy' in sys.modules)"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "False\n"
    )


def test_a_link_that_is_never_drawn_does_not_become_surface(tmp_path):
    shape = '<link name="{0}"><{1}><geometry><box size="{2} 1 1"/></geometry></{1}></link>'
    (file := tmp_path / "hip.urdf").write_text(
        f'<robot name="r">{shape.format("hip", "visual", 1)}{shape.format("bumper", "collision", 3)}'
        '<joint name="j" type="fixed"><parent link="hip"/><child link="bumper"/></joint></robot>'
    )
    result = kitbash.build({"parts": {"body": {"from": file}}})
    assert result.asset.bounds[:, 0].tolist() == [-0.5, 0.5] and "bumper" in result.report["warnings"][0]


def test_a_body_with_no_area_is_refused_by_name(tmp_path):
    (tmp_path / "line.obj").write_text("v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n")
    with pytest.raises(kitbash.KitbashError, match=r"line\.obj.*is empty"):
        kitbash.attach("kit:table:door", tmp_path / "line.obj")


def test_a_weak_match_fails_fit_and_a_close_one_does_not(tmp_path):
    post = write_obj(tmp_path / "post.obj", boxes(((0, 0, 0), (0.1, 0.1, 1))))
    assert "is a guess" in kitbash.attach("kit:bin:wheel_left", post).report["checks"]["fit"]["message"]
    assert kitbash.attach("kit:bin:wheel_left", "kit:car").ok


def test_copies_can_be_picked_in_another_layout():
    def layout(pick):
        parts = kitbash.attach("kit:table:drawer", "kit:cabinet", count=2, pick=pick).asset.parts
        return sorted(parts[name].surface.centroid.round(2).tolist() for name in ("drawer_1", "drawer_2"))

    assert layout(1) != layout(2)


@pytest.mark.parametrize("function", ["build", "retarget", "furnish", "repair"])
def test_a_negative_seed_is_refused(function):
    with pytest.raises(kitbash.KitbashError, match="`seed` is -1"):
        getattr(kitbash, function)(SHOWPIECES["cabinet"] if function in ("build", "retarget") else "kit:table", seed=-1)
