from datetime import date
from decimal import Decimal

import pytest

from billing.models import Draft
from common.tables.columns import Row
from journal.queries import last_position
from tariffs import queries
from tariffs.imports import INDICES
from tariffs.models import IndexSource, LatePublication
from tariffs.operations import publish_tariff
from tariffs.shipped import EXAMPLES
from tests.billing.instalments.network import TARIFF
from tests.staff.files import downloaded, file
from tests.staff.office import add_supplied

CHECK = "Check and show a sample bill"
SHEET = {
    "name": "Nahwärme Süd",
    "valid_from": "1.1.2025",
    "base-price": "40,00",
    "energy-price": "10,00",
    "metering-price": "100",
}
CLAUSE = {
    "energy-clause": "P0 × (0,5 + 0,5 × G/G0)",
    "index1-name": "G",
    "index1-label": "Gas",
    "index1-base": "100",
    "index1-base_year": "2021",
}
DEARER = TARIFF.format(valid_from="2020-01-01", per_kw="48.00", cents="12.00")


def enter(visit, entries, role="approver"):
    return visit("tariffs/", role).follow("Enter a tariff").press(CHECK, entries)


def record(series, base_year, **values):
    rows = [
        Row({"series": series, "period": key[1:], "value": Decimal(value), "base_year": base_year})
        for key, value in values.items()
    ]
    INDICES.record_rows(rows)


@pytest.fixture
def indexed(visit):
    """The tariff nahwaerme-sued, whose price of 2026 follows the gas index of 2025."""
    return enter(visit, SHEET | CLAUSE).press("Publish the tariff")


def test_the_form_shows_a_sample_bill_and_only_then_publishes(visit):
    assert "Publish the tariff" not in visit("tariffs/draft/form/")
    shown = enter(visit, SHEET)
    # 15 kW × 40 + 27,000 kWh × 0.10 + 100 = 3,400 net.
    assert "Gross 4,046.00 €" in shown
    assert queries.tariff_ids() == ["plain"]
    smaller = shown.press("Calculate", {"sample-capacity": "10", "sample-kwh": "5000"})
    assert "Gross 1,190.00 €" in smaller
    assert "The tariff is published." in smaller.press("Publish the tariff")
    assert queries.tariff_ids() == ["nahwaerme-sued", "plain"]


def test_a_fault_in_a_clause_stands_at_its_field(visit):
    shown = enter(visit, SHEET | {"energy-clause": "P0 × X/X0"})
    assert shown.main.xpath("//*[@aria-invalid='true']/@name") == ["energy-clause"]
    assert "Publish the tariff" not in shown


def test_quotation_marks_in_a_name_stay_text(visit):
    name = 'Wärme "Süd" \\ prices = "gross"'
    enter(visit, SHEET | {"name": name, "id": "sued"}).press("Publish the tariff")
    [sheet] = queries.price_book().versions("sued")
    assert (sheet.name, sheet.gross) == (name, False)


def test_what_was_changed_after_the_preview_is_shown_again_and_not_published(visit):
    shown = enter(visit, SHEET).press("Publish the tariff", {"energy-price": "20"})
    assert "Nothing is published yet" in shown
    assert queries.tariff_ids() == ["plain"]


def test_a_clerk_prepares_a_tariff_but_cannot_publish_it(visit):
    shown = enter(visit, SHEET, role="clerk")
    assert "Publish the tariff" not in shown
    response = shown.client.post(shown.path, SHEET | {"publish": "anything"})
    assert response.status_code == 403


def test_the_form_hands_over_to_the_editor(visit):
    editor = enter(visit, SHEET | CLAUSE).press("Go on in the editor")
    assert 'series = "gas"' in editor.value("source")
    assert "The tariff is published." in editor.press("Publish the tariff")


@pytest.mark.parametrize("example", [path.stem for path in sorted(EXAMPLES.glob("*.toml"))])
def test_each_example_can_be_checked_published_and_looked_at(visit, example):
    shown = visit(f"tariffs/draft/editor/?example={example}").press(CHECK)
    assert "Sample bill for" in shown
    published = shown.press("Publish the tariff")
    assert published.path == f"/admin/tariffs/{example}/"
    assert "New price" in published.follow("Lower a price")


def test_a_faulty_file_opens_in_the_editor_with_the_line_named(visit):
    content = DEARER.replace("12.00", "12,00").encode("cp1252")
    shown = visit("tariffs/").press("Upload and check", file=file(content, "plain.toml"))
    assert "“price = 12,00”" in shown.errors()[0]
    assert "Publish the tariff" in shown.press(CHECK, source=DEARER)
    assert "no text file" in visit("tariffs/").press("Upload and check", file=file(b"\0\1\2"))


def test_a_corrected_sheet_shows_the_bills_that_it_moves(billed, visit):
    shown = visit("tariffs/plain/").follow("New version").press(CHECK, source=DEARER)
    assert "It replaces the published version" in shown
    # 10,000 kWh × 2 ct are 200 EUR net.
    assert "+238.00 €" in shown
    published = shown.press("Publish the tariff")
    assert Draft.objects.get().difference == 238
    assert b"price = 12.00" in downloaded(published, "File")


def test_a_draft_is_tried_on_all_contracts_and_not_recorded(drafted, visit):
    before = last_position()
    shown = visit("tariffs/draft/editor/").press(CHECK, source=DEARER)
    result = shown.press("Try it on all contracts")
    assert "1 of 1 contracts would change" in result
    assert "+200.00 € Difference" in result
    assert last_position() == before
    assert "12.00" in result.follow("Open the draft in the editor").value("source")


def test_an_assumed_index_value_replaces_a_published_mean(indexed, visit):
    add_supplied("V1", tariff="nahwaerme-sued")
    record("gas", 2021, y2025=100)
    assumed = {"series": "gas", "value": "140", "first": "1.1.2025", "last": "31.12.2025"}
    # 10 ct × (0.5 + 0.5 × 1.4) = 12 ct, on 10,000 kWh.
    assert "+200.00 € Difference" in visit("what-if/").press("Calculate", assumed)
    assert "Enter a value to assume" in visit("what-if/").press("Calculate")


def test_a_tariff_says_what_it_waits_for_and_then_derives_and_charts_its_price(indexed, visit):
    assert "waits for Gas" in visit("tariffs/")
    assert indexed.follow("Enter").value("series") == "gas"
    record("gas", 2021, y2025=140)
    shown = visit("tariffs/nahwaerme-sued/")
    assert "waiting for" not in shown
    assert "2026-01-01 12.00 14.28 ct/kWh" in shown
    assert "2025-01-01 10.00 2026-01-01 12.00" in shown
    assert downloaded(shown, "Price sheet as a PDF").startswith(b"%PDF")


def test_a_price_can_be_lowered_but_not_raised(drafted, visit):
    form = visit("tariffs/plain/lower/")
    entries = {"row": "energy 1", "valid_from": "1.1.2025"}
    assert "allows only 10.00" in form.press("Save", entries, price="11").errors()[0]
    assert "Arbeitspreis: 9" in form.press("Save", entries, price="9")
    assert Draft.objects.get().gross == Decimal("1642.20")


def test_a_proposed_link_is_confirmed(indexed, visit):
    record("gas", 2021, y2024=200)
    record("gas", 2024, y2024=100, y2025=70)
    shown = visit("indices/").follow("Link").press("Save")
    assert "Confirmed links" in shown
    assert "Proposed links" not in shown
    # 70 on the new base are 140 on the old.
    assert "12.00 14.28" in visit("tariffs/nahwaerme-sued/")


def test_a_late_publication_is_confirmed_from_the_price_that_waits(visit):
    publish_tariff((EXAMPLES / "liggeringen.toml").read_bytes(), file_name="liggeringen")
    visit("tariffs/liggeringen/").follow("Published too late").press("Confirm")
    assert LatePublication.objects.get().adjustment_on == date(2025, 4, 1)


def test_a_source_is_set_and_removed(indexed, visit):
    def form():
        return visit("indices/").follow("gas").follow("Fetch from Destatis")

    assert "table 61241-0004, code GP19-352222" in form().press("Save", usual="gas-trade")
    assert "not both" in form().press("Save", table="61241-0004")
    form().press("Save", usual="")
    assert "table 61241-0004, code GP19-35" in form().press(
        "Save", table="61241-0004", codes="GP19-35"
    )
    form().press("Save", table="")
    assert not IndexSource.objects.known().exists()


def test_a_rate_is_entered_and_confirmed(visit):
    entries = {"series": "co2-price", "from": "1.1.2031", "value": "99"}
    assert "2031-01-01 99" in visit("rates/new/").press("Save", entries)
    entries = {"series": "ecb-marginal-lending", "through": "31.12.2031"}
    assert "Known through 2031-12-31" in visit("rates/confirm/").press("Confirm", entries)


def test_the_form_takes_a_flat_price_a_minimum_take_and_weights(visit):
    entries = {
        "base-flat_up_to": "10",
        "base-flat_price": "500",
        "energy-minimum": "30000",
        "index1-label": "Gas",
        "index1-base": "100",
        "index1-weight_energy": "62,5",
        "index1-weight_base": "20",
    }
    assert "not 0.7" in enter(visit, SHEET | entries | {"index1-weight_base": "0,2"})
    shown = enter(visit, SHEET | entries)
    # 500 + 5 kW × 40 + 30,000 kWh × 0.10 + 100 = 3,800 net.
    assert "Gross 4,522.00 €" in shown
    shown.press("Publish the tariff")
    record("gas", None, y2025=120)
    prices = queries.price_book().prices("nahwaerme-sued", date(2026, 1, 1)).entries
    assert [str(each.price.printed) for each in prices] == ["520.00", "41.60", "11.25", "100.00"]


def test_a_fault_shows_no_path_of_keys(visit):
    shown = enter(visit, SHEET | {"base-clause": "P0 × X/X0"})
    assert "X is not declared" in shown
    assert "component.base" not in shown
