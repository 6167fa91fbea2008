"""Keeps a row for each account that is not settled, so that lists need replay none."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from common.money import ZERO
from common.periods import ONE_DAY
from customers import events as customer_events
from customers import queries as customers
from customers.contract import Contract
from journal.events import PreferenceSet
from journal.marks import Computed, Topic
from journal.payloads import Payload
from receivables import dunning, models, queries
from receivables.account import Account
from receivables.events import AccountFact
from receivables.holds import PLAN_GRACE
from receivables.terms import LedgerTerms
from tariffs.events import RateSet, TariffPublished
from tariffs.market import CO2_PRICE, VAT_HEAT, VAT_STANDARD

_SETTINGS = ("interest.", "dunning.", "invoice.credit")
_CONTRACT_FACTS = (
    customer_events.ContractStarted,
    customer_events.ContractEnded,
    customer_events.TariffChanged,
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
        terms, facts = LedgerTerms(known_at), queries.facts_of(keys, known_at)
        results = {}
        for number, contract in customers.contracts(keys, known_at).items():
            account = terms.account(contract, facts[number], today)
            settled = not account.unapplied and not account.open_items
            rows = [] if settled else [_row(account, contract, terms)]
            results[number] = Computed(rows, _next_change(account))
        return results


def _moves_all_accounts(change: Payload) -> bool:
    if isinstance(change, RateSet):
        return change.series not in (VAT_HEAT, VAT_STANDARD, CO2_PRICE)
    if isinstance(change, PreferenceSet):
        return change.name.startswith(_SETTINGS)
    return isinstance(change, TariffPublished)


def _row(account: Account, contract: Contract, terms: LedgerTerms) -> dict[str, Any]:
    overdue = account.overdue_items
    notice = dunning.unpaid_notice(account, terms.rules)
    return {
        "contract": account.contract,
        "principal": account.principal,
        "fees": account.fees,
        "overdue": account.overdue,
        "oldest_due_on": overdue[0].due_on if overdue else None,
        "level": notice.level if notice else 0,
        "next_notice_on": dunning.next_notice_on(account, terms.rules),
        "disconnection_from": dunning.disconnection_from(account, terms.rules),
        "holds": ",".join(sorted({item.hold.kind for item in overdue if item.hold})),
        "refund_due": _refund_due(account, contract, terms),
    }


def _refund_due(account: Account, contract: Contract, terms: LedgerTerms) -> Decimal:
    """Return the credit that no instalment will use up."""
    invoices = (item.claim for item in account.items if item.claim.kind == "invoice")
    if any((claim.supply_day or date.min) >= contract.supply.end for claim in invoices):
        return account.credit
    if terms.keep_surplus or contract.advance == 0:
        return sum((each.amount for each in account.unapplied if each.origin == "surplus"), ZERO)
    return ZERO


def _next_change(account: Account) -> date | None:
    """Return the first day on which the row can change with no new fact."""
    facts = account.facts
    days = [item.due_on + ONE_DAY for item in account.open_items]
    days += [day for claim in facts.claims for day in (claim.owed_from, claim.due_on) if day]
    for dated in (
        facts.withdrawals,
        facts.payments,
        facts.credits,
        facts.refunds,
        facts.reversals,
        facts.write_offs,
        facts.notices,
        facts.holds,
        facts.liftings,
    ):
        days += [fact.day for fact in dated]
    for hold in account.holds:
        days += [hold.until + ONE_DAY] if hold.until else []
        days += [day + PLAN_GRACE + ONE_DAY for day, _ in hold.schedule]
    return min((day for day in days if day > account.on), default=None)
