from datetime import date
from decimal import Decimal

import pytest

from common.errors import Refusal
from common.tables.columns import Row
from journal.operations import retract
from journal.queries import last_position
from tariffs import operations, shipped
from tariffs.imports import RATES, VAT
from tariffs.models import Rate
from tariffs.queries import market

JANUARY, FEBRUARY, APRIL = date(2024, 1, 1), date(2024, 2, 1), date(2024, 4, 1)


@pytest.fixture(autouse=True)
def _statutory(db):
    shipped.load_statutory()


def record_vat(*rows, correct=False):
    rows = [Row({"from": day, "percent": Decimal(percent)}) for day, percent in rows]
    return VAT.record_rows(rows, correct=correct)


def record_rate(series, day, value):
    return RATES.record_rows([Row({"series": series, "from": day, "value": Decimal(value)})])


def vat_on(day, known_at=None):
    return market(known_at).rates["vat-heat"].values.on(day)


def test_the_statutory_series_are_loaded_with_their_confirmed_dates():
    rates = market().rates
    assert (vat_on(date(2024, 3, 31)), vat_on(APRIL)) == (7, 19)
    assert rates["vat-standard"].values.on(FEBRUARY) == 19
    assert rates["co2-price"].values.on(date(2023, 6, 1)) == 30
    assert {name: rate.confirmed_through for name, rate in rates.items()} == {
        "base-rate": date(2026, 12, 31),
        "co2-price": date(2026, 12, 31),
        "ecb-marginal-lending": date(2026, 10, 29),
        "vat-heat": date(2026, 11, 24),
        "vat-standard": date(2026, 11, 24),
        "vat-reduced": date(2026, 11, 24),
    }


def test_loading_again_records_nothing_and_undoes_no_correction_or_retraction():
    record_vat((APRIL, 18), correct=True)
    retract(Rate.objects.get(series="co2-price", valid_from=JANUARY).position, reason="test")
    before = last_position()
    shipped.load_statutory()
    assert last_position() == before
    assert vat_on(APRIL) == 18


def test_a_later_version_mends_a_value_that_an_earlier_one_shipped(tmp_path, monkeypatch):
    for path in shipped.STATUTORY.iterdir():
        (tmp_path / path.name).write_text(
            path.read_text().replace("2026-01-01,60", "2026-01-01,65")
        )
    monkeypatch.setattr(shipped, "STATUTORY", tmp_path)
    shipped.load_statutory()
    assert market().rates["co2-price"].values.on(date(2026, 1, 1)) == 65


def test_a_switch_against_the_law_is_taken_with_a_warning():
    outcome = record_vat((JANUARY, 19))
    assert vat_on(FEBRUARY) == 19
    assert APRIL not in market().rates["vat-heat"].values.days
    assert "statutory series has 7 % on 2024-01-01" in str(outcome.warnings[0])


@pytest.mark.parametrize(
    "mend",
    [
        lambda: retract(last_position(), reason="The law kept 7 %."),
        lambda: record_vat((APRIL, 19), correct=True),
        lambda: record_vat((JANUARY, 7), correct=True),
        lambda: record_vat((JANUARY, 7), (APRIL, 19), correct=True),
        lambda: record_vat((date(2022, 10, 1), 7), (APRIL, 19), correct=True),
    ],
)
def test_a_wrong_switch_date_is_mended_in_each_natural_way(mend):
    record_vat((JANUARY, 19))
    then = last_position()
    assert vat_on(FEBRUARY) == 19
    mend()
    assert (vat_on(FEBRUARY), vat_on(APRIL)) == (7, 19)
    assert market().rates["vat-heat"].values.days[-2:] == (date(2022, 10, 1), APRIL)
    assert vat_on(FEBRUARY, known_at=then) == 19


def test_without_correct_a_switch_stays_and_the_warning_says_how_to_move_it():
    record_vat((JANUARY, 19))
    outcome = record_vat((APRIL, 19))
    assert vat_on(FEBRUARY) == 19
    assert "--correct" in str(outcome.warnings[0])


def test_restating_a_rate_never_moves_a_statutory_or_a_distant_switch():
    record_vat((date(2025, 1, 1), 19), correct=True)
    record_vat((date(2027, 1, 1), 7))
    record_vat((date(2029, 1, 1), 7), correct=True)
    assert (vat_on(APRIL), vat_on(date(2027, 1, 1))) == (19, 7)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([(APRIL, 7)], "is 19, not 7"),
        ([(FEBRUARY, 7), (FEBRUARY, 19)], "Both stand in this input"),
        ([(FEBRUARY, "0.19")], "Write VAT in percent: 19"),
        ([(FEBRUARY, 119)], "no plausible value"),
    ],
)
def test_a_wrong_vat_row_is_refused_and_nothing_is_stored(rows, cause):
    before = last_position()
    with pytest.raises(Refusal, match=cause):
        record_vat((date(2030, 1, 1), 21), *rows)
    assert last_position() == before


def test_a_base_rate_vouches_for_its_half_year_but_not_across_a_gap():
    record_rate("base-rate", date(2027, 7, 1), "1.77")
    assert market().rates["base-rate"].confirmed_through == date(2026, 12, 31)
    record_rate("base-rate", date(2027, 1, 1), "1.52")
    assert market().rates["base-rate"].confirmed_through == date(2027, 12, 31)
    with pytest.raises(Refusal, match="only on 1 January and 1 July"):
        record_rate("base-rate", date(2028, 2, 1), "1.52")


def test_a_clerk_confirms_that_a_rate_still_holds():
    assert operations.confirm_rate("vat-heat", through=date(2027, 3, 31)).recorded == 1
    assert operations.confirm_rate("vat-heat", through=date(2027, 1, 31)).skipped == 1
    assert market().rates["vat-heat"].confirmed_through == date(2027, 3, 31)


def test_the_vat_method_is_chosen_for_one_real_change_and_can_be_changed_back():
    operations.choose_vat_method(change_on=APRIL, method="period-end")
    assert market().rates["vat-heat"].period_end_changes == {APRIL}
    operations.choose_vat_method(change_on=APRIL, method="by-day")
    assert not market().rates["vat-heat"].period_end_changes
    with pytest.raises(Refusal, match=r"It changed on: .*2024-04-01"):
        operations.choose_vat_method(change_on=JANUARY, method="period-end")
