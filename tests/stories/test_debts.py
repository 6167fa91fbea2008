"""A debt belongs to what it is for, whatever happens to the documents that state it."""

from datetime import date
from decimal import Decimal

import pytest

from billing.instalments.operations import raise_instalments
from common import clock
from tests.stories.village import IBAN, MANDATE, total

D = Decimal


def raise_instalments_in(village):
    """Do the one step of the night that these stories need."""
    today = date.fromisoformat(village.today)
    with clock.business_date(today):
        raise_instalments(today=today)


def items(village, contract="V-1"):
    return {item["reference"]: item for item in village.account(contract)["items"]}


def test_a_dispute_follows_a_corrected_bill_and_nothing_is_debited(village):
    village.contract(**MANDATE)
    village.bill_2025()
    village.on("2026-01-06").run("ledger dispute V-1 --claim RE-000001 --reason meter")
    village.on("2026-01-13").correct_2025(19_900)
    corrected = items(village)["RE-000003"]
    assert (corrected["hold"], corrected["held"]) == ("dispute", "2368.10")
    assert village.on("2026-01-20").json("bank debits") == []


def test_a_write_off_follows_a_corrected_bill(village):
    village.contract()
    village.bill_2025()
    village.on("2026-01-06").run("ledger write-off V-1 1000 --claim RE-000001 --reason agreed")
    village.on("2026-01-13").correct_2025(19_900)
    assert village.account()["principal"] == "1368.10"
    village.run("verify")


def test_the_money_of_a_cancelled_final_bill_waits_for_the_new_one(village):
    village.contract(advance=200, end="2025-12-31", iban=IBAN)
    raise_instalments_in(village)
    village.on("2026-01-02").pay_monthly(200)
    village.bill_2025()
    village.on("2026-01-29").run("cancel RE-000001 --reason address")
    assert village.on("2026-01-30").json("bank refunds") == []
    assert "cancelled invoice" in village.refused("ledger refund V-1 2400")
    assert village.on("2026-01-31").vat("2026-01-01", "2026-01-31") == 0
    village.on("2026-02-02").issue()
    assert village.account()["refund_due"] == "20.00"


def test_an_instalment_paid_a_day_early_does_not_go_to_a_disputed_claim(village):
    village.on("2026-01-01").contract(advance=200, billed_until="2025-12-31")
    village.load("claims", "contract,reference,amount,due_on", "V-1,ALT-1,1000,2025-12-31")
    village.run("ledger dispute V-1 --claim ALT-1 --reason meter")
    raise_instalments_in(village)
    village.on("2026-01-14").run("ledger pay V-1 200")
    assert village.account()["upcoming"][0]["amount"] == "0.00"
    assert village.on("2026-01-23").json("dun") == []
    assert list(items(village)) == ["ALT-1"]


def test_an_old_systems_instalments_count_though_they_arrive_after_the_bill(village):
    village.on("2026-01-02").contract(start="2022-01-01", billed_until="2024-12-31", **MANDATE)
    village.bill_2025()
    village.on("2026-01-07").pay_monthly(200, kind="paid-instalments")
    assert village.account()["principal"] == "-20.00"
    assert village.on("2026-01-20").json("bank debits") == []
    village.run("verify")


@pytest.mark.parametrize("bill_first", [False, True])
def test_an_old_systems_unpaid_instalment_is_owed_once(village, bill_first):
    village.on("2026-01-02").contract(advance=200, start="2022-01-01", billed_until="2024-12-31")
    village.pay_monthly(200, months=range(1, 12), kind="paid-instalments")
    rows = ("V-1,Abschlag 12/25,200,2025-12-15", "V-1,RE-2024-7,200,2025-01-20")
    acts = [
        lambda: village.load("claims", "contract,reference,amount,due_on", *rows),
        village.bill_2025,
    ]
    for act in reversed(acts) if bill_first else acts:
        act()
    # 2,380 less eleven instalments, and the old invoice.
    assert village.account()["principal"] == "380.00"


def test_an_old_item_as_high_as_the_paid_instalments_is_one_of_them(village):
    village.on("2026-01-02").contract(advance="", start="2022-01-01", billed_until="2024-12-31")
    village.pay_monthly(180, months=range(1, 12), kind="paid-instalments")
    village.load("claims", "contract,reference,amount,due_on", "V-1,ALT-12,180,2025-12-15")
    village.bill_2025()
    assert village.account()["principal"] == "400.00"


def test_months_that_an_old_system_collected_are_not_asked_for_again(village):
    village.on("2025-03-20").contract(advance=200)
    raise_instalments_in(village)
    assert village.account()["principal"] == "600.00"
    village.pay_monthly(200, months=range(1, 5), day=3, kind="paid-instalments")
    raise_instalments_in(village.on("2025-04-28"))
    assert village.account()["total"] == "0.00"
    assert village.json("instalments V-1")[0]["reference"] == "AB-2025-05"


def test_a_first_bill_that_deducts_no_agreed_instalment_waits_for_a_clerk(village):
    village.on("2026-01-02").contract(advance=200, start="2022-01-01", billed_until="2024-12-31")
    village.readings({"2024-12-31": 0, "2025-12-31": 20_000})
    raise_instalments_in(village)
    village.run("settle --until 2025-12-31 --issue")
    assert village.json("invoices") == []
    assert "deducts nothing" in village.settlement()["warnings"][0]
    village.pay_monthly(200, kind="paid-instalments")
    assert village.settlement()["warnings"] == []
    village.run("verify")


def test_a_raised_instalment_falls_due_no_sooner_than_the_bill(village):
    village.contract(advance="", expected_kwh=20_000)
    raise_instalments_in(village)
    village.on("2025-12-28").pay_monthly(198)
    raise_instalments_in(village)
    village.on("2026-01-13").run("ledger pay V-1 198")
    village.bill_2025(26_000, on="2026-01-14")
    raise_instalments_in(village.on("2026-01-15"))
    assert village.on("2026-01-22").json("dun") == []
    # 3,094.00 / 12, due with the bill: 14 January and 18 days is a Sunday.
    first, second, *_ = village.json("instalments V-1")
    assert (first["due_on"], first["amount"]) == ("2026-02-02", "258.00")
    assert second["due_on"] == "2026-02-16"


def test_an_instalment_paid_early_for_the_new_year_is_not_deducted_from_the_old(village):
    village.contract(advance=200)
    raise_instalments_in(village)
    village.on("2025-12-28").pay_monthly(200)
    raise_instalments_in(village)
    village.on("2025-12-30").run("ledger pay V-1 200")
    village.bill_2025(30_000)
    assert {name: item["principal"] for name, item in items(village.on("2026-01-16")).items()} == {
        "RE-000001": "1170.00"
    }


def test_a_bill_that_nobody_debited_bears_no_interest(village):
    village.contract(**MANDATE)
    village.bill_2025()
    assert village.on("2026-03-02").account()["total"] == "2380.00"


def test_a_credit_note_takes_the_vat_of_its_invoice(village):
    village.on("2024-01-10").contract(start="2023-01-01", end="2023-12-31")
    village.readings({"2022-12-31": 0, "2023-12-31": 20_000})
    village.issue("2023-12-31")
    village.on("2024-01-12").run("ledger pay V-1 2140")
    note = village.on("2024-05-10").json(
        "ledger credit V-1 1070 --claim RE-000001 --reason Ausfall"
    )
    assert village.on("2024-05-31").vat("2024-05-01", "2024-05-31") == -70
    [page] = village.pdf_pages(note["number"])
    for words in ("GS-000001", "RE-000001", "Ausfall", "1.000,00", "70,00"):
        assert words in page


def test_a_table_of_rebates_is_credited_once(village):
    village.contract()
    village.contract("V-2", customer="K-2")
    table = ("Vertrag;Betrag;Grund", "V-1;85,00;Rückvergütung 2025", "V-2;40,00;Rückvergütung 2025")
    assert village.load("credit-notes", *table)["recorded"] == 2
    assert village.on("2025-01-02").load("credit-notes", *table)["skipped"] == 2
    changed = village.file(table[0], "V-2;41,00;Rückvergütung 2025")
    assert "GS-000002" in village.refused(f"import credit-notes {changed}")
    assert village.json("ledger credit V-1 5 --reason Kulanz")["number"] == "GS-000003"
    assert village.account()["principal"] == "-90.00"


def test_a_year_paid_ahead_is_taxed_when_the_money_comes(village):
    village.contract(advance=238)
    raise_instalments_in(village)
    village.on("2025-01-02").run("ledger pay V-1 2856")
    assert village.on("2025-02-10").vat("2025-01-01", "2025-01-31") == 456


@pytest.mark.parametrize("named", ["--claim RE-000001", ""])
def test_money_after_a_write_off_is_recovered_and_taxed(village, named):
    village.contract(end="2025-12-31", iban=IBAN)
    village.bill_2025()
    village.on("2026-01-20").run("ledger write-off V-1 --claim RE-000001 --reason insolvent")
    village.on("2026-09-01").run(f"ledger pay V-1 500 {named}")
    assert (village.account()["total"], village.json("bank refunds")) == ("0.00", [])
    assert village.on("2026-09-30").vat("2026-09-01", "2026-09-30") == D("79.83")


def test_the_setting_for_credit_holds_from_its_day(village):
    village.on("2025-12-20").contract(advance=200, start="2022-01-01", billed_until="2024-12-31")
    village.pay_monthly(200, kind="paid-instalments")
    village.bill_2025(15_000)
    raise_instalments_in(village.on("2026-03-31"))
    village.on("2026-04-01").run("settings invoice.credit refund")
    assert village.json("dun") == []
    assert (village.account()["total"], village.account()["refund_due"]) == ("-15.00", "15.00")


def test_the_setting_for_interest_holds_from_its_day(village):
    village.contract()
    village.load("claims", "contract,reference,amount,due_on", "V-1,ALT,1000,2024-12-31")
    village.on("2025-03-01").run("settings interest.day_count actual/360")
    steps = items(village.on("2025-03-31"))["ALT"]["interest_steps"]
    assert [(step["days"], step["days_in_year"]) for step in steps] == [(59, 365), (31, 360)]


def test_credit_moves_between_one_customers_contracts_only(village):
    village.contract()
    village.contract("V-2")
    village.contract("V-3", customer="K-2")
    village.load("claims", "contract,reference,amount,due_on", "V-2,ALT,150,2025-01-01")
    village.run("ledger pay V-1 200")
    assert "same customer" in village.refused("ledger move-credit V-1 V-3")
    assert "only 200.00" in village.refused("ledger move-credit V-1 V-2 201")
    village.run("ledger move-credit V-1 V-2 150")
    assert [village.account(each)["total"] for each in ("V-1", "V-2")] == ["-50.00", "0.00"]
    village.run("verify")


def test_a_clerk_is_warned_of_the_time_bar_and_records_its_suspension(village):
    village.contract()
    village.load("claims", "contract,reference,amount,due_on", "V-1,ALT,90,2022-03-01")
    assert village.on("2025-06-30").json("arrears --time-bar") == []
    [row] = village.on("2025-07-01").json("arrears --time-bar")
    assert row["barred_on"] == "2026-01-01"
    suspend = "ledger suspend-time-bar V-1 --claim ALT --reason talks --from"
    village.run(f"{suspend} 2025-07-01")
    assert items(village.on("2026-02-01"))["ALT"]["barred_on"] is None
    village.run(f"{suspend} 2025-07-01 --until 2025-07-10")
    assert items(village)["ALT"]["barred_on"] == "2026-01-11"
    assert "already time-barred" in village.refused(f"{suspend} 2026-01-20")


def test_a_contract_that_is_billed_monthly_has_no_instalments_from_then_on(village):
    village.contract(advance=200)
    raise_instalments_in(village)
    village.load("billing-changes", "contract,from,billing_interval", "V-1,2025-04-01,monthly")
    assert len(village.json("instalments V-1")) == 3
    raise_instalments_in(village.on("2025-06-20"))
    assert village.account()["principal"] == "600.00"


def test_after_an_interim_bill_the_instalments_left_cover_the_rest_of_the_year(village):
    village.contract(advance="", expected_kwh=20_000)
    village.load("interim-bills", "contract,until", "V-1,2025-03-31")
    raise_instalments_in(village)
    assert total(village.json("instalments V-1")) == 12 * 198
    village.on("2025-04-01").readings({"2024-12-31": 0, "2025-03-31": 9000})
    village.issue("2025-03-31")
    # 55 % of 2,380.00 in nine parts
    assert [row["amount"] for row in village.json("instalments V-1")] == ["145.00"] * 9


def test_a_new_billing_month_gives_a_short_year_and_then_a_whole_one(village):
    village.contract(advance="", expected_kwh=20_000)
    village.load("billing-changes", "contract,from,billing_month", "V-1,2025-04-01,4")
    raise_instalments_in(village)
    # 45 % of 2,380.00 in three parts
    assert [row["amount"] for row in village.json("instalments V-1")] == ["357.00"] * 3
    raise_instalments_in(village.on("2025-03-28"))
    assert [row["amount"] for row in village.json("instalments V-1")] == ["198.00"] * 12


def test_a_bill_proposes_a_new_instalment_where_the_agreed_one_falls_short(village):
    village.contract(advance=150)
    village.bill_2025()
    proposal = {"contract": "V-1", "agreed": "150.00", "amount": "198.00"}
    assert village.json("instalment-proposals") == [proposal]
    assert village.json("instalments V-1")[0]["amount"] == "150.00"
    village.run("instalments V-1 --set 198")
    assert village.json("instalment-proposals") == []


def test_the_next_instalments_cover_the_hot_water_of_the_last_bill(village):
    heat = '[component.energy]\nlabel = "Arbeitspreis"\nunit = "ct/kWh"\nprice = 10.00\n'
    water = '[component.water]\nlabel = "Warmwasser"\nunit = "EUR/m³"\nprice = 10.00\n'
    village.tariff(f'{heat}{water}measures = "hot-water"')
    village.contract(tariff="own", advance="")
    rows = ("V-1,W-1,2024-12-31,0,m3,hot-water", "V-1,W-1,2025-12-31,40,m3,hot-water")
    village.on("2026-01-05").load("readings", "contract,meter,date,value,unit,measures", *rows)
    village.bill_2025()
    # (2,000 + 400) x 1.19 / 12
    assert village.json("instalments V-1")[0]["amount"] == "238.00"


def test_a_correction_brings_no_interest_on_instalments_that_came_after_the_bill(village):
    village.on("2026-01-02").contract(start="2022-01-01", billed_until="2024-12-31")
    village.bill_2025()
    village.on("2026-03-02").pay_monthly(200, kind="paid-instalments")
    village.correct_2025(19_900)
    account = village.account()
    assert (account["principal"], account["interest"]) == ("-31.90", "0.00")
    village.run("verify")
