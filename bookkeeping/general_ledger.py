"""The double entries of all contracts, a batch in memory at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cache, partial

from billing.models import IssuedDocument
from billing.totals import VatTotal
from bookkeeping.entries import BROUGHT_OVER, Entry, Invoice, difference, entries_of
from common.periods import ONE_DAY, Period
from common.progress import batches
from common.text import Message
from customers import queries as customers
from journal.marks import BATCH_SIZE
from receivables import queries as ledger
from tariffs.queries import price_book


def _totals(signature: str) -> list[VatTotal]:
    return [VatTotal(*map(Decimal, total.split(":"))) for total in signature.split()]


def _invoices(numbers: Sequence[str], known_at: int) -> dict[str, dict[str, Invoice]]:
    documents = IssuedDocument.objects.known(known_at).filter(contract__in=numbers)
    columns = ("contract", "number", "totals_signature", "is_settlement", "cancels")
    rows = list(documents.values_list(*columns, named=True))
    cancelled_by = {row.cancels: row.number for row in rows}
    found: dict[str, dict[str, Invoice]] = defaultdict(dict)
    for row in rows:
        found[row.contract][row.number] = Invoice(
            _totals(row.totals_signature), row.is_settlement, cancelled_by.get(row.number)
        )
    return found


def entries_until(numbers: Sequence[str], day: date, known_at: int) -> dict[str, list[Entry]]:
    """Return all entries of one batch of contracts up to `day`; raise a missing rate."""
    contracts, invoices = customers.contracts(numbers, known_at), _invoices(numbers, known_at)
    rate_on = cache(partial(price_book(known_at).vat_rate, "heat"))
    found = {}
    for number, account in ledger.accounts_of(contracts, on=day, known_at=known_at).items():
        if account.missing:
            raise account.missing
        first_day = contracts[number].first_billed_day
        found[number] = entries_of(
            account, first_day=first_day, invoices=invoices[number], rate_on=rate_on
        )
    return found


def entries_in(
    period: Period, *, known_at: int, opening_known_at: int | None = None
) -> Iterator[tuple[str, Entry]]:
    """Yield each entry of `period` with its contract.

    With `opening_known_at`, they also make up for all that has changed since in earlier periods.
    """
    opening = known_at if opening_known_at is None else opening_known_at
    numbers = {*ledger.contracts_with_facts(known_at), *ledger.contracts_with_facts(opening)}
    for batch in batches(sorted(numbers), BATCH_SIZE, work=Message("Reading accounts")):
        before = entries_until(batch, period.start - ONE_DAY, opening)
        after = entries_until(batch, period.end, known_at)
        for number in batch:
            for entry in difference(after.get(number, ()), before.get(number, ()), period):
                if entry.kind != BROUGHT_OVER:
                    yield number, entry
