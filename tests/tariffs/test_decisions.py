"""Publishing tariffs, linking series, confirming lateness and setting prices."""

from datetime import date
from decimal import Decimal

import pytest

from journal.operations import retract
from journal.queries import last_position
from tariffs import events, shipped
from tariffs.chaining import chain_between
from tariffs.market import Observation
from tariffs.models import TariffVersion
from tariffs.queries import price_book, tariff_ids, tariffs_affected_by

SHEET = """
id = "village"
name = "A made-up village"
valid_from = 2023-01-01
prices = "net"
adjusted_on = "01-01"

[component.energy]
label = "Arbeitspreis"
unit = "ct/kWh"
price = 10.00
base_price = 10.00
clause = "0.5 + 0.5 * W/W0"

[index.W]
label = "Holz"
series = "wood"
base = 100
base_year = 2015
window = "year-1"
fallback = "year-2"
"""


@pytest.fixture
def village(heatbilling):
    shipped.load_statutory()
    heatbilling("import", "tariff", heatbilling.file("village.toml", SHEET))
    load_values(heatbilling, "wood,2023,120,2015")
    return heatbilling


def load_values(heatbilling, *rows):
    return heatbilling.load("indices", "series,period,value,base_year\n" + "\n".join(rows) + "\n")


def price(year, month=1, known_at=None):
    [entry] = price_book(known_at).prices("village", date(year, month, 1)).entries
    return entry.price and str(entry.price.printed)


def test_a_changed_sheet_of_the_same_day_needs_a_correction(village, tmp_path):
    then, path = last_position(), tmp_path / "exported.toml"
    village("export", "tariff", "village", path)
    assert village.json("import", "tariff", path)["skipped"] == 1
    path.write_text(path.read_text().replace("\nprice = 10.00", "\nprice = 9.50"))
    assert "--correct" in village.refused("import", "tariff", path)
    village("import", "tariff", path, "--correct")
    assert (price(2023), price(2023, known_at=then)) == ("9.50", "10.00")


def test_a_retracted_example_stays_away(examples):
    retract(TariffVersion.objects.get(tariff="weinbiet").position, reason="not ours")
    shipped.load_example_tariffs()
    assert tariff_ids() == ["liggeringen", "planetenhaus", "suedstadt", "wirtschaftsschule"]


def test_the_list_says_what_a_tariff_is_waiting_for(village):
    [row] = village.json("tariffs", "--today", "2024-06-01")
    assert (row["waiting_for"], row["next_adjustment"]) == ([], "2025-01-01")
    row = village.json("tariffs", "village", "--today", "2026-06-01")
    assert (row["waiting_for"], row["waiting_since"]) == (["wood"], "2025-01-01")
    assert [wait["day"] for wait in row["waits"]] == ["2025-01-01", "2026-01-01"]


def test_a_rebasing_is_linked_so_that_the_price_does_not_jump(village):
    load_values(village, "wood,2023,96,2021", "wood,2024,104,2021")
    assert (price(2024), price(2025)) == ("11.00", None)
    [row] = village.json("link-series", "--today", "2025-06-01")
    assert (row["status"], row["factor"], row["valid_from"]) == (
        "proposed",
        "1.250000",
        "2025-01-01",
    )
    village("link-series", "wood", "--today", "2025-06-01")
    # 104 x 120/96 = 130, and 10 x (0.5 + 0.5 x 1.3) = 11.50.
    assert (price(2024), price(2025)) == ("11.00", "11.50")
    assert [row["status"] for row in village.json("link-series")] == ["recorded"]
    assert village.json("link-series", "wood")["skipped"] == 1
    assert "--correct" in village.refused("link-series", "wood", "--factor", "1,5")


def test_a_successor_without_overlap_needs_a_factor_or_a_new_base_value(village):
    load_values(village, "pellets,2024,56,2021")
    link = ("link-series", "wood", "--successor", "pellets")
    assert "no period in common" in village.refused(*link)
    village(*link, "--base-values", 100, 40)
    assert price(2025) == "12.00"
    back = ("link-series", "pellets", "--successor", "wood", "--factor", 1)
    assert "succeed itself" in village.refused(*back)


def months(year, values):
    return [Observation(f"{year}-{n:02}", Decimal(each)) for n, each in enumerate(values, start=1)]


def test_a_chain_takes_the_last_twelve_months_or_else_a_year_or_the_old_base_year():
    old, new = months(2022, [500] * 12) + months(2023, [110, 130] * 6), months(2022, [80] * 12)
    assert chain_between(old, new + months(2023, [100] * 12)).factor == Decimal("1.2")
    assert chain_between([Observation("2022", Decimal(120))], new).factor == Decimal("1.5")
    assert chain_between([], new, old_base_year=2022).factor == Decimal("1.25")
    assert chain_between([], new, old_base_year=2015) is None


def test_a_confirmed_delay_lets_the_clause_fall_back(village):
    confirm = ("confirm-late", "wood", "--today", "2025-06-01", "--on")
    assert "No clause with wood is applied" in village.refused(*confirm, "2025-02-01")
    assert "still to come" in village.refused(*confirm, "2026-01-01")
    assert price(2025) is None
    village(*confirm, "2025-01-01")
    assert price(2025) == "11.00"


def test_a_price_may_be_set_lower_until_the_next_adjustment_but_never_higher(village):
    load_values(village, "wood,2024,140,2015")
    command = ("set-price", "village", "energy", "--from", "2024-03-01")
    assert "allows only 11.00 ct/kWh" in village.refused(*command, "11.01")
    village(*command, "10,50")
    assert [price(2024, 2), price(2024, 3), price(2025)] == ["11.00", "10.50", "12.00"]
    assert "--correct" in village.refused(*command, "10.80")
    village(*command, "10.80", "--correct")
    assert price(2024, 12) == "10.80"
    assert "It has: energy" in village.refused("set-price", "village", "heat", 1, *command[3:])


def index_value(series, period, base_year=2015):
    return events.IndexPublished(series=series, period=period, value=100, base_year=base_year)


@pytest.mark.parametrize(
    ("change", "affected"),
    [
        (index_value("raw-timber", "2024-06"), {"liggeringen": date(2025, 4, 1)}),
        (index_value("raw-timber", "2024-07"), {"liggeringen": date(2026, 4, 1)}),
        (index_value("wood-chips", "2024-09"), {"planetenhaus": date(2024, 10, 1)}),
        (index_value("tv-v-7-3", "2023-03-01", None), {"weinbiet": date(2023, 3, 1)}),
        (index_value("used-by-none", "2024"), {}),
        (events.RateSet(series="base-rate", valid_from=date(2027, 1, 1), value=1), {}),
        (events.IndexSourceSet(series="raw-timber", table="61231-0002"), {}),
    ],
)
def test_a_change_reaches_only_its_tariffs_from_the_adjustment_that_uses_it(
    examples, change, affected
):
    assert tariffs_affected_by([change]) == affected


def test_a_vat_switch_reaches_every_tariff_and_foreign_events_cost_no_query(
    examples, django_assert_num_queries
):
    switch = events.RateSet(series="vat-heat", valid_from=date(2024, 1, 1), value=19)
    assert tariffs_affected_by([switch]) == dict.fromkeys(tariff_ids(), date(2024, 1, 1))
    with django_assert_num_queries(0):
        assert tariffs_affected_by([events.IndexSourceSet(series="a", table="b")]) == {}


def test_the_nightly_report_names_waiting_prices_and_then_the_released_ones(village, examples):
    def price_lines(today):
        steps = village.json("nightly", "--today", today)["steps"]
        return next(step["lines"] for step in steps if step["name"] == "prices")

    village.load(
        "contracts",
        "contract,customer,name,street,postcode,city,tariff,start,capacity_kw,advance\n"
        "1,1,Erika Beispiel,Weg 1,01234,Musterstadt,village,2024-01-01,10,0\n",
    )
    assert price_lines("2024-12-31") == []
    [line] = price_lines("2025-01-01")
    assert "waiting for wood" in line
    load_values(village, "wood,2024,140,2015")
    assert price_lines("2025-01-20") == ["village, Arbeitspreis: 12.00 ct/kWh since 2025-01-01"]
    assert price_lines("2025-01-21") == []
