import pytest

from tests.banking.network import Network


@pytest.fixture
def network(heatbilling, examples):
    return Network(heatbilling)
