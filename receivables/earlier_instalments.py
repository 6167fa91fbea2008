"""Instalments of an earlier system, paid or unpaid. Their months are not asked for again."""

import re
from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal

from common import clock
from customers.contract import Contract
from journal.recording import Recording
from receivables.events import ClaimWithdrawn
from receivables.facts import INSTALMENT_PREFIX, months_of_earlier_system
from receivables.loading import facts_of
from receivables.models import Claim, Payment

_CALLED_AN_INSTALMENT = re.compile(
    r"abschl(ag|äg|aeg|\b)|vorauszahl|instal+ment|^ab(?![a-zäöü])", re.I
)
_CALLED_AN_INVOICE = re.compile(r"rechn|nachzahl|invoice|^r[eg]?(?![a-zäöü])", re.I)


def looks_like_an_instalment(
    contract: Contract, reference: str, amount: Decimal, due_on: date, paid: Collection[Decimal]
) -> bool:
    """Say whether an open item is an instalment for days that this system bills."""
    if amount <= 0 or contract.period_around(due_on) is None:
        return False
    if _CALLED_AN_INVOICE.search(reference):
        return False
    return bool(_CALLED_AN_INSTALMENT.search(reference)) or amount in (contract.advance, *paid)


def amounts_paid(contracts: Collection[str]) -> defaultdict[str, set[Decimal]]:
    """Return the amounts of the instalments that an earlier system collected."""
    paid = Payment.objects.known().filter(contract__in=list(contracts), method="brought-over")
    found = defaultdict(set)
    for contract, amount in paid.values_list("contract", "amount"):
        found[contract].add(amount)
    return found


def with_instalments_of_ours(contracts: Collection[str]) -> set[str]:
    ours = Claim.objects.known().filter(
        contract__in=list(contracts), reference__startswith=INSTALMENT_PREFIX
    )
    return set(ours.values_list("contract", flat=True).distinct())


def withdraw_those_asked_twice(contracts: Collection[str], work: Recording) -> None:
    """Withdraw our own instalments for the months that an earlier system has covered."""
    asked = with_instalments_of_ours(contracts)
    for number, facts in sorted(facts_of(asked, only=("claims", "withdrawals")).items()):
        twice = months_of_earlier_system(facts.claims)
        twice.difference_update(each.reference for each in facts.withdrawals)
        for claim in sorted(facts.claims):
            if claim.is_planned and claim.reference in twice:
                work.add(
                    ClaimWithdrawn(contract=number, day=clock.today(), reference=claim.reference)
                )
    work.flush()
