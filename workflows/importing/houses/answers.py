"""What is the same for all houses, and so is asked once."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.periods import ONE_DAY, add_months, year_around
from workflows.importing.houses.columns import day_of
from workflows.importing.houses.layout import Layout


@dataclass(frozen=True, slots=True)
class Answers:
    """Each stands in for a column that the file lacks, or for an empty cell of it."""

    tariff: str | None = None
    # The last day that was billed elsewhere. None: the day of each house's first reading.
    billed_until: date | None = None
    billing_month: int | None = None
    postcode: str | None = None
    city: str | None = None
    capacity_kw: Decimal | None = None
    # Of the readings.
    unit: str | None = None
    # Each monthly instalment that fell due up to this day was paid.
    paid_until: date | None = None
    # Whoever has an IBAN had signed a mandate by this day, unless their row says otherwise.
    mandates_signed: date | None = None


def eve_of(day: date) -> date:
    """A reading of a month's first day opens that month."""
    return day - ONE_DAY if day.day == 1 else day


def _year_end_near(day: date, billing_month: int) -> date:
    """Meters are read around the turn of the billing year, and seldom on the very day."""
    year = year_around(day, first_month=billing_month)
    nearest = min(year.start - ONE_DAY, year.end, key=lambda end: abs(end - day))
    return nearest if abs(nearest - day).days <= 21 else eve_of(day)


def proposed_answers(
    layout: Layout, *, billing_month: int, were_paid: bool, today: date
) -> Answers:
    """Propose to bill the last year that the readings cover, or else the last that has ended."""
    dated = (day_of(each.meaning or "") for each in layout.proposals if each.examples)
    days = sorted({_year_end_near(day, billing_month) for day in dated if day})
    last = days[-1] if days else year_around(today, first_month=billing_month).start - ONE_DAY
    eve = add_months(last + ONE_DAY, -12) - ONE_DAY
    if days:
        eve = max((day for day in days if day <= eve), default=days[0])
    paid_until = min(last, today) if last > eve else today.replace(day=1) - ONE_DAY
    # Readings a year apart show when the billing year turns, whatever the tariff says.
    first = eve + ONE_DAY
    turns = bool(days) and first.day == 1 and add_months(first, 12) == last + ONE_DAY
    return Answers(
        billed_until=None if "billed_until" in layout.meanings else eve,
        billing_month=first.month if turns and first.month != billing_month else None,
        paid_until=paid_until if were_paid else None,
    )
