"""An account's state at the end of a quiet day, from which a replay can start.

On a quiet day nothing is open, held, written off or waiting. All that the past then hands on is
the credit, and the paid instalments that no bill has closed yet.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from receivables.account import Account, Money
from receivables.account_terms import AccountTerms
from receivables.facts import Facts, Opening
from receivables.ledger import Replay, is_coming_instalment
from receivables.mandates import FINAL_RETURNS, unnamed_returns_reach

# The lists of `Facts` whose records have a `day`.
DATED = (
    "withdrawals",
    "payments",
    "credits",
    "refunds",
    "reversals",
    "write_offs",
    "notices",
    "holds",
    "liftings",
    "suspensions",
)


def _dated(facts: Facts, wanted: Callable[[date], bool]) -> dict[str, Any]:
    return {name: [each for each in getattr(facts, name) if wanted(each.day)] for name in DATED}


def opening_at(facts: Facts, day: date, terms: AccountTerms) -> Opening | None:
    """Return the state at the end of `day`, if that is a quiet one."""
    past = replace(facts, **_dated(facts, lambda each: each <= day))
    replay = Replay(past, day, terms)
    replay.run()
    books, begun = replay.books, replay.books.items
    if books.open_items() or books.reserved or books.returned_to_period or books.missing:
        return None
    if replay.holds.in_force(day) or any(
        each.lost_principal or each.lost_costs for each in begun.values()
    ):
        return None
    billed_through = replay.billed_through()
    if _leaves_loose_ends(past, replay, billed_through, day):
        return None
    unclosed = [
        each for each in begun.values() if each.claim.kind == "instalment" and not each.closed_on
    ]
    named = {name for each in past.payments for name in (*each.claims, *each.in_time)}
    named.update(name for each in past.credits for name in each.claims)
    return Opening(
        day,
        billed_through,
        instalments=tuple((item.claim, tuple(item.receipts)) for item in unclosed),
        credit=tuple(books.unapplied),
        refusals=tuple(each for each in past.reversals if each.reason in FINAL_RETURNS),
        unknown_names=frozenset(named.difference(begun)).union(
            facts.opening.unknown_names if facts.opening else ()
        ),
    )


def _leaves_loose_ends(past: Facts, replay: Replay, billed_through: date, day: date) -> bool:
    """Say whether a later claim, bill or plan would need a fact that the opening leaves out."""
    came_back = {each.key for each in past.reversals}
    if unnamed_returns_reach(each for each in past.payments if each.key in came_back) > day:
        return True
    withdrawn = {each.reference for each in past.withdrawals}
    replaced = replay.succession.successors
    for claim in past.claims:
        has_begun = claim.reference in replay.books.items
        if claim.begins > day:
            if claim.owed_from is None or claim.reference not in replay.to_come:
                return True
        elif claim.reference in withdrawn and claim.reference not in replaced:
            if claim.kind == "invoice" or (claim.supply_day or date.min) > billed_through:
                return True
        elif not has_begun and claim.reference not in replaced:
            return True
    return False


def after(facts: Facts, opening: Opening) -> Facts:
    """Return the facts that are dated after the opening's day."""
    day = opening.day
    return Facts(
        claims=[claim for claim in facts.claims if claim.begins > day],
        mandates=facts.mandates,
        **_dated(facts, lambda each: each > day),
    )


def started_from(opening: Opening, later: Facts, on: date) -> Facts | None:
    """Return `later` with its opening, or None if one of those facts reaches behind it."""
    if on <= opening.day or any(_reaching_back(opening, later, on)):
        return None
    return replace(
        later,
        claims=[*(claim for claim, _ in opening.instalments), *later.claims],
        reversals=[*opening.refusals, *later.reversals],
        opening=opening,
    )


def _reaching_back(opening: Opening, later: Facts, on: date) -> Iterator[bool]:
    own = {claim.reference for claim in later.claims}
    for name in DATED:
        yield any(each.day <= opening.day for each in getattr(later, name))
    for claim in later.claims:
        yield claim.owed_from is None or min(claim.begins, claim.due_on) <= opening.day
        yield not own.issuperset(claim.replaces)
        yield (
            claim.kind == "instalment" and (claim.supply_day or date.min) <= opening.billed_through
        )
    yield any(name in own or is_coming_instalment(name, on) for name in opening.unknown_names)
    yield not own.issuperset(each.reference for each in later.withdrawals)
    yield not own.issuperset(each.reference for each in later.write_offs)
    yield not own.issuperset(name for each in later.payments for name in each.in_time)
    payments = {each.key: each for each in later.payments}
    refunds = {each.key for each in later.refunds}
    for reversal in later.reversals:
        # A return puts the claims of its payment into default from their due dates.
        claims = payments[reversal.key].claims if reversal.key in payments else ()
        yield reversal.key not in refunds and not (claims and own.issuperset(claims))


def outcome(account: Account) -> tuple[Any, ...]:
    """Return all of an account that must be the same with a checkpoint and without."""
    items = [
        (item.reference, item.principal, item.fees, item.interest, item.holds, item.dunnable)
        for item in account.open_items
    ]
    money: list[list[Money]] = [account.unapplied, account.reserved, account.returned_to_period]
    unclosed = [
        (item.reference, item.receipts)
        for item in account.items
        if item.claim.kind == "instalment" and not item.closed_on
    ]
    holds = account.holds, account.broken_plans, account.has_mandate
    return items, money, unclosed, holds, account.upcoming, account.refund_due
