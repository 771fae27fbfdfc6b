import tempfile
from pathlib import Path

import pytest
from PIL import Image

import kitbash
from kitbash.cli.main import main
from kitbash.output.folder import write_output


@pytest.fixture
def folder(tmp_path):
    write_output(tmp_path / "out", kitbash.load("kit:chest"), {"edits": ["Oiled the hinge."]})
    return tmp_path / "out"


def test_the_command_prints_where_the_page_is(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert main(["view", "kit:chest"]) == 0
    assert "<title>chest" in Path(capsys.readouterr().out.strip()).read_text()


def test_an_output_folder_is_shown_by_its_own_page(folder):
    (folder / "index.html").write_text("its own")
    assert kitbash.view(folder) == folder / "index.html"
    assert kitbash.view(folder, folder.parent / "copy.html").read_text() == "its own"


def test_a_folder_that_lost_its_page_gets_one_with_its_report(folder):
    (folder / "index.html").unlink(missing_ok=True)
    assert "Oiled the hinge." in kitbash.view(folder, folder.parent / "page.html").read_text()


def test_a_folder_of_variations_is_shown_by_its_sheet(tmp_path, capsys):
    sheet = kitbash.vary("kit:chest", "kit:", count=1, out=tmp_path / "many", workers=1).folder
    assert kitbash.view(sheet) == sheet / "index.html"
    assert '"sheet":{' in (sheet / "0000/index.html").read_text()
    assert kitbash.view(sheet, tmp_path / "copy.png").read_bytes() == (sheet / "sheet.png").read_bytes()
    assert main(["view", str(sheet), "-o", str(tmp_path / "copy.html")]) == 2
    assert "holds many objects" in capsys.readouterr().err


def test_a_result_is_shown_with_its_report(tmp_path):
    result = kitbash.Result(kitbash.load("kit:chest"), {"edits": ["Oiled the hinge."]}, {})
    assert "Oiled the hinge." in kitbash.view(result, tmp_path / "page.html").read_text()


def test_the_suffix_chooses_the_format(folder, tmp_path):
    assert main(["view", str(folder), "-o", str(tmp_path / "new" / "chest.PNG"), "--by-part"]) == 0
    assert Image.open(tmp_path / "new" / "chest.PNG").format == "PNG"
    assert [file.name for file in (tmp_path / "new").iterdir()] == ["chest.PNG"]


@pytest.mark.parametrize(
    ("source", "out", "message"),
    [
        ("missing.urdf", "page.html", "missing.urdf: no such file"),
        ("x" * 5000, "page.html", "cannot be read"),
        ("kit:chest", "chest.jpg", ".html, .png, .gif"),
        ("kit:chest", "taken/page.html", "cannot write"),
    ],
    ids=["missing", "long name", "suffix", "under a file"],
)
def test_bad_input_is_named_and_nothing_is_written(source, out, message, tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert main(["view", source, "-o", str(tmp_path / out)]) == 2
    assert message in capsys.readouterr().err
    assert [file.name for file in tmp_path.iterdir()] == ["taken"]
