"""What the tax adviser and the tax office get when features meet."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.bookkeeping.datev_files import DEBTOR, balances, open_vouchers, postings_in, vat
from tests.stories.village import IBAN, total

D = Decimal


class Adviser:
    """Gets each period as final, and holds it against the accounts and the reports."""

    def __init__(self, village):
        self.village, self.start, self.folder = village, "2023-01-01", village.folder / "books"
        village.run("settings datev.adviser 1001")
        village.run("settings datev.client 1")

    def close(self, until):
        """Return the period's VAT."""
        village = self.village.on(until)
        village.run(f"export datev books/{until} --from {self.start} --until {until} --final")
        self.start = date.fromisoformat(until) + timedelta(days=1)
        postings = postings_in(self.folder)
        rows = village.json(f"report open-items --on {until}")["rows"]
        owed = total([village.account(row["contract"]) for row in rows], "total")
        assert balances(postings).get(DEBTOR, 0) == total(rows, "total") == owed
        assert vat(postings) == village.vat("2023-01-01", until)
        assert "1590" not in balances(postings)
        return vat(postings_in(self.folder / until))

    @property
    def open(self):
        return open_vouchers(postings_in(self.folder))


@pytest.fixture
def adviser(village):
    return Adviser(village)


def test_a_paid_invoice_is_no_open_item(village, adviser):
    village.contract()
    village.bill_2025()
    village.on("2026-01-15").run("ledger pay V-1 2380")
    assert adviser.close("2026-01-31") == 380
    assert [each[3] for each in postings_in(adviser.folder)] == ["RE-000001"] * 2
    assert adviser.open == {}


def test_instalments_of_two_contracts_clear_apart(village, adviser):
    village.contract(advance=119)
    village.contract("V-2", customer="K-2", advance=119)
    village.run("nightly")
    village.on("2025-01-15").run("ledger pay V-1 119")
    assert adviser.close("2025-01-15") == 19
    assert adviser.open == {"V-2/AB-2025-01": 119}


def test_a_payment_that_comes_back_opens_its_item_again(village, adviser):
    village.contract()
    village.bill_2025()
    key = village.on("2026-01-07").json("ledger pay V-1 2380")["key"]
    adviser.close("2026-01-10")
    village.on("2026-01-12").run(f"ledger reverse {key} --reason returned")
    adviser.close("2026-01-15")
    assert [each[:4] for each in postings_in(adviser.folder / "2026-01-15")] == [
        (2380, DEBTOR, "1200", "RE-000001")
    ]


def test_a_paid_bill_that_is_corrected_and_refunded_leaves_nothing_open(village, adviser):
    village.contract(end="2025-12-31")
    village.on("2025-12-31").pay_monthly(119)
    assert adviser.close("2025-12-31") == 12 * 19
    village.bill_2025()
    assert adviser.close("2026-01-06") == 380 - 12 * 19
    assert adviser.open == {"RE-000001": 2380 - 12 * 119}
    village.on("2026-01-08").run("ledger pay V-1 952")
    village.on("2026-01-10").correct_2025(19_000)
    assert adviser.close("2026-01-11") == -19
    assert list(adviser.open.values()) == [-119]
    village.on("2026-01-12").run("ledger refund V-1")
    assert adviser.close("2026-01-31") == 0
    assert adviser.open == {}
    assert balances(postings_in(adviser.folder)) == {"1200": 2261, "8400": -2261}


def test_a_prepaid_year_is_taxed_on_receipt(village, adviser):
    village.contract(advance=238)
    village.run("nightly")
    village.on("2025-01-02").run("ledger pay V-1 2856")
    assert adviser.close("2025-01-31") == 456
    village.on("2025-02-20").run("nightly")
    assert adviser.close("2025-02-28") == 0
    assert {each[2] for each in postings_in(adviser.folder / "2025-02-28")} == {"1593", "1590"}
    assert list(adviser.open.values()) == [-2380]


def test_a_bare_cancellation_restores_the_vat_of_the_instalments(village, adviser):
    village.contract(end="2025-12-31")
    village.on("2025-12-31").pay_monthly(200)
    assert adviser.close("2025-12-31") == 12 * D("31.93")
    village.bill_2025()
    village.on("2026-01-29").run("cancel RE-000001 --reason 'wrong address'")
    assert adviser.close("2026-01-31") == 0
    village.on("2026-02-02").issue()
    assert adviser.close("2026-02-28") == 380 - 12 * D("31.93")
    assert adviser.open == {"RE-000003": -20}


def test_a_credit_carries_the_vat_of_its_invoice(village, adviser):
    village.on("2024-01-10").contract(start="2023-01-01", end="2023-12-31")
    village.readings({"2022-12-31": 0, "2023-12-31": 20_000})
    village.issue("2023-12-31")
    village.on("2024-01-12").run("ledger pay V-1 2140")
    assert adviser.close("2024-04-30") == 140
    village.on("2024-05-10").run("ledger credit V-1 1070 --claim RE-000001 --reason outage")
    assert adviser.close("2024-05-31") == -70
    assert adviser.open == {"GS-000001": -1070}


def test_a_credit_and_a_loss_on_two_rates_are_spread_over_both(village, adviser):
    heat = '[component.energy]\nlabel = "Wärme"\nunit = "ct/kWh"\nprice = 10.00\n'
    water = '[component.water]\nlabel = "Wasser"\nunit = "EUR/year"\nprice = 1000\nvat = "reduced"'
    village.tariff(heat + water)
    village.contract(tariff="own", end="2025-12-31")
    village.bill_2025()
    assert adviser.close("2026-01-05") == 380 + 70
    village.on("2026-01-06").run("ledger credit V-1 345 --claim RE-000001 --reason outage")
    assert adviser.close("2026-01-06") == -38 - 7
    village.on("2026-01-07").run("ledger write-off V-1 --claim RE-000001 --reason insolvent")
    assert adviser.close("2026-01-07") == -342 - 63
    assert adviser.open == {}


def test_money_after_a_write_off_is_a_recovery(village, adviser):
    village.contract(end="2025-12-31", iban=IBAN)
    village.bill_2025()
    village.on("2026-01-20").run("ledger write-off V-1 --claim RE-000001 --reason insolvent")
    assert adviser.close("2026-08-31") == 0
    village.on("2026-09-01").run("ledger pay V-1 500 --claim RE-000001")
    assert adviser.close("2026-09-30") == D("79.83")
    assert village.vat("2026-01-01", "2026-01-31") == 0
    assert adviser.open == {}


def test_credit_that_is_moved_pays_an_instalment_and_is_taxed_as_one(village, adviser):
    village.contract(end="2025-12-31")
    village.on("2025-12-31").pay_monthly(238)
    village.on("2026-01-01").contract("V-2", start="2026-01-01", advance=476)
    village.run("nightly")
    village.bill_2025()
    assert adviser.close("2026-01-05") == 380
    village.on("2026-01-06").run("ledger move-credit V-1 V-2")
    assert adviser.close("2026-01-31") == 76
    assert adviser.open == {}
    assert balances(postings_in(adviser.folder))["1200"] == 12 * 238


def test_a_voided_contract_leaves_the_books_as_they_were(village, adviser):
    village.contract(advance=200)
    village.run("nightly")
    adviser.close("2025-01-20")
    assert set(adviser.open) == {"V-1/AB-2025-01"}
    village.on("2025-01-21").run("void V-1 --reason 'entered by mistake'")
    assert adviser.close("2025-01-31") == 0
    assert (adviser.open, balances(postings_in(adviser.folder))) == ({}, {})


def test_an_heir_has_items_and_prepayments_of_his_own(village, adviser):
    village.contract()
    village.bill_2025()
    heir = "--contract V-2 --customer K-2 --name 'Max Muster'"
    village.on("2026-01-10").run(f"change-customer V-1 --from 2026-01-01 {heir}")
    village.run("ledger pay V-2 119")
    assert adviser.close("2026-01-15") == 380 + 19
    assert {voucher[:4]: amount for voucher, amount in adviser.open.items()} == {
        "RE-0": 2380,
        "V-2/": -119,
    }


def test_a_refunded_prepayment_gives_its_vat_back_on_the_day_of_the_refund(village, adviser):
    village.contract()
    village.on("2025-01-02").run("ledger pay V-1 2856")
    village.on("2025-03-10").run("ledger refund V-1 1190")
    assert adviser.close("2025-03-31") == 456 - 190
    [batch] = (adviser.folder / "2025-03-31").glob("*.csv")
    rows = [line.replace('"', "").split(";") for line in batch.read_text("cp1252").splitlines()[2:]]
    taxed = [(row[0], row[1], row[9]) for row in rows if row[7] == "1718"]
    assert taxed == [("2856,00", "S", "0201"), ("1190,00", "H", "1003")]
