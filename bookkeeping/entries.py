"""Turns an account into double entries.

Every movement of the account has the debtor on one side, so the debtor's balance is the ledger's.
An instalment is no revenue: its request stands on a clearing account, and its VAT arises when
money is received for it (§ 13 (1) UStG). The invoice takes both back, and its cancellation
restores the VAT.

The ledger recomputes its past when a fact arrives late. The entries of a period are therefore the
difference between all entries up to its end and all entries up to the day before it.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from billing.instalments.deductions import vat_in
from billing.totals import VatTotal
from common.money import ZERO, plain, to_cents, trimmed
from common.periods import Period
from receivables.account import Account, Advance, Movement
from receivables.advances import advances_in
from receivables.facts import Credit

# An instalment received by an earlier system: we hold it, but that system has posted it.
BROUGHT_OVER = "brought-over"
TEXTS = {
    "invoice": "Rechnung",
    "cancellation": "Storno",
    "credit": "Gutschrift",
    "write-off": "Ausbuchung",
    "recovery": "Eingang nach Ausbuchung",
    "advance": "Abschlag erhalten",
    "deduction": "Abschlag verrechnet",
    "given-back": "Verrechnung storniert",
    "paid-back": "Anzahlung zurückgezahlt",
    "request": "Abschlag angefordert",
    "closing": "Abschlag geschlossen",
    "opening": "Saldenvortrag",
    "bank-fee": "Rücklastschriftgebühr",
    "notice-fee": "Mahngebühr",
    "fee-taken-back": "Mahngebühr zurückgenommen",
    "interest": "Verzugszinsen",
    "payment": "Zahlung",
    "payment-reversed": "Zahlung zurückgebucht",
    "refund": "Erstattung",
    "refund-reversed": "Erstattung zurückgekommen",
    "moved-in": "Guthaben übernommen",
    "moved-out": "Guthaben übertragen",
    "set-off": "Ausgleich offener Posten",
}
_CONTRA = {
    "notice-fee": "fees",
    "fee-taken-back": "fees",
    "interest": "interest",
    "refund": "bank",
    "refund-reversed": "bank",
    "moved-in": "clearing",
    "moved-out": "clearing",
}
_ADVANCES = {
    "received": ("advance", 1),
    "deducted": ("deduction", -1),
    "given-back": ("given-back", 1),
    "paid-back": ("paid-back", -1),
}
_CLAIMS = {
    "instalment": ("request", "requested"),
    "opening": ("opening", "opening"),
    "fee": ("bank-fee", "bank"),
}


class Invoice(NamedTuple):
    totals: Sequence[VatTotal]
    is_settlement: bool
    # The number of its cancellation.
    cancelled_by: str | None


class Entry(NamedTuple):
    """`gross` is debited to the role `debit` and credited to `credit`; it holds `vat`."""

    day: date
    kind: str
    debit: str
    credit: str
    voucher: str
    gross: Decimal
    vat: Decimal = ZERO
    rate: Decimal | None = None
    # In the first edition: tells apart the entries that each have their own rounded VAT.
    part: str = ""

    # What the entry is about, once `voucher` has become the open item that it goes to.
    document: str = ""


def _taxed(role: str, rate: Decimal) -> str:
    return f"{role}_{plain(trimmed(rate))}"


def entries_of(
    account: Account,
    *,
    first_day: date,
    invoices: Mapping[str, Invoice],
    rate_on: Callable[[date], Decimal],
) -> list[Entry]:
    """Return the entries of the account's movements. `first_day` is the first that we bill.

    An earlier system's open item may be dated after the account's day.
    """
    methods = {payment.key: payment.method for payment in account.facts.payments}
    brought_over = {key for key, method in methods.items() if method == "brought-over"}
    credits = {credit.key: credit for credit in account.facts.credits}
    entries: list[Entry] = []
    for move in account.movements:
        day, kind, reference, amount = move[:4]
        if reference in brought_over and kind in ("claim", "payment"):
            entries.append(Entry(day, BROUGHT_OVER, "debtor", "opening", reference, amount))
        elif kind in ("payment", "payment-reversed"):
            contra = "cash" if methods[reference] == "cash" else "bank"
            entries.append(Entry(day, kind, "debtor", contra, reference, amount))
        elif kind in _CONTRA:
            entries.append(Entry(day, kind, "debtor", _CONTRA[kind], reference, amount))
        elif kind == "credit":
            entries += _credit(credits[reference], invoices)
        elif kind in ("write-off", "recovery"):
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
    return entries + [_advance(each, brought_over, rate_on) for each in advances_in(account)]


def _credit(credit: Credit, invoices: Mapping[str, Invoice]) -> Iterator[Entry]:
    named = [invoices[number] for number in credit.claims if number in invoices]
    is_service = credit.number and named and not any(each.is_settlement for each in named)
    for rate, gross in credit.parts:
        role = _taxed("service" if is_service else "heat", rate)
        head = (credit.day, "credit", "debtor", role, credit.number or credit.key)
        yield Entry(*head, -gross, vat_in(-gross, rate), rate)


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
    rest, head = move.amount - principal, (move.day, move.kind, "debtor")
    if move.claim_kind == "instalment":
        # It was never revenue, so giving it up is no loss.
        kind = "closing" if move.kind == "write-off" else "request"
        yield Entry(move.day, kind, "debtor", "requested", move.reference, principal)
    elif invoice and move.claim_kind in ("invoice", "charge"):
        yield from _losses(move, principal, invoice)
    else:
        rest = move.amount
    yield Entry(*head, "loss_0", move.reference, rest, ZERO, Decimal(0))


def _losses(move: Movement, amount: Decimal, invoice: Invoice) -> Iterator[Entry]:
    """Spread `amount` over the invoice's VAT rates as its gross is spread (§ 17 UStG)."""
    whole = sum(total.gross for total in invoice.totals)
    running = done = ZERO
    kind = "recovery" if move.kind == "recovery" else "write-off"
    for total in invoice.totals if amount else ():
        running += total.gross
        share = to_cents(amount * running / whole) - done
        done += share
        yield Entry(
            *(move.day, kind, "debtor", _taxed("loss", total.rate), move.reference),
            gross=share,
            vat=vat_in(share, total.rate),
            rate=total.rate,
        )


def _advance(advance: Advance, brought_over: set[str], rate_on: Callable[[date], Decimal]) -> Entry:
    money = advance.money
    kind, sign = _ADVANCES[advance.kind]
    if kind == "advance" and money.source in brought_over:
        kind = BROUGHT_OVER
    rate, gross = rate_on(money.received_on), sign * money.amount
    head = (advance.day, kind, "requested", _taxed("advance", rate), advance.voucher)
    return Entry(*head, gross, vat_in(gross, rate), rate)


def difference(after: Iterable[Entry], before: Iterable[Entry], period: Period) -> list[Entry]:
    """Return what turns `before` into `after`. A change to an earlier day is dated on the first."""

    def undated(entry: Entry) -> Entry:
        return entry._replace(day=period.start, part="")

    posted = Counter(map(undated, before))
    changes = []
    for entry in sorted(after, key=attrgetter("day")):
        if posted[undated(entry)]:
            posted[undated(entry)] -= 1
        else:
            changes.append(entry._replace(day=max(entry.day, period.start)))
    changes += [each._replace(gross=-each.gross, vat=-each.vat) for each in posted.elements()]
    alike: dict[tuple[object, ...], list[Entry]] = defaultdict(list)
    for entry in changes:
        vat_day = entry.day if entry.rate else None
        alike[entry.kind, entry.debit, entry.credit, entry.voucher, vat_day].append(entry)
    merged = (entry for group in alike.values() for entry in _added_up(group))
    return sorted((entry for entry in merged if entry.gross), key=attrgetter("day"))


def _added_up(entries: list[Entry]) -> list[Entry]:
    """Make one entry of several, unless DATEV would then take another VAT out of it."""
    last = max(entries, key=attrgetter("day"))
    gross = sum((entry.gross for entry in entries), ZERO)
    vat = sum((entry.vat for entry in entries), ZERO)
    if last.rate and vat != vat_in(gross, last.rate):
        return entries
    return [last._replace(gross=gross, vat=vat)]
