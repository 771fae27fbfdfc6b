"""An output never replaces an input, and its design rebuilds wherever the project goes."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

import kitbash
from kitbash.cli.main import main
from kitbash.geometry.transforms import translation
from kitbash.output.paths import relative
from kitbash.viewer.page import shorten_paths
from sample_files import box_obj, put


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The working folder, with a table in the earlier output `out`."""
    kitbash.convert("kit:table", tmp_path / "my project/out")
    monkeypatch.chdir(tmp_path / "my project")
    return Path.cwd()


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def assert_same_shape(first, second):
    assert list(first.parts) == list(second.parts)
    for name, part in first.parts.items():
        np.testing.assert_allclose(second.parts[name].surface.vertices, part.surface.vertices, atol=1e-9)


@pytest.mark.parametrize(
    "command",
    [
        "attach out/model.urdf:door kit:cabinet -o out",
        "attach out/mine.urdf:door kit:cabinet -o out",
        "attach outside.urdf:door kit:cabinet -o out",
        "convert out/mine.urdf -o out",
        "convert out/model.xml --up y -o out",
        "repair out -o out",
        "furnish kit:cabinet --library out -o out",
        "build obstacle.yaml -o out",
        "vary outside.urdf --library kit:bureau -n 1 -o out",
        "vary kit:nightstand --library out/mine.urdf --library kit:bureau -n 1 -o out",
        "view out/model.urdf -o out/meshes/oak.png",
    ],
)
def test_an_output_that_would_replace_an_input_is_refused(project, command, capsys):
    urdf = Path("out/model.urdf").read_text()
    if "mine" in command:
        put(project / "out/mine.urdf", urdf)
    put(project / "outside.urdf", urdf.replace('"meshes/', '"out/meshes/'))
    objectives = [{"avoid": {"obstacles": ["out/meshes/body.obj"]}}]
    put(project / "obstacle.yaml", json.dumps({"asset": "kit:chest", "objectives": objectives}))
    before = contents(project)
    assert main(command.split()) == 2
    assert "is an input" in capsys.readouterr().err and contents(project) == before


def test_a_result_does_not_replace_its_sources(project):
    result, before = kitbash.build({"asset": "out/model.urdf"}), contents(project)
    with pytest.raises(kitbash.KitbashError, match=r"model\.urdf is an input"):
        result.save("out")
    with pytest.raises(kitbash.KitbashError, match=r"oak\.png is an input"):
        kitbash.view(result, "out/meshes/oak.png")
    assert contents(project) == before


def test_a_moved_project_rebuilds_in_place_and_its_page_names_no_folder(project, monkeypatch):
    put(project / "wall.obj", box_obj((0.01, 0.01, 0.01), head="mtllib gone.mtl\n"))
    put(project / "library/broken.urdf", "<robot")
    shutil.copytree("out", "library/table")
    parts = {"body": {"from": "out/model.urdf", "part": "body"}, "door": {"find": {"text": "door"}, "parent": "body"}}
    design = {"library": "library", "parts": parts, "objectives": [{"avoid": {"obstacles": ["wall.obj"]}}]}
    result = kitbash.build(design, budget=kitbash.Budget(steps=1))
    result.save("built")
    assert result.report["parts"]["body"]["source"]["file"] == str(project / "out/model.urdf")
    assert str(project) in " ".join(result.report["warnings"])
    page = Path("built/index.html").read_text()
    assert "library/broken.urdf" in page and project.parent.name not in page
    assert project.name not in Path("built/design.yaml").read_text()

    monkeypatch.chdir(project.rename(project.with_name("moved")))
    before = Path("built/design.yaml").read_text()
    assert main(["build", "built/design.yaml", "-o", "built"]) in (0, 3)
    assert Path("built/design.yaml").read_text() == before
    assert_same_shape(result.asset, kitbash.build("built/design.yaml").asset)


def test_a_relative_path_keeps_a_linked_source_and_leaves_a_linked_output_rightly(tmp_path):
    for folder in ("project", "data/assets", "data/outputs"):
        (tmp_path / folder).mkdir(parents=True)
    for name in ("assets", "outputs"):
        (tmp_path / "project" / name).symlink_to(tmp_path / "data" / name)
    assert relative(str(tmp_path / "project/assets/a.obj"), tmp_path / "project/out") == "../assets/a.obj"
    assert relative(str(tmp_path / "project/a.obj"), tmp_path / "project/outputs") == "../../project/a.obj"
    assert relative(str(tmp_path / "project/assets/../a.obj"), tmp_path / "project") == "../data/a.obj"
    assert relative(str(tmp_path / "kit:a.obj"), tmp_path) == "./kit:a.obj"


def test_only_paths_are_shortened(project):
    text = f"{project}/out/a.urdf: '/arm/link' is 1/2 of {project}/b.obj"
    assert shorten_paths(text) == "out/a.urdf: '/arm/link' is 1/2 of my project/b.obj"


def test_the_design_remembers_the_up_axis_of_a_loaded_asset(project):
    result = kitbash.repair(kitbash.load("out/model.urdf", up="y"))
    design = result.save("repaired") / "design.yaml"
    assert yaml.safe_load(design.read_text())["parts"]["body"]["up"] == "y"
    assert_same_shape(result.asset, kitbash.build(design).asset)


@pytest.mark.parametrize("change", ["no file", "moved", "deleted"])
def test_no_design_is_written_that_would_not_rebuild(project, change):
    asset = kitbash.load("out/model.urdf")
    moved = {name: part.transformed(translation([0, 0, 0.1])) for name, part in asset.parts.items()}
    asset = {"no file": replace(asset, file=""), "moved": replace(asset, parts=moved), "deleted": asset}[change]
    result = kitbash.repair(asset)
    if change == "deleted":
        shutil.rmtree("out")
    folder = result.save("repaired")
    assert (folder / "model.urdf").exists() and not (folder / "design.yaml").exists()
    assert "design.yaml is not written, since no file holds body, door, drawer" in result.report["warnings"][-1]
