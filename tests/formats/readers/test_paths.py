import json

import pytest
from PIL import Image

from kitbash import KitbashError, load
from kitbash.formats.readers.paths import Finder
from sample_files import box_obj, corners, link, put, robot

OWN, SIBLING = "src/arm-main/meshes/Pärt one.stl", "src/fittings-1.2/meshes/Pärt one.stl"


@pytest.fixture
def find(tmp_path):
    for file, package in ((OWN, "arm"), (SIBLING, "fittings")):
        put(put(tmp_path / file, "").parents[1] / "package.xml", f"<package><name>{package}</name></package>")
    entry = put(tmp_path / "src/arm-main/urdf/arm.urdf", "")
    return lambda name: (found := Finder(entry, set(), pytest.fail).find(name, entry.parent)) and found.resolve()


@pytest.mark.parametrize(
    "name",
    [
        "../meshes/Pärt one.stl",
        "..\\MESHES\\pärt ONE.STL",
        "../meshes/Pa\u0308rt one.stl",
        "../meshes/P%C3%A4rt%20one.stl",
        "file://../meshes/Pärt one.stl",
        "meshes/Pärt one.stl",
        "package://arm/meshes/Pärt one.stl",
        "package://arm-main/meshes/Pärt one.stl",
        "file://$(find arm)/meshes/Pärt one.stl",
        "C:\\Users\\me\\arm\\meshes\\Pärt one.stl",
        "file:///home/me/arm/meshes/Pärt one.stl",
    ],
)
def test_spellings_of_a_file_in_the_own_package(find, tmp_path, name):
    assert find(name) == tmp_path / OWN


def test_another_package_is_never_mistaken_for_the_own(find, tmp_path):
    assert find("package://fittings/meshes/Pärt one.stl") == tmp_path / SIBLING
    assert find("package://absent/meshes/Pärt one.stl") is None


def test_the_ros_search_path(find, tmp_path, monkeypatch):
    file = put(tmp_path / "opt/ros/share/wheels/wheel.stl", "")
    put(file.with_name("package.xml"), "<package/>")
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "opt/ros"))
    assert find("package://wheels/wheel.stl") == file


def test_a_renamed_package_without_a_manifest(tmp_path):
    file = put(tmp_path / "download/meshes/a.stl", "")
    entry = put(tmp_path / "download/urdf/a.urdf", "")
    assert Finder(entry, set(), pytest.fail).find("package://arm/meshes/a.stl", entry.parent) == file


@pytest.mark.parametrize("name", ["", ".", "x" * 5000, "a\0b", "package://", "/"], ids=len)
def test_what_is_no_file_is_not_found(find, name):
    assert find(name) is None


WAYS_OUT = [
    "../private/{name}",
    "..%2Fprivate%2F{name}",
    "..\\PRIVATE\\{name}",
    "{top}/private/{name}",
    "file://{top}/private/{name}",
    "package://private/{name}",
    "private/{name}",
    "linked/{name}",
    "../textures/{name}",
    "link_to_{name}",
]


def way_out(top, spelling, name):
    """How a file in `top`/asset may name `top`/private/`name`."""
    for folder in ("asset", "private"):
        (top / folder).mkdir()
    for folder in ("asset/linked", "textures"):
        (top / folder).symlink_to(top / "private")
    (top / f"asset/link_to_{name}").symlink_to(top / "private" / name)
    return spelling.format(top=top, name=name)


def textured(folder, name):
    put(folder / "a.mtl", f"newmtl m\nmap_Kd {name}\n")
    return load(put(folder / "a.obj", "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n"))


def buffered(file, uri):
    tree = {
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 6}],
        "bufferViews": [{"buffer": 0, "byteLength": 72}],
        "buffers": [{"uri": uri}],
    }
    return put(file, json.dumps(tree))


@pytest.mark.parametrize("spelling", WAYS_OUT)
def test_a_texture_from_outside_is_named(tmp_path, spelling):
    name = way_out(tmp_path, spelling, "photo.png")
    Image.new("RGB", (1, 1)).save(tmp_path / "private/photo.png")
    (warning,) = textured(tmp_path / "asset", name).warnings
    assert warning.startswith("'../private/photo.png' is read from outside")


@pytest.mark.parametrize("spelling", WAYS_OUT)
def test_a_buffer_from_outside_is_refused(tmp_path, spelling):
    name = way_out(tmp_path, spelling, "notes.txt")
    put(tmp_path / "private/notes.txt", corners().astype("<f4").tobytes())
    with pytest.raises(KitbashError, match="outside the asset's folder"):
        load(buffered(tmp_path / "asset/a.gltf", name))


@pytest.mark.parametrize("name", ["oak.png", "maps/oak.png", "../Textures/oak.png", "../materials/textures/oak.png"])
def test_ordinary_layouts_draw_no_warning(tmp_path, name):
    Image.new("RGB", (1, 1)).save(put((tmp_path / "model" / name).resolve(), ""))
    asset = textured(tmp_path / "model", name)
    assert asset.parts["a"].meshes[0].material.texture and not asset.warnings


def test_meshes_from_outside_get_one_warning_for_their_folder(tmp_path):
    put(tmp_path / "store/a.obj", box_obj())
    put(tmp_path / "store/b.obj", box_obj())
    shapes = [f'<mesh filename="../store/{name}.obj"/>' for name in "ab"]
    (warning,) = load(put(tmp_path / "asset/a.urdf", robot(link("a", *shapes)))).warnings
    assert warning.startswith("meshes in '../store' are read from outside")


def test_a_download_cache_of_links_is_one_folder(tmp_path):
    (tmp_path / "snapshot").mkdir()
    (tmp_path / "snapshot/a.gltf").symlink_to(buffered(tmp_path / "blobs/1", "a.bin"))
    (tmp_path / "snapshot/a.bin").symlink_to(put(tmp_path / "blobs/2", corners().astype("<f4").tobytes()))
    assert not load(tmp_path / "snapshot/a.gltf").warnings
