"""Orders the direct debits that are due.

A claim is looked at and put on hold in one transaction under the journal's lock, and the file is
written from the events afterwards. So neither a crash nor a second run can collect it twice.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache, partial

from django.db.models import QuerySet

from banking.collecting import EarlierDebit, PlannedDebit, Rules, plan_debits
from banking.events import DebitAnnounced, OrderPlaced, RunCreated
from banking.formats.statement import MOST_EUROS
from banking.models import Run, lines
from banking.orders import Tracked, debits_that_matter, standing_orders
from banking.preferences import NOTICE_DAYS
from banking.return_reasons import REASONS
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
from common.errors import Fault, Refusal
from common.money import ZERO
from common.periods import add_months
from common.progress import batches
from common.text import Message
from customers import personal
from customers import queries as customers
from customers.contract import Contract
from customers.models import BankAccountLink
from journal.marks import BATCH_SIZE
from journal.payloads import Payload
from journal.store import append
from journal.transactions import writing
from receivables import balances, queries
from receivables.account import Account
from receivables.events import HoldPlaced
from receivables.gate.cases import Case, Stop
from receivables.gate.checking import Gate
from receivables.gate.operations import note_stops
from receivables.mandates import FINAL_RETURNS
from receivables.models import Balance, Claim
from receivables.terms import LedgerTerms

MOST_DAYS_AHEAD = 45
_MANDATE_LAPSES_AFTER_MONTHS = 36


@dataclass(frozen=True, slots=True)
class _Due:
    link: BankAccountLink
    debit: PlannedDebit


def _rules(today: date, until: date | None, again: bool) -> Rules:
    notice_days = NOTICE_DAYS.get()
    # Four days at the least, so that a short notice still reaches over a weekend.
    until = until or today + timedelta(days=max(notice_days, 4))
    if (until - today).days > MOST_DAYS_AHEAD:
        cause = Message("Debits can be ordered at most %(days)s days ahead.", days=MOST_DAYS_AHEAD)
        raise Refusal(Fault(cause, column="until"))
    return Rules(today, until, notice_days, again)


def _wanted(rules: Rules, contracts: Collection[str] | None, result: Ordered) -> dict[str, Rules]:
    mandated = _mandates().values_list("contract", flat=True)
    if contracts is None:
        wanted = set(mandated) if rules.again else _may_owe(rules).intersection(mandated)
    else:
        wanted = {customers.contract(number).number for number in contracts}
        without = wanted.difference(mandated.filter(contract__in=wanted))
        result.skipped.extend(Skipped(n, Message("There is no mandate.")) for n in sorted(without))
    return dict.fromkeys(sorted(wanted), rules)


def order_debits(
    *,
    today: date,
    until: date | None = None,
    contracts: Collection[str] | None = None,
    again: bool = False,
) -> Ordered:
    """Order what falls due by `until`, by default within the days of pre-notification.

    `again` also collects what has come back before, and arrears from an earlier system.
    """
    result = Ordered()
    _order(_wanted(_rules(today, until, again), contracts, result), today, result)
    note_stops(result.stops, acts=["debit"], contracts=contracts)
    return result


def order_again(
    claims: Mapping[str, Collection[str]], until: Mapping[str, date], *, today: date
) -> Ordered:
    """Order what is still owed of each contract's `claims`, whose order was taken out."""
    usual, latest = _rules(today, None, False), today + timedelta(days=MOST_DAYS_AHEAD)
    wanted = {
        contract: replace(usual, until=min(until[contract], latest), only=frozenset(references))
        for contract, references in sorted(claims.items())
    }
    result = Ordered()
    _order(wanted, today, result)
    return result


def stopped_debits(*, today: date, contracts: Collection[str] | None = None) -> list[Stop]:
    """Return what the gate would stop; of chosen `contracts` also in the widest run."""
    result, gate, terms = Ordered(), Gate(today), LedgerTerms()
    runs = [_rules(today, None, again=False)]
    if contracts is not None:
        runs.append(_rules(today, today + timedelta(days=MOST_DAYS_AHEAD), again=True))
    for rules in runs:
        for batch in batches(_wanted(rules, contracts, result), BATCH_SIZE):
            _due_debits(dict.fromkeys(batch, rules), terms, gate, result)
    stops: dict[tuple[str, ...], Stop] = {}
    for stop in result.stops:
        stops.setdefault((stop.contract, stop.reason, stop.subject), stop)
    return list(stops.values())


def _order(wanted: Mapping[str, Rules], today: date, result: Ordered) -> None:
    gate = Gate(today)
    for part in batches(wanted, CONTRACTS_IN_A_FILE, work=Message("Ordering debits")):
        with writing():
            terms = LedgerTerms()
            due = [
                each
                for batch in batches(part, BATCH_SIZE)
                for each in _due_debits({n: wanted[n] for n in batch}, terms, gate, result)
            ]
            result.runs.extend(_record(due, today))


def _mandates() -> QuerySet[BankAccountLink]:
    return BankAccountLink.objects.known().filter(mandate__isnull=False)


def _may_owe(rules: Rules) -> set[str]:
    """Return the contracts worth a look, so that a quiet night replays no accounts."""
    found = balances.out_of_date(today=rules.today)
    found.update(Balance.objects.filter(overdue__gt=0).values_list("contract", flat=True))
    orders = standing_orders().filter(kind="debit", execute_on__gte=rules.today)
    ordered = {
        (contract, claim)
        for contract, claims in orders.values_list("contract", "claims")
        for claim in lines(claims)
    }
    coming = Claim.objects.known().filter(due_on__range=(rules.today, rules.until))
    pairs = coming.values_list("contract", "reference")
    return found | {contract for contract, claim in pairs if (contract, claim) not in ordered}


def _due_debits(
    wanted: Mapping[str, Rules], terms: LedgerTerms, gate: Gate, result: Ordered
) -> list[_Due]:
    numbers = list(wanted)
    links = {link.contract: link for link in _mandates().filter(contract__in=numbers)}
    history = defaultdict(list)
    for each in debits_that_matter(numbers, on=min(rules.until for rules in wanted.values())):
        history[each.order.contract].append(each)
    banks = personal.load(link.account for link in links.values())
    owners, contracts = parties_of(numbers), customers.contracts(list(links))
    facts = queries.recent_facts(contracts, on=gate.today)
    cases, plans = [], []
    for number, contract in sorted(contracts.items()):
        link, earlier, rules = links[number], history[number], wanted[number]
        if not (bank := banks.get(link.account)) or not link.mandate_date:
            continue
        account_on = cache(partial(terms.account, contract, facts[number]))
        before = [_earlier(each, link, rules.until) for each in earlier]
        plan = partial(plan_debits, account_on, before, signed_on=link.mandate_date, rules=rules)
        if not (planned := plan()):
            continue
        objection = unusable_account(bank["iban"], bank["holder"] or owners[number].name)
        if any(debit.amount > MOST_EUROS for debit in planned):
            objection = Message("The amount is more than a SEPA file can carry.")
        if objection := objection or _unusable_mandate(link, earlier, rules):
            result.skipped.append(Skipped(number, objection))
            continue
        cases.append(_case(contract, account_on(rules.until), planned))
        plans.append((link, plan, planned))
    due = []
    for (link, plan, planned), verdict in zip(plans, gate.check(cases), strict=True):
        result.stops.extend(verdict.stops)
        if verdict.passes:
            debits = plan(withheld=verdict.withheld) if verdict.withheld else planned
            due += [_Due(link, debit) for debit in debits]
            result.warnings.extend(missing_bic(link.contract, banks[link.account]))
    return due


def _case(contract: Contract, account: Account, planned: Sequence[PlannedDebit]) -> Case:
    named = {claim for debit in planned for claim in debit.claims}
    amount = sum((debit.amount for debit in planned), ZERO)
    claims = {
        item.reference: min(item.principal, amount)
        for item in account.open_items
        if item.is_touched_by(named)
    }
    return Case("debit", contract, account, claims, amount)


def _earlier(debit: Tracked, link: BankAccountLink, until: date) -> EarlierDebit:
    order = debit.order
    return EarlierDebit(
        amount=order.amount,
        claims=lines(order.claims),
        # The account of `until` does not show a payment of a later day.
        pending=debit.state == "pending"
        or (debit.state == "paid" and (debit.since or until) > until),
        returned=debit.state == "returned",
        position=order.position,
        standing_notice=order.recurring and order.account == link.account,
    )


def _unusable_mandate(
    link: BankAccountLink, earlier: Sequence[Tracked], rules: Rules
) -> Message | None:
    assert link.mandate_date
    if link.mandate_date > rules.today:
        return Message("The mandate is dated %(day)s, in the future.", day=link.mandate_date)
    used = [each for each in earlier if each.order.mandate == link.mandate]
    if used:
        last_use = max(used[-1].order.execute_on, link.mandate_date)
        if add_months(last_use, _MANDATE_LAPSES_AFTER_MONTHS) < rules.until:
            return Message("The mandate has lapsed: it was last used on %(day)s.", day=last_use)
    for debit in reversed(used):
        if rules.again or debit.state == "paid" or debit.order.account != link.account:
            break
        if debit.reason in FINAL_RETURNS:
            return Message(
                "The last debit came back (%(reason)s). Record a new account or mandate.",
                reason=REASONS[debit.reason],
            )
    return None


def _record(due: Sequence[_Due], today: date) -> list[Run]:
    by_day = defaultdict(list)
    for each in due:
        by_day[each.debit.collect_on].append(each)
    keys = []
    for day, members in sorted(by_day.items()):
        creditor_id = ordering_supplier("debit").creditor_id
        number = next_number()
        run = RunCreated(
            key=new_key("debit", day, number),
            kind="debit",
            day=today,
            execute_on=day,
            orders=len(members),
            total=sum((each.debit.amount for each in members), ZERO),
        )
        events: list[Payload] = [run]
        for count, each in enumerate(members, number + 1):
            events += _order_events(each, new_key("debit", day, count), run, creditor_id)
        append(events)
        keys.append(run.key)
    return list(Run.objects.known().filter(key__in=keys).order_by("position"))


def _order_events(due: _Due, key: str, run: RunCreated, creditor_id: str) -> list[Payload]:
    link, debit = due.link, due.debit
    assert link.mandate
    claims = debit.claims
    events: list[Payload] = [
        OrderPlaced(
            contract=link.contract,
            key=key,
            run=run.key,
            kind="debit",
            execute_on=run.execute_on,
            amount=debit.amount,
            account=link.account,
            claims=claims,
            in_time=debit.in_time,
            mandate=link.mandate,
            mandate_date=link.mandate_date,
            recurring=debit.recurring,
        ),
        HoldPlaced(
            contract=link.contract, day=run.day, key=key, kind="direct-debit", claims=claims
        ),
    ]
    if debit.announce:
        notice = DebitAnnounced(
            contract=link.contract,
            day=run.day,
            collect_on=run.execute_on,
            amount=debit.amount,
            parts=debit.parts,
            mandate=link.mandate,
            creditor_id=creditor_id,
            account=link.account,
            recurring=debit.recurring,
        )
        events.append(notice)
    return events
