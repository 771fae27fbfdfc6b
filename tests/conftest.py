import pytest

from kitbash import _core


@pytest.fixture(params=_core.supported_isas())
def backend(request):
    """Runs a test on each instruction set of this CPU."""
    _core.use_isa(request.param)
    yield request.param
    _core.use_isa(_core.supported_isas()[-1])


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """No test reads or writes the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("KITBASH_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
