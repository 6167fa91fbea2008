"""In Chromium: a file with foreign headings is mapped, and a bill run survives its tab."""

from threading import Event

import pytest

from billing import issuing
from billing.models import IssuedDocument
from common import progress
from common.text import Message
from tests.staff.office import add_contracts
from tests.web import screenshot, serious_violations
from workflows.jobs import starting

pytestmark = [pytest.mark.browser, pytest.mark.slow]

TABLE = "Akte;Zählernummer;Ablesedatum;Zählerstand\nV1;Z1;31.12.2024;0\nV1;Z1;31.12.2025;10000\n"


def look_at(page, name):
    screenshot(page, name)
    assert serious_violations(page) == [], name


def test_from_a_foreign_file_to_the_pdfs_of_a_bill_run(browser, office, monkeypatch):
    add_contracts("V1")
    may_go_on, issue = Event(), issuing.issue

    def held_up(*arguments, **options):
        progress.report(Message("Issuing"), 1, 4)
        assert may_go_on.wait(120)
        return issue(*arguments, **options)

    monkeypatch.setattr(issuing, "issue", held_up)
    monkeypatch.setattr(starting, "SECONDS_AWAITED", 0)
    page = browser.signed_in("approver")
    page.on("dialog", lambda dialog: dialog.accept())

    page.goto("/admin/imports/readings/")
    content = {"name": "Ablesung.csv", "mimeType": "text/csv", "buffer": TABLE.encode("cp1252")}
    page.set_input_files("[name=file]", content)
    page.click("text=Vorschau zeigen")
    page.get_by_label("Akte").select_option("contract")
    look_at(page, "import-mapping")
    page.click("form[data-previewed] button")
    page.click("text=Jetzt importieren")
    page.click(".notice.success >> text=Abrechnungslauf")
    page.wait_for_selector("[name=issue]")
    look_at(page, "bill-run")
    page.click("[name=issue]")
    page.wait_for_selector("progress[value='1'][max='4']")
    look_at(page, "bill-run-progress")

    context = page.context
    page.close()
    page = context.new_page()
    page.goto("/admin/")
    page.click("text=Abrechnungslauf vom 12.01.2026")
    page.wait_for_selector("progress")
    may_go_on.set()
    page.wait_for_selector("text=Die Rechnungen sind ausgestellt.")
    look_at(page, "bill-run-result")
    assert str(IssuedDocument.objects.get().gross) == "1761.20"

    page.click("text=PDFs herunterladen")
    with page.expect_download() as download:
        page.click("text=Rechnungen-2026-01-12.zip herunterladen")
    assert b"RE-000001.pdf" in download.value.path().read_bytes()
