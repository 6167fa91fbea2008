import pytest

from tests.billing.instalments.network import Network


@pytest.fixture
def network(heatbilling):
    return Network(heatbilling)
