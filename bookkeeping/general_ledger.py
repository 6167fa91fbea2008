"""The double entries of all contracts, a batch in memory at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cache, partial
from typing import NamedTuple

from billing.models import IssuedDocument
from billing.totals import VatTotal
from bookkeeping.entries import BROUGHT_OVER, Entry, Invoice, difference, entries_of
from bookkeeping.events import EDITION, FIRST_EDITION
from bookkeeping.first_edition import entries as first_entries
from bookkeeping.first_edition import loading as first_loading
from bookkeeping.vouchers import Standing, by_open_item
from common.periods import ONE_DAY, Period
from common.progress import batches
from common.text import Message
from customers import queries as customers
from journal.marks import BATCH_SIZE
from receivables import queries as ledger
from tariffs.queries import price_book


class View(NamedTuple):
    """The facts up to a position in the journal, and the rules by which they are posted."""

    known_at: int
    edition: int = EDITION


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


def _standings(numbers: Sequence[str], day: date, view: View) -> dict[str, Standing]:
    """Return the books of one batch of contracts at the end of `day`; raise a missing rate."""
    known_at = view.known_at
    contracts, invoices = customers.contracts(numbers, known_at), _invoices(numbers, known_at)
    if view.edition == FIRST_EDITION:
        posted = first_loading.entries_until(contracts, invoices, day, known_at)
        return {number: Standing.as_posted(entries) for number, entries in posted.items()}
    rate_on = cache(partial(price_book(known_at).vat_rate, "heat"))
    found = {}
    for number, account in ledger.accounts_of(contracts, on=day, known_at=known_at).items():
        if account.missing:
            raise account.missing
        first_day = contracts[number].first_billed_day
        entries = entries_of(
            account, first_day=first_day, invoices=invoices[number], rate_on=rate_on
        )
        found[number] = Standing.of(account, entries, invoices[number])
    return found


def entries_until(numbers: Sequence[str], day: date, known_at: int) -> dict[str, list[Entry]]:
    """Return all entries of one batch of contracts up to `day`."""
    standings = _standings(numbers, day, View(known_at))
    return {number: standing.entries for number, standing in standings.items()}


def _without_unexported_vouchers(
    standings: dict[str, Standing], first_day: date, view: View
) -> dict[str, Standing]:
    """DATEV never got the old vouchers of before `first_day`, so they need no clearing."""
    numbers, eve = list(standings), first_day - ONE_DAY
    old, new = _standings(numbers, eve, view), _standings(numbers, eve, View(view.known_at))
    return {
        number: standing.exchanging(old[number], new[number]) if number in old else standing
        for number, standing in standings.items()
    }


def entries_in(
    period: Period,
    view: View,
    *,
    opening: View | None = None,
    began: tuple[date, View] | None = None,
) -> Iterator[tuple[str, Entry]]:
    """Yield each entry of `period` with its contract, under the voucher of its open item.

    With `opening`, they also make up for all that has changed since in earlier periods.
    `began` is the first day that the accountant was given, and the view of that export.
    """
    opening = opening or view
    numbers = set(ledger.contracts_with_facts(view.known_at))
    if opening != view:
        numbers.update(ledger.contracts_with_facts(opening.known_at))
    is_first = view.edition == FIRST_EDITION
    changes_between = first_entries.difference if is_first else difference
    for batch in batches(sorted(numbers), BATCH_SIZE, work=Message("Reading accounts")):
        opened = _standings(batch, period.start - ONE_DAY, opening)
        if began and opening.edition == FIRST_EDITION and not is_first:
            opened = _without_unexported_vouchers(opened, *began)
        closed = _standings(batch, period.end, view)
        for number in batch:
            before, after = opened.get(number, Standing()), closed.get(number, Standing())
            changes = changes_between(after.entries, before.entries, period)
            entries = [entry for entry in changes if entry.kind != BROUGHT_OVER]
            if not is_first:
                entries = by_open_item(number, entries, before, after, period)
            yield from ((number, entry) for entry in entries)
