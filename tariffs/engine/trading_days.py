"""The days on which the energy exchange settles its futures."""

from datetime import date, timedelta
from functools import cache

from common.periods import days_in_month

_CLOSED_EACH_YEAR = ((1, 1), (5, 1), (12, 24), (12, 25), (12, 26), (12, 31))


@cache
def trading_days(year: int, month: int) -> tuple[date, ...]:
    """Return the weekdays of a month, less the exchange's holidays."""
    from dateutil.easter import easter

    closed = {date(year, *day) for day in _CLOSED_EACH_YEAR}
    closed |= {easter(year) - timedelta(days=2), easter(year) + timedelta(days=1)}
    first = date(year, month, 1)
    days = (first + timedelta(days=step) for step in range(days_in_month(first)))
    return tuple(day for day in days if day.weekday() < 5 and day not in closed)
