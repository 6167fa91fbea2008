"""Proposing and recording the link from a series to its new base year or its successor."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from common.errors import Fault, Refusal
from common.periods import Period, add_months
from common.text import Message
from journal.outcome import Outcome
from journal.recording import recording
from tariffs import queries
from tariffs.chaining import Chain, chain_between
from tariffs.events import SeriesLinked, series_on_base
from tariffs.market import Market, Observation
from tariffs.models import Link
from tariffs.price_book import PriceBook


@dataclass(frozen=True, slots=True)
class Proposal:
    link: SeriesLinked
    # None where the operator gave the factor or the base values.
    chain: Chain | None

    def reasons(self) -> list[Message]:
        if not (chain := self.chain):
            return []
        return [
            Message(
                "From %(first)s to %(last)s the old mean is %(old)s and the new one %(new)s.",
                first=chain.periods[0],
                last=chain.periods[-1],
                old=chain.old_mean,
                new=chain.new_mean,
            )
        ]


def _values(market: Market, series: str, base_year: int | None) -> list[Observation]:
    return [each for each in market.indices.get(series, ()) if each.base_year == base_year]


def _bases(market: Market, series: str) -> set[int | None]:
    return {each.base_year for each in market.indices.get(series, ())}


def _bases_in_clauses(book: PriceBook, series: str) -> set[int | None]:
    indices = (index for sheet in book.sheets for index in sheet.indices)
    return {index.base_year for index in indices if index.series == series and index.base_year}


def propose_link(
    series: str,
    *,
    today: date,
    base_year: int | None = None,
    successor: str | None = None,
    successor_base_year: int | None = None,
    valid_from: date | None = None,
    factor: Decimal | None = None,
    base_values: tuple[Decimal, Decimal] | None = None,
) -> Proposal:
    """Return the link to record. What is not given is taken from the values and the tariffs."""
    book, successor = queries.price_book(), successor or series
    market = book.market
    if successor_base_year is None:
        if not (offered := _bases(market, successor)):
            cause = Message("%(series)s has no values yet. Import them first.", series=successor)
            raise Refusal(Fault(cause, column="successor"))
        successor_base_year = max(offered, key=lambda year: year or 0)
    if base_year is None:
        base_year = _base_to_leave(book, series, successor, successor_base_year)
    _check_no_circle(market, (series, base_year), (successor, successor_base_year))
    given = [each for each in (factor, *(base_values or ())) if each is not None]
    if (factor is not None and base_values) or any(each <= 0 for each in given):
        cause = Message("Give a factor or two base values, not both, and all above zero.")
        raise Refusal(Fault(cause, column="factor"))
    chain = None
    if not given:
        chain = chain_between(
            _values(market, series, base_year),
            _values(market, successor, successor_base_year),
            old_base_year=base_year if successor == series else None,
        )
        if not chain:
            raise Refusal(
                Message(
                    "%(old)s and %(new)s have no period in common. Import values that overlap,"
                    " or give the publisher's chain factor (--factor).",
                    old=series_on_base(series, base_year),
                    new=series_on_base(successor, successor_base_year),
                )
            )
    known = _standing(series, base_year, successor, successor_base_year)
    link = SeriesLinked(
        series=series,
        base_year=base_year,
        successor=successor,
        successor_base_year=successor_base_year,
        valid_from=valid_from
        or (known.valid_from if known else _first_day_in_need(book, series, base_year, today)),
        factor=chain.factor if chain else factor,
        old_base_value=base_values[0] if base_values else None,
        new_base_value=base_values[1] if base_values else None,
    )
    return Proposal(link, chain)


def _standing(
    series: str, base_year: int | None, successor: str, successor_base_year: int | None
) -> Link | None:
    links = Link.objects.known().filter(series=series, successor=successor)
    bases = (base_year, successor_base_year)
    return next((row for row in links if (row.base_year, row.successor_base_year) == bases), None)


def _base_to_leave(
    book: PriceBook, series: str, successor: str, successor_base_year: int | None
) -> int | None:
    bases = _bases(book.market, series) | _bases_in_clauses(book, series)
    if successor == series:
        bases.discard(successor_base_year)
    elif not bases and series in queries.series_in_use():
        return None
    links = [link for link in book.market.links if link.series == series]
    bases = bases - {link.base_year for link in links} or bases
    if len(bases) == 1:
        return bases.pop()
    if bases:
        cause = Message(
            "Say from which base year of %(series)s the link leads (--base-year): %(years)s",
            series=series,
            years=sorted(year or 0 for year in bases),
        )
    else:
        cause = Message(
            "Neither a value nor a clause has %(series)s on another base year. Name the old one"
            " (--base-year), or the series that succeeds it (--successor).",
            series=series,
        )
    raise Refusal(Fault(cause, column="base_year"))


def _check_no_circle(
    market: Market, start: tuple[str, int | None], onward: tuple[str, int | None]
) -> None:
    reached = {onward}
    for _ in market.links:
        reached |= {
            (link.successor, link.successor_base_year)
            for link in market.links
            if (link.series, link.base_year) in reached
        }
    if start in reached:
        raise Refusal(Message("%(series)s would succeed itself.", series=series_on_base(*start)))


def _first_day_in_need(book: PriceBook, series: str, base_year: int | None, today: date) -> date:
    """Return the first adjustment that the old values do not reach, so that none before moves."""
    last = max((each.period for each in _values(book.market, series, base_year)), default="")
    days = [today]
    for tariff in queries.series_in_use().get(series, ()):
        first = book.versions(tariff)[0].valid_from
        span = Period(first, max(first, add_months(today, 12)))
        days += (
            wait.day
            for day in (first, *book.adjustment_dates(tariff, span))
            for wait in book.waiting_for(tariff, day)
            if wait.day
            and wait.series
            and series in queries.with_successors([wait.series], book.market.links)
            and max(wait.periods, default="") > last
        )
    return min(days)


def open_proposals(*, today: date) -> list[Proposal]:
    """Return a link for each base year in use that a newer one has overtaken."""
    book, proposals = queries.price_book(), []
    linked = {(link.series, link.base_year) for link in book.market.links}
    for series in queries.series_in_use():
        bases = {year for year in _bases(book.market, series) if year}
        for base_year in sorted(filter(None, bases | _bases_in_clauses(book, series))):
            if base_year < max(bases, default=0) and (series, base_year) not in linked:
                try:
                    proposals.append(propose_link(series, today=today, base_year=base_year))
                except Refusal:
                    # Without an overlap there is nothing to propose; the price says that it waits.
                    continue
    return proposals


def link_rows(*, today: date) -> list[dict[str, Any]]:
    """Return the recorded links and the proposed ones, as plain rows."""
    recorded = Link.objects.known().order_by("position")
    return [
        *(
            {"status": "recorded", "event": row.pop("position"), **row}
            for row in map(dict, recorded.values("position", *SeriesLinked.model_fields))
        ),
        *(
            {"status": "proposed", "event": None, **proposal.link.model_dump()}
            for proposal in open_proposals(today=today)
        ),
    ]


def record_link(link: SeriesLinked, *, correct: bool = False) -> Outcome:
    with recording(correct=correct) as work:
        ends = (link.series, link.base_year), (link.successor, link.successor_base_year)
        _check_no_circle(queries.market(), *ends)
        known = _standing(*ends[0], *ends[1])
        if not known:
            work.add(link)
            work.outcome.recorded += 1
        elif link == (old := SeriesLinked.model_validate(known, from_attributes=True)):
            work.outcome.skipped += 1
        elif work.may_correct(known.position, Message("%(fact)s.", fact=old.describe()), None):
            work.add(link, supersedes=known.position)
            work.outcome.corrected += 1
    return work.outcome
