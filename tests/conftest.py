import os
import shutil

import pytest
from django.db import connection
from django.utils import translation
from hypothesis import HealthCheck, settings

from journal import triggers
from scripts.catalogues import compile_catalogues
from tests.support import SAMPLES, Heatbilling

pytest_plugins = ["tests.web"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

NEEDS = {
    "postgres": (lambda: os.environ.get("TEST_DATABASE_URL"), "PostgreSQL: set TEST_DATABASE_URL"),
    "redis": (lambda: shutil.which("redis-server"), "Redis: install redis-server"),
    "browser": (lambda: shutil.which("chromium"), "a browser: install chromium"),
    "libreoffice": (lambda: shutil.which("soffice"), "LibreOffice: install it"),
}


def pytest_configure(config):
    if not hasattr(config, "workerinput"):
        compile_catalogues()


def pytest_runtest_setup(item):
    for marker, (is_there, what) in NEEDS.items():
        if item.get_closest_marker(marker) and not is_there():
            (pytest.fail if os.environ.get("TEST_REQUIRE_ALL") else pytest.skip)(f"needs {what}")
    if item.get_closest_marker("samples") and not SAMPLES.is_dir():
        pytest.skip("needs the public sample files in ../shared/samples")


@pytest.fixture(autouse=True)
def _english_and_own_home(settings, tmp_path):
    settings.HOME = tmp_path / "home"
    settings.SECRET_KEY_FILE = settings.HOME / "secret-key"
    with translation.override("en"):
        yield


@pytest.fixture
def _triggers_restored(django_db_setup, django_db_blocker):
    yield
    with django_db_blocker.unblock():
        triggers.install(connection)


@pytest.fixture
def committing_db(_triggers_restored, transactional_db):
    """Real commits, for threads and live servers. Use it in place of `transactional_db`."""
    yield
    # Django empties the tables after the test, which the journal would refuse.
    triggers.remove(connection)


@pytest.fixture
def heatbilling(db, tmp_path):
    """The command line, run in this process on the test database."""
    return Heatbilling(tmp_path)


@pytest.fixture
def examples(db):
    """What `init --examples` records."""
    from workflows.installation import load_shipped_data

    load_shipped_data(examples=True)


@pytest.fixture
def village(heatbilling, monkeypatch):
    """A supplier with one simple tariff, for stories told through the command line."""
    from tests.stories.village import Village

    monkeypatch.chdir(heatbilling.folder)
    return Village(heatbilling)
