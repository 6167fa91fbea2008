import io
from datetime import date
from decimal import Decimal

from openpyxl import load_workbook

from billing.models import Draft, IssuedDocument
from common.tables.columns import Row
from journal.imports import IMPORT_KINDS
from journal.models import Mark
from metering.imports import READINGS
from tests.staff.files import downloaded, file, zipped
from tests.staff.office import add_contracts, add_supplied, read
from workflows import bill_run
from workflows.jobs import starting

ISSUE = "Issue the invoices"


def issued():
    return list(IssuedDocument.objects.order_by("counter").values_list("contract", "gross"))


def correct(contract, value):
    row = {"meter": f"Z-{contract}", "date": date(2025, 12, 31), "value": Decimal(value)}
    READINGS.record_rows([Row(row)], correct=True)


def warning_ticks(screen):
    return screen.main.xpath("//input[@name='accept']/@value")


def test_a_run_issues_the_drafts_and_offers_their_pdfs(drafted, visit):
    add_contracts("H1")
    shown = visit("bill-run/")
    assert "1 Ready to issue 0 To be checked 0 Corrections 1 Held" in shown
    done = shown.press(ISSUE)
    assert "1 Invoices 1,761.20 € Gross" in done
    assert issued() == [("V1", Decimal("1761.20"))]
    assert zipped(done.press("Download the PDFs"))["RE-000001.pdf"].startswith(b"%PDF")
    earlier = visit("bill-run/earlier/")
    assert list(zipped(earlier.press("Download the PDFs"))) == ["RE-000001.pdf"]

    sent = done.follow("Sending and printing").press("Send them now")
    assert downloaded(sent, "Download Druck-2026-01-12-1.pdf").startswith(b"%PDF")
    assert "All is sent." in visit("dispatch/")


def test_a_second_click_issues_nothing_more(drafted, visit):
    shown = visit("bill-run/")
    shown.press(ISSUE)
    assert "Nothing was issued" in shown.press(ISSUE)
    assert len(issued()) == 1


def test_a_draft_with_a_warning_needs_a_tick_for_that_kind_of_warning(drafted, visit):
    add_contracts("E1", "G1")
    read("E1", {"2024-12-31": 0, "2025-06-30": 6000})
    read("G1", {"2024-12-31": 0, "2025-12-31": 900_000})
    visit("bill-run/").press(ISSUE)
    assert [contract for contract, _gross in issued()] == ["V1"]

    shown = visit("bill-run/")
    assert "Tick what you have checked" in shown.press(ISSUE)
    [estimate] = shown.main.xpath("//li[contains(., 'E1: ')]/input/@value")
    assert len(warning_ticks(shown)) > 1
    shown.press(ISSUE, accept=estimate)
    assert [contract for contract, _gross in issued()] == ["V1", "E1"]


def test_corrections_are_issued_only_when_ticked(billed, visit):
    correct("V1", 14000)
    shown = visit("bill-run/")
    assert "Also the corrections: 1, together -119.00 €" in shown
    assert "Tick what you have checked" in shown.press(ISSUE)
    assert "1 Invoices 1 Cancellations -119.00 €" in shown.press(ISSUE, corrections="on")


def test_a_draft_that_changed_after_the_review_is_not_issued(drafted, visit):
    shown = visit("bill-run/")
    correct("V1", 14000)
    assert "the drafts have changed meanwhile" in shown.press(ISSUE)
    assert issued() == []


def test_a_draft_that_changes_while_the_run_waits_is_left(drafted, visit, monkeypatch):
    add_supplied("V2")
    perform = starting.perform
    monkeypatch.setattr(starting, "perform", lambda job: (correct("V1", 14000), perform(job)))
    assert "Not issued by this run: 1." in visit("bill-run/").press(ISSUE)
    assert issued() == [("V2", Decimal("1761.20"))]


def test_the_review_puts_the_largest_change_first_and_the_day_limits_the_run(visit):
    add_contracts("A", "B", start=date(2024, 1, 1))
    read("A", {"2023-12-31": 0, "2024-12-31": 10000, "2025-12-31": 11000 + 10000})
    read("B", {"2023-12-31": 0, "2024-12-31": 10000, "2025-12-31": 17400 + 10000})
    shown = visit("bill-run/")
    # 2024: 570 EUR at 7 % VAT until March, and 910 at 19 %. 2025: 2,220 at 19 %.
    assert "17,400 before: 10,000 2,641.80 € before: 1,692.80 € +56.1 %" in shown
    assert "20,000 kWh → 28,400 kWh +42.0 %" in shown
    sheet = load_workbook(io.BytesIO(downloaded(shown, "As an Excel file"))).active
    assert [row[0].value for row in sheet.rows][1:3] == ["B", "A"]

    visit("bill-run/?until=31.12.2024").press(ISSUE)
    assert set(IssuedDocument.objects.values_list("end", flat=True)) == {date(2024, 12, 31)}


def test_a_day_that_cannot_be_read_does_not_widen_the_run(drafted, visit):
    assert ISSUE not in visit("bill-run/?until=Silvester")


def test_many_stale_drafts_are_worked_out_on_request(drafted, visit, monkeypatch):
    monkeypatch.setattr(bill_run, "_WORKED_OUT_AT_ONCE", 0)
    Draft.objects.all().delete()
    Mark.objects.update(due_on=date(2026, 1, 1))
    shown = visit("bill-run/")
    assert "this preview is not complete" in shown
    assert "1 Ready to issue" in shown.press("Work them out now")


def test_the_notes_end_once_the_network_s_figures_are_entered(drafted, visit):
    assert "will lack figures that the law asks for" in visit("bill-run/")
    assert "import network" not in visit("bill-run/")
    figures = {
        **{"primary_energy_factor": "0,45", "renewable_percent": "72", "greenhouse_gases": "85"},
        **{"emission_factor": "0,05", "fuel_factor": "1,25", "average_kwh": "18000"},
    }
    assert "2025 all 0.45 72" in visit("network/year/").press("Save", figures)
    wood = {"source-0": "Holz", "technology-0": "Kessel", "percent-0": "70"}
    gas = {"source-1": "Erdgas", "technology-1": "BHKW", "percent-1": "30"}
    assert visit("network/mix/").press("Save", wood | {"percent-1": "30"}).errors()
    assert "Erdgas BHKW 30" in visit("network/mix/").press("Save", wood | gas)
    months = {f"month-{month}": "300" for month in range(1, 13)}
    for year in ("2024", "2025"):
        shown = visit("network/degree-days/new/").press("Save", months, year=year)
        assert f"December {year} all 300" in shown
    assert "Bills on" not in visit("bill-run/")


def test_a_clerk_sees_the_run_but_cannot_issue(drafted, visit):
    shown = visit("bill-run/", "clerk")
    assert ISSUE not in shown
    assert shown.client.post(shown.path, {"seal": shown.value("seal")}).status_code == 403


def test_the_run_shows_what_was_paid_what_is_left_and_the_draft(drafted, visit):
    add_supplied("V2", advance=None)
    paid = {"contract": "V2", "date": date(2025, 6, 15), "amount": Decimal(2000)}
    IMPORT_KINDS["paid-instalments"].record_rows([Row(paid)])
    shown = visit("bill-run/")
    # 1,761.20 a year are 147 a month.
    assert "1,761.20 € 2,000.00 € 238.80 € in credit 147.00 €" in shown
    assert shown.client.get(shown.links("PDF")[1]).content.startswith(b"%PDF")
    assert issued() == []


def test_the_run_proposes_an_instalment_where_the_agreed_one_falls_short(drafted, visit):
    add_supplied("V2", advance=Decimal(50))
    assert "proposed: 147.00 €" in visit("bill-run/")


def test_old_bills_are_compared_in_the_browser(drafted, visit):
    table = "Vertrag;von;bis;Brutto\nV1;1.1.2025;31.12.2025;1480,00\nV9;1.1.2025;31.12.2025;1,00"
    shown = visit("compare/", "clerk").press("Compare", file=file(table))
    assert "0 Agree to the cent 1 Differ 1 Cannot be worked out" in shown
    assert "+281.20 € Their amount is our net amount" in shown
    assert "The headers found" in visit("compare/").press("Compare", file=file("a;b\n1;2"))
