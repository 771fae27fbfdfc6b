import pytest

from kitbash import _core


@pytest.fixture(params=_core.supported_isas())
def backend(request):
    """Runs a test on each instruction set of this CPU."""
    _core.use_isa(request.param)
    yield request.param
    _core.use_isa(_core.supported_isas()[-1])
