import pytest

from nengo_parsing.phase import PhaseParser


@pytest.fixture(scope="session")
def parser():
    with PhaseParser() as built:
        yield built
