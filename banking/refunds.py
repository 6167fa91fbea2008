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
from journal.queries import last_position
from journal.store import append
from journal.transactions import writing
from receivables import balances, queries
from receivables.events import RefundPaid
from receivables.recomputation import Balances


def order_refunds(*, today: date, contracts: Collection[str] | None = None) -> Ordered:
    """Refund the credit that no instalment will use up, or the whole credit of `contracts`."""
    if contracts is None:
        rows = balances.rows_on(balances.refunds_due(), today)
        wanted = [row["contract"] for row in rows if row["refund_due"] > 0]
    else:
        wanted = sorted({customers.contract(number).number for number in contracts})
    result = Ordered([], [])
    for part in batches(wanted, CONTRACTS_IN_A_FILE, work=Message("Ordering refunds")):
        with writing():
            due = [
                each
                for batch in batches(part, BATCH_SIZE)
                for each in _due_refunds(batch, today, contracts is not None, result.skipped)
            ]
            if due:
                result.runs.append(_record(due, today))
    return result


def _due_refunds(
    numbers: Sequence[str], today: date, chosen: bool, skipped: list[Skipped]
) -> Iterator[tuple[BankAccountLink, Decimal]]:
    links = {
        each.contract: each for each in BankAccountLink.objects.known().filter(contract__in=numbers)
    }
    details, owners = personal.load(each.account for each in links.values()), parties_of(numbers)
    refunds = tracked(Order.objects.known().filter(contract__in=numbers, kind="refund"))
    bounced = {each.order.account for each in refunds if each.state == "returned"}
    # Worked out anew under the lock: another run may have paid since the list was read.
    current = {} if chosen else Balances().compute(numbers, known_at=last_position(), today=today)
    for number, account in sorted(queries.accounts(numbers, on=today).items()):
        later = sum(each.amount for each in account.facts.refunds if each.day > today)
        amount = account.credit - later
        if not chosen:
            amount = min(amount, sum((row["refund_due"] for row in current[number].rows), ZERO))
        link = links.get(number)
        objection: Message | None
        if amount <= 0:
            if chosen:
                skipped.append(Skipped(number, Message("There is no credit.")))
            continue
        if account.missing:
            objection = account.missing.reason
        elif not link or link.account not in details:
            objection = Message("No bank account is known.")
        elif link.account in bounced and not chosen:
            objection = Message("The last refund came back. Check the bank account.")
        else:
            bank = details[link.account]
            objection = unusable_account(bank["iban"], bank["holder"] or owners[number].name)
        if objection:
            skipped.append(Skipped(number, objection))
        elif link:
            yield link, amount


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
