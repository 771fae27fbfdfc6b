import json
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

import kitbash
from exported import cabinet, door
from kitbash.output.folder import write_output
from kitbash.viewer import picture

ALWAYS = {"model.urdf", "model.xml", "model.glb", "index.html", "report.json", "meshes"}


def listing(folder):
    return {path.name for path in folder.iterdir() if not path.name.startswith(".")}


def test_options_add_files_and_a_rewrite_takes_them_away(tmp_path, monkeypatch):
    monkeypatch.setattr(picture, "png", partial(picture.png, size=64))
    monkeypatch.setattr(picture, "gif", partial(picture.gif, size=64, frames=4))
    kitbash.convert(cabinet(door()), tmp_path, kitbash.Export(usd=True, png=True, gif=True))
    assert listing(tmp_path) == ALWAYS | {"model.usd", "preview.png", "preview.gif"}
    with Image.open(tmp_path / "preview.png") as still, Image.open(tmp_path / "preview.gif") as movie:
        assert (still.format, movie.n_frames > 1) == ("PNG", True)
    kitbash.convert(cabinet(), tmp_path)
    assert listing(tmp_path) == ALWAYS
    assert listing(tmp_path / "meshes") == {"body.obj", "materials.mtl"}


def test_the_same_asset_gives_the_same_bytes(tmp_path):
    for name in "ab":
        kitbash.convert("kit:table", tmp_path / name)
    assert (tmp_path / "a/.kitbash-files.json").read_text() == (tmp_path / "b/.kitbash-files.json").read_text()


def test_the_report_is_strict_json_and_the_design_has_no_aliases(tmp_path):
    limits = np.array([[0.0, 1e-7]])
    entry = {"from": "kit:cabinet", "part": "body", "transform": np.eye(4), "limits": limits}
    body = kitbash.load("kit:cabinet").parts["body"]
    asset, design = kitbash.Asset("pair", {"no": body, "tür": body}), {"parts": {"no": entry, "tür": entry}}
    written = write_output(tmp_path, asset, {"history": [np.float32(1), np.inf]}, design)
    assert json.loads((tmp_path / "report.json").read_text()) == written
    assert written["history"] == [1, None]
    text = (tmp_path / "design.yaml").read_text("utf-8")
    assert "&" not in text
    assert yaml.safe_load(text)["parts"]["no"]["limits"] == [[0, 1e-7]]


def test_a_design_of_the_user_stays_beside_the_resolved_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("design.yaml").write_text("# mine")
    for version in (1, 2):
        report = write_output(".", cabinet(), {}, {"version": version})
        assert "design.resolved.yaml" in " ".join(report["warnings"])
    assert Path("design.yaml").read_text() == "# mine"
    assert yaml.safe_load(Path("design.resolved.yaml").read_text()) == {"version": 2}


def test_a_missing_extra_is_named_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pxr", None)
    with pytest.raises(kitbash.KitbashError, match="'usd' extra"):
        kitbash.convert(cabinet(), tmp_path / "out", kitbash.Export(usd=True))
    assert not any(tmp_path.iterdir())


def test_an_unknown_collider_lists_the_known():
    with pytest.raises(kitbash.KitbashError, match="Did you mean 'hull'"):
        kitbash.Export(colliders="hulls")


def test_the_common_path_imports_nothing_heavy(tmp_path):
    kitbash.convert(cabinet(door()), tmp_path / "in")
    code = "import sys, kitbash; kitbash.convert(*sys.argv[1:]); print(*sys.modules)"
    modules = subprocess.check_output(
        [sys.executable, "-c", code, tmp_path / "in/model.urdf", tmp_path / "out"], text=True
    )
    assert not {"trimesh", "scipy", "rich", "PIL", "mujoco", "pxr"} & set(modules.split())


def test_the_demo_imports_nothing_that_only_articulate_needs(tmp_path):
    code = "import sys, kitbash; kitbash.demo().save(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, tmp_path], text=True).split()
    assert not {"kitbash.joints", "kitbash.roles.front.finding", "kitbash.roles.front.freeing", "PIL"} & set(modules)


def test_converting_in_place_keeps_the_design_and_the_verdicts(tmp_path):
    out = kitbash.attach("kit:table:door", "kit:cabinet").save(tmp_path)
    design = (out / "design.yaml").read_bytes()
    before = json.loads((out / "report.json").read_text())
    for _ in range(2):
        after = kitbash.convert(out / "model.urdf", out, kitbash.Export(actuators=True))
        assert after["checks"] == before["checks"] != {}
        assert after["parts"]["door"]["source"]["file"] == "kit:table"
        assert (out / "design.yaml").read_bytes() == design

    asset = kitbash.load(out / "model.urdf")
    changed = kitbash.convert(replace(asset, parts={"body": asset.parts["body"]}), out)
    assert changed["checks"] == {} and not (out / "design.yaml").exists()
    assert "design and verdicts are dropped" in " ".join(changed["warnings"])
