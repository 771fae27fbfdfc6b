import json

import pytest

import kitbash
from kitbash.cli.main import main

URDF = """<robot name="{name}">
  <link name="body"><visual><geometry><box size="{size}"/></geometry></visual></link>
  <link name="lid"><visual><geometry><box size="0.01 0.01 0.01"/></geometry></visual></link>
  <joint name="j" type="fixed"><parent link="body"/><child link="lid"/><origin xyz="0 0 {height}"/></joint>
</robot>"""


@pytest.fixture
def folders(tmp_path):
    shapes = {
        "made/cube": ("1 1 1", 0.5),
        "made/board": ("0.02 1 1", 0.5),
        "made/apart": ("1 1 1", 0.6),
        "real/a/cube": ("1 1 1", 0.5),
        "real/a/board": ("0.02 1 1", 0.5),
        "real/b/rod": ("3 0.1 0.1", 0.05),
        "real/b/plate": ("2 2 0.1", 0.05),
    }
    for name, (size, height) in shapes.items():
        (tmp_path / name / "meshes").mkdir(parents=True)
        (tmp_path / name / "model.urdf").write_text(URDF.format(name=name, size=size, height=height))
        (tmp_path / name / "meshes/stray.obj").write_text("not an asset of its own")
    return tmp_path


def test_the_command_gives_the_known_shares(folders, capsys):
    (folders / "real/broken.stl").write_text("solid")
    (folders / "real/notes.json").write_text("{}")
    assert main(["evaluate", str(folders / "made"), "--reference", str(folders / "real"), "--json"]) == 0
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert [result[key] for key in ("rooted", "stable", "cov")] == pytest.approx([2 / 3, 1 / 3, 1 / 2])
    assert (result["aor"], result["references"], len(result["objects"])) == (None, 4, 3)
    assert result["mmd"] > 0 and "broken.stl" in printed.err

    assert main(["evaluate", str(folders / "made/board"), "kit:dresser"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[2:5] == ["Rooted      100.0%", "Stable      50.0%", "AOR         0.00%"]
    assert "--reference" in lines[5] and lines[-1].endswith("falls over")


def test_a_set_matches_itself(folders):
    result = kitbash.evaluate(folders / "real/b", folders / "real/b")
    assert (result["cov"], result["mmd"]) == pytest.approx((1, 0))


def test_bad_input_is_named(tmp_path, capsys):
    for words in ([str(tmp_path)], [str(tmp_path / "none.urdf")], ["kit:table", "--reference", str(tmp_path / "none")]):
        assert main(["evaluate", *words]) == 2
        assert str(tmp_path) in capsys.readouterr().err
