"""The night's steps on index values, rates and prices."""

from collections.abc import Iterator
from datetime import date

from common import clock
from common.errors import MissingFact
from common.text import Message
from customers.queries import contracts_on_tariff
from journal.queries import position_at
from tariffs import links, queries
from tariffs.market import CO2_PRICE
from tariffs.price_book import PriceBook
from tariffs.price_list import ListedPrice
from workflows.nightly.reports import Line, attention, failure, last_finished_report


def fetch(today: date) -> Iterator[Message | Line]:
    from tariffs.feeds.fetching import fetch_all

    for result in fetch_all(today=min(today, clock.calendar_today())):
        outcome = result.outcome
        if result.failure:
            yield failure(Message("%(what)s: %(text)s", what=result.series, text=result.failure))
        elif outcome.recorded or outcome.corrected:
            yield Message(
                "%(series)s: %(new)s new, %(revised)s revised",
                series=result.series,
                new=outcome.recorded,
                revised=outcome.corrected,
            )
        yield from map(attention, outcome.warnings)


def prices(today: date) -> Iterator[Message | Line]:
    """Report the prices that have moved since the last run, and what others are waiting for.

    A price is a function of the facts and the day, so adjusting it needs no write.
    """
    book, last_run = queries.price_book(), last_finished_report()
    in_use = [tariff for tariff in book.tariff_ids if contracts_on_tariff(tariff, since=today)]
    if last_run and last_run.finished_at:
        then = queries.price_book(position_at(last_run.finished_at))
        for tariff in in_use:
            yield from _moved(tariff, _listed(then, tariff, last_run.business_date), book, today)
    series: set[str] = set()
    for tariff in in_use:
        series |= {*book.series_used(tariff), book.sheet(tariff, today).dunning.interest_series}
        for wait in book.waiting_for(tariff, today):
            yield attention(Message("%(what)s: %(text)s", what=tariff, text=wait.reason))
    for proposal in links.open_proposals(today=today):
        if proposal.link.series in queries.with_successors(series, book.market.links):
            yield attention(Message("Proposed link: %(link)s", link=proposal.link.describe()))
    for name, rate in book.market.rates.items():
        # A price that lacks the year's CO2 price has said so above.
        if name in series and name != CO2_PRICE and rate.confirmed_through < today:
            yield attention(
                Message(
                    "%(series)s is confirmed only through %(day)s. Import its new value, or"
                    " confirm the old one (confirm-rate).",
                    series=name,
                    day=rate.confirmed_through,
                )
            )


def _listed(book: PriceBook, tariff: str, day: date) -> dict[tuple[str, int], ListedPrice]:
    try:
        return {(each.component, each.row): each for each in book.prices(tariff, day).entries}
    except MissingFact:
        return {}


def _moved(
    tariff: str, before: dict[tuple[str, int], ListedPrice], book: PriceBook, today: date
) -> Iterator[Message]:
    for key, entry in _listed(book, tariff, today).items():
        old = before[key].price if key in before else None
        if entry.price and (not old or old.printed != entry.price.printed):
            yield Message(
                "%(tariff)s, %(label)s: %(price)s %(unit)s since %(day)s",
                tariff=tariff,
                label=entry.label,
                price=entry.price.printed,
                unit=entry.unit,
                day=entry.since,
            )
