"""Banking days: those on which the euro payment system TARGET and German banks both work."""

from datetime import date
from functools import cache

from common.periods import ONE_DAY
from common.workdays import is_working_day


@cache
def _target_closed(year: int) -> frozenset[date]:
    import holidays

    return frozenset(holidays.financial_holidays("XECB", years=year))


def is_banking_day(day: date) -> bool:
    # German banks also close on Christmas Eve and New Year's Eve, which are no public holidays.
    eve = day.month == 12 and day.day in (24, 31)
    return is_working_day(day) and not eve and day not in _target_closed(day.year)


def banking_day_from(day: date) -> date:
    """Return `day` if it is a banking day, else the next one."""
    while not is_banking_day(day):
        day += ONE_DAY
    return day


def earliest_collection(handed_in: date) -> date:
    """Return the first day on which a file that the bank gets on `handed_in` can be collected.

    A core debit needs one banking day, and a file may miss that day's cut-off time.
    """
    day = banking_day_from(handed_in)
    for _ in range(2):
        day = banking_day_from(day + ONE_DAY)
    return day


def latest_hand_in(collect_on: date) -> date:
    """Return the banking day before `collect_on`, on which the bank needs the file."""
    day = collect_on - ONE_DAY
    while not is_banking_day(day):
        day -= ONE_DAY
    return day
