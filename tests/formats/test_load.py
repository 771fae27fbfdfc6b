import subprocess
import sys

import pytest
from numpy.testing import assert_allclose

from kitbash import KitbashError, load
from kitbash.formats.readers import reading, tree
from sample_files import BOX, box_obj, joint, link, put, robot


def test_a_plain_mesh_is_one_part_and_turns_if_y_is_up(tmp_path):
    path = put(tmp_path / "shelf.obj", box_obj())
    assert list(load(path).parts) == ["shelf"]
    assert_allclose(load(path).bounds, [[0, 0, 0], [1, 2, 3]])
    assert_allclose(load(path, up="y").bounds, [[0, -3, 0], [1, 0, 2]])


def test_a_folder_stands_for_its_one_urdf(tmp_path):
    path = put(tmp_path / "mobility.urdf", robot(link("body", BOX)))
    assert load(tmp_path).file == str(path)


def test_the_kit_is_a_path():
    assert load("kit:cabinet").file == "kit:cabinet"
    with pytest.raises(KitbashError, match="Did you mean 'cabinet'"):
        load("kit:cabinte")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [("a.step", "x", "Export it as"), ("a.xml", "<svg/>", "<svg>"), ("a.json", "[]", "diffuse_tree")],
)
def test_other_files_are_refused(tmp_path, name, text, message):
    with pytest.raises(KitbashError, match=message):
        load(put(tmp_path / name, text))
    with pytest.raises(KitbashError, match="no such file"):
        load(tmp_path / "absent" / name)


def test_each_use_of_a_mesh_counts_against_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_TRIANGLES", 30)
    put(tmp_path / "a.obj", box_obj())
    with pytest.raises(KitbashError, match="limit of 30 triangles"):
        load(put(tmp_path / "a.urdf", robot(link("body", *['<mesh filename="a.obj"/>'] * 3))))


def test_a_chain_deeper_than_the_stack_loads_up_to_the_limit(tmp_path, monkeypatch):
    chain = [link(f"l{i}", BOX) + joint(f"l{i - 1}", f"l{i}") for i in range(1, 1200)]
    path = put(tmp_path / "a.urdf", robot(link("l0", BOX), *chain))
    assert len(load(path).parts) == 1200
    monkeypatch.setattr(tree, "MAX_PARTS", 1000)
    with pytest.raises(KitbashError, match="limit of 1,000 parts"):
        load(path)


def test_urdf_and_obj_need_no_slow_import(tmp_path):
    put(tmp_path / "a.obj", box_obj())
    path = put(tmp_path / "a.urdf", robot(link("body", '<mesh filename="a.obj"/>')))
    slow = "{'trimesh', 'scipy', 'PIL', 'mujoco', 'collada', 'yaml', 'pxr'}"
    code = f"import sys, kitbash; kitbash.load(sys.argv[1]); print(sorted({slow} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).strip() == "[]"
