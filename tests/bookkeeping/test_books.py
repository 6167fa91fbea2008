"""L1 is the worked case of 18,000 kWh: 2,683.38 net, 509.84 VAT, 3,193.22 gross."""

import csv
from collections import defaultdict
from datetime import date
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from billing.charges.operations import invoice_charge
from billing.instalments.queries import closings
from bookkeeping import datev
from bookkeeping.exporting import hand_overs
from common.periods import Period
from journal.preferences import set_preferences
from journal.store import append
from receivables import operations as ledger
from receivables import queries
from receivables.events import ClaimRaised
from tests.support import SAMPLES

D = Decimal
day = date.fromisoformat
CONTRACTS = """
contract,customer,name,street,postcode,city,tariff,start,end,capacity_kw,advance
L1,K1,=Beispiel Eins,Weg 1,01234,Ort,liggeringen,2024-04-01,2025-03-31,15,0
"""
READINGS = "contract,meter,date,value\nL1,Z1,2024-03-31,41200\nL1,Z1,2025-03-31,59200"


class Books:
    def __init__(self, heatbilling):
        self.cli = heatbilling
        set_preferences({"datev.adviser": "1001", "datev.client": "7"})
        heatbilling.load("contracts", CONTRACTS)
        heatbilling.load("readings", READINGS)

    def instalment(self, amount, due_on, paid_on=None):
        due, reference = day(due_on), f"AB-{due_on[:7]}"
        days = {"day": due, "owed_from": due, "supply_day": max(due, day("2024-04-01"))}
        append(
            [
                ClaimRaised(
                    contract="L1", reference=reference, kind="instalment", amount=D(amount), **days
                )
            ]
        )
        return paid_on and self.pay(amount, paid_on, reference)

    def pay(self, amount, on, *claims):
        return ledger.record_payment("L1", day=day(on), amount=D(amount), claims=claims)

    def issue(self, today="2025-04-10"):
        self.cli(
            "settle", "--until", "2025-03-31", "--issue", "--accept-warnings", "--today", today
        )

    def export(self, until, *options):
        folder = self.cli.folder / "datev"
        result = self.cli.json("export", "datev", folder, "--until", until, *options)
        return [Path(name) for name in result["files"]]

    def balances(self, start, until):
        return balances_of(self.export(until, "--from", start))

    def revenue(self, start, until):
        report = self.cli.json("report", "revenue", "--from", start, "--until", until)
        rows = {(row["kind"], row["vat_rate"]): (row["net"], row["vat"]) for row in report["rows"]}
        return rows, report["totals"]["vat"]

    def unbilled(self, on):
        return self.cli.json("report", "unbilled", "--on", on)


def rows_of(path):
    return list(csv.reader(path.read_text("cp1252").splitlines(), delimiter=";"))


def balances_of(files, into=None):
    balances = defaultdict(D, into or {})
    for row in (row for path in files for row in rows_of(path)[2:]):
        amount = D(row[0].replace(",", ".")) * {"S": 1, "H": -1}[row[1]]
        balances[int(row[6])] += amount
        balances[int(row[7])] -= amount
    return {account: amount for account, amount in balances.items() if amount}


@pytest.fixture
def books(heatbilling, examples):
    return Books(heatbilling)


@pytest.fixture
def billed(books):
    """Two instalments of 238 EUR are paid, and the bill is issued on 10 April 2025."""
    books.instalment(238, "2024-11-15", "2024-11-15")
    books.instalment(238, "2025-01-15", "2025-01-15")
    books.issue()
    return books


def test_the_file_has_datevs_form_and_one_year(billed):
    first, second = billed.export("2025-04-10", "--from", "2024-04-01")
    content = second.read_bytes()
    assert content.startswith(b'"EXTF";700;21;"Buchungsstapel";13;')
    assert content.count(b"\n") == content.count(b"\r\n")
    assert b"BU-Schl\xfcssel" in content
    heading, names, *postings = rows_of(second)
    assert (len(heading), {len(row) for row in (names, *postings)}) == (31, {125})
    assert heading[10:16] == ["1001", "7", "20250101", "4", "20250101", "20250410"]
    assert rows_of(first)[0][14:16] == ["20240401", "20241231"]
    [invoice] = [row for row in postings if row[7] == "8400"]
    assert invoice[:2] + invoice[6:11] == ["3193,22", "S", "10000", "8400", "", "1004", "RE-000001"]


@pytest.mark.samples
def test_the_columns_are_quoted_as_in_a_public_file(billed):
    def quoted(path):
        line = path.read_text("cp1252").splitlines()[2]
        return [cell.startswith('"') for cell in line.split(";")][:120]

    ours = billed.export("2025-04-10")[0]
    assert quoted(ours) == quoted(SAMPLES / "schemas" / "EXTF_Buchungsstapel.csv")


def test_instalments_are_taxed_when_received_and_taken_back_by_the_invoice(billed):
    assert billed.balances("2024-01-01", "2024-12-31") == {1200: 238, 1718: -238}
    assert billed.balances("2024-01-01", "2025-04-10") == {
        1200: 476,
        8400: D("-3193.22"),
        10000: D("2717.22"),
    }
    assert billed.revenue("2024-01-01", "2024-12-31")[1] == "38.00"
    rows, vat = billed.revenue("2025-01-01", "2025-04-10")
    assert rows["heat", "19"] == rows["earned", None] == ("2683.38", "509.84")
    assert (rows["advance", "19"], rows["deduction", "19"]) == (
        ("200.00", "38.00"),
        ("-400.00", "-76.00"),
    )
    assert vat == "471.84"


def test_an_instalment_keeps_the_vat_rate_of_its_receipt(books):
    books.instalment(107, "2024-03-15", "2024-03-15")
    books.instalment(100, "2024-04-15", "2024-04-15")
    books.issue()
    assert books.balances("2024-03-01", "2024-04-30") == {1200: 207, 1711: -107, 1718: -100}
    rows, _ = books.revenue("2025-04-01", "2025-04-30")
    assert (rows["deduction", "7"][1], rows["deduction", "19"][1]) == ("-7.00", "-15.97")
    printed = closings(["RE-000001"])["RE-000001"].deductions
    assert [str(each.vat) for each in printed] == ["7.00", "15.97"]


def test_instalments_paid_to_an_earlier_system_are_not_taxed_again(books):
    books.cli.load("paid-instalments", "contract,date,amount\nL1,2024-05-15,119")
    books.issue()
    assert books.export("2024-12-31") == []
    assert books.unbilled("2024-12-31")["totals"]["instalments_vat"] == "19.00"
    assert books.balances("2025-01-01", "2025-04-10")[1718] == 119


def test_the_chart_its_accounts_and_the_fiscal_year_can_be_set(billed):
    set_preferences(
        {
            "datev.chart": "SKR04",
            "datev.account_length": "5",
            "datev.accounts": "bank = 18100",
            "datev.fiscal_year_month": "4",
        }
    )
    files = billed.export("2025-04-10", "--from", "2024-04-01")
    assert [rows_of(path)[0][12] for path in files] == ["20240401", "20240401", "20250401"]
    assert balances_of(files) == {18100: 476, 44000: D("-3193.22"), 100000: D("2717.22")}
    assert "none of" in billed.cli.refused("settings", "datev.accounts", "bnak=1")


def test_a_refused_export_leaves_no_file(billed):
    folder = billed.cli.folder / "out"
    billed.cli.load("vat", "from,percent\n2025-06-01,21")
    ledger.grant_credit("L1", amount=D(121), reason="goodwill", today=day("2025-06-02"))
    options = ("--from", "2024-01-01", "--until", "2025-06-30")
    assert "heat_21=NUMBER" in billed.cli.refused("export", "datev", folder, *options)
    set_preferences({"datev.adviser": "0"})
    assert "datev.adviser" in billed.cli.refused("export", "datev", folder, *options)
    assert list(folder.iterdir()) == []


def test_a_long_batch_is_split(billed, monkeypatch):
    whole = billed.balances("2025-01-01", "2025-04-10")
    monkeypatch.setattr(datev, "MOST_POSTINGS", 3)
    files = billed.export("2025-04-10")
    assert max(len(rows_of(path)) - 2 for path in files) == 3
    assert balances_of(files) == whole


def test_a_late_fact_reaches_the_next_final_export_and_leaves_the_last_alone(books):
    books.instalment(119, "2025-01-15")
    january = balances_of(books.export("2025-01-31", "--final"))
    # 119 x 7.27 % x 16 / 365 = 0.379
    assert january == {10000: D("119.38"), 1593: -119, 2650: D("-0.38")}
    books.pay(119, "2025-01-15")
    assert books.balances("2025-01-01", "2025-01-31") == january
    options = ("--from", "2025-02-02", "--until", "2025-02-28", "--final")
    assert "begins on 2025-02-01" in books.cli.refused(
        "export", "datev", books.cli.folder, *options
    )
    [february] = books.export("2025-02-28", "--final")
    assert {row[9] for row in rows_of(february)[2:]} == {"0102"}
    assert balances_of([february], january) == {1200: 119, 1718: -119}


def test_month_by_month_the_books_and_the_open_items_agree_with_the_ledger(books):
    cli = books.cli

    def correct_the_reading():
        cli.load("readings", "meter,date,value\nZ1,2025-03-31,58200", "--correct")
        books.issue("2025-07-10")

    def pay_too_much():
        books.pay(4000, "2025-09-02")
        ledger.refund("L1", today=day("2025-09-20"))

    acts = [
        lambda: cli.load("claims", "contract,reference,amount,due_on\nL1,ALT,90,2025-03-01"),
        lambda: books.instalment(250, "2025-02-17", "2025-02-20"),
        lambda: ledger.reverse(
            books.instalment(250, "2025-03-17", "2025-02-27"),
            day=day("2025-03-20"),
            reason="AM04",
            fee=D(3),
        ),
        lambda: (cli("dun", "--issue", "--today", "2025-04-02"), books.issue()),
        lambda: ledger.grant_credit("L1", amount=D(50), reason="outage", today=day("2025-05-05")),
        lambda: ledger.write_off(
            "L1", reason="goodwill", today=day("2025-06-05"), claims=["RE-000001"], amount=D(400)
        ),
        correct_the_reading,
        lambda: invoice_charge("L1", "reconnection", today=day("2025-08-04")),
        pay_too_much,
    ]
    balances = {}
    for month, act in zip(
        Period(day("2025-01-01"), day("2025-09-30")).by_month(), acts, strict=True
    ):
        act()
        start = ["--from", "2024-01-01"] if month.start.month == 1 else []
        balances = balances_of(books.export(month.end, "--final", *start), balances)
        owed = queries.account("L1", on=month.end).total
        report = cli.json("report", "open-items", "--on", month.end)["totals"]
        assert balances.get(10000, 0) == D(report["total"]) == owed
        assert balances.get(1593, 0) == -D(report["instalments"])
    assert balances == books.balances("2023-01-01", "2025-09-30")
    assert not {10000, 1593, 1718, 2406} & set(balances)
    rows, _ = books.revenue("2025-01-01", "2025-09-30")
    # 1,000 kWh less at 0.1234 EUR
    assert rows["heat", "19"] == ("2559.98", "486.40")
    invoiced = sum(D(each["gross"]) for each in cli.json("invoices"))
    assert balances[8400] == 50 - invoiced


def test_a_write_off_takes_the_vat_back(billed):
    ledger.write_off(
        "L1", reason="insolvent", today=day("2025-04-11"), claims=["RE-000001"], amount=D(119)
    )
    assert billed.revenue("2025-04-11", "2025-04-11")[0]["write-off", "19"] == ("-100.00", "-19.00")


def test_open_items_are_sorted_by_age(books):
    due = ["2025-06-30", "2025-05-31", "2025-05-30", "2025-04-01", "2024-06-30", "2024-06-29"]
    claims = [f"L1,A{n},{2**n},{due_on}" for n, due_on in enumerate(due)]
    books.cli.load("claims", "\n".join(["contract,reference,amount,due_on", *claims]))
    [row] = books.cli.json("report", "open-items", "--on", "2025-06-30")["rows"]
    ages = ["not_due", "days_1_30", "days_31_60", "days_61_90", "days_91_365", "older"]
    assert [D(row[age]) for age in ages] == [1, 2, 4, 8, 16, 32]
    path = books.cli.folder / "open.xlsx"
    books.cli("report", "open-items", "--on", "2025-06-30", "--to", path)
    name = openpyxl.load_workbook(path).active["B2"]
    assert (name.value, name.data_type) == ("=Beispiel Eins", "s")


def test_unbilled_heat_is_valued_as_a_bill_to_the_balance_sheet_date(billed):
    [row] = billed.unbilled("2024-12-31")["rows"]
    # April to December hold 550 per mille of the year's heat, and 275 of its 365 days:
    # 9,900 x 0.1234 = 1,221.66; 412.18 x 275 / 365 = 310.55; 50 x 275 / 365 = 37.67.
    assert (row["start"], row["kwh"], row["net"]) == ("2024-04-01", "9900", "1569.88")
    assert (row["instalments_net"], row["instalments_vat"]) == ("200.00", "38.00")
    assert billed.unbilled("2025-04-09")["totals"]["gross"] == "3193.22"
    assert billed.unbilled("2025-04-10")["rows"] == []


def test_heat_that_cannot_be_valued_is_named_and_not_taken_for_nothing(books):
    books.cli.load("contracts", CONTRACTS.replace("L1,K1", "L2,K2"))
    result = books.cli.run("report", "unbilled", "--on", "2024-12-31")
    assert "missing from the total: 1" in result.stderr
    held = books.unbilled("2024-12-31")["rows"][1]
    assert (held["contract"], held["net"], bool(held["reason"])) == ("L2", None, True)


def test_only_the_latest_final_export_can_be_taken_back(books):
    for until in ("2025-01-31", "2025-02-28"):
        books.export(until, "--final")
    january, february = (each.position for each in hand_overs())
    assert "Retract that first" in books.cli.refused("retract", january, "--reason", "too early")
    books.cli("retract", february, "--reason", "too early")
    assert [each.position for each in hand_overs()] == [january]
