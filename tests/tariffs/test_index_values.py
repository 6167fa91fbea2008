from datetime import date
from decimal import Decimal

import pytest

from common.errors import Refusal
from common.tables.columns import Row
from journal.operations import retract
from journal.queries import last_position
from journal.transactions import rehearsal
from tariffs.imports import INDICES
from tariffs.index_periods import parse_period
from tariffs.queries import market

FIRST, LATER = date(2024, 8, 20), date(2025, 5, 1)


def record(value, *, correct=False, **columns):
    row = {"series": "wood", "period": "2024-07", "value": Decimal(value), "base_year": 2015}
    return INDICES.record_rows([Row(row | columns)], correct=correct)


def known(known_at=None):
    [observation] = market(known_at).indices["wood"]
    return observation


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("2024", "2024"),
        ("2024-q3", "2024-Q3"),
        ("Q3/2024", "2024-Q3"),
        ("3. Quartal 2024", "2024-Q3"),
        ("2024-7", "2024-07"),
        ("07.2024", "2024-07"),
        ("März 2024", "2024-03"),
        ("Jul 24", "2024-07"),
        ("12.7.24", "2024-07-12"),
        ("2024-07-12", "2024-07-12"),
        ("2024-13", None),
        ("2023-02-29", None),
        ("2024-Q5", None),
        ("Sommer 2024", None),
        ("24", None),
    ],
)
def test_periods_are_read_as_clerks_write_them(text, period):
    assert parse_period(text) == period


def test_a_known_value_is_skipped_and_another_needs_a_correction(db):
    record("120.0")
    then = last_position()
    assert record("120").skipped == 1
    with pytest.raises(Refusal, match=r"is 120\.0, not 121.*--correct"):
        record("121")
    assert record("121", correct=True).corrected == 1
    assert (known().value, known(then).value) == (121, 120)


def test_a_provisional_value_gives_way_and_never_comes_back(db):
    record("120", status="p")
    assert record("121").corrected == 1
    assert record("120", status="p").skipped == 1
    assert (known().value, known().status) == (121, "final")


def test_a_revision_keeps_the_day_of_the_first_publication(db):
    record("120", published_on=FIRST)
    record("121", published_on=LATER, status="revised")
    assert (known().value, known().published_on) == (121, FIRST)
    assert record("121", published_on=LATER, status="revised").skipped == 1


def test_a_missing_publication_date_is_added_but_a_known_one_needs_a_correction(db):
    record("120")
    record("120", published_on=FIRST)
    with pytest.raises(Refusal, match="was published on 2024-08-20"):
        record("120", published_on=LATER)
    record("120", published_on=LATER, correct=True)
    assert known().published_on == LATER


def test_another_base_year_is_another_value_and_brings_a_warning(db):
    record("120")
    outcome = record("104", base_year=2021)
    assert [each.value for each in market().indices["wood"]] == [120, 104]
    assert "needs a link" in str(outcome.warnings[0])


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"value": 0}, "above zero"),
        ({"value": 1, "period": "soon"}, "is no period"),
        ({"value": 1, "base_year": 15}, "no base year"),
        ({"value": 1, "series": "co2-price"}, "statutory rate"),
        ({"value": 1, "status": "maybe"}, "is no status"),
        ({"value": 1, "published_on": date(2023, 8, 20)}, "before it began"),
    ],
)
def test_a_value_that_cannot_be_right_is_refused(db, columns, cause):
    with pytest.raises(Refusal, match=cause):
        record(**columns)


def test_the_cached_market_follows_retractions_and_forgets_rehearsals(db):
    record("120")
    assert market() is market()
    with rehearsal():
        record("130", correct=True)
        assert known().value == 130
    record("140", correct=True)
    assert known().value == 140
    retract(last_position(), reason="typo")
    assert known().value == 120
    retract(last_position(), reason="wrong series")
    assert not market().indices
