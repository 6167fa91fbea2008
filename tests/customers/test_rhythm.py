from datetime import date
from decimal import Decimal

import pytest

from common.periods import Period, Timeline
from customers.contract import Contract
from customers.rhythm import RhythmChange
from tariffs.charges import Terms

day = date.fromisoformat


def contract(*changes, start="2025-01-01", end=None, month=1, **more):
    return Contract(
        "V-1",
        "K-1",
        "A-1",
        False,
        day(start),
        end and day(end),
        month,
        Timeline([(day(start), "plain")]),
        Timeline([(day(start), Terms(Decimal(10), None, 1))]),
        rhythm_changes=tuple(RhythmChange(day(since), *rest) for since, *rest in changes),
        **more,
    )


def ends(billed, until):
    return " ".join(period.end.isoformat() for period in billed.periods(until=day(until)))


def test_quarters_are_counted_from_the_billing_month():
    billed = contract(start="2025-03-10", end="2025-11-20", month=2, billing_interval="quarterly")
    assert ends(billed, "2026-12-31") == "2025-04-30 2025-07-31 2025-10-31 2025-11-20"
    assert billed.billed_year(day("2025-06-01")) == Period(day("2025-03-10"), day("2025-11-20"))
    assert billed.billing_year(day("2025-06-01")) == Period(day("2025-02-01"), day("2026-01-31"))


@pytest.mark.parametrize("since", ["2025-09-01", "2026-01-01", "2026-03-15", "2026-07-01"])
def test_a_change_of_billing_month_makes_one_short_year(since):
    billed = contract((since, 7, None))
    assert ends(billed, "2027-12-31") == "2025-12-31 2026-06-30 2027-06-30"
    assert billed.billing_year(day("2026-06-30")).days == 365


def test_a_change_of_month_that_is_overtaken_never_takes_effect():
    billed = contract(("2025-02-01", 10, None), ("2025-03-01", 7, None))
    assert ends(billed, "2026-12-31") == "2025-06-30 2026-06-30"


def test_the_rhythm_changes_on_its_day_and_only_if_it_differs():
    billed = contract(
        ("2025-04-01", None, "yearly"),
        ("2025-11-01", None, "monthly"),
        ("2026-02-01", None, "half-yearly"),
    )
    expected = "2025-10-31 2025-11-30 2025-12-31 2026-01-31 2026-06-30 2026-12-31"
    assert ends(billed, "2026-12-31") == expected


def test_an_interim_bill_cuts_its_period_but_not_its_year():
    billed = contract(interim_ends=(day("2025-05-20"),))
    assert ends(billed, "2025-12-31") == "2025-05-20 2025-12-31"
    year = Period(day("2025-01-01"), day("2025-12-31"))
    assert billed.regular_period(day("2025-05-20")) == billed.billed_year(day("2025-05-21")) == year
