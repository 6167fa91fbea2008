"""What a draft tariff or assumed index values would do to one billing year of all contracts."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from billing import queries
from billing.reckoning import ContractFacts
from billing.recomputation import DRAFTS
from billing.totals import HasTotals, VatTotal
from common.errors import MissingFact
from common.money import ZERO, round_to
from common.periods import Period
from common.progress import batches
from common.text import Message
from customers import queries as customers
from journal import marks
from journal.transactions import rehearsal
from tariffs.price_book import PriceBook
from tariffs.queries import price_book

MOST_LISTED = 20


@dataclass(frozen=True, slots=True)
class Change:
    contract: str
    period: Period
    kwh: Decimal
    before: Decimal
    after: Decimal

    @property
    def difference(self) -> Decimal:
        return self.after - self.before

    @property
    def percent(self) -> Decimal | None:
        return round_to(self.difference * 100 / self.before, 1) if self.before else None


@dataclass(frozen=True, slots=True)
class _Year(HasTotals):
    """All the bills of a billing year together."""

    kwh: Decimal
    totals: tuple[VatTotal, ...]


@dataclass
class WhatIf:
    """Sums are over the contracts that can be computed both before and after."""

    contracts: int = 0
    changed: int = 0
    net_before: Decimal = ZERO
    net_after: Decimal = ZERO
    gross_before: Decimal = ZERO
    gross_after: Decimal = ZERO
    largest: list[Change] = field(default_factory=list)
    left_out: int = 0
    # The first few of those left out, with the reason.
    reasons: list[tuple[str, Message]] = field(default_factory=list)


def what_if(assume: Callable[[], object], *, on: date, today: date) -> WhatIf:
    """Compare each contract's year around `on` with and without the prices that `assume` records.

    Heat that is not yet read is estimated, and a price that waits for an index is carried on.
    """
    with rehearsal() as known_at:
        assume()
        assumed = price_book()
        affected = marks.changed_since(DRAFTS, known_at)
    # Both price books are in memory now, so the long part holds up no writer.
    current = price_book(known_at)
    result = WhatIf()
    numbers = customers.contract_numbers(known_at)
    for batch in batches(numbers, marks.BATCH_SIZE, work=Message("Comparing")):
        changes = []
        for number, facts in sorted(queries.contract_facts(batch, known_at).items()):
            if not (period := facts.contract.billed_year(on)):
                continue
            try:
                before = _forecast(facts, period, current, today)
                after = _forecast(facts, period, assumed, today) if number in affected else before
            except MissingFact as missing:
                result.left_out += 1
                if len(result.reasons) < MOST_LISTED:
                    result.reasons.append((number, missing.reason))
                continue
            _count(result, before, after)
            if before.gross != after.gross:
                changes.append(Change(number, period, after.kwh, before.gross, after.gross))
        result.changed += len(changes)
        result.largest = heapq.nlargest(
            MOST_LISTED, [*result.largest, *changes], key=lambda change: abs(change.difference)
        )
    return result


def _forecast(facts: ContractFacts, days: Period, book: PriceBook, today: date) -> _Year:
    bills = [
        facts.settle(period, book, forecast_from=min(today, days.start))
        for period in facts.contract.periods(until=days.end, since=days.start)
    ]
    kwh = sum((bill.kwh for bill in bills), Decimal(0))
    return _Year(kwh, tuple(total for bill in bills for total in bill.totals))


def _count(result: WhatIf, before: _Year, after: _Year) -> None:
    result.contracts += 1
    result.net_before += before.net
    result.net_after += after.net
    result.gross_before += before.gross
    result.gross_after += after.gross
