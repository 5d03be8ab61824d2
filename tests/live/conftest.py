import pytest
from jack import Server


@pytest.fixture
def server(tmp_path, request):
    """Its rate is the fixture's parameter, if it has one."""
    with Server(tmp_path, getattr(request, "param", 48_000)) as running:
        yield running
