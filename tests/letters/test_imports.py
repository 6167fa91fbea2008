from datetime import date
from decimal import Decimal as D

import pytest

from common.periods import Period
from journal.queries import last_position
from metering.network.queries import networks

YEAR = Period(date(2024, 1, 1), date(2024, 12, 31))
MIX = "year,source,technology,percent\n"


def figure(name, tariff="liggeringen", known_at=None):
    return networks(known_at)[tariff].figure(name, YEAR)


def test_a_tariffs_own_figure_wins_and_the_general_ones_fill_its_gaps(examples, heatbilling):
    heatbilling.load(
        "network", "year,tariff,greenhouse_gases,average_kwh\n2024,,85,18000\n2024,weinbiet,200,"
    )
    assert figure("greenhouse_gases") == (2024, 85)
    assert figure("greenhouse_gases", "weinbiet") == (2024, 200)
    assert figure("average_kwh", "weinbiet") == (2024, 18000)


def test_a_later_figure_is_added_and_a_changed_one_needs_a_correction(examples, heatbilling):
    heatbilling.load("network", "year,greenhouse_gases\n2024,85")
    assert heatbilling.load("network", "year,greenhouse_gases\n2024,85.0")["skipped"] == 1
    heatbilling.load("network", "year,renewable_percent\n2024,72")
    before, changed = last_position(), heatbilling.file("n.csv", "year,greenhouse_gases\n2024,90")
    assert "--correct" in heatbilling.refused("import", "network", changed)
    heatbilling("import", "network", changed, "--correct")
    assert (figure("greenhouse_gases"), figure("renewable_percent")) == ((2024, 90), (2024, 72))
    assert figure("greenhouse_gases", known_at=before) == (2024, 85)


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("network", "year,emission_factor\n2024,201", "another unit"),
        ("network", "year,tariff,average_kwh\n2024,nowhere,9000", "nowhere"),
        ("network", "year,tariff\n2024,weinbiet", "at least one of"),
        ("energy-mix", MIX + "2024,Holz,Kessel,80\n2024,Gas,Kessel,30", "adds up to 110"),
        ("degree-days", "month,value\n2024,900", "is no month"),
        ("degree-days", "month,value\n2024-01-15,20", "is no month"),
        ("degree-days", "month,value\n2024-01,-1", "not between"),
    ],
)
def test_a_wrong_row_is_refused_and_nothing_is_stored(examples, heatbilling, kind, text, cause):
    before = last_position()
    assert cause in heatbilling.refused("import", kind, heatbilling.file("wrong.csv", text))
    assert last_position() == before


def test_a_mix_may_come_a_share_at_a_time(examples, heatbilling):
    [warning] = heatbilling.load("energy-mix", MIX + "2024,Holz,Kessel,80")["warnings"]
    assert "adds up to 80" in warning
    assert heatbilling.load("energy-mix", MIX + "2024,Sonne,Kollektoren,20")["warnings"] == []
    assert [share.source for share in networks()["weinbiet"].mix(YEAR)[1]] == ["Holz", "Sonne"]


def test_degree_days_are_read_as_a_german_spreadsheet_writes_them(examples, heatbilling):
    heatbilling.load("degree-days", "Monat;Gradtagzahl\nJan 24;571,3\n01.02.2024;402\n03/2024;0")
    assert networks()["weinbiet"].degree_days == {
        date(2024, 1, 1): D("571.3"),
        date(2024, 2, 1): 402,
        date(2024, 3, 1): 0,
    }
