"""What `verify` checks of the ledger, and what a retraction must leave intact."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from common import clock
from common.errors import Refusal
from common.money import ZERO
from common.text import Message
from customers import queries as customers
from journal.computed_drift import wrong_for
from journal.operations import after_retraction
from journal.verification import invariant_of_contracts
from receivables import events, models, queries
from receivables.account import Account
from receivables.checkpoint import outcome
from receivables.checkpoints import from_checkpoints
from receivables.terms import LedgerTerms


@invariant_of_contracts
def every_account_balances(numbers: Sequence[str], known_at: int) -> Iterator[Message]:
    today, contracts = clock.today(), customers.contracts(numbers, known_at)
    accounts = queries.accounts_of(contracts, on=today, known_at=known_at)
    for account in accounts.values():
        yield from problems_of(account)
    terms = LedgerTerms(known_at)
    for number, facts in from_checkpoints(contracts, today, known_at).items():
        if outcome(terms.account(contracts[number], facts, today)) != outcome(accounts[number]):
            yield wrong_for(models.Checkpoint, number)


def problems_of(account: Account) -> Iterator[Message]:
    """Compare the open items with the movements, and the movements with the money."""
    contract, facts = account.contract, account.facts
    moved = sum((movement.amount for movement in account.movements), ZERO)
    if moved != account.total:
        yield Message(
            "Contract %(contract)s: the movements add up to %(moved)s EUR,"
            " but %(open)s EUR is open.",
            contract=contract,
            moved=moved,
            open=account.total,
        )
    if any(min(item.principal, item.fees, item.interest) < 0 for item in account.items):
        yield Message("Contract %(contract)s has an item below zero.", contract=contract)
    names = Counter(claim.reference for claim in facts.claims)
    names.update(each.key for each in facts.payments if each.method != "brought-over")
    names.update(refund.key for refund in facts.refunds)
    if twice := sorted(name for name, count in names.items() if count > 1):
        yield Message(
            "Contract %(contract)s has %(references)s twice.", contract=contract, references=twice
        )
    transfers: dict[str, date] = {each.key: each.day for each in facts.payments}
    transfers.update((each.key, each.day) for each in facts.refunds)
    for reversal in facts.reversals:
        if transfers.get(reversal.key, date.max) > reversal.day:
            yield Message(
                "Contract %(contract)s: %(key)s came back before it was paid.",
                contract=contract,
                key=reversal.key,
            )


@after_retraction(events.PaymentReceived)
@after_retraction(events.RefundPaid)
@after_retraction(events.InstalmentBroughtOver)
def no_reversal_is_left_without_its_transfer(
    event: events.PaymentReceived | events.RefundPaid | events.InstalmentBroughtOver,
) -> None:
    stands = any(
        table.objects.known().filter(key=event.key).exists()
        for table in (models.Payment, models.Refund)
    )
    reversal = models.Reversal.objects.known().filter(key=event.key).first()
    if reversal and not stands:
        raise Refusal(
            Message(
                "%(key)s came back; retract event %(event)s first.",
                key=event.key,
                event=reversal.position,
            )
        )
