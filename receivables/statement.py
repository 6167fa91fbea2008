"""An account in words and plain data, for commands, pages, letters and the API."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from common.derivation import Step
from common.money import ZERO, to_cents
from common.text import Message
from receivables.account import Account, Item, Movement
from receivables.interest import InterestStep

CLAIM_KINDS = {
    "opening": Message("Brought over"),
    "instalment": Message("Instalment"),
    "invoice": Message("Invoice"),
    "charge": Message("One-off charge"),
    "fee": Message("Bank fee"),
    "refund": Message("Refunded too much"),
}
HOLD_KINDS = {
    "direct-debit": Message("Direct debit pending"),
    "dispute": Message("In dispute"),
    "payment-plan": Message("Payment plan"),
}
_MOVEMENT_KINDS = {
    "closing": Message("Instalments closed by the invoice"),
    "withdrawal": Message("Claim withdrawn"),
    "notice-fee": Message("Notice fee"),
    "fee-taken-back": Message("Notice fee taken back"),
    "interest": Message("Default interest"),
    "payment": Message("Payment"),
    "payment-reversed": Message("Payment returned"),
    "credit": Message("Credit granted"),
    "refund": Message("Refund"),
    "refund-reversed": Message("Refund returned"),
    "write-off": Message("Written off"),
    "recovery": Message("Recovered after a write-off"),
    "moved-in": Message("Credit from another contract"),
    "moved-out": Message("Credit moved to another contract"),
}


def label_of(movement: Movement) -> Message:
    if movement.kind == "claim" and movement.claim_kind:
        return CLAIM_KINDS[movement.claim_kind]
    return _MOVEMENT_KINDS[movement.kind]


def interest_derivation(item: Item) -> Step:
    """Return how the interest on `item` ran up, paid or not."""
    return Step(
        Message(
            "Interest on %(reference)s, of which %(amount)s EUR is open",
            reference=item.reference,
            amount=item.interest,
        ),
        tuple(Step(step.describe()) for step in item.interest_steps),
    )


def _step_data(step: InterestStep) -> dict[str, Any]:
    return {
        "start": step.period.start,
        "end": step.period.end,
        "days": step.period.days,
        "days_in_year": step.days_in_year,
        "principal": step.principal,
        "rate": step.rate,
        "amount": to_cents(step.amount),
    }


def item_data(item: Item) -> dict[str, Any]:
    return {
        "reference": item.reference,
        "kind": item.claim.kind,
        "due_on": item.due_on,
        "amount": item.claim.amount,
        "principal": item.principal,
        "fees": item.fees,
        "interest": item.interest,
        "total": item.total,
        "hold": item.hold.kind if item.hold else None,
        "held": item.held,
        "barred_on": item.barred_on,
        "interest_steps": [_step_data(step) for step in item.interest_steps],
    }


def _with_closings_joined(movements: list[Movement]) -> Iterator[Movement]:
    for (_, kind), run in groupby(movements, key=lambda each: (each.day, each.kind)):
        first, *more = run
        if kind == "closing" and more:
            amount = sum((each.amount for each in more), first.amount)
            yield first._replace(
                amount=amount, reference=f"{first.reference} … {more[-1].reference}"
            )
        else:
            yield from (first, *more)


def history(account: Account) -> list[dict[str, Any]]:
    """Return the movements in order, each with the balance after it."""
    lines, balance = [], ZERO
    for movement in _with_closings_joined(account.movements):
        balance += movement.amount
        lines.append(
            {
                "date": movement.day,
                "kind": movement.kind,
                "text": label_of(movement),
                "reference": movement.reference,
                "amount": movement.amount,
                "balance": balance,
                "event": movement.position,
            }
        )
    return lines


def account_data(account: Account) -> dict[str, Any]:
    return {
        "contract": account.contract,
        "on": account.on,
        "principal": account.principal,
        "fees": account.fees,
        "interest": account.interest,
        "total": account.total,
        "overdue": account.overdue,
        "credit": account.credit,
        "items": [item_data(item) for item in account.open_items],
        "refund_due": account.refund_due,
        "upcoming": [
            {"reference": claim.reference, "due_on": claim.due_on, "amount": unpaid}
            for claim, unpaid in account.upcoming
        ],
        "notices": [
            {
                "number": notice.number,
                "date": notice.day,
                "level": notice.level,
                "fee": fee,
                "justified": justified,
            }
            for notice, justified, fee in account.notices
        ],
        "holds": [
            {
                "key": hold.key,
                "kind": hold.kind,
                "claims": list(hold.claims),
                "broken": hold in account.broken_plans,
                "rates": [{"due_on": day, "amount": rate} for day, rate in hold.schedule],
            }
            for hold in account.holds + account.broken_plans
        ],
        "warnings": account.warnings,
    }
