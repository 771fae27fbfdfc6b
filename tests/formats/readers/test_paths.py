import pytest

from kitbash.formats.readers.paths import Finder
from sample_files import put

OWN, SIBLING = "src/arm-main/meshes/Pärt one.stl", "src/fittings-1.2/meshes/Pärt one.stl"


@pytest.fixture
def find(tmp_path):
    for file, package in ((OWN, "arm"), (SIBLING, "fittings")):
        put(put(tmp_path / file, "").parents[1] / "package.xml", f"<package><name>{package}</name></package>")
    folder = put(tmp_path / "src/arm-main/urdf/arm.urdf", "").parent
    return lambda name: (found := Finder(set()).find(name, folder)) and found.resolve()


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
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "opt/ros"))
    assert find("package://wheels/wheel.stl") == file


def test_a_renamed_package_without_a_manifest(tmp_path):
    file = put(tmp_path / "download/meshes/a.stl", "")
    assert Finder(set()).find("package://arm/meshes/a.stl", put(tmp_path / "download/urdf/a.urdf", "").parent) == file


@pytest.mark.parametrize("name", ["", ".", "x" * 5000, "a\0b", "package://", "/"], ids=len)
def test_what_is_no_file_is_not_found(find, name):
    assert find(name) is None
