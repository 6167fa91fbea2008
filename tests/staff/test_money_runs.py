import io
from datetime import date
from decimal import Decimal

import pytest
from openpyxl import load_workbook

from banking.models import Run
from bookkeeping.models import HandOver
from journal.preferences import set_preferences
from receivables.models import Notice, Payment
from tests.banking.files import Line, camt
from tests.staff.files import downloaded, fetched, imported, preview, zipped
from tests.staff.money import add_debited, open_bank_account, owe, pay
from tests.staff.office import add_contracts, issue

ORDER = "Make the file for the bank"


def payments():
    return sorted(Payment.objects.known().values_list("contract", "amount"))


def test_a_dunning_run_spares_those_who_are_ticked(visit):
    add_contracts("V1", "V2")
    owe("V1", 200), owe("V2", 300)
    assert "V2 Beispielkunde V2 300.00 €" in visit("dunning/arrears/")
    done = visit("dunning/").press("Issue the notices", spare="V2")
    assert list(Notice.objects.values_list("contract", "overdue")) == [("V1", 200)]
    [letter] = zipped(done.press("Download the PDFs")).values()
    assert letter.startswith(b"%PDF")
    assert "M-2026-000001" in done.follow("Notices")


def test_sparing_everyone_duns_nobody(visit):
    add_contracts("V1")
    owe("V1", 200)
    visit("dunning/").press("Issue the notices", spare="V1")
    assert not Notice.objects.exists()


def test_a_payment_after_the_preview_stops_the_dunning_run(visit):
    add_contracts("V1")
    owe("V1", 200)
    shown = visit("dunning/")
    pay("V1", 50)
    assert "the accounts have changed" in shown.press("Issue the notices")
    assert not Notice.objects.exists()


@pytest.fixture
def debits(visit):
    """The preview of the debit for V1's invoice."""
    open_bank_account()
    add_debited("V1")
    issue("V1")
    return visit("sepa/").press("Preview the debits", until="31.1.2026")


def test_debits_are_previewed_ordered_downloaded_and_cancelled(debits, visit):
    assert "Orders: 1, together 1,761.20 €" in debits
    assert not Run.objects.exists()
    done = debits.press(ORDER)
    key = Run.objects.get().key
    assert b">1761.20</InstdAmt>" in downloaded(done, f"Download {key}.xml")
    assert f"Direct debits {key} 1,761.20 €" in visit("")
    assert "Nothing was ordered" in debits.press(ORDER)
    assert "State cancelled" in visit("sepa/").follow(key).press("Cancel the file")


def test_debits_that_differ_from_their_preview_are_not_ordered(debits):
    pay("V1", 100)
    assert "Nothing was ordered" in debits.press(ORDER)
    assert not Run.objects.exists()


def test_debits_are_booked_as_paid_once_their_day_has_come(debits, visit, settings):
    debits.press(ORDER)
    run = Run.objects.get()
    assert "Book as paid" not in visit(f"sepa/files/{run.key}/")
    settings.BUSINESS_DATE = run.execute_on
    visit(f"sepa/files/{run.key}/").press("Book as paid")
    assert payments() == [("V1", Decimal("1761.20"))]


def test_credit_is_refunded(visit):
    open_bank_account()
    add_debited("V1", end=date(2025, 12, 31))
    issue("V1")
    pay("V1", 1800)
    done = visit("sepa/").press("Preview the refunds").press(ORDER)
    assert b">38.80</InstdAmt>" in downloaded(done, f"Download {Run.objects.get().key}.xml")


@pytest.fixture
def statement(billed, visit):
    """One payment that names its invoice, and one of 100 EUR that names nothing."""
    add_contracts("V2")
    content = camt(
        Line("1761.20", "RE-000001", day="2026-01-12"),
        Line("100.00", "<i>Heizung</i>", day="2026-01-12", name="Unbekannt"),
    )
    assert "1 booked 1 for the inbox" in preview(visit, "bank", content)
    assert payments() == []
    return imported(visit, "bank", content).follow("Bank inbox")


def test_a_booking_is_assigned_and_that_is_undone(statement):
    assert "<i>Heizung</i>" in statement
    assert "V9" in statement.press("Assign", contract="V9")
    done = statement.press("Assign", contract="V2")
    assert payments() == [("V1", Decimal("1761.20")), ("V2", 100)]
    done.follow("All bookings").press("Undo")
    assert payments() == [("V1", Decimal("1761.20"))]


def test_a_booking_is_split_only_into_shares_that_add_up(statement):
    form = statement.follow("Split")
    shares = {"contract-0": "V1", "amount-0": "60", "contract-1": "V2"}
    assert "add up to 90" in form.press("Save", shares | {"amount-1": "30"})
    assert "No booking waits" in form.press("Save", shares | {"amount-1": "40"})
    assert payments() == [("V1", 60), ("V1", Decimal("1761.20")), ("V2", 40)]


def test_a_booking_is_set_aside(statement):
    assert "set aside" in statement.press("Concerns no customer").follow("All bookings")
    assert len(payments()) == 1


def test_lists_and_reports_are_shown_and_downloaded(billed, visit):
    shown = visit("exports/", "read-only")
    assert "RE-000001" in downloaded(shown, "CSV", 2).decode()
    assert load_workbook(io.BytesIO(downloaded(shown, "Excel"))).active["A2"].value == "V1"
    for query, figure in {
        "open-items/?last=12.1.2026": "1,761.20",
        "revenue/?first=1.1.2026&last=12.1.2026": "281.20",
        "unbilled/?last=31.12.2025": "1,480.00",
    }.items():
        assert figure in visit(f"exports/reports/{query}", "read-only")
    assert b"1761,20" in fetched(
        shown.client, "/admin/exports/reports/open-items/?last=12.1.2026&as=csv"
    )
    assert visit("exports/reports/revenue/?first=2.1.2026&last=1.1.2026").errors()


def test_datev_is_exported_and_only_an_approver_makes_it_final(billed, visit):
    entries = {"last": "12.1.2026", "final": "on"}
    assert "DATEV needs" in visit("exports/datev/").press("Make the export", entries)
    set_preferences({"datev.adviser": "1001", "datev.client": "1"})
    assert visit("exports/datev/", "clerk").press("Make the export", entries).errors()
    assert not HandOver.objects.exists()
    [postings] = zipped(visit("exports/datev/").press("Make the export", entries)).values()
    assert b"1761,20" in postings
    [again] = zipped(visit("exports/datev/").press("Download again")).values()
    assert again.splitlines()[1:] == postings.splitlines()[1:]
