from contextlib import closing

import pytest

from tests.llm.stand_in import StandIn


@pytest.fixture(autouse=True)
def _own_cache_and_no_key(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("TRISENT_LLM_KEY", raising=False)


@pytest.fixture
def server():
    with closing(StandIn()) as running:
        yield running
