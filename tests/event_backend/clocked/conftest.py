import nengo
import pytest


@pytest.fixture(autouse=True)
def no_decoder_cache(monkeypatch):
    monkeypatch.setitem(nengo.rc["decoder_cache"], "enabled", "False")
