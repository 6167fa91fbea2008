import pytest


@pytest.fixture
def village(village, monkeypatch, settings):
    # The check reads all migrations for each of some hundred commands.
    monkeypatch.setattr("heatbilling.commands.base.require_database", lambda: None)
    # Tasks get lost, so the night recomputes in one batch what would follow each single act.
    settings.CELERY_BROKER_URL = "memory://"
    monkeypatch.setattr("journal.background._send", lambda *_: None)
    return village
