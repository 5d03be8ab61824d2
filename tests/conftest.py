import pytest
from hypothesis import HealthCheck, settings

from peakeq import _core

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(params=_core.USABLE)
def every_instruction_set(request):
    """Runs a test once for each set of kernels that this processor has."""
    before = _core.INSTRUCTION_SET
    _core.select(request.param)
    yield request.param
    _core.select(before)
