import resource
import subprocess
import sys

import numpy as np

import kitbash
from kitbash.cli.main import main


def test_a_folder_can_be_converted_onto_itself(tmp_path, capsys):
    assert main(["convert", "kit:nightstand", "-o", str(tmp_path)]) == 0
    assert main(["convert", str(tmp_path / "model.urdf"), "-o", str(tmp_path), "--free-root"]) == 0
    assert "index.html" in capsys.readouterr().out
    assert "<freejoint" in (tmp_path / "model.xml").read_text()
    np.testing.assert_allclose(
        kitbash.load(tmp_path / "model.urdf").bounds, kitbash.load("kit:nightstand").bounds, atol=1e-7
    )


def test_the_input_of_the_user_is_not_overwritten(tmp_path, capsys):
    text = '<robot name="r"><link name="a"><visual><geometry><box size="1 1 1"/></geometry></visual></link></robot>'
    (tmp_path / "model.urdf").write_text(text)
    assert main(["convert", str(tmp_path / "model.urdf"), "-o", str(tmp_path)]) == 2
    assert "model.urdf is in the way" in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == [text]


def test_running_out_of_room_leaves_nothing(tmp_path):
    def cramp():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    command = [sys.executable, "-B", "-m", "kitbash", "convert", "kit:nightstand", "-o", tmp_path / "out"]
    done = subprocess.run(command, preexec_fn=cramp, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "cannot write" in done.stderr
    assert not any(tmp_path.iterdir())
