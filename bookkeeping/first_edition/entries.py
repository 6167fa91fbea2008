"""Turns a replayed account into double entries."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from billing.instalments.deductions import vat_in
from bookkeeping.entries import BROUGHT_OVER, Entry, Invoice
from bookkeeping.first_edition.books import Item, Money, Movement
from bookkeeping.first_edition.replay import Replay
from common.money import ZERO, plain, to_cents, trimmed
from common.periods import Period

_CONTRA = {
    "notice-fee": "fees",
    "fee-taken-back": "fees",
    "interest": "interest",
    "refund": "bank",
    "refund-reversed": "bank",
}
_CLAIMS = {
    "instalment": ("request", "requested"),
    "opening": ("opening", "opening"),
    "fee": ("bank-fee", "bank"),
}


def _taxed(role: str, rate: Decimal) -> str:
    return f"{role}_{plain(trimmed(rate))}"


def entries_of(
    replay: Replay,
    *,
    first_day: date,
    invoices: Mapping[str, Invoice],
    rate_on: Callable[[date], Decimal],
) -> list[Entry]:
    """Return all entries up to the account's day. `first_day` is the first that we bill."""
    methods = {payment.key: payment.method for payment in replay.facts.payments}
    brought_over = {key for key, method in methods.items() if method == "brought-over"}
    credit_rates = {credit.key: credit.vat_rate for credit in replay.facts.credits}
    movements, items = replay.run()
    entries: list[Entry] = []
    for move in movements:
        day, kind, reference, amount = move[:4]
        if reference in brought_over and kind in ("claim", "payment"):
            continue
        if kind in ("payment", "payment-reversed"):
            contra = "cash" if methods[reference] == "cash" else "bank"
            entries.append(Entry(day, kind, "debtor", contra, reference, amount))
        elif kind in _CONTRA:
            entries.append(Entry(day, kind, "debtor", _CONTRA[kind], reference, amount))
        elif kind == "credit":
            rate = credit_rates[reference]
            role, vat = _taxed("heat", rate), vat_in(amount, rate)
            entries.append(Entry(day, kind, "debtor", role, reference, amount, vat, rate))
        elif kind == "write-off":
            entries += _write_off(move, invoices.get(reference))
        elif move.claim_kind in _CLAIMS:
            label, contra = _CLAIMS[move.claim_kind]
            if kind != "claim" and move.claim_kind == "instalment":
                label = "closing"
            elif move.claim_kind == "opening":
                # The account shows it from the start, whenever it falls due.
                day = min(day, first_day)
            entries.append(Entry(day, label, "debtor", contra, reference, amount))
        else:
            entries += _invoice(move, invoices[reference])
    entries += _advances(items, replay.on, brought_over, rate_on)
    return [entry for entry in entries if entry.day <= replay.on]


def _invoice(move: Movement, invoice: Invoice) -> Iterator[Entry]:
    issued = move.kind == "claim"
    kind = "invoice" if issued else "cancellation"
    voucher = move.reference if issued else invoice.cancelled_by or move.reference
    rest = move.amount
    for total in invoice.totals if issued else [-each for each in invoice.totals]:
        role = _taxed("heat" if invoice.is_settlement else "service", total.rate)
        yield Entry(move.day, kind, "debtor", role, voucher, total.gross, total.vat, total.rate)
        rest -= total.gross
    # What was written off of a cancelled invoice was no loss after all.
    yield from _losses(move, rest, invoice)


def _write_off(move: Movement, invoice: Invoice | None) -> Iterator[Entry]:
    principal = move.principal or ZERO
    rest, head = move.amount - principal, (move.day, "write-off", "debtor")
    if move.claim_kind == "instalment":
        # It was never revenue, so giving it up is no loss.
        yield Entry(move.day, "closing", "debtor", "requested", move.reference, principal)
    elif invoice and move.claim_kind in ("invoice", "charge"):
        yield from _losses(move, principal, invoice)
    else:
        rest = move.amount
    yield Entry(*head, "loss_0", move.reference, rest, ZERO, Decimal(0), str(move.position))


def _losses(move: Movement, amount: Decimal, invoice: Invoice) -> Iterator[Entry]:
    """Spread `amount` over the invoice's VAT rates as its gross is spread (§ 17 UStG)."""
    whole = sum(total.gross for total in invoice.totals)
    running = done = ZERO
    for total in invoice.totals if amount else ():
        running += total.gross
        share = to_cents(amount * running / whole) - done
        done += share
        yield Entry(
            *(move.day, "write-off", "debtor", _taxed("loss", total.rate), move.reference),
            gross=share,
            vat=vat_in(share, total.rate),
            rate=total.rate,
            part=f"{move.kind} {move.position}",
        )


def _advances(
    items: Sequence[Item], on: date, brought_over: set[str], rate_on: Callable[[date], Decimal]
) -> Iterator[Entry]:
    seen: Counter[Money] = Counter()

    def entry(money: Money, kind: str, day: date, voucher: str, sign: int) -> Entry:
        rate, gross = rate_on(money.received_on), sign * money.amount
        part = f"{money.source} {money.received_on} {money.amount} {seen[money]}"
        role = _taxed("advance", rate)
        return Entry(day, kind, "requested", role, voucher, gross, vat_in(gross, rate), rate, part)

    for item in items:
        receipts = item.instalments
        if item.claim.kind == "instalment":
            # A credit counts as received when it is set against the instalment.
            offset_on = min(item.due_on, on)
            receipts = [
                money
                if money.origin == "payment"
                else money._replace(received_on=max(money.received_on, offset_on))
                for money in item.receipts
            ]
        for money in receipts:
            seen[money] += 1
            kind = BROUGHT_OVER if money.source in brought_over else "advance"
            yield entry(money, kind, money.received_on, money.source, 1)
            if item.claim.kind == "invoice" and item.claim.owed_from:
                yield entry(money, "deduction", item.claim.owed_from, item.reference, -1)


def difference(after: Iterable[Entry], before: Iterable[Entry], period: Period) -> list[Entry]:
    """Return what turns `before` into `after`. A change to an earlier day is dated on the first."""
    changes: dict[tuple[str, ...], Entry] = {}
    for sign, entries in ((-1, before), (1, after)):
        for entry in entries:
            day, gross, vat = max(entry.day, period.start), sign * entry.gross, sign * entry.vat
            identity = entry.kind, entry.debit, entry.credit, entry.voucher, entry.part
            if earlier := changes.get(identity):
                day, gross, vat = max(day, earlier.day), gross + earlier.gross, vat + earlier.vat
            changes[identity] = entry._replace(day=day, gross=gross, vat=vat)
    return sorted((each for each in changes.values() if each.gross), key=lambda each: each.day)
