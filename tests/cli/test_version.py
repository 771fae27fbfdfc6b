import pytest

import kitbash
from kitbash import _core
from kitbash.cli.main import COMMANDS, main


def test_the_version_names_the_hardware(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    version, instructions, gpu = capsys.readouterr().out.splitlines()
    assert version == f"kitbash {kitbash.__version__}"
    assert instructions.endswith(_core.supported_isas()[-1])
    assert ("not used" in gpu) == bool(_core.why_no_cuda())


def test_each_command_but_the_editor_is_a_public_function():
    assert set(COMMANDS) - {"edit"} <= set(kitbash.__all__)
    assert kitbash.inspect(kitbash.demo("car").asset)["parts"]["wheel_4"]["joint"]["type"] == "revolute"
    with pytest.raises(kitbash.KitbashError, match="cabinet, car"):
        kitbash.demo("boat")
