"""The business date. The ways in read it once and pass it down."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from zoneinfo import ZoneInfo

BERLIN = ZoneInfo("Europe/Berlin")

_business_date: ContextVar[date | None] = ContextVar("business_date", default=None)


def calendar_today() -> date:
    """Return today's date in Berlin, whatever business date is set."""
    return datetime.now(BERLIN).date()


def today() -> date:
    return _business_date.get() or calendar_today()


@contextmanager
def business_date(day: date | None) -> Iterator[None]:
    """Make `day` the business date inside the block; None means the calendar's."""
    token = _business_date.set(day)
    try:
        yield
    finally:
        _business_date.reset(token)
