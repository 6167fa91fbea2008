"""Keeps a row for each account that is not settled, so that lists need replay none."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from common.periods import ONE_DAY, add_months
from customers import events as customer_events
from customers import queries as customers
from customers.contract import Contract
from journal.events import PreferenceSet
from journal.marks import TOPICS, Computed, Topic, store
from journal.payloads import Payload
from journal.queries import last_position
from journal.rebuilding import remakes_checkpoints
from receivables import checkpoints, dunning, models, queries
from receivables.account import Account
from receivables.checkpoint import DATED
from receivables.events import AccountFact
from receivables.facts import DAYS_AHEAD
from receivables.holds import days_of_change
from receivables.terms import LedgerTerms
from tariffs.events import RateSet, TariffPublished
from tariffs.market import CO2_PRICE, VAT_SERIES_OF

_SETTINGS = ("interest.", "dunning.", "invoice.credit")
_CONTRACT_FACTS = (
    customer_events.ContractStarted,
    customer_events.ContractEnded,
    customer_events.TariffChanged,
    customer_events.BankAccountSet,
    customer_events.BillingChanged,
    customer_events.ContractVoided,
)


class Balances(Topic):
    name = "balances"
    model = models.Balance

    def affected_by(self, changes: Sequence[Payload]) -> Iterable[str]:
        keys = {each.contract for each in changes if isinstance(each, AccountFact)}
        if any(map(_moves_all_accounts, changes)):
            return keys.union(self.all_keys())
        if changed := [each.contract for each in changes if isinstance(each, _CONTRACT_FACTS)]:
            keys.update(queries.contracts_with_facts(among=changed))
        return keys

    def all_keys(self) -> Iterable[str]:
        return queries.contracts_with_facts()

    def compute(self, keys: Sequence[str], *, known_at: int, today: date) -> dict[str, Computed]:
        terms, contracts = LedgerTerms(known_at), customers.contracts(keys, known_at)
        facts = checkpoints.recent_facts(contracts, on=today, known_at=known_at)
        return {
            number: balance_of(terms.account(contract, facts[number], today), contract, terms)
            for number, contract in contracts.items()
        }

    def compute_in_full(
        self, keys: Sequence[str], *, known_at: int, today: date
    ) -> dict[str, Computed]:
        with checkpoints.without_checkpoints():
            return self.compute(keys, known_at=known_at, today=today)


@remakes_checkpoints
def _make_checkpoints_anew(today: date) -> None:
    checkpoints.make_anew(today=today)


def balance_of(account: Account, contract: Contract, terms: LedgerTerms) -> Computed:
    rows = (
        [_row(account, terms, contract.supply.end)] if account.credit or account.open_items else []
    )
    return Computed(rows, _next_change(account, contract))


def store_balances(balances: Mapping[str, Computed], *, today: date) -> None:
    """Spare the tasks the accounts that were replayed with all that is recorded. Hold the lock."""
    store(TOPICS[Balances.name], balances, known_at=last_position(), today=today)


def _moves_all_accounts(change: Payload) -> bool:
    if isinstance(change, RateSet):
        return change.series not in (*VAT_SERIES_OF.values(), CO2_PRICE)
    if isinstance(change, PreferenceSet):
        return change.name.startswith(_SETTINGS)
    return isinstance(change, TariffPublished)


def _row(account: Account, terms: LedgerTerms, last_day: date) -> dict[str, Any]:
    overdue = account.overdue_items
    dunnable = dunning.dunnable(account)
    notice = dunning.unpaid_notice(account, terms.rules, dunnable)
    cut_off = dunning.disconnection_from(account, terms.rules, dunnable)
    return {
        "contract": account.contract,
        "principal": account.principal,
        "fees": account.fees,
        "overdue": account.overdue,
        "oldest_due_on": overdue[0].due_on if overdue else None,
        "level": notice.level if notice else 0,
        "next_notice_on": dunning.next_notice_on(account, terms.rules, dunnable),
        "disconnection_from": cut_off if cut_off and cut_off < last_day else None,
        "holds": ",".join(sorted({hold.kind for item in overdue for hold in item.holds})),
        "refund_due": account.refund_due,
        "barred_on": min(
            filter(None, (item.barred_on for item in account.open_items)), default=None
        ),
    }


def _next_change(account: Account, contract: Contract) -> date | None:
    """Return the first day on which the row can change with no new fact."""
    facts, terms = account.facts, account.terms
    days = [item.due_on + ONE_DAY for item in account.open_items]
    days += [item.barred_on for item in account.open_items if item.barred_on]
    days += [mandate.signed_on for mandate in facts.mandates]
    days += terms.keeps_surplus.days
    if account.credit and terms.last_day < date.max:
        days.append(terms.last_day + ONE_DAY)
    if account.credit and contract.rhythm_changes:
        days.append(account.on + ONE_DAY)
    if account.reserved:
        days.append(add_months(account.on.replace(day=1), 1))
    days += [claim.due_on for claim in facts.claims]
    days += [claim.owed_from for claim in facts.claims if claim.owed_from]
    if account.refundable:
        days += [claim.due_on - DAYS_AHEAD for claim in facts.claims if claim.kind == "instalment"]
    days += [fact.day for name in DATED for fact in getattr(facts, name)]
    days += [day for hold in account.holds for day in days_of_change(hold)]
    return min(filter(account.on.__lt__, days), default=None)
