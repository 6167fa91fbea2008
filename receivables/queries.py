"""Reading accounts, a batch of contracts at a time."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date

from common.progress import batches
from common.text import Message
from customers import queries as customers
from customers.contract import Contract
from journal.marks import BATCH_SIZE
from journal.queries import last_position
from receivables import models
from receivables.account import Account
from receivables.checkpoints import recent_facts as recent_facts
from receivables.loading import facts_of as facts_of
from receivables.terms import LedgerTerms


def accounts_of(
    contracts: Mapping[str, Contract],
    *,
    on: date,
    known_at: int | None = None,
    recent: bool = False,
) -> dict[str, Account]:
    """`recent` starts from checkpoints: all that is open is the same, but the past is left out."""
    terms = LedgerTerms(known_at)
    found = (
        recent_facts(contracts, on=on, known_at=known_at)
        if recent
        else facts_of(contracts, known_at)
    )
    return {number: terms.account(each, found[number], on) for number, each in contracts.items()}


def accounts(
    numbers: Collection[str], *, on: date, known_at: int | None = None, recent: bool = False
) -> dict[str, Account]:
    """Return the account at the end of `on` of each known contract. Pass a thousand at most."""
    known_at = last_position() if known_at is None else known_at
    contracts = customers.contracts(numbers, known_at)
    return accounts_of(contracts, on=on, known_at=known_at, recent=recent)


def account(number: str, *, on: date, known_at: int | None = None) -> Account:
    """Return one account; refuse an unknown contract, and raise a missing rate."""
    known_at = last_position() if known_at is None else known_at
    contract = customers.contract(number, known_at)
    result = accounts_of({number: contract}, on=on, known_at=known_at)[number]
    if result.missing:
        raise result.missing
    return result


def contracts_with_facts(
    known_at: int | None = None, *, among: Collection[str] | None = None
) -> list[str]:
    """Return the contracts on whose account anything ever moved."""
    numbers: set[str] = set()
    for model in (models.Claim, models.Payment, models.Credit, models.Refund):
        rows = model.objects.known(known_at)
        if among is not None:
            rows = rows.filter(contract__in=list(among))
        numbers.update(rows.values_list("contract", flat=True).distinct())
    return sorted(numbers)


def all_accounts(
    *, on: date, known_at: int | None = None, numbers: Iterable[str] | None = None
) -> Iterator[Account]:
    """Yield the accounts of `numbers`, or all that ever moved, a batch in memory at a time."""
    known_at = last_position() if known_at is None else known_at
    wanted = contracts_with_facts(known_at) if numbers is None else sorted(numbers)
    for batch in batches(wanted, BATCH_SIZE, work=Message("Reading accounts")):
        found = accounts(batch, on=on, known_at=known_at)
        yield from (found[number] for number in batch if number in found)
