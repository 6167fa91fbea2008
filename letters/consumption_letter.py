"""The monthly consumption information for remotely read meters (§ 4 FFVAV)."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from common.periods import ONE_DAY, Period, add_months, month_end
from common.progress import batches
from customers import queries as customers
from customers.contract import Contract
from documents import german
from documents.content import Block, Document, Figure, KeyFigures, Paragraph
from documents.kinds import Label
from documents.letterhead import Envelopes
from journal.marks import BATCH_SIZE
from journal.store import append
from journal.transactions import writing
from letters import phrases, statutory
from letters.events import ConsumptionLetterOrdered
from letters.models import ConsumptionLetter
from letters.preferences import ADVICE
from letters.usage import Usage
from metering.consumption import Gauge
from metering.models import MeterDescription, MeterReading
from metering.network.figures import Network, year_before
from metering.network.queries import networks
from metering.queries import contracts_served_by, supplies
from tariffs.queries import price_book

# Readings may come late; a month that is older than this tells a customer nothing new.
_MONTHS_BACK = 2


def order_consumption_letters(*, today: date) -> int:
    """Order a letter for each month just ended that a remotely read meter has covered."""
    since = add_months(today.replace(day=1), -_MONTHS_BACK)
    described = MeterDescription.objects.known().filter(remote=True)
    heard = MeterReading.objects.known().filter(remote=True, day__gte=since)
    remote = {
        *described.values_list("meter", flat=True),
        *heard.values_list("meter", flat=True).distinct(),
    }
    served = {each for meters in batches(remote, 2000) for each in contracts_served_by(meters)}
    count = 0
    for back in range(_MONTHS_BACK, 0, -1):
        first = add_months(today.replace(day=1), -back)
        ordered = ConsumptionLetter.objects.filter(month=first).values_list("contract", flat=True)
        for batch in batches(sorted(served.difference(ordered)), BATCH_SIZE):
            if covered := [
                n for n, use in _usages(batch, first, None).items() if _covers(use, first)
            ]:
                with writing():
                    new = sorted(set(covered).difference(ordered.filter(contract__in=covered)))
                    append(
                        ConsumptionLetterOrdered(contract=n, day=today, month=first) for n in new
                    )
                count += len(new)
    return count


def _supplied(contract: Contract, first: date) -> Period | None:
    return None if contract.voided else Period(first, month_end(first)).overlap(contract.supply)


def _usages(numbers: Sequence[str], first: date, known_at: int | None) -> dict[str, Usage]:
    known = customers.contracts(numbers, known_at)
    contracts = {number: each for number, each in known.items() if _supplied(each, first)}
    book, metered = price_book(known_at), supplies(contracts, known_at)
    return {
        number: Usage(each, Gauge(metered[number]), book.sheet(each.tariff_on(first), first).season)
        for number, each in contracts.items()
    }


def _covers(usage: Usage, first: date) -> bool:
    month = _supplied(usage.contract, first)
    return bool(month and usage.is_read(month) and usage.measured(month))


def label(row: ConsumptionLetter) -> Label:
    title = f"Ihr Wärmeverbrauch im {german.month(row.month)}"
    return Label(f"Verbrauch-{row.position}", title, row.day)


def build(rows: Sequence[ConsumptionLetter], known_at: int) -> dict[int, Document]:
    numbers = sorted({row.contract for row in rows})
    envelopes, known, advice = (
        Envelopes(numbers, known_at),
        networks(known_at),
        ADVICE.get(known_at),
    )
    usages = {first: _usages(numbers, first, known_at) for first in {row.month for row in rows}}
    letters = {}
    for row in rows:
        usage = usages[row.month][row.contract]
        blocks = [
            phrases.greeting(envelopes.reader(row.contract)),
            *_figures(usage, row.month, known[usage.contract.tariff_on(row.month)]),
            Paragraph(advice, "small", lead="Energieberatung."),
        ]
        letters[row.position] = envelopes.letter(
            row.contract, title=label(row).title, dated=row.day, blocks=blocks
        )
    return letters


def _figures(usage: Usage, first: date, network: Network) -> Iterator[Block]:
    month = _supplied(usage.contract, first)
    kwh = month and usage.kwh(month)
    assert month and isinstance(kwh, Decimal)
    yield Paragraph("das hat Ihr Zähler gemessen. Dieses Schreiben ist keine Rechnung.")
    figures = [Figure(german.month(first), german.kwh(kwh), german.span(month), stressed=True)]
    for earlier in (Period(add_months(first, -1), first - ONE_DAY), year_before(month)):
        if (
            _covers(usage, earlier.start.replace(day=1))
            and (then := usage.kwh(earlier)) is not None
        ):
            figures.append(
                Figure(german.month(earlier.start), german.kwh(then), german.span(earlier))
            )
    yield KeyFigures(figures)
    if chart := usage.monthly_chart(Period(add_months(first, -11), month.end)):
        yield chart
    yield statutory.comparisons(statutory.Heat(network, usage, month, kwh))
