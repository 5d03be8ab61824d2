import pytest


@pytest.fixture(params=[22_050, 48_000, 192_000])
def rate(request):
    return request.param
