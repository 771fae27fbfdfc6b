import json
import xml.etree.ElementTree as ET
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import kitbash
from kitbash import KitbashError, load, vary
from kitbash.geometry.transforms import affine, rotation
from kitbash.library.library import Library
from kitbash.model.closed import closed_pose
from kitbash.tailor.handles import detach_handle
from kitbash.tailor.materials import list_materials, read_material
from kitbash.tailor.zero import rezeroed
from kitbash.variation.instantiate import Instances
from kitbash.variation.sizing import draw_size, resize_template
from kitbash.variation.template import Template
from kitbash.variation.variety import Variety

LEAST, MOST = (0.4, 0.35, 0.5), (0.8, 0.6, 0.9)


def ajar_and_turned(name):
    """A kit asset whose doors are open at zero, facing +x and sunk into the floor."""
    asset = load(f"kit:{name}")
    pose = affine(rotation([0, 0, 1], np.pi / 2), [1, 2, -0.3])
    parts = {
        name: rezeroed(asset.part(name), part.joint.limits.mean(1) / 2).part.transformed(pose)
        for name, part in asset.parts.items()
    }
    return replace(asset, parts=parts, file="")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    top = tmp_path_factory.mktemp("project")
    kitbash.convert(ajar_and_turned("nightstand"), top / "nightstand")
    for name in ("table", "wardrobe", "dresser"):
        kitbash.convert(ajar_and_turned(name), top / "library" / name)
    (top / "library/LICENSE.txt").write_text("CC BY")
    (top / "materials").mkdir()
    for name, color in (("red_diff", "red"), ("red_rough", "gray"), ("blue", "blue")):
        Image.new("RGB", (8, 8), color).save(top / f"materials/{name}.png")
    return top


@pytest.fixture(scope="module")
def made(project):
    options = {"handles": True, "min_size": LEAST, "max_size": MOST, "materials": project / "materials", "workers": 1}
    export = kitbash.Export(prefix="a_")
    return vary(project / "nightstand/model.urdf", project / "library", 2, project / "out", export=export, **options)


@pytest.fixture(scope="module")
def lines(made):
    return [json.loads(line) for line in (made.folder / "manifest.jsonl").read_text().splitlines()]


def test_objects_have_a_size_in_range_stand_on_the_floor_and_are_closed_towards_minus_y(made, lines):
    assert made.ok
    for line in lines:
        asset = load(made.folder / line["files"]["urdf"])
        sides = np.ptp(asset.bounds, axis=0)
        assert sides == pytest.approx(line["size"], abs=1e-4) and sides == pytest.approx(sides.clip(LEAST, MOST), 0.005)
        assert asset.bounds[0, 2] == pytest.approx(0, abs=1e-5) and not closed_pose(asset).any()
        (slide,) = asset.parts["a_drawer"].joint.freedoms
        assert slide.axis * np.sign(sum(slide.limits)) == pytest.approx([0, -1, 0], abs=1e-5)


def test_the_manifest_has_the_exported_names_and_relative_paths(made, lines):
    for line in lines:
        robot = ET.parse(made.folder / line["files"]["urdf"])
        sites = {site.get("name") for site in ET.parse(made.folder / line["files"]["mjcf"]).iter("site")}
        parts = line["parts"]
        assert line["category"] == "nightstand" == load(made.folder / line["files"]["urdf"]).category
        assert sorted(part["role"] for part in parts.values()) == ["body", "door", "drawer", "handle", "handle"]
        for front in (parts["door"], parts["drawer"]):
            (joint,) = front["joints"]
            limit = robot.find(f"joint[@name='{joint['name']}']/limit")
            limits = sorted(float(limit.get(end)) for end in ("lower", "upper"))
            assert joint["closed"] == 0 and limits == pytest.approx(sorted([0, joint["open"]]), abs=1e-5)
            assert front["handles"] and front["handles"].keys() <= sites
            assert front["source"]["file"].startswith("../library/")
            assert front["source"]["credit"] == ["../library/LICENSE.txt"]
        assert parts["drawer"]["compartments"] and parts["body"]["source"]["credit"] == []


def test_each_object_gets_another_material_and_its_design_rebuilds_it(made, tmp_path):
    textures = []
    for variation in made.objects:
        rebuilt = kitbash.build(made.folder / variation.name / "design.yaml")
        written = load(made.folder / variation.name / "model.urdf")
        for name, part in rebuilt.asset.parts.items():
            assert part.surface.bounds == pytest.approx(written.parts[f"a_{name}"].surface.bounds, abs=1e-5)
        body, door = ({mesh.material.texture for mesh in rebuilt.asset.parts[n].meshes} for n in ("body", "door"))
        textures += (body & door) - {None}
    assert len(set(textures)) == 2
    assert rebuilt.ok and (rebuilt.save(tmp_path) / "design.yaml").exists()


def test_boards_keep_their_thickness_in_a_resized_body():
    def side_board(template):
        x = np.unique(template.body.part.surface.vertices[:, 0].round(6))
        return x[:4] - x[0]

    template = Template.of(load("kit:nightstand"))
    resized = resize_template(template, np.array([0.9, 0.5, 0.8]))
    assert np.ptp(resized.body.part.surface.bounds, axis=0)[[0, 2]] == pytest.approx([0.9, 0.8])
    assert side_board(resized) == pytest.approx(side_board(template), abs=1e-5)


def test_one_size_is_met_with_the_handles_on():
    size = (0.6, 0.4, 0.7)
    variety = Variety(tailor=True, handles=True, min_size=size, max_size=size)
    result = Instances(load("kit:nightstand"), Library.open(["kit:table", "kit:wardrobe"]), 0, variety).make(0)
    assert result.ok and np.ptp(result.asset.bounds, axis=0) == pytest.approx(size, rel=0.005)


@pytest.mark.parametrize("seed", range(5))
def test_six_sizes_in_a_row_cover_their_range(seed):
    sizes = np.array([draw_size(np.zeros(3), np.ones(3), seed, index) for index in range(6)])
    assert (np.ptp(sizes, axis=0) > 0.65).all()


def test_a_handle_comes_off_whole():
    drawer = load("kit:nightstand").part("drawer")
    front, handle, foot = detach_handle(drawer)
    assert len(front.part.surface.faces) + len(handle.part.surface.faces) == len(drawer.part.surface.faces)
    assert foot[:3, 2] == pytest.approx([0, -1, 0])
    assert foot[1, 3] == pytest.approx(front.part.surface.bounds[0, 1], abs=0.01) and detach_handle(front) is None


def test_a_moved_zero_leaves_the_motion_as_it_was():
    door = load("kit:nightstand").part("door")
    zero = door.part.joint.limits.mean(1)
    moved = rezeroed(door, zero).part
    for old, new in zip(door.part.joint.sweep(3), moved.joint.sweep(3), strict=True):
        assert moved.surface.transformed(new).vertices == pytest.approx(door.part.surface.transformed(old).vertices)


def test_layouts_change_the_graph_and_bodies_are_not_repeated():
    library = Library.open([f"kit:{name}" for name in ("table", "wardrobe", "dresser", "bureau")])
    instances = Instances(load("kit:nightstand"), library, 0, Variety(bodies=True, layouts=True, tailor=True))
    results = [instances.make(index) for index in range(3)]
    assert all(result.ok for result in results)
    assert len({result.report["parts"]["body"]["source"]["file"] for result in results}) == 3
    on_own_body = Instances(load("kit:dresser"), library, 0, Variety(layouts=True, tailor=True))
    graphs = [sorted(part.joint.type for part in on_own_body.make(index).asset.parts.values()) for index in range(2)]
    assert graphs[0] != graphs[1]


def test_a_set_of_maps_is_one_material(tmp_path):
    names = ["Oak1_Color", "Oak1_NormalGL", "Oak1_NormalDX", "Oak1_Roughness", "Oak1", "rough_pine_diff_1k", "slate"]
    for name in (*names, "rough_pine_nor_gl_1k"):
        Image.new("RGB", (4, 4)).save(tmp_path / f"{name}.jpg")
    oak, pine, slate = map(read_material, list_materials(tmp_path))
    assert [sorted(material.maps) for material in (oak, pine, slate)] == [
        ["metallic_roughness_map", "normal_map", "texture"],
        ["normal_map", "texture"],
        ["texture"],
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"min_size": LEAST}, "give both"),
        ({"min_size": MOST, "max_size": LEAST}, "none in --min-size that is greater"),
        ({"min_size": (0, 1, 1), "max_size": (1, 1, np.nan)}, "above zero"),
        ({"layouts": True, "keep": ["door"]}, "not both"),
        ({"materials": "nowhere"}, "no such folder"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, words):
    with pytest.raises(KitbashError, match=words):
        vary("kit:nightstand", "kit:", 1, tmp_path, **options)


def test_a_body_of_another_category_gets_that_category_s_parts(tmp_path):
    categories = {"nightstand": "bedside", "table": "bedside", "dresser": "office", "wardrobe": "office"}
    for name, category in categories.items():
        kitbash.convert(f"kit:{name}", tmp_path / name)
        (tmp_path / name / "meta.json").write_text(json.dumps({"model_cat": category}))
    library = Library.open([tmp_path / name / "model.urdf" for name in categories])
    instances = Instances(load(tmp_path / "nightstand/model.urdf"), library, 0, Variety(bodies=True, tailor=True))
    made = [result for index in range(3) if (result := instances.make_on_own_body(index))]
    office = next(result for result in made if result.asset.category == "office")
    files = [part["source"]["file"] for part in office.report["parts"].values()]
    assert Path(files[-1]).parent.name == "wardrobe"  # no other office piece has a door
