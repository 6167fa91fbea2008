"""Working days: Monday to Friday, less the public holidays of all Germany."""

from datetime import date
from functools import cache

from common.periods import ONE_DAY


@cache
def _public_holidays(year: int) -> frozenset[date]:
    # Imported late: it takes longer to load than most commands take to run.
    import holidays

    return frozenset(holidays.country_holidays("DE", years=year))


def is_working_day(day: date) -> bool:
    return day.weekday() < 5 and day not in _public_holidays(day.year)


def working_day_from(day: date) -> date:
    """Return `day` if it is a working day, else the next one."""
    while not is_working_day(day):
        day += ONE_DAY
    return day
