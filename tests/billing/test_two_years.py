"""Two years of nights for a small network, against books that the test keeps for itself."""

from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal

import pytest

from billing.events import InvoiceCancelled, InvoiceIssued
from billing.instalments.queries import closings
from common import clock
from common.periods import Period
from journal.models import Event
from journal.queries import read
from receivables import balances, events, operations, queries
from tests.billing.instalments.network import Network, publish
from workflows.nightly.reports import Line
from workflows.nightly.steps import STEPS

D = Decimal
PUNCTUAL, RETURNED, LATE, LEAVES = CONTRACTS = ("PUNCTUAL", "RETURNED", "LATE", "LEAVES")
NIGHTS = Period(date(2023, 1, 1), date(2025, 1, 31))
MONEY_STEPS = [
    step for step in STEPS if step.name in ("recompute", "settle", "instalments", "dunning")
]


class OwnBooks:
    """Claims less payments, straight from the journal and with none of the ledger's arithmetic."""

    def __init__(self):
        self.position = 0
        self.balance = defaultdict(Decimal)
        self.instalments = {}
        self.payments = {}

    def read_on(self):
        for event in read(Event.objects.filter(position__gt=self.position).order_by("position")):
            self.position = event.position
            self.instalments.pop(event.supersedes, None)
            match fact := event.payload:
                case events.ClaimRaised(kind="instalment"):
                    self.instalments[event.position] = fact
                case InvoiceIssued():
                    self.balance[fact.contract] += fact.gross
                    self._drop(fact.contract, lambda each: each.supply_day <= fact.end)
                case events.ClaimWithdrawn():
                    self._drop(fact.contract, lambda each: each.reference == fact.reference)
                case InvoiceCancelled():
                    self.balance[fact.contract] += fact.gross
                case events.ClaimRaised() | events.RefundPaid():
                    self.balance[fact.contract] += fact.amount
                case events.NoticeIssued():
                    self.balance[fact.contract] += fact.fee
                case events.PaymentReceived():
                    self.balance[fact.contract] -= fact.amount
                    self.payments[fact.key] = fact.amount
                case events.TransferReversed():
                    self.balance[fact.contract] += self.payments[fact.key]

    def _drop(self, contract, is_gone):
        for position, each in list(self.instalments.items()):
            if each.contract == contract and is_gone(each):
                del self.instalments[position]

    def owed(self, contract, today):
        due = (each for each in self.instalments.values() if each.day <= today)
        return self.balance[contract] + sum(
            each.amount for each in due if each.contract == contract
        )


def happenings(network):
    def read_meters(day, kwh, contracts):
        return lambda: [network.read(kwh, day, contract) for contract in contracts]

    def return_debit():
        key = queries.facts_of([RETURNED])[RETURNED].payments[-1].key
        operations.reverse(key, day=date(2023, 5, 19), reason="no funds", fee=D(3))

    def leave():
        network.move_out("2024-06-30", LEAVES)
        network.read(19_000, "2024-06-30", LEAVES)

    return {
        "2023-05-19": return_debit,
        "2023-06-20": lambda: publish("2023-07-01", per_kw="52.80", cents="11.00"),
        "2024-01-03": read_meters("2023-12-31", 12_000, CONTRACTS),
        "2024-03-05": lambda: network.read(12_600, "2023-12-31", PUNCTUAL, "--correct"),
        "2024-07-22": leave,
        "2024-08-01": lambda: operations.refund(LEAVES, today=date(2024, 8, 1)),
        "2025-01-03": read_meters("2024-12-31", 24_000, (PUNCTUAL, RETURNED, LATE)),
    }


def pay(account, today):
    """The late payer settles up every other month; the rest pay on the day, or when dunned."""
    dunned = account.notices and account.notices[-1].notice.day == today
    if account.contract == LATE:
        amount = account.total if (today.month % 2, today.day) == (0, 5) else 0
    elif dunned:
        amount = account.total
    else:
        amount = sum(item.principal for item in account.open_items if item.due_on == today)
    if amount > 0:
        operations.record_payment(account.contract, day=today, amount=amount)


@pytest.mark.slow
def test_on_each_day_of_two_years_claims_less_payments_equal_the_open_items(heatbilling):
    network, books = Network(heatbilling), OwnBooks()
    heatbilling("settings", "issue-nightly", "invoices-and-corrections")
    with clock.business_date(NIGHTS.start):
        for contract in CONTRACTS:
            network.move_in(contract, start="2023-01-01", expected_kwh=12_000)
    story = happenings(network)
    for today in (NIGHTS.start + timedelta(days=days) for days in range(NIGHTS.days)):
        with clock.business_date(today):
            if happening := story.pop(str(today), None):
                happening()
            for line in (line for step in MONEY_STEPS for line in step.run(today)):
                assert not isinstance(line, Line) or line.status != "failed"
            books.read_on()
            accounts = queries.accounts(CONTRACTS, on=today, known_at=books.position)
            listed = dict(balances.in_arrears().values_list("contract", "overdue"))
            for contract, account in accounts.items():
                interest = sum(each.amount for each in account.movements if each.kind == "interest")
                open_items = sum(item.total for item in account.open_items) - account.credit
                assert books.owed(contract, today) + interest == open_items, (contract, today)
                assert listed.get(contract, 0) == account.overdue, (contract, today)
                pay(account, today)

    instalments = {item.reference: item.claim.amount for item in accounts[PUNCTUAL].items}
    # 1,680 x 1.07 / 12 = 149.80, and ten per cent more from July.
    assert [instalments[f"AB-2023-{month}"] for month in ("06", "07")] == [150, 165]
    documents = heatbilling.json("invoices", "--contract", PUNCTUAL)
    # (240 + 264 + 7,000 x 0.10 + 5,000 x 0.11) x 1.07, then 350 and 250 kWh more.
    assert [each["gross"] for each in documents[:3]] == ["1876.78", "-1876.78", "1943.66"]
    last = closings([documents[3]["number"]])[documents[3]["number"]]
    assert [each.vat_rate for each in last.deductions] == [7, 19]
    assert not accounts[PUNCTUAL].notices
    assert not any(item.interest_steps for item in accounts[PUNCTUAL].items)
    assert [str(each.notice.day) for each in accounts[RETURNED].notices] == ["2023-05-22"]
    assert max(each.notice.level for each in accounts[LATE].notices) == 3
    assert accounts[LEAVES].total == 0
    assert len(accounts[LEAVES].facts.refunds) == 1
    heatbilling("verify", "--today", NIGHTS.end)
