"""Index windows, links, VAT, versions and fuel shares, on small made-up sheets."""

from dataclasses import replace
from decimal import Decimal

import pytest

from common.errors import MissingFact
from common.periods import Timeline
from tariffs.engine.trading_days import trading_days
from tariffs.market import RateSeries, SeriesLink, SetPrice
from tests.tariffs.sheets import (
    HEAD,
    book_of,
    charges,
    day,
    lines,
    made_up,
    monthly,
    period,
    statutory,
    values,
)

ENERGY = '[component.heat]\nlabel = "Heat"\nunit = "ct/kWh"\n'


def indexed(index='window = "year-1"', component="", head=HEAD):
    """Return a sheet whose price from 2026 on is a tenth of the index."""
    return made_up(
        f'{ENERGY}adjusted_on = "01-01"\nprice = 10.00\nbase_price = 10\nclause = "G/G0"\n'
        f"{component}\n"
        f'[index.G]\nseries = "gas"\nrole = "fuel"\nbase = 100\n{index}',
        head,
    )


def outcome(sheet, gas, on="2026-01-01", more=None, **market):
    """Return the price or the reason for which it waits, and the warnings, as one text."""
    (entry,) = (
        book_of(sheet, indices={"gas": gas, **(more or {})}, **market)
        .prices("made-up", day(on))
        .entries
    )
    texts = [entry.price.printed] if entry.price else [wait.reason for wait in entry.waiting]
    return " ".join(map(str, [*texts, *entry.warnings]))


def test_a_published_yearly_mean_wins_over_the_months():
    assert outcome(indexed(), monthly("2025-01", [120] * 12) + values({"2025": 121})) == "12.10"


def test_four_quarters_fill_a_calendar_year():
    assert outcome(indexed(), values({f"2025-Q{n}": 100 + 10 * n for n in (1, 2, 3, 4)})) == "12.50"


def test_a_window_with_a_hole_names_the_missing_months():
    gas = tuple(
        each for each in monthly("2025-01", [120] * 12) if each.period[5:] not in ("03", "12")
    )
    assert "waiting for gas (2025-03, 2025-12)" in outcome(indexed(), gas)


def test_a_provisional_value_is_used_with_a_warning():
    gas = values({"2025": 120}, status="provisional")
    assert outcome(indexed(), gas) == "12.00 gas is provisional for 2025."


def test_a_fallback_needs_proof_that_the_values_came_late():
    sheet = indexed('window = "year-1"\nfallback = "year-2"')
    eleven = values({"2024": 110}) + monthly("2025-01", [120] * 11)
    assert "waiting for gas (2025-12)" in outcome(sheet, eleven)
    assert outcome(sheet, eleven, confirmed_late={("gas", day("2026-01-01"))}) == "11.00"
    for published, price in [
        (day("2026-01-02"), "11.00"),
        (day("2026-01-01"), "12.00"),
        (None, "12.00"),
    ]:
        assert outcome(sheet, eleven + values({"2025-12": 120}, published_on=published)) == price


def test_a_late_yearly_mean_causes_no_fallback_if_the_months_were_on_time():
    gas = (
        values({"2024": 110})
        + monthly("2025-01", [120] * 12)
        + values({"2025": 120}, published_on=day("2026-02-01"))
    )
    assert outcome(indexed('window = "year-1"\nfallback = "year-2"'), gas) == "12.00"


BASED = 'window = "year-1"\nbase_year = 2015'
REBASED = SeriesLink("gas", 2015, "gas", 2021, day("2026-01-01"), factor=Decimal("1.25"))


def test_values_of_another_base_year_need_a_link_that_holds_on_the_day():
    gas = values({"2025": 96}, base_year=2021)
    assert "on base 2015, but the values are on base 2021" in outcome(indexed(BASED), gas)
    assert outcome(indexed(BASED), gas, links=(REBASED,)) == "12.00"
    assert "Record a link" in outcome(
        indexed(BASED), gas, links=(replace(REBASED, valid_from=day("2026-01-02")),)
    )


def test_a_new_base_value_and_a_successor_can_follow_each_other():
    link = SeriesLink("gas", 2021, "fuel", 2025, day("2026-01-01"), None, Decimal(80), Decimal(50))
    more = {"fuel": values({"2025": 65}, base_year=2025)}
    # 65/50 in place of x/80 makes x = 104, and 104 x 1.25 = 130.
    assert outcome(indexed(BASED), (), more=more, links=(REBASED, link)) == "13.00"


def test_a_window_is_filled_from_both_sides_of_a_link():
    gas = monthly("2025-01", [110] * 6, base_year=2015) + monthly(
        "2025-07", [104] * 6, base_year=2021
    )
    assert outcome(indexed(BASED), gas, links=(REBASED,)) == "12.00"


def test_links_that_lead_in_a_circle_end_in_waiting():
    back = SeriesLink("gas", 2021, "gas", 2015, day("2026-01-01"), factor=Decimal("0.8"))
    assert "is waiting for gas" in outcome(indexed(BASED), (), links=(REBASED, back))


def test_a_base_year_on_one_side_only_is_assumed_with_a_warning():
    assert outcome(indexed(BASED), values({"2025": 120})).startswith(
        "12.00 The values of gas name no"
    )
    one = values({"2025": 120}, base_year=2015)
    assert outcome(indexed(), one).startswith("12.00 The base value of G names no")
    assert "several base years" in outcome(indexed(), one + values({"2025": 96}, base_year=2021))


def test_the_exchange_is_closed_at_easter_but_not_on_other_public_holidays():
    assert trading_days(2024, 4)[9] == day("2024-04-15")
    assert trading_days(2024, 10)[9] == day("2024-10-14")
    assert len(trading_days(2025, 12)) == 19


def test_quotes_are_those_of_the_named_trading_day():
    sheet = indexed('window = "month-3 to month-2"\ntrading_day = 10')
    quotes = values({"2025-10-13": 500, "2025-10-14": 110})
    assert outcome(sheet, quotes + values({"2025-11-14": 130})) == "12.00"
    assert "trading day 10 is 2025-11-14" in outcome(sheet, quotes + values({"2025-11-13": 130}))
    assert "waiting for gas (2025-11-14)" in outcome(sheet, quotes + values({"2025-11-03": 130}))


def test_a_mean_of_all_quotes_needs_every_trading_day():
    sheet = indexed('window = "month-2"\ntrading_day = "all"')
    quotes = values({f"2025-11-{n:02}": 100 + n for n in range(3, 29) if n % 7 not in (1, 2)})
    assert outcome(sheet, quotes) == "11.55"
    assert "waiting for gas (2025-11-28)" in outcome(sheet, quotes[:-1])


def test_a_value_in_force_is_doubted_after_a_year():
    sheet, gas = indexed('window = "on the day"'), values({"2025-03-01": 120, "2027-01-02": 500})
    assert outcome(sheet, gas) == "12.00"
    assert outcome(sheet, gas, "2027-06-01").startswith(
        "12.00 The last value of gas is of 2025-03-01"
    )


def test_a_division_by_zero_holds_the_bill():
    sheet = made_up(f'{ENERGY}adjusted_on = "01-01"\nclause = "1 / X"\n[input.X]\ndefault = 0')
    with pytest.raises(MissingFact, match="divides by zero"):
        charges(book_of(sheet))


def test_a_set_price_holds_while_it_is_lower_and_until_the_next_adjustment():
    own = [("2026-03-01", "11.00"), ("2026-09-01", "12.50"), ("2026-11-01", "11.50")]
    prices = tuple(SetPrice("made-up", "heat", day(first), Decimal(price)) for first, price in own)
    book = book_of(
        indexed(), indices={"gas": values({"2025": 120, "2026": 130})}, set_prices=prices
    )
    assert [each[5:-5] for each in lines(book, "2026-01-01", "2027-01-31")] == [
        *(
            "2026-01-01 12.00",
            "2026-03-01 11.00",
            "2026-09-01 12.00",
            "2026-11-01 11.50",
            "2027-01-01 13.00",
        )
    ]


def test_a_forecast_carries_on_the_last_known_price_and_says_so():
    book = book_of(indexed(), indices={"gas": values({"2025": 120})})
    forecast = charges(book, "2026-07-01", "2027-06-30", forecast_from=day("2026-07-01"))
    assert [each.blocks[0].price.printed for each in forecast.items] == [12]
    assert "from 2027-01-01 is not known yet" in str(forecast.warnings)
    with pytest.raises(MissingFact):
        charges(book, "2027-01-01", "2027-06-30", forecast_from=day("2027-07-01"))


def test_a_later_version_replaces_the_sheet_and_an_equal_day_corrects_it():
    later = HEAD.replace("2025-01-01", "2025-07-01")
    book = book_of(
        *(made_up(f"{ENERGY}price = {x}", head) for x, head in [(9, later), (8, HEAD), (7, later)])
    )
    assert lines(book) == ["heat 2025-01-01 8 @ 19", "heat 2025-07-01 7 @ 19"]
    assert book.adjustment_dates("made-up", period("2024-01-01", "2026-01-01")) == [
        day("2025-07-01")
    ]


@pytest.mark.parametrize(
    ("first", "last", "named"),
    [("2024-12-31", "2025-01-31", "2024-12-31"), ("2025-06-01", "2025-07-31", "2025-07-01")],
)
def test_there_are_no_prices_outside_a_sheets_dates(first, last, named):
    with pytest.raises(MissingFact, match=f"no prices for {named}"):
        charges(book_of(made_up(f"valid_until = 2025-06-30\n{ENERGY}price = 8")), first, last)


def with_vat(rates, through="2026-12-31", period_end=()):
    timeline = Timeline((day(first), Decimal(rate)) for first, rate in rates.items())
    return statutory() | {
        "vat-heat": RateSeries(timeline, day(through), frozenset(map(day, period_end)))
    }


def test_the_last_days_rate_covers_the_period_where_the_supplier_chose_so():
    rates = with_vat({"2007-01-01": 7, "2025-04-01": 19}, period_end=["2025-04-01"])
    book = book_of(made_up(f"{ENERGY}price = 8"), rates=rates)
    assert lines(book, last="2025-02-28", billed=period("2025-01-01", "2025-12-31")) == [
        "heat 2025-01-01 8 @ 19"
    ]
    assert lines(book, last="2025-02-28") == ["heat 2025-01-01 8 @ 7"]


@pytest.mark.parametrize("chosen", ["2025-04-01", "2025-10-01"])
def test_the_last_days_rate_covers_a_period_with_two_changes_whole(chosen):
    rates = with_vat({"2007-01-01": 19, "2025-04-01": 16, "2025-10-01": 19}, period_end=[chosen])
    book = book_of(made_up(f"{ENERGY}price = 8"), rates=rates)
    assert lines(book) == ["heat 2025-01-01 8 @ 19"]


def test_each_component_takes_the_rate_of_its_category():
    service = '[component.service]\nlabel = "S"\nunit = "EUR/year"\nprice = 5\nvat = "standard"'
    book = book_of(made_up(f"{ENERGY}price = 8\n{service}"), rates=with_vat({"2007-01-01": 7}))
    assert lines(book) == ["heat 2025-01-01 8 @ 7", "service 2025-01-01 1 x 5 @ 19"]


def test_a_rate_is_carried_on_with_a_warning_but_never_guessed():
    sheet = made_up(f"{ENERGY}price = 8")
    (warning,) = charges(book_of(sheet, rates=with_vat({"2007-01-01": 19}, "2025-12-30"))).warnings
    assert "confirmed only through 2025-12-30" in str(warning)
    with pytest.raises(MissingFact, match="No rate of vat-heat"):
        charges(book_of(sheet, rates=with_vat({"2025-01-02": 19})))


def test_a_rate_that_a_gross_sheet_does_not_print_converts_its_newest_column():
    head = HEAD.replace('"net"', '"gross"') + "printed_vat = [7, 19]\n"
    sheet = made_up(ENERGY + "price = { 7 = 75.37, 19 = 83.82 }", head)
    # 83.82 x 1.16 / 1.19 = 81.7069
    assert lines(book_of(sheet, rates=with_vat({"2007-01-01": 16}))) == [
        "heat 2025-01-01 81.71 @ 16"
    ]


MIXED = f"""{ENERGY}adjusted_on = "01-01"\nprice = 10.00\nbase_price = 10
    clause = "0.2 + 0.5 × (0.6 × G/G0 + 0.4) + 0.3 × W/W0"
    [index.W]\nseries = "heat"\nbase = 100\nwindow = "year-1"
    [index.G]\nseries = "gas"\nrole = "fuel"\nbase = 100\nwindow = "year-1"
"""


def fuel_share(book, on):
    share = book.prices("made-up", day(on)).entries[0].price.calculation.fuel_share
    return tuple(
        each if each is None else float(each)
        for each in (
            share.weight,
            share.previous_price,
            share.contribution,
            share.percent_of_change,
        )
    )


def test_each_change_shows_the_fuel_terms_weight_and_part():
    indices = {
        "gas": values({"2025": 130, "2026": 140}),
        "heat": values({"2025": 110, "2026": 100}),
    }
    book = book_of(made_up(MIXED), indices=indices)
    # 10.00 + 0.90 + 0.30; a year later + 0.30 - 0.30, where a share is undefined.
    assert fuel_share(book, "2026-01-01") == (0.3, 10, 0.9, 75)
    assert fuel_share(book, "2027-01-01") == (0.3, 11.2, 0.3, None)


def test_a_new_version_shows_its_fuel_share_against_the_old_one():
    stated = MIXED.replace("10.00", "11.20").replace(
        '"heat"\nbase', '"heat"\nstated = { 2026-01-01 = 110 }\nbase'
    )
    newer = made_up(stated + "stated = { 2026-01-01 = 130 }", HEAD.replace("2025", "2026"))
    assert fuel_share(book_of(made_up(MIXED), newer), "2026-01-01") == (0.3, 10, 0.9, 75)


def test_a_calculation_holds_all_that_a_workbook_needs():
    book = book_of(
        indexed(BASED, "rounding = { mean = 1, price_step = 0.05 }"),
        indices={"gas": monthly("2025-01", [96] * 12, base_year=2021)},
        links=(REBASED,),
    )
    calculation = book.prices("made-up", day("2026-01-01")).entries[0].price.calculation
    assert calculation.spreadsheet_formula == "ROUND({P0}*{G}/{G0}/0.05,0)*0.05"
    gas = calculation.inputs[1]
    assert (gas.value, len(gas.observations), gas.spreadsheet_formula) == (
        120,
        12,
        "ROUND({mean}*1.25,1)",
    )
    assert book.series_used("made-up") == {"gas", "vat-heat"}
