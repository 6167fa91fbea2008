"""Pays credit back by SEPA transfer. The ledger shows a refund from the moment it is ordered."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal

from banking.bank_days import banking_day_from
from banking.events import OrderPlaced, RunCreated
from banking.models import Order, Run
from banking.orders import tracked
from banking.runs import (
    CONTRACTS_IN_A_FILE,
    Ordered,
    Skipped,
    missing_bic,
    new_key,
    next_number,
    ordering_supplier,
    parties_of,
    unusable_account,
)
from common.money import ZERO
from common.progress import batches
from common.text import Message
from customers import personal
from customers import queries as customers
from customers.models import BankAccountLink
from journal.marks import BATCH_SIZE
from journal.payloads import Payload
from journal.store import append
from journal.transactions import writing
from receivables import balances, queries
from receivables.events import RefundPaid
from receivables.gate.cases import Case, Stop
from receivables.gate.checking import Gate
from receivables.gate.operations import note_stops


def _wanted(today: date, contracts: Collection[str] | None) -> list[str]:
    if contracts is None:
        rows = balances.rows_on(balances.refunds_due(), today)
        return [row["contract"] for row in rows if row["refund_due"] > 0]
    return sorted({customers.contract(number).number for number in contracts})


def order_refunds(*, today: date, contracts: Collection[str] | None = None) -> Ordered:
    """Refund the credit that no instalment will use up, or the free credit of `contracts`."""
    result, gate, chosen = Ordered(), Gate(today), contracts is not None
    wanted = _wanted(today, contracts)
    for part in batches(wanted, CONTRACTS_IN_A_FILE, work=Message("Ordering refunds")):
        with writing():
            due = [
                each
                for batch in batches(part, BATCH_SIZE)
                for each in _payable(_passing(batch, gate, chosen, result), chosen, result)
            ]
            if due:
                result.runs.append(_record(due, today))
    note_stops(result.stops, acts=["refund"], contracts=contracts)
    return result


def stopped_refunds(*, today: date, contracts: Collection[str] | None = None) -> list[Stop]:
    """Return what the gate would stop; of chosen `contracts` the refund of any credit."""
    result, gate = Ordered(), Gate(today)
    for batch in batches(_wanted(today, contracts), BATCH_SIZE):
        _passing(batch, gate, contracts is not None, result)
    return result.stops


def _passing(numbers: Sequence[str], gate: Gate, chosen: bool, result: Ordered) -> list[Case]:
    cases, contracts = [], customers.contracts(numbers)
    for number, account in sorted(queries.accounts_of(contracts, on=gate.today).items()):
        later = sum(each.amount for each in account.facts.refunds if each.day > gate.today)
        amount = (account.free_credit if chosen else account.refund_due) - later
        if amount <= 0:
            if chosen:
                result.skipped.append(Skipped(number, Message("There is no credit.")))
        elif account.missing:
            result.skipped.append(Skipped(number, account.missing.reason))
        else:
            cases.append(Case("refund", contracts[number], account, {}, amount))
    verdicts = gate.check(cases)
    result.stops.extend(stop for verdict in verdicts for stop in verdict.stops)
    return [case for case, verdict in zip(cases, verdicts, strict=True) if verdict.passes]


def _payable(
    cases: Sequence[Case], chosen: bool, result: Ordered
) -> Iterator[tuple[BankAccountLink, Decimal]]:
    numbers = [case.contract.number for case in cases]
    links = {
        each.contract: each for each in BankAccountLink.objects.known().filter(contract__in=numbers)
    }
    details, owners = personal.load(each.account for each in links.values()), parties_of(numbers)
    refunds = tracked(Order.objects.known().filter(contract__in=numbers, kind="refund"))
    bounced = {each.order.account for each in refunds if each.state == "returned"}
    for number, case in zip(numbers, cases, strict=True):
        link = links.get(number)
        objection: Message | None
        if not link or link.account not in details:
            objection = Message("No bank account is known.")
        elif link.account in bounced and not chosen:
            objection = Message("The last refund came back. Check the bank account.")
        else:
            bank = details[link.account]
            objection = unusable_account(bank["iban"], bank["holder"] or owners[number].name)
        if objection:
            result.skipped.append(Skipped(number, objection))
        elif link:
            result.warnings.extend(missing_bic(number, details[link.account]))
            yield link, case.amount


def _record(due: Sequence[tuple[BankAccountLink, Decimal]], today: date) -> Run:
    ordering_supplier("refund")
    day, number = banking_day_from(today), next_number()
    run = RunCreated(
        key=new_key("refund", day, number),
        kind="refund",
        day=today,
        execute_on=day,
        orders=len(due),
        total=sum((amount for _, amount in due), ZERO),
    )
    events: list[Payload] = [run]
    for count, (link, amount) in enumerate(due, number + 1):
        key = new_key("refund", day, count)
        events += [
            OrderPlaced(
                contract=link.contract,
                key=key,
                run=run.key,
                kind="refund",
                execute_on=day,
                amount=amount,
                account=link.account,
            ),
            RefundPaid(contract=link.contract, day=today, key=key, amount=amount),
        ]
    append(events)
    return Run.objects.known().get(key=run.key)
