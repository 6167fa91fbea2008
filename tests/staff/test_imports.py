import io
import json
from datetime import date

import pytest
from openpyxl import load_workbook

from customers import queries as customers
from journal.models import Event
from journal.queries import last_position
from metering.models import MeterReading
from tariffs.models import IndexValue
from tests.staff.files import downloaded, imported, preview
from tests.staff.office import add_contracts
from workflows.importing import uploads

HEADER = "Vertragsnummer;Zählernummer;Ablesedatum;Zählerstand\n"
YEAR = "V1;Z-V1;31.12.2024;5000\nV1;Z-V1;31.12.2025;15000\n"


def states():
    return list(MeterReading.objects.known().order_by("day").values_list("value", flat=True))


def test_a_preview_saves_nothing_and_its_confirmation_saves_all(visit):
    add_contracts("V1")
    before = last_position()
    shown = preview(visit, "readings", HEADER + YEAR)
    assert "2 new" in shown
    assert "Settlements that can then be worked out 1" in shown
    assert last_position() == before

    shown.press("Import now")
    assert states() == [5000, 15000]
    last = Event.objects.latest("position")
    assert (last.actor, last.source) == ("clerk", "liste.csv:3")
    assert "The file holds nothing new." in preview(visit, "readings", HEADER + YEAR)


def test_each_fault_is_listed_with_its_row_and_none_speaks_of_the_terminal(drafted, visit):
    rows = "V1;Z-V1;31.12.2025;14000\nV1;Z-V1;<b>nie</b>;1\n"
    shown = preview(visit, "readings", HEADER + rows)
    assert "3 Ablesedatum" in shown
    assert "<b>nie</b>" in shown
    assert "record it as a correction." in shown
    assert "--" not in shown
    assert "Import now" not in shown


def test_a_correcting_file_shows_how_issued_bills_move(billed, visit):
    refused = preview(visit, "readings", HEADER + "V1;Z-V1;31.12.2025;14000\n")
    shown = refused.press("Check again", correct="on")
    # 1,000 kWh less are 100 EUR net.
    assert "1,761.20 € 1,642.20 € -119.00 €" in shown
    assert states() == [5000, 15000]
    shown.press("Import now")
    assert states() == [5000, 14000]


def test_unknown_columns_are_mapped_once_and_then_remembered(visit):
    add_contracts("V1")
    own = "Akte;Zählernummer;Ablesedatum;Zählerstand;Wetter\n"
    refused = preview(visit, "readings", own + "V1;Z-V1;31.12.2024;5000;gut\n")
    assert "We do not know this heading." in refused
    assert "--map" not in refused
    refused.press("Check again", {"column-0": "contract", "column-4": "-"}).press("Import now")

    imported(visit, "readings", own + "V1;Z-V1;31.12.2025;15000;Schnee\n")
    assert states() == [5000, 15000]
    assert "Akte → Contract" in visit("imports/readings/")


def test_a_mapping_that_is_not_to_be_remembered_serves_one_file(visit):
    add_contracts("V1")
    table = HEADER.replace("Zählerstand", "Anzeige A") + YEAR
    refused = preview(visit, "readings", table)
    refused.press("Check again", {"column-3": "value", "remember": False}).press("Import now")
    assert states() == [5000, 15000]
    assert "Nothing was saved." in preview(visit, "readings", table)


def test_an_ambiguous_date_is_settled_without_a_second_upload(visit):
    add_contracts("V1")
    refused = preview(visit, "readings", HEADER + "V1;Z-V1;01/04/2025;5000\n")
    assert "Nothing was saved." in refused
    refused.press("Check again", date_order="day-first").press("Import now")
    assert MeterReading.objects.get().day == date(2025, 4, 1)


def test_a_refused_preview_cannot_be_confirmed(visit):
    refused = preview(visit, "readings", HEADER + YEAR)
    before = last_position()
    refused.client.post(refused.main.find(".//form").action, {"confirm": ""})
    assert last_position() == before


def test_the_workbook_s_template_is_filled_in_and_moves_a_network_in(visit):
    book = load_workbook(io.BytesIO(downloaded(visit("imports/"), "Template")))
    sheet = book["Verträge"]
    row = {
        **{"contract": "V9", "customer": "K9", "name": "Beispielkunde", "street": "Musterweg 9"},
        **{"postcode": "01234", "city": "Musterstadt", "tariff": "plain", "capacity_kw": 10},
        "start": date(2025, 1, 1),
    }
    sheet.append([row.get(column.name) for column in uploads.IMPORT_KINDS["contracts"].columns])
    book.save(content := io.BytesIO())
    assert "Verträge 1" in imported(visit, "workbook", content.getvalue(), name="Umzug.xlsx")
    assert customers.contract_numbers() == ["V9"]


def test_telegrams_of_unknown_meters_are_listed_and_not_booked(visit):
    telegram = {
        **{"media": "heat", "id": "12345678", "total_energy_consumption_kwh": 100},
        "timestamp": "2026-01-10T10:00:00Z",
    }
    shown = preview(visit, "meters", json.dumps(telegram), name="funk.json")
    assert "12345678 The meter is unknown." in shown
    assert "Import now" not in shown


def test_a_table_of_index_values_takes_its_series_from_the_form(visit):
    imported(visit, "indices", "Zeitraum;Wert\n2025-01;120,5\n", series="gas", base_year="2021")
    value = IndexValue.objects.get()
    assert (value.series, str(value.value), value.base_year) == ("gas", "120.5", 2021)


@pytest.mark.parametrize("content", [b"\x00\xff\x01", b"PK\x03\x04 cut off", b"only a line"])
def test_every_kind_is_offered_and_refuses_what_is_no_such_file(visit, content):
    offered = visit("imports/")
    for kind, label in uploads.labels().items():
        assert str(label) in offered
        form = offered.client.post(
            f"/admin/imports/{kind}/", {"file": io.BytesIO(content)}, follow=True
        )
        assert b"Nothing was saved." in form.content, kind
