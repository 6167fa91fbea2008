"""Dunning runs: finding the notices that are due, and issuing them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from common.errors import MissingFact
from common.progress import batches
from common.text import Message
from common.workdays import working_day_from
from customers import queries as customers
from journal.marks import BATCH_SIZE
from journal.queries import last_position
from journal.store import append
from journal.transactions import writing
from receivables import balances, dunning, events, models, queries
from receivables.dunning import DueNotice
from receivables.terms import LedgerTerms


@dataclass(slots=True)
class DunningRun:
    # Each with its number, once it is issued.
    notices: list[tuple[DueNotice, str | None]] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def warn(self, warning: Message) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


def dun(*, today: date, issue: bool = False, contracts: Collection[str] = ()) -> DunningRun:
    """Find the notices that are due for `contracts`, or for all, and with `issue` record them."""
    for number in contracts:
        customers.contract(number)
    run = DunningRun()
    numbers = sorted(set(contracts)) or balances.maybe_due_for_notice(today=today)
    for batch in batches(numbers, BATCH_SIZE, work=Message("Dunning")):
        due = list(_due_notices(batch, today, run))
        if issue and due:
            with writing():
                # Again under the lock: a payment or another run may have come between.
                due = list(_due_notices([notice.contract for notice in due], today, run))
                run.notices += zip(due, _issue(due, today), strict=True)
        else:
            run.notices += [(notice, None) for notice in due]
    return run


def _due_notices(numbers: Sequence[str], today: date, run: DunningRun) -> Iterator[DueNotice]:
    known_at = last_position()
    terms, facts = LedgerTerms(known_at), queries.facts_of(numbers, known_at)
    for number, contract in sorted(customers.contracts(numbers, known_at).items()):
        account = terms.account(contract, facts[number], today)
        try:
            if account.missing:
                raise account.missing
            fee_rule = terms.fee_rule(contract, today)
        except MissingFact as missing:
            run.warn(
                Message(
                    "Contract %(contract)s cannot be dunned: %(cause)s",
                    contract=number,
                    cause=missing.reason,
                )
            )
            continue
        flat_fee = terms.flat_fee(contract)
        if notice := dunning.due_notice(account, terms.rules, fee_rule=fee_rule, flat_fee=flat_fee):
            for warning in account.warnings:
                run.warn(warning)
            yield notice


def _issue(due: Sequence[DueNotice], today: date) -> list[str]:
    rules = LedgerTerms().rules
    # No notice is ever retracted, so the count is the last number drawn.
    first = models.Notice.objects.count() + 1
    numbers = [f"M-{today.year}-{first + step:06}" for step in range(len(due))]
    append(
        events.NoticeIssued(
            contract=notice.contract,
            day=today,
            number=number,
            level=notice.level,
            claims=tuple(item.reference for item in notice.items),
            overdue=notice.overdue,
            interest=notice.interest,
            fee=notice.fee,
            pay_by=working_day_from(today + timedelta(days=min(rules.days_between - 1, 10))),
            threatens_disconnection=notice.threatens_disconnection,
            fee_rule=events.NoticeFeeRule(**notice.fee_rule._asdict()),
            flat_fee=notice.flat_fee,
            minimum=rules.minimum,
        )
        for notice, number in zip(due, numbers, strict=True)
    )
    return numbers
