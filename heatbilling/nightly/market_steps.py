"""The night's steps on index values, rates and prices."""

from collections.abc import Iterator
from datetime import date

from common import clock
from common.text import Message
from heatbilling.nightly.reports import Line, attention, failure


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
