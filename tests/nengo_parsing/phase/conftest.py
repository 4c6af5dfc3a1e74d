import pytest

from nengo_parsing.phase import PhaseParser


@pytest.fixture(scope="session")
def parser():
    with PhaseParser() as built:
        yield built


@pytest.fixture(scope="session", params=range(3))
def training_seed(request):
    """What is said of the trained network must hold for more than a lucky one."""
    return request.param
