"""Heat that was delivered by a balance-sheet date but not invoiced by then."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from billing.models import IssuedDocument
from billing.queries import contract_facts
from billing.reckoning import ContractFacts
from bookkeeping.general_ledger import entries_until
from bookkeeping.report import Report, Row, sums
from common.errors import MissingFact
from common.money import ZERO, trimmed
from common.periods import ONE_DAY, Period
from common.progress import batches
from common.text import Message
from customers.contract import Contract
from customers.queries import contract_numbers
from journal.marks import BATCH_SIZE
from journal.queries import last_position
from tariffs.price_book import PriceBook
from tariffs.queries import price_book

_COLUMNS = {
    "contract": Message("Contract"),
    "start": Message("From"),
    "end": Message("To"),
    "kwh": Message("kWh"),
    "estimated": Message("Estimated"),
    "net": Message("Net"),
    "vat": Message("VAT"),
    "gross": Message("Gross"),
    "instalments_net": Message("Instalments received, net"),
    "instalments_vat": Message("VAT in them"),
    "reason": Message("Not valued because"),
}


def _billed_by(numbers: Sequence[str], day: date, known_at: int) -> dict[str, list[Period]]:
    """Return the periods whose invoices stood at the end of `day`."""
    documents = IssuedDocument.objects.known(known_at).filter(
        contract__in=numbers, is_settlement=True, issued_on__lte=day
    )
    rows = list(documents.values_list("contract", "number", "cancels", "start", "end"))
    cancelled = {cancels for _, _, cancels, _, _ in rows}
    billed = defaultdict(list)
    for contract, number, cancels, start, end in rows:
        if not cancels and number not in cancelled:
            billed[contract].append(Period(start, end))
    return billed


def _open_spans(contract: Contract, day: date, billed: Sequence[Period]) -> Iterator[Period]:
    cuts = [cut for period in billed for cut in (period.start, period.end + ONE_DAY)]
    for period in contract.periods(until=contract.billing_year(day).end):
        if period.start <= day:
            for span in Period(period.start, min(period.end, day)).split_at(cuts):
                if not any(span.start in each for each in billed):
                    yield span


def _valued(facts: ContractFacts, span: Period, book: PriceBook) -> Row:
    row: Row = {"contract": facts.contract.number, "start": span.start, "end": span.end}
    try:
        settlement = facts.settle(span, book)
    except MissingFact as missing:
        return {**dict.fromkeys(_COLUMNS), **row, "reason": missing.reason}
    return {
        **dict.fromkeys(_COLUMNS),
        **row,
        "kwh": settlement.kwh,
        "estimated": bool(settlement.consumption.estimates),
        "net": settlement.net,
        "vat": settlement.vat,
        "gross": settlement.gross,
    }


def unbilled_heat(*, on: date, known_at: int | None = None) -> Report:
    """Return a row for each contract and billing year with heat that no invoice covered on `on`.

    It is valued as a bill ending on that day would be, with all readings known now.
    """
    known_at = last_position() if known_at is None else known_at
    book = price_book(known_at)
    rows: list[Row] = []
    for batch in batches(contract_numbers(known_at), BATCH_SIZE, work=Message("Valuing heat")):
        billed, entries = _billed_by(batch, on, known_at), entries_until(batch, on, known_at)
        for number, facts in sorted(contract_facts(batch, known_at).items()):
            spans = _open_spans(facts.contract, on, billed.get(number, ()))
            own = [_valued(facts, span, book) for span in spans]
            advances = [each for each in entries[number] if each.credit.startswith("advance")]
            gross = sum((each.gross for each in advances), ZERO)
            vat = sum((each.vat for each in advances), ZERO)
            if own or gross:
                last = own.pop() if own else {**dict.fromkeys(_COLUMNS), "contract": number}
                own.append({**last, "instalments_net": gross - vat, "instalments_vat": vat})
            rows += own
    warnings = []
    if unvalued := sum(bool(row["reason"]) for row in rows):
        warnings.append(
            Message(
                "Periods that cannot be valued and are missing from the total: %(count)s",
                count=unvalued,
            )
        )
    totals = sums(rows, "kwh", "net", "vat", "gross", "instalments_net", "instalments_vat")
    totals["kwh"] = trimmed(totals["kwh"])
    return Report(Message("Unbilled heat on %(day)s", day=on), _COLUMNS, rows, totals, warnings)
