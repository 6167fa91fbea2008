"""Tells which row of a corrected table mends a payment that a table brought earlier."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import timedelta

from common.errors import Fault, Refusal
from common.progress import batches
from common.tables.columns import Row
from common.text import Message
from journal.models import Event
from journal.operations import retraction_of
from journal.queries import read
from journal.recording import Recording
from receivables.models import Payment, Reversal
from receivables.payments.repeats import way_of

# Less than a month, or the next instalment would pass for the last one with a new date.
_SLIP = timedelta(days=10)


def mended_payments(rows: Mapping[str, Row], prefix: str) -> dict[str, Payment]:
    """Return, by the key of a new row, the payment that it replaces.

    That is one which the file no longer holds, and which differs from the row in one of
    contract, day and amount at most.
    """
    known: dict[str, int] = {}
    for keys in batches(rows, 2000):
        known.update(Payment.objects.known().filter(key__in=keys).values_list("key", "position"))
    new = {key: row for key, row in rows.items() if key not in known}
    if not new:
        return {}
    tabled = Payment.objects.known().filter(key__startswith=f"{prefix}-")
    by_contract = defaultdict(list)
    for contracts in batches({row["contract"] for row in new.values()}, 2000):
        for payment in tabled.filter(contract__in=contracts):
            if payment.key not in rows and way_of(payment.key) == "table":
                by_contract[payment.contract].append(payment)
    pairs = [
        (abs(payment.day - row["date"]), payment.amount != row["amount"], key, payment)
        for key, row in new.items()
        for payment in by_contract[row["contract"]]
        if payment.day == row["date"]
        or (payment.amount == row["amount"] and abs(payment.day - row["date"]) <= _SLIP)
    ]
    # Where the file is an earlier one again, what that one had and this one lacks may differ more.
    dropped = [
        payment
        for positions in batches(_neighbours(set(known.values())), 2000)
        for payment in tabled.filter(position__in=positions)
        if payment.key not in rows
    ]
    by_two_cells: dict[tuple[object, object], list[Payment]] = defaultdict(list)
    for payment in dropped:
        by_two_cells[payment.contract, payment.amount].append(payment)
        by_two_cells[payment.day, payment.amount].append(payment)
    places = dict(
        Event.objects.filter(position__in=[each.position for each in dropped[:5000]]).values_list(
            "position", "source"
        )
    )
    for key, row in new.items():
        for cells in ((row["contract"], row["amount"]), (row["date"], row["amount"])):
            pairs += [
                (timedelta.max, False, key, payment)
                for payment in by_two_cells[cells]
                if row.origin and places.get(payment.position, "").endswith(f":{row.origin.row}")
            ]
    found: dict[str, Payment] = {}
    taken: set[int] = set()
    for *_, key, payment in sorted(pairs, key=lambda pair: (*pair[:3], pair[3].position)):
        if key not in found and payment.position not in taken:
            found[key] = payment
            taken.add(payment.position)
    return found


def _neighbours(positions: set[int]) -> set[int]:
    """Return the events next to `positions`: an import's rows follow one another."""
    return {position + step for position in positions for step in (-2, -1, 1, 2)} - positions


def replace_payment(old: Payment, row: Row, work: Recording) -> None:
    """Inside `take_row`: count `row` as the correction of `old`, or refuse it."""
    if Reversal.objects.known().filter(key=old.key).exists():
        cause = Message("The payment of %(day)s came back. Take that back first.", day=old.day)
        raise Refusal(Fault(cause, column="amount"))
    what = Message("The payment of %(day)s", day=old.day)
    work.replace(old.position, what, "amount", old.amount, row["amount"])
    work.warn(
        Message(
            "The %(amount)s EUR of %(day)s for %(contract)s are replaced by a mended row.",
            amount=old.amount,
            day=old.day,
            contract=old.contract,
        )
    )


def drop_payment(old: Payment, work: Recording) -> None:
    """Take `old` back, as its mended row has turned out to be on the account already."""
    [event] = read(Event.objects.filter(position=old.position))
    work.add(retraction_of(old.position, event.payload, reason="mended"), supersedes=old.position)


def replaced_keys(keys: Sequence[str]) -> set[str]:
    """Return those of `keys` whose row a correction has mended since."""
    successors = Payment.objects.values("position")
    mended = Payment.objects.filter(key__in=keys, superseded_by__in=successors)
    return set(mended.values_list("key", flat=True))
