import pytest

from psha.hazard import calculation
from tests.psha.running.runs import small_blocks


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(calculation, "blocks", small_blocks)
