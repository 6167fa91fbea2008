"""Granting credits, one or a table of them. Each takes the VAT of the invoices that it names."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from hashlib import sha256

from billing.models import IssuedDocument
from common import clock
from common.errors import Fault, Refusal
from common.progress import batches
from common.tables.columns import Row
from common.text import Message
from customers import queries as customers
from journal.models import Event
from journal.queries import read
from journal.recording import CHUNK_SIZE, Recording
from journal.transactions import writing
from receivables import credit_notes, operations
from receivables.credit_notes import Shares
from receivables.events import CreditNoteIssued
from receivables.models import Credit
from receivables.terms import VatCategory, vat_rate
from receivables.validation import euros, stated


def _invoiced(numbers: Collection[str]) -> dict[tuple[str, str], Shares]:
    """Return the gross amount at each VAT rate, by contract and invoice number."""
    rows = IssuedDocument.objects.filter(number__in=list(numbers), kind="invoice")
    events = read(Event.objects.filter(position__in=list(rows.values_list("position", flat=True))))
    return {
        (invoice.contract, invoice.number): [(each.rate, each.gross) for each in invoice.totals]
        for invoice in (event.payload for event in events)
    }


def grant_credit(
    contract: str,
    *,
    amount: Decimal,
    reason: str,
    today: date,
    vat_category: VatCategory = "heat",
    claims: Sequence[str] = (),
) -> CreditNoteIssued:
    """Credit a gross amount, such as goodwill or a state relief, and return its credit note."""
    with writing():
        return operations.grant_credit(
            contract,
            amount=amount,
            reason=reason,
            today=today,
            vat_category=vat_category,
            claims=claims,
            invoiced=[share for shares in _invoiced(claims).values() for share in shares],
        )


def record_credits(rows: Iterable[Row], work: Recording) -> None:
    """Issue a credit note for each row. Contract, reason and invoice tell one from another."""
    today, numbers = clock.today(), credit_notes.next_numbers()
    occurrences: Counter[str] = Counter()
    rate_of = cache(lambda category: vat_rate(category, today))

    def key_of(row: Row) -> str:
        words = (row["contract"], " ".join(row["reason"].casefold().split()), row["invoice"] or "")
        digest = sha256("\n".join(words).encode()).hexdigest()[:16]
        occurrences[digest] += 1
        return f"CRE-{digest}-{occurrences[digest]}"

    def take(row: Row, key: str) -> None:
        contract, invoice = contracts.get(row["contract"]), row["invoice"]
        if contract is None or contract.voided:
            raise Refusal(Fault(customers.no_such_contract(row["contract"]), column="contract"))
        if invoice and (contract.number, invoice) not in invoiced:
            cause = Message(
                "Contract %(contract)s has no invoice %(number)s.",
                contract=contract.number,
                number=invoice,
            )
            raise Refusal(Fault(cause, column="invoice"))
        amount, reason = euros(row["amount"]), stated(row["reason"])
        if earlier := known.get(key):
            _leave_as_granted(earlier, amount, work)
            return
        named = invoiced[contract.number, invoice] if invoice else ()
        note = credit_notes.note(
            contract,
            key=key,
            number=next(numbers),
            amount=amount,
            reason=reason,
            today=today,
            claims=[invoice] if invoice else [],
            rates=credit_notes.rates_for(named, "heat", rate_of),
        )
        work.add(note, row.origin)

    for batch in batches(rows, CHUNK_SIZE, work=Message("Importing")):
        contracts = customers.contracts({row["contract"] for row in batch})
        invoiced = _invoiced({row["invoice"] for row in batch if row["invoice"]})
        keys = [key_of(row) for row in batch]
        granted = Credit.objects.known().filter(contract__in=list(contracts), key__in=keys)
        known = {credit.key: credit for credit in granted}
        for row, key in zip(batch, keys, strict=True):
            work.take_row(row.origin, take, row, key)
        work.flush()


def _leave_as_granted(earlier: Credit, amount: Decimal, work: Recording) -> None:
    granted = Message(
        "Credit note %(number)s of %(day)s has granted %(amount)s EUR for this reason."
        " A further credit needs a reason of its own, such as its year.",
        number=earlier.number or earlier.key,
        day=earlier.day,
        amount=earlier.amount,
    )
    if earlier.amount != amount:
        raise Refusal(Fault(granted, column="amount"))
    if earlier.day != clock.today():
        work.warn(granted)
