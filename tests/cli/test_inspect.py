import json

import pytest
from numpy.testing import assert_allclose

from kitbash.cli.main import main
from sample_files import BOX, joint, link, put, robot


@pytest.fixture
def file(tmp_path):
    text = robot(link("body", BOX), link("Tür a=b", BOX), joint("body", "Tür a=b", "prismatic"))
    return str(put(tmp_path / "model.urdf", text))


def test_json_gives_posed_bounds_and_warns_past_the_limits(file, capsys):
    assert main(["inspect", file, "--json", "--pose", "Tür a=b=-2"]) == 0
    summary = json.loads(capsys.readouterr().out)
    body, door = summary["parts"].values()
    assert (body["parent"], body["joint"], door["parent"]) == (None, None, "body")
    assert door["joint"] == {"type": "prismatic", "limits": [[0, 1]]}
    assert_allclose(door["bounds"], [[-3, -1, -1], [-1, 1, 1]])
    assert "outside its limits" in summary["warnings"][0]


def test_the_table_has_a_row_for_each_part(file, capsys):
    assert main(["inspect", file]) == 0
    assert " ".join(capsys.readouterr().out.splitlines()[2].split()) == "Tür a=b body prismatic 0 to 1 2 x 2 x 2 12"


@pytest.mark.parametrize(("pose", "message"), [("door=1", "Known: body, Tür"), ("Tür a=b=1,2", "not 2")])
def test_a_bad_pose_is_bad_input(file, capsys, pose, message):
    assert main(["inspect", file, "--pose", pose]) == 2
    assert message in capsys.readouterr().err
