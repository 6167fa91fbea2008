import pytest

from tests.stories.village import Village


@pytest.fixture
def village(heatbilling, monkeypatch):
    monkeypatch.chdir(heatbilling.folder)
    return Village(heatbilling)
