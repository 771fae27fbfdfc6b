"""Programs written against a release keep working, and the files that it stored still open.

Each folder in `released/`, named for its commit, holds what that release wrote from the kit and the examples.
Add one for each release, and change none.
"""

import argparse
import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

import kitbash
from kitbash.cli.main import parser

RELEASED = Path(__file__).with_name("released")


@pytest.fixture(params=sorted(RELEASED.iterdir()), ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def expected(release):
    return yaml.safe_load((release / "expected.yaml").read_text())


def assert_bounds(asset, bounds, metres):
    assert list(asset.parts) == list(bounds)
    for name, corners in bounds.items():
        np.testing.assert_allclose(asset.parts[name].surface.bounds.ravel(), corners, atol=metres)


def key_paths(value):
    """Every path of keys through nested mappings."""
    if not isinstance(value, dict):
        return set()
    return {(key, *rest) for key, item in value.items() for rest in {(), *key_paths(item)}}


def test_every_flag_is_still_there(expected):
    (commands,) = (action for action in parser()._actions if isinstance(action, argparse._SubParsersAction))
    for command, flags in expected["flags"].items():
        present = {flag for action in commands.choices[command]._actions for flag in action.option_strings}
        assert set(flags) <= present, command


def test_every_call_still_binds(expected):
    for name, arguments in expected["signatures"].items():
        public, positional, keyword = getattr(kitbash, name), *(words.split() for words in arguments.values())
        if positional or keyword:
            signature = inspect.signature(public)
            bound = signature.bind_partial(*positional, **{word: word for word in keyword}).arguments
            assert bound == {word: word for word in positional + keyword}, name
            required = {
                word for word, parameter in signature.parameters.items() if parameter.default is parameter.empty
            }
            assert {word for word in required if not word.startswith("_")} <= set(bound), name


def test_every_objective_keeps_its_fields(expected):
    for name, fields in expected["fields"].items():
        assert set(fields.split()) <= set(getattr(kitbash, name).model_fields), name
        assert set(fields.split()) <= set(inspect.signature(getattr(kitbash, name)).parameters), name


def test_an_objective_keeps_its_methods():
    reach = kitbash.Reach.model_validate({"part": "head", "target": [0, 0, 1]})
    heavier = reach.model_copy(update={"weight": 2.0})
    assert heavier.model_dump(exclude_defaults=True) == {"weight": 2.0, "part": "head", "target": (0, 0, 1)}
    assert list(heavier.model_fields) == list(kitbash.Reach.model_fields)


def test_a_stored_design_rebuilds_and_the_report_keeps_its_keys(release, expected, tmp_path):
    result = kitbash.build(release / "design.yaml")
    assert_bounds(result.asset, expected["bounds"], 1e-5)
    old, new = (json.loads((folder / "report.json").read_text()) for folder in (release, result.save(tmp_path)))
    searched = {"found_by", "confidence", "costs"}  # a resolved design searches for nothing
    assert {path for path in key_paths(old) if searched.isdisjoint(path)} <= key_paths(new)


def test_a_stored_design_of_a_static_mesh_opens_it_again():
    folder = RELEASED / "62244d8/articulated"
    bounds = yaml.safe_load((folder / "bounds.yaml").read_text())
    assert_bounds(kitbash.build(folder / "design.yaml").asset, bounds, 0.01)  # the mesh is cut again


def test_a_stored_report_is_shown(release, tmp_path):
    folder = kitbash.build(release / "design.yaml").save(tmp_path / "out")
    (folder / "index.html").unlink()
    report = json.loads(Path(shutil.copy(release / "report.json", folder)).read_text())
    page = kitbash.view(folder, tmp_path / "page.html").read_text()
    assert json.dumps(report["checks"], separators=(",", ":")) in page


@pytest.mark.parametrize("options", [{}, {"stretch": 1.5}])
def test_a_half_made_vary_folder_is_continued(release, options, tmp_path):
    out = shutil.copytree(release / "vary", tmp_path / "out")
    made = kitbash.vary("kit:nightstand", ["kit:table", "kit:bureau", "kit:dresser"], 2, out, workers=1, **options)
    assert made.resumed == 1 and (out / "0001/model.urdf").is_file()
    assert (out / "vary.jsonl").read_text().startswith((release / "vary/vary.jsonl").read_text())
    assert (out / "0000/design.yaml").read_bytes() == (release / "vary/0000/design.yaml").read_bytes()


def test_a_stored_design_may_name_a_jointed_glb_as_one_part(tmp_path):
    kitbash.convert("kit:nightstand", tmp_path)
    result = kitbash.build({"parts": {"whole": {"from": tmp_path / "model.glb", "part": "model"}}})
    assert result.asset.parts["whole"].surface.bounds == pytest.approx(kitbash.load("kit:nightstand").bounds, abs=1e-5)
