"""Whose money a booking is, and that each payment counts once."""

from itertools import permutations

import pytest

from tests.stories.village import IBAN, MANDATE

STRANGER = "DE02100500000054540402"
HEADER = "contract,date,amount"


def statuses(rows):
    return [row["status"] for row in rows]


def owes(village, *rows):
    village.load("claims", "contract,reference,amount,due_on", *rows)


def test_a_number_in_a_text_is_not_yet_a_contract(village):
    village.contract("1001")
    village.contract("1025", customer="K-2", name="Otto Probe")
    village.contract("1500", customer="K-3", name="Ida Muster")
    owes(village, "1025,A-1,150,2025-10-15", "1500,A-2,1500,2025-10-15")
    rows = village.on("2025-10-15").statement(
        ("Lindenweg 1 Abschlag 1025", "150,00", "Erna Beispiel", IBAN),
        ("Nachzahlung 1500,- Waerme", "1500,00", "Erna Beispiel", IBAN),
        ("Gutschrift Anlage 1001", "8400,00", "Musternetz AG", STRANGER),
        ("Abschlag 1001", "77,00", "BEISPIEL, ERNA", IBAN),
    )
    assert [row["contract"] for row in rows] == [None, None, None, "1001"]


@pytest.mark.parametrize("text", ["Einlage", "Geschaeftsanteile V-1"])
def test_share_capital_is_not_heat_money(village, text):
    village.contract(iban=IBAN)
    assert statuses(village.statement((text, "5000,00", "Erna Beispiel", IBAN))) == ["inbox"]
    assert village.json("bank inbox")[0]["suggestions"] == ["V-1"]


def test_payer_and_amount_agree_whatever_the_order_and_spelling_of_the_name(village):
    village.contract(name="Jörg Müller")
    village.contract("V-2", customer="K-2", name="Anna Müller")
    owes(village, "V-1,ALT-7,120,2025-01-01", "V-1,ALT-8,35.50,2025-01-01")
    rows = village.statement(
        ("Heizung", "155,50", "MULLER, JOERG U. EVA", STRANGER),
        ("Heizung", "120,00", "Paul Mueller", STRANGER),
    )
    assert [(row["contract"], row["matched_by"]) for row in rows] == [("V-1", "name"), (None, None)]
    assert village.json("bank inbox")[0]["suggestions"] == ["V-1", "V-2"]


def test_one_sum_for_invoices_of_two_contracts_comes_with_its_shares(village):
    village.contract()
    village.contract("V-2")
    owes(village, "V-1,RE-0007,120,2025-01-01", "V-2,RE-0008,80,2025-01-01", "V-2,X,9,2025-01-01")
    village.statement(("RE-0007 RE-0008", "200,00", "Verwaltung", STRANGER))
    village.statement(("RE-008", "70,00", "Verwaltung", STRANGER))
    both, misspelt = village.json("bank inbox")
    assert [tuple(each.values()) for each in both["shares"]] == [
        ("V-1", "120.00"),
        ("V-2", "80.00"),
    ]
    assert misspelt["suggestions"] == ["V-2"]


WAYS = {
    "hand": lambda v: v.run("ledger pay V-1 200 --on 2026-02-13"),
    "table": lambda v: v.load("payments", HEADER, "V-1,2026-02-17,200"),
    "statement": lambda v: v.on("2026-02-16").statement(("Vertrag V-1", "200,00", "E. B.", IBAN)),
}


@pytest.mark.parametrize("order", list(permutations(WAYS)), ids="-".join)
def test_a_payment_counts_once_in_whatever_order_it_is_reported(village, order):
    village.on("2026-02-16").contract()
    for way in (*order, "table", "statement"):
        WAYS[way](village)
    assert village.on("2026-02-28").account()["principal"] == "-200.00"


def test_a_known_payment_stands_for_one_report_only(village):
    village.on("2026-02-13").contract()
    village.run("ledger pay V-1 200")
    twice = [("Vertrag V-1", "200,00", "Erna Beispiel", IBAN)] * 2
    rows = village.on("2026-02-16").statement(*twice)
    assert statuses(rows) == ["inbox", "booked"]
    village.run(f"bank set-aside {rows[0]['key']}")
    assert statuses(village.on("2026-02-17").statement(twice[0])) == ["booked"]
    village.run("ledger pay V-1 200 --cash")
    assert village.account()["principal"] == "-800.00"
    village.run("verify")


@pytest.mark.parametrize(
    ("mended", "first", "second"),
    [
        ("V-1,2025-02-13,120", "-320.00", "0.00"),
        ("V-1,2025-02-17,200", "-400.00", "0.00"),
        ("V-1,2025-03-13,200", "-400.00", "0.00"),
        ("V-2,2025-02-13,200", "-200.00", "-200.00"),
    ],
)
def test_a_mended_row_replaces_its_payment(village, mended, first, second):
    village.on("2025-06-01").contract()
    village.contract("V-2")
    wrong = village.file(HEADER, "V-1,2025-01-13,200", "V-1,2025-02-13,200")
    village.run(f"import payments {wrong}")
    for corrected in (1, 0):
        outcome = village.load("payments --correct", HEADER, "V-1,2025-01-13,200", mended)
        assert outcome["corrected"] == corrected
    assert "has replaced this row" in village.refused(f"import payments {wrong}")
    assert [village.account(each)["principal"] for each in ("V-1", "V-2")] == [first, second]
    village.run("verify")


def test_the_next_months_table_mends_nothing(village):
    village.on("2025-06-01").contract()
    village.load("payments", HEADER, "V-1,2025-01-13,200")
    village.load("payments --correct", HEADER, "V-1,2025-02-13,200")
    assert village.account()["principal"] == "-400.00"


@pytest.mark.parametrize(
    ("booking", "status"),
    [
        (("SAMMEL-LS {run}", "Sparkasse", STRANGER), "done"),
        (("Einreichung Lastschriften", "", ""), "done"),
        (("Fernwaerme Vertrag V-1 RE-000001", "Erna Beispiel", IBAN), "done"),
        (("RE-000001", "Erna Beispiel", IBAN), "open"),
    ],
)
def test_our_own_debit_is_told_from_the_customers_transfer(village, booking, status):
    village.contract(**MANDATE)
    village.bill_2025()
    [order] = village.on("2026-01-12").json("bank debits --issue")
    text, name, iban = booking
    village.on("2026-01-26").statement((text.format(**order), "2380,00", name, iban))
    assert village.json("bank runs")[0]["status"] == status
    assert village.account()["principal"] == "0.00"


def test_a_booking_that_was_typed_in_while_it_waited_is_not_booked_again(village):
    village.on("2026-02-16").contract()
    [row] = village.statement(("Heizung Oma", "200,00", "Enkel", STRANGER))
    village.run("ledger pay V-1 200")
    assert "count once" in village.run(f"bank assign {row['key']} V-1").stderr
    assert (village.account()["principal"], village.json("bank inbox")) == ("-200.00", [])


@pytest.mark.parametrize("step", [1, -1])
def test_an_old_systems_instalment_that_a_statement_shows_counts_once(village, step):
    village.on("2025-01-15").contract()
    for act in (
        lambda: village.load("paid-instalments", HEADER, "V-1,2025-01-15,200"),
        lambda: village.statement(("Vertrag V-1", "200,00", "Erna Beispiel", IBAN)),
    )[::step]:
        act()
    village.bill_2025()
    assert village.account()["principal"] == "2180.00"


def test_a_row_that_is_mended_into_a_statements_payment_counts_once(village):
    village.on("2025-01-13").contract()
    village.statement(("Vertrag V-1", "200,00", "Erna Beispiel", IBAN))
    village.load("payments", HEADER, "V-1,2025-01-13,20")
    for _ in range(2):
        village.load("payments --correct", HEADER, "V-1,2025-01-13,200")
    assert village.account()["principal"] == "-200.00"
    village.run("verify")
