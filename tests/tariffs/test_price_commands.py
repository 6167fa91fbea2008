from journal.queries import last_position
from tests.support import CASES
from tests.tariffs.sheets import EXAMPLES

INDICES = CASES / "settlement" / "indices.csv"


def prices(heatbilling, *arguments):
    return [each["price"] for each in heatbilling.json("prices", *arguments)["prices"]]


def test_prices_are_shown_with_their_derivation(heatbilling, examples):
    text = heatbilling("prices", "liggeringen", "--on", "2024-04-01")
    assert "490.49" in text
    assert "Holz = 112.32: Rohholzindex, as stated in the price sheet" in text


def test_prices_wait_until_their_values_are_known(heatbilling, examples):
    on, before = ("liggeringen", "--on", "2025-04-01"), last_position()
    assert "raw-timber (2023-07 to 2024-06)" in " ".join(heatbilling("prices", *on).split())
    heatbilling("import", "indices", INDICES)
    assert prices(heatbilling, *on) == ["421.19", "15.64", "50.00", "12.73"]
    assert prices(heatbilling, *on, "--as-known", before) == [None, None, "50.00", None]


def test_a_contract_sees_its_own_band_and_discount(heatbilling, examples):
    heatbilling("import", "contracts", CASES / "settlement" / "contracts.csv")
    heatbilling.load("contract-values", "contract,name,value\nS3,discount.energy,50\n")
    assert prices(heatbilling, "--contract", "S3", "--on", "2024-06-01") == [
        "50.46",
        "472.02",
        "3.41",
    ]


def test_an_unknown_tariff_or_day_is_refused(heatbilling, examples):
    assert "The tariffs are: liggeringen" in heatbilling.refused("prices", "nord")
    assert "The tariffs are: liggeringen" in heatbilling.refused("check-tariff", "nord")
    assert "no prices for 2020-01-01" in heatbilling.refused(
        "prices", "weinbiet", "--on", "2020-01-01"
    )


def test_a_tariff_and_its_file_get_the_same_audit(heatbilling, examples):
    findings = heatbilling.json("check-tariff", "suedstadt")
    assert findings == heatbilling.json("check-tariff", EXAMPLES / "suedstadt.toml")
    assert "Faults: 6, warnings: 1" in heatbilling("check-tariff", "suedstadt")


def test_a_file_that_cannot_be_read_fails_the_audit(heatbilling):
    assert "x.toml, row 1: id:" in heatbilling.refused(
        "check-tariff", heatbilling.file("x.toml", "id = 5")
    )
    assert "absent.toml" in heatbilling.refused("check-tariff", "absent.toml")
