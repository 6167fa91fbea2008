from datetime import date
from decimal import Decimal

import pytest

from banking.amounts import Owed
from banking.formats.statement import Booking
from banking.matching import Directory, match
from common.errors import Origin
from common.spelling import folded


@pytest.fixture
def directory():
    known = Directory()
    for contract in ("V-100", "V-100-2", "A1", "4711", "12", "2025", "120"):
        known.add(folded(contract), "contract", contract)
    known.add(folded("RE-2025-000012"), "invoice", "V-100")
    known.add(folded("M 77"), "mandate", "A1")
    known.add("4711", "customer", "12")
    known.ibans.update(ONE={"A1"}, TWO={"12", "120"})
    return known


def decided(directory, reference, **more):
    booking = Booking(Origin("f"), "csv", "", date(2025, 3, 3), Decimal(120), reference, **more)
    return match(booking, directory).contract


@pytest.mark.parametrize(
    ("reference", "contract"),
    [
        ("Abschlag V-100", "V-100"),
        ("abschlag v 100 märz", "V-100"),
        ("V100Januar", "V-100"),
        ("Abschlag V-100-2", "V-100-2"),
        ("Rechnung RE 2025 000012 vom 12.02.2025", "V-100"),
        ("RE-2025-00 0012", "V-100"),
        ("Vertrag A1", "A1"),
        ("Vertragsnr.12", "12"),
        ("Vertrag4711", "4711"),
        ("Kunden-Nr. 4711", "12"),
        ("V-100 Abschlag 12/2025 120,00", "V-100"),
    ],
)
def test_a_number_is_found_however_the_payer_writes_it(directory, reference, contract):
    assert decided(directory, reference) == contract


@pytest.mark.parametrize(
    "reference",
    [
        "Abschlag 12/2025",
        "Hauptstraße 12",
        "Abschlag 120 EUR",
        "V-1000",
        "V-100-3",
        "XV-100",
        "Rechnung 120",
        "V-100 und V-100-2",
        "RE-2025-000012 Vertrag A1",
        "Wärme 4711",
        "Wohnung A1",
        "12",
        "",
    ],
)
def test_a_vague_or_contradictory_reference_decides_nothing(directory, reference):
    assert decided(directory, reference) is None


def test_the_iban_decides_only_with_a_second_sign(directory):
    assert decided(directory, "Heizung", iban="ONE") is None
    directory.owed["A1"] = Owed(regular={Decimal(120)})
    assert decided(directory, "Heizung 4711", iban="ONE") is None
    assert decided(directory, "Heizung", iban="ONE") == "A1"
    assert decided(directory, "für meine Mutter, V-100", iban="ONE") == "V-100"
    assert decided(directory, "Heizung", iban="TWO") is None
    assert decided(directory, "Heizung 120", iban="TWO") == "120"


def test_the_mandate_comes_before_the_text(directory):
    assert decided(directory, "V-100", mandate="M 77") == "A1"
