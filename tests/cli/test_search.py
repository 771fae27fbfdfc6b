import json

from kitbash.cli.main import main
from sample_files import bar, put


def test_json_ranks_by_example_and_broken_assets_go_to_standard_error(tmp_path, capsys):
    example = bar(tmp_path / "b.urdf")
    bar(tmp_path / "a.urdf", size=(1, 1, 1), name="knob")
    put(tmp_path / "c.urdf", "<robot")
    assert main(["search", str(tmp_path), "--like", f"{example}:arm", "--json"]) == 0
    out, err = capsys.readouterr()
    assert [(row["part"], row["distance"] == 0) for row in json.loads(out)] == [("arm", True), ("knob", False)]
    assert "skipped" in err and "c.urdf" in err


def test_the_table_gives_names_that_attach_takes(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(bar(tmp_path / "lamp.urdf").parent)
    assert main(["search", ".", "--text", "lamp", "--joint", "root"]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[1] == "lamp.urdf:block"
    assert main(["search", ".", "--joint", "hinge"]) == 2
