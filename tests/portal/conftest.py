import pytest
from django.core.cache import caches

from tests.portal.town import TODAY, Town


@pytest.fixture
def town(db, settings):
    settings.BUSINESS_DATE = TODAY
    caches["rates"].clear()
    return Town()


@pytest.fixture
def home(town):
    """The customer of contract V1, who used 10,000 kWh in 2025 and has its bill."""
    town.household()
    return town.customer()
