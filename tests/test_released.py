"""Programs written against a release keep working, and the files that it stored still open.

Each folder in `released/` holds what that release wrote, from kit assets. Add one for each release, and change none.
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


@pytest.fixture(params=sorted(Path(__file__).with_name("released").iterdir()), ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def expected(release):
    return yaml.safe_load((release / "expected.yaml").read_text())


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


def test_a_stored_design_rebuilds_and_the_report_keeps_its_keys(release, expected, tmp_path):
    result = kitbash.build(release / "design.yaml")
    assert list(result.asset.parts) == list(expected["bounds"])
    for name, bounds in expected["bounds"].items():
        np.testing.assert_allclose(result.asset.parts[name].surface.bounds.ravel(), bounds, atol=1e-5)
    old, new = (json.loads((folder / "report.json").read_text()) for folder in (release, result.save(tmp_path)))
    searched = {("parts", name, "found_by") for name in old["parts"]}  # a resolved design searches for nothing
    assert key_paths(old) - searched <= key_paths(new)


def test_a_stored_report_is_shown(release, tmp_path):
    folder = kitbash.build(release / "design.yaml").save(tmp_path / "out")
    (folder / "index.html").unlink()
    report = json.loads(Path(shutil.copy(release / "report.json", folder)).read_text())
    page = kitbash.view(folder, tmp_path / "page.html").read_text()
    assert json.dumps(report["checks"], separators=(",", ":")) in page


def test_a_half_made_vary_folder_is_continued(release, tmp_path):
    out = shutil.copytree(release / "vary", tmp_path / "out")
    made = kitbash.vary("kit:nightstand", ["kit:table", "kit:bureau", "kit:dresser"], 2, out, workers=1)
    assert made.resumed == 1 and (out / "0001/model.urdf").is_file()
    assert (out / "vary.jsonl").read_text().startswith((release / "vary/vary.jsonl").read_text())
    assert (out / "0000/design.yaml").read_bytes() == (release / "vary/0000/design.yaml").read_bytes()


def test_a_stored_design_may_name_a_jointed_glb_as_one_part(tmp_path):
    kitbash.convert("kit:nightstand", tmp_path)
    result = kitbash.build({"parts": {"whole": {"from": tmp_path / "model.glb", "part": "model"}}})
    assert result.asset.parts["whole"].surface.bounds == pytest.approx(kitbash.load("kit:nightstand").bounds, abs=1e-5)
