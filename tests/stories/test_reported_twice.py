"""Our own debit counts once, whoever reports it first, and overtaken letters stay in the house."""

from itertools import permutations

import pytest

from tests.stories.nights import night
from tests.stories.village import IBAN, MANDATE

REPORTS = {
    "hand": lambda v, order: v.run("ledger pay V-1 2380 --on 2026-01-23"),
    "table": lambda v, order: v.load("payments", "contract,date,amount", "V-1,2026-01-27,2380"),
    "bank": lambda v, order: v.statement((f"SAMMEL-LS {order['run']}", "2380,00", "", "")),
}


@pytest.fixture
def order(village):
    """2,380.00 are debited on Friday, 23 January 2026, and it is the Monday after."""
    village.contract(**MANDATE)
    village.bill_2025()
    [order] = village.on("2026-01-09").json("bank debits --issue")
    village.on("2026-01-26")
    return order


@pytest.mark.parametrize(
    "ways", [*permutations(("hand", "bank")), ("table", "hand", "bank")], ids="-".join
)
def test_a_debit_counts_once_and_can_still_come_back(village, order, ways):
    for way in (*ways, "table"):
        REPORTS[way](village, order)
    assert village.on("2026-01-28").account()["principal"] == "0.00"
    village.statement((f"RUECKLASTSCHRIFT EREF+{order['key']}", "-2380,00", "E. B.", IBAN))
    assert village.account()["principal"] == "2380.00"
    village.run("verify")


@pytest.mark.parametrize(("paid_on", "principal"), [("22", "-2380.00"), ("23", "0.00")])
def test_money_from_before_the_collection_day_is_a_transfer_on_top(
    village, order, paid_on, principal
):
    village.run(f"ledger pay V-1 2380 --on 2026-01-{paid_on}")
    village.run(f"bank confirm {order['run']}")
    assert village.account()["principal"] == principal


def test_a_statement_brings_back_a_transfer_that_was_taken_for_the_debit(village, order):
    for way in ("hand", "bank"):
        REPORTS[way](village, order)
    village.statement(("RE-000001", "2380,00", "Erna Beispiel", IBAN))
    assert village.account()["principal"] == "-2380.00"


def sent(village, kind):
    village.run("deliver")
    documents = sorted(village.json("documents"), key=lambda each: each["id"])
    return [bool(each["delivered_on"]) for each in documents if each["kind"] == kind]


def test_a_debit_that_is_replaced_before_the_post_goes_is_announced_once(village, order):
    village.on("2026-01-09").run("ledger pay V-1 380")
    night(village)
    assert sent(village, "pre-notification") == [False, True]


def test_a_plan_that_the_bill_replaces_on_its_day_is_not_sent(village):
    village.on("2026-01-05").contract(advance="", expected_kwh=10_000, billed_until="2024-12-31")
    night(village)
    village.bill_2025()
    assert sent(village, "instalment-plan") == [False]
    village.run("instalments V-1 --set 150 --from 2026-03-01")
    village.run("instalments V-1 --set 250 --from 2026-09-01")
    assert sent(village, "instalment-plan") == [False, True, True]
