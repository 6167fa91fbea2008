from datetime import date

from customers import queries as customers
from journal.queries import last_position
from tests.staff.files import file

LIST = (
    "Name;Straße;PLZ Ort;Größe;Zähler;Stand 31.12.2024 kWh;Stand 31.12.2025 kWh;Abschlag mtl.\n"
    "<b>Ida</b> Probe;Anger 1;84321 Musterdorf;15;7001;1000;21000;150\n"
    "Max Muster;Anger 2;84321 Musterdorf;10;7002;500;10500;100\n"
)


def uploaded(visit, content, path="houses/", paid="yes"):
    return visit(path, "clerk").press("Show the preview", file=file(content), paid=paid)


def test_two_screens_record_the_houses_and_lead_on(visit):
    before = last_position()
    shown = uploaded(visit, LIST.replace("Größe", "kW"), "houses/?next=/admin/contracts/")
    assert "2 houses can be imported." in shown
    assert "<b>Ida</b> Probe Anger 1, 84321 Musterdorf" in shown
    assert "150.00 € 1,800.00 €" in shown
    assert "Instalments count as paid up to 2025-12-31" in shown
    assert last_position() == before

    done = shown.press("Import now")
    assert done.path == "/admin/contracts/"
    assert customers.contract("V-1002").first_billed_day == date(2025, 1, 1)


def test_a_column_that_says_too_little_is_assigned_without_another_upload(visit):
    refused = uploaded(visit, LIST, "houses/?next=https://example.org/", paid="no")
    assert "Say which capacity the houses have" in refused
    assert "--" not in refused
    shown = refused.press("Check again", {"column-D": "capacity_kw"})
    assert "the bill will deduct none" in shown
    assert "2 houses are recorded." in shown.press("Import now")
    assert customers.contract("V-1002").terms_on(date(2025, 1, 1)).capacity_kw == 10


def test_a_file_that_is_no_list_is_refused_at_once(visit):
    assert "holds no list" in uploaded(visit, "Einladung zur Versammlung\n")
