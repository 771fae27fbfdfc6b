import pytest

from kitbash import _core
from kitbash.geometry import device


@pytest.fixture(params=[*_core.supported_isas(), "cuda"])
def backend(request):
    """Runs a test on each instruction set of this CPU, and on a CUDA device if there is one."""
    if request.param != "cuda":
        _core.use_isa(request.param)
    elif device.why_no_cuda():
        pytest.skip(device.why_no_cuda())
    with device.using("cuda" if request.param == "cuda" else "cpu"):
        yield request.param
    _core.use_isa(_core.supported_isas()[-1])


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """No test reads or writes the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("KITBASH_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
