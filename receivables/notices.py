"""Dunning runs: the notices that are due and pass the gate, and who may be disconnected."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import partial

from common.errors import MissingFact, Refusal
from common.money import ZERO
from common.progress import batches
from common.text import Message
from customers import queries as customers
from customers.contract import Contract
from journal.marks import BATCH_SIZE
from journal.queries import last_position
from journal.store import append
from journal.transactions import writing
from receivables import balances, dunning, events, models, queries
from receivables.account import Account, Item
from receivables.dunning import DueNotice
from receivables.gate.cases import Act, Case, Stop
from receivables.gate.checking import Gate, refusal_for
from receivables.gate.models import Overruling
from receivables.gate.objections import may_threaten
from receivables.gate.operations import note_stops
from receivables.terms import LedgerTerms


@dataclass(slots=True)
class DunningRun:
    # Each with its number, once it is issued.
    notices: list[tuple[DueNotice, str | None]] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def warn(self, warning: Message) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


def dun(*, today: date, issue: bool = False, contracts: Collection[str] = ()) -> DunningRun:
    """Find the notices that are due for `contracts`, or for all, and with `issue` record them."""
    for number in contracts:
        customers.contract(number)
    run, gate = DunningRun(), Gate(today)
    numbers = sorted(set(contracts) or _maybe_due(today))
    for batch in batches(numbers, BATCH_SIZE, work=Message("Dunning")):
        due, stops = _due_notices(batch, gate, run)
        if issue and due:
            with writing():
                # Again under the lock: a payment or another run may have come between.
                again = {notice.contract for notice in due}
                due, newer = _due_notices(sorted(again), gate, run)
                stops = [stop for stop in stops if stop.contract not in again] + newer
                run.notices += zip(due, _issue(due, today), strict=True)
        else:
            run.notices += [(notice, None) for notice in due]
        run.stops += stops
    if issue:
        note_stops(run.stops, acts=("notice", "threat"), contracts=contracts or None)
    return run


def _maybe_due(today: date) -> set[str]:
    """Return the contracts due for a notice, and those that would be but for the gate."""
    since = today - timedelta(days=LedgerTerms().rules.first_notice_days)
    spared = balances.in_arrears().filter(next_notice_on=None, oldest_due_on__lte=since)
    spared = spared.exclude(holds__in=("direct-debit", "payment-plan"))
    released = Overruling.objects.known().filter(until__gte=today)
    return {
        *balances.maybe_due_for_notice(today=today),
        *spared.values_list("contract", flat=True),
        *released.values_list("contract", flat=True),
    }


def _case(act: Act, contract: Contract, account: Account, items: Sequence[Item]) -> Case:
    claims = {item.reference: item.principal for item in items}
    return Case(act, contract, account, claims, sum(claims.values(), ZERO))


def _due_notices(
    numbers: Sequence[str], gate: Gate, run: DunningRun
) -> tuple[list[DueNotice], list[Stop]]:
    known_at, today = last_position(), gate.today
    terms, contracts = LedgerTerms(known_at), customers.contracts(numbers, known_at)
    facts = queries.recent_facts(contracts, on=today, known_at=known_at)
    cases, notices_for = [], []
    for number, contract in sorted(contracts.items()):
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
        notice_for = partial(
            dunning.due_notice,
            account,
            terms.rules,
            fee_rule=fee_rule,
            flat_fee=terms.flat_fee(contract),
            may_threaten=may_threaten(contract, today),
        )
        items = dunning.arrears(account)
        if notice := notice_for(items=items):
            act: Act = "threat" if notice.threatens_disconnection else "notice"
            cases.append(_case(act, contract, account, items))
            notices_for.append(notice_for)
    due, stops = [], []
    for case, notice_for, verdict in zip(cases, notices_for, gate.check(cases), strict=True):
        stops += verdict.stops
        items = dunning.arrears(case.account, less=verdict.withheld)
        if verdict.passes and (notice := notice_for(items=items)):
            for warning in case.account.warnings:
                run.warn(warning)
            due.append(notice)
    return due, stops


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
            claims=notice.claims,
            overdue=notice.overdue,
            interest=notice.interest,
            fee=notice.fee,
            pay_by=dunning.pay_by(today, rules),
            threatens_disconnection=notice.threatens_disconnection,
            fee_rule=events.NoticeFeeRule(**notice.fee_rule._asdict()),
            flat_fee=notice.flat_fee,
            minimum=rules.minimum,
        )
        for notice, number in zip(due, numbers, strict=True)
    )
    return numbers


def disconnections(contracts: Collection[str], *, today: date) -> Iterator[tuple[str, list[Stop]]]:
    """Yield each of `contracts` whose threat has run out, with what stops its disconnection."""
    gate, rules = Gate(today), LedgerTerms().rules
    for batch in batches(sorted(contracts), BATCH_SIZE):
        known = customers.contracts(batch)
        cases = [
            _case("disconnection", known[number], account, dunning.arrears(account))
            for number, account in sorted(queries.accounts_of(known, on=today).items())
            if (dunning.disconnection_from(account, rules, dunning.arrears(account)) or date.max)
            <= today
        ]
        for case, verdict in zip(cases, gate.check(cases), strict=True):
            items = dunning.arrears(case.account, less=verdict.withheld)
            since = dunning.disconnection_from(case.account, rules, items)
            is_allowed = verdict.passes and since is not None and since <= today
            yield case.contract.number, [] if is_allowed else verdict.stops


def require_disconnectable(contract: str, *, today: date) -> None:
    """Refuse a disconnection that § 33 AVBFernwärmeV or the gate does not allow."""
    account = queries.account(contract, on=today)
    since = dunning.disconnection_from(account, LedgerTerms().rules, dunning.arrears(account))
    if since is None:
        raise Refusal(
            Message(
                "Contract %(contract)s has no unpaid notice that threatens disconnection.",
                contract=contract,
            )
        )
    if today < since:
        raise Refusal(
            Message(
                "Disconnection needs two weeks after its threat has arrived: %(day)s.", day=since
            )
        )
    for _, stops in disconnections([contract], today=today):
        if stops:
            raise refusal_for(stops)
