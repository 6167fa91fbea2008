"""An order stays right until its file is fetched, and is named if it goes wrong afterwards."""

from datetime import date
from decimal import Decimal

import pytest

from customers.details import revoke_mandate, set_bank_account
from tests.stories.nights import night
from tests.stories.village import IBAN, MANDATE

OTHER_IBAN = "DE02100500000054540402"


def orders(village, state="pending"):
    rows = [o for run in village.json("bank runs") for o in village.json(f"bank runs {run['key']}")]
    return [(row["date"], Decimal(row["amount"])) for row in rows if row["state"] == state]


@pytest.fixture
def run(village):
    """The key of the run that debits 2,380.00 on 26 January 2026."""
    village.contract(**MANDATE)
    village.bill_2025()
    return village.on("2026-01-12").json("bank debits --issue")[0]["run"]


def test_an_instalment_paid_by_transfer_is_taken_out(village):
    village.on("2026-01-01").contract(start="2026-01-01", advance=150, **MANDATE)
    night(village)
    night(village.on("2026-01-06"))
    assert len(orders(village)) == 1
    village.statement(("V-1 AB-2026-01", "150,00", "Erna Beispiel", IBAN))
    assert "is taken out" in night(village.on("2026-01-07"))
    assert orders(village) == []


@pytest.mark.parametrize(
    ("change", "left"),
    [
        (lambda v: v.run("ledger pay V-1 380"), [("2026-01-27", 2000)]),
        (lambda v: v.correct_2025(19_900), [("2026-02-02", Decimal("2368.10"))]),
        (lambda v: v.correct_2025(21_000), [("2026-02-02", 2499)]),
        (lambda v: v.run("cancel RE-000001 --reason address"), []),
        (lambda v: v.run("ledger dispute V-1 --claim RE-000001 --reason meter"), []),
        (
            lambda v: v.run(
                "ledger payment-plan V-1 --claim RE-000001 --rates 2 --first-on 2026-03-02"
            ),
            [],
        ),
        (lambda v: revoke_mandate("V-1"), []),
        (
            lambda v: set_bank_account(
                "V-1", iban=OTHER_IBAN, mandate="M-2", mandate_date=date(2026, 1, 13)
            ),
            [("2026-01-27", 2380)],
        ),
    ],
)
def test_fetching_a_file_first_replaces_what_is_overtaken(village, run, change, left):
    change(village.on("2026-01-13"))
    assert "is taken out" in village.refused(f"bank file {run} out")
    assert orders(village) == left
    assert not list(village.folder.glob("out/*"))


def test_a_fetched_order_stands_and_is_named(village, run, settings, signed_in):
    village.run(f"bank file {run} out")
    assert "overtaken" not in night(village)
    village.on("2026-01-13").run("ledger pay V-1 2380")
    assert "Have the bank stop the order" in night(village)
    assert orders(village) == [("2026-01-26", 2380)]
    settings.BUSINESS_DATE = date(2026, 1, 13)
    assert "is overtaken" in signed_in("approver").get("/admin/").text
    village.run("verify")


def test_a_refund_is_taken_out_when_a_correction_uses_its_credit(village):
    village.contract(end="2025-12-31", iban=IBAN)
    village.on("2026-01-01").pay_monthly(250)
    village.bill_2025()
    village.run("bank refunds --issue")
    village.on("2026-01-06").correct_2025(24_000)
    night(village)
    # 12 x 250 paid, 24,000 kWh x 0.119 owed.
    assert (orders(village, "paid"), village.account()["principal"]) == ([], "-144.00")


def test_a_plans_rates_are_debited_one_by_one(village):
    village.contract(**MANDATE)
    village.bill_2025()
    plan = "ledger payment-plan V-1 --claim RE-000001 --rates 12 --first-on 2026-02-02"
    village.on("2026-01-06").run(plan)
    rate = Decimal("198.33")
    for day in ("2026-01-12", "2026-01-27", "2026-01-28"):
        night(village.on(day))
    assert orders(village) == [("2026-02-10", rate)]
    [first] = village.json("bank runs")
    village.run(f"bank file {first['key']} out")
    village.on("2026-02-16").run("bank debits --issue")
    village.run(f"bank confirm {first['key']}")
    night(village.on("2026-02-17"))
    assert orders(village) == [("2026-03-02", rate)]
    assert (village.account()["principal"], village.json("dun")) == ("2181.67", [])


def test_no_instalment_is_debited_for_the_time_after_a_move_out(village):
    village.on("2026-01-01").contract(start="2025-06-01", advance=150, **MANDATE)
    night(village.on("2026-01-06"))
    [order] = village.json("bank runs")
    village.on("2026-01-07").load("move-outs", "contract,end", "V-1,2025-12-31")
    village.attempt(f"bank file {order['key']} out")
    rows = [o for run in village.json("bank runs") for o in village.json(f"bank runs {run['key']}")]
    january = [row["state"] for row in rows if "AB-2026-01" in row["claims"]]
    assert (january, village.json("bank debits")) == (["cancelled"], [])


def test_an_order_gives_way_to_what_a_fetched_one_collects_too_much(village, run):
    village.run(f"bank file {run} out")
    village.run("instalments V-1 --set 200 --from 2026-02-01")
    night(village.on("2026-01-26"))
    [order] = village.json("bank debits --until 2026-02-16 --issue")
    assert order["amount"] == "200.00"
    village.run("ledger credit V-1 119 --claim RE-000001 --reason outage")
    night(village.on("2026-01-27"))
    assert sorted(orders(village)) == [("2026-01-26", 2380), ("2026-02-16", 81)]
    for each in village.json("bank runs"):
        village.attempt(f"bank file {each['key']} out")
    night(village.on("2026-01-28"))
    assert sorted(orders(village)) == [("2026-01-26", 2380), ("2026-02-16", 81)]
