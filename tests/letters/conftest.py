import pytest

from tests.letters.support import CONTRACTS, READINGS


@pytest.fixture
def house(examples, heatbilling):
    """Contract L1 of the worked cases, running on: 18,000 kWh cost 3,193.22 EUR in a year."""
    heatbilling.load(
        "contracts",
        CONTRACTS
        + "L1,K1,Erika Mustermann,Heidestraße 17,51147,Köln,liggeringen,2024-04-01,,15,250",
    )
    heatbilling.load("readings", READINGS + "M1,L1,2024-03-31,1000\nM1,L1,2025-03-31,19000")
    return heatbilling
