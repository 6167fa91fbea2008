import pytest

from tests.banking.test_bank_tables import COOPERATIVE, DKB, MAPPING, UNKNOWN


@pytest.mark.parametrize("text", [COOPERATIVE, DKB], ids=["cooperative", "direct"])
def test_a_banks_own_csv_pays_once(village, text):
    village.on("2026-01-20").contract()
    for _ in range(2):
        village.load("bank", text)
        assert village.account()["principal"] == "-1120.50"


def test_another_banks_csv_is_mapped_once(village):
    village.on("2026-02-20").contract()
    maps = " ".join(f"--map {header}={column}" for header, column in MAPPING.items())
    village.load(f"bank {maps} --remember", UNKNOWN)
    village.load("bank", UNKNOWN.replace("15.01.", "16.02."))
    assert village.account()["principal"] == "-241.00"
    [again] = village.load("bank --map Wer=", UNKNOWN)
    assert again["status"] == "inbox"


def test_a_csv_without_an_account_is_not_booked_again_from_another_format(village):
    village.on("2026-01-15").contract()
    village.statement(("Abschlag Vertrag V-1", "120,50", "Erna Beispiel", ""))
    village.load("bank", "Buchungstag;Verwendungszweck;Umsatz", "15.01.2026;Vertrag V-1;120,50")
    assert village.account()["principal"] == "-120.50"
