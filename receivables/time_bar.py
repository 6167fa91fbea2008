"""When a claim can no longer be enforced (§§ 195, 199, 209 BGB)."""

from collections.abc import Iterable
from datetime import date

from common.periods import ONE_DAY, add_months
from common.text import Message
from receivables.account import Item
from receivables.facts import Suspension

_YEARS = 3
_MONTHS_OF_WARNING = 6


def barred_on(item: Item, suspensions: Iterable[Suspension], known_on: date) -> date | None:
    """Return the first day on which `item` is time-barred; None while its period is suspended."""
    year = (item.first_due_on or item.due_on).year
    if year + _YEARS >= date.max.year:
        return None
    counted_from, barred = date(year + 1, 1, 1), date(year + _YEARS + 1, 1, 1)
    own = [each for each in suspensions if each.day <= known_on and item.is_named_by(each.claims)]
    for suspension in sorted(own, key=lambda each: each.day):
        if suspension.day >= barred:
            break
        if suspension.until is None:
            return None
        first = max(suspension.day, counted_from)
        if first <= suspension.until:
            counted_from = suspension.until + ONE_DAY
            barred += counted_from - first
    return barred


def is_barred(item: Item, suspensions: Iterable[Suspension], day: date) -> bool:
    if day.year <= (item.first_due_on or item.due_on).year + _YEARS:
        return False
    return (barred_on(item, suspensions, day) or date.max) <= day


def warning_horizon(today: date) -> date:
    """Return the last day on which a time bar that begins is worth a warning `today`."""
    return add_months(today, _MONTHS_OF_WARNING)


def warning(item: Item, today: date) -> Message | None:
    if item.barred_on is None or item.barred_on > warning_horizon(today):
        return None
    if item.is_barred:
        return Message(
            "%(reference)s is time-barred since %(day)s, and is no longer collected or dunned.",
            reference=item.reference,
            day=item.barred_on,
        )
    return Message(
        "%(reference)s becomes time-barred on %(day)s, unless the period is suspended.",
        reference=item.reference,
        day=item.barred_on,
    )
