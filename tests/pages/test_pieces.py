from datetime import date
from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError
from django.template import Context, Template
from django.utils import translation
from lxml import html

from common.derivation import Step
from common.text import verbatim
from heatbilling.web.charts import Series, axis_ticks, bar_chart, line_chart
from heatbilling.web.forms import DayField, EuroField, NumberField
from heatbilling.web.tables import Col, Table

MARKUP = "<b>x</b>"


def rendered(source, **context):
    return Template(source).render(Context(context))


@pytest.mark.parametrize(
    ("language", "text", "number"),
    [
        ("de", "1.234,5", "1234.5"),
        ("de", "12,345", "12.345"),
        ("de", "1.234.567", "1234567"),
        ("de", "12.5", "12.5"),
        ("de", "0.345", "0.345"),
        ("de", "12 345 kW", "12345"),
        ("de", "-3", "-3"),
        ("de", "004711", "4711"),
        ("en", "12.345", "12.345"),
        ("en", "1,234.5", "1234.5"),
        ("en", "12,5", "12.5"),
    ],
)
def test_numbers_are_read_as_typed(language, text, number):
    with translation.override(language):
        assert str(NumberField(unit="kW").clean(text)) == number


@pytest.mark.parametrize(
    ("language", "text"),
    [("de", "12.345"), ("en", "12,345")]
    + [("de", text) for text in ("1,2,3", "1e5", "NaN", "1.23,4", "9" * 40, "١٢", "1.234 567.8")],
)
def test_an_unclear_number_is_refused(language, text):
    with translation.override(language), pytest.raises(ValidationError):
        NumberField().clean(text)


@pytest.mark.parametrize("language", ["de", "en"])
def test_a_number_that_a_form_shows_reads_back_the_same(language):
    field = NumberField()
    with translation.override(language):
        for number in (D("12345"), D("12.345"), D("-1234.50")):
            assert field.clean(field.prepare_value(number)) == number


def test_euros_have_no_fractions_of_a_cent():
    assert EuroField().clean("12,50 €") == D("12.50")
    with pytest.raises(ValidationError):
        EuroField().clean("1.005")


@pytest.mark.parametrize("text", ["01.04.2024", "1.4.24", "01042024", " 2024-04-01"])
def test_dates_are_read_day_first(text):
    assert DayField().clean(text) == date(2024, 4, 1)


@pytest.mark.parametrize("text", ["31.11.2024", "4/1/2024", "1.4.0024"])
def test_an_impossible_date_is_refused(text):
    with pytest.raises(ValidationError):
        DayField().clean(text)


def test_filters_write_german():
    with translation.override("de"):
        text = rendered(
            "{{ a|euros }};{{ a|number:0 }};{{ none|euros }};{{ day|show }}",
            a=D("-1234.5"),
            none=None,
            day=date(2024, 4, 1),
        )
    assert text == "-1.234,50\u00a0€;-1.235;;01.04.2024"


def test_users_text_stays_text_in_every_piece(rf):
    pieces = {
        "step": Step(verbatim(MARKUP), (Step(verbatim(MARKUP)),)),
        "table": Table(rf.get("/"), [{"a": MARKUP}], [Col(MARKUP, "a", link=lambda _: '"><b>')]),
        "chart": bar_chart(MARKUP, [MARKUP], [Series(MARKUP, [1])] * 2, unit=MARKUP),
    }
    page = html.fromstring(rendered("{{ step|derivation }}{{ table }}{{ chart }}", **pieces))
    assert page.xpath("//b") == []
    assert page.xpath("//summary/text()")[0] == page.xpath("//td/a/text()")[0] == MARKUP


def test_paging_keeps_the_filter_and_loads_only_its_rows(rf):
    loaded = []
    table = Table(
        rf.get("/?page=3&q=Ü"),
        range(25),
        [Col("n", lambda row: row)],
        per_page=10,
        load=lambda rows: loaded.extend(rows) or rows,
    )
    page = html.fromstring(str(table))
    assert loaded == [20, 21, 22, 23, 24]
    assert page.xpath("//nav/a/@href")[0] == "?page=1&q=%C3%9C"


@pytest.mark.parametrize(
    ("values", "from_zero", "ticks"),
    [
        (["1830"], True, "0 500 1000 1500 2000"),
        (["-3", "4"], True, "-4 -2 0 2 4"),
        (["9.1", "9.55"], False, "9.1 9.2 9.3 9.4 9.5 9.6"),
        (["0"], True, "0 1"),
        ([], False, "0 1"),
    ],
)
def test_an_axis_has_round_ticks(values, from_zero, ticks):
    assert " ".join(map(str, axis_ticks(list(map(D, values)), from_zero=from_zero))) == ticks


def test_bars_are_to_scale_and_an_unknown_value_has_none():
    chart = html.fromstring(bar_chart("kWh", "abc", [Series("2024", [100, None, 50])]))
    assert chart.xpath("//rect/@height") == ["200", "100"]
    assert chart.xpath("//tbody//td/text()") == ["100", "–", "50"]


def test_a_line_does_not_bridge_a_gap():
    chart = html.fromstring(line_chart("ct", "abcd", [Series("price", [1, 2, None, 4])]))
    assert len(chart.xpath("//line[@class='series-0']")) == 1
    assert "no figures" in line_chart("ct", [], [Series("price", [])])
