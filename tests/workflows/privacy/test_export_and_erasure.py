import json
from datetime import date
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.core.mail import EmailMessage
from django.db import connection

from common.errors import Refusal
from customers.parties import party, search_customers
from documents.archive import render_due
from documents.outbox import OutboxBackend
from journal.rebuilding import rebuild
from journal.verification import verify
from tests.api.world import add_supplied, contract, issue, ok
from workflows.privacy import erasure
from workflows.privacy.personal_data import HOLDINGS, Holding

IBAN = "DE89370400440532013000"
# The last entry is the payment in 2025, so ten years end with 2035.
LAST_DAY_KEPT, FIRST_DAY_FREE = date(2035, 12, 31), date(2036, 1, 1)


def pay(client, day="2025-04-11"):
    ok(client.post("/api/v1/payments/", {"contract": "F1", "date": day, "amount": "3193.22"}))


@pytest.fixture
def moved_out(world):
    """Ottilie Vormieter had contract F1 for a year; F2 has followed her at the same meter."""
    details = {"name": "Ottilie Vormieter", "email": "ottilie@example.org", "iban": IBAN}
    add_supplied(world, "F1", end="2025-03-31", supply_point="S", **details)
    successor = contract("F2", start="2025-04-01", supply_point="S", name="Nadia Nachmieter")
    ok(world.post("/api/v1/contracts/", successor))
    ok(world.post("/api/v1/readings/", {"meter": "F1-1", "date": "2025-04-09", "value": "59777"}))
    return world


@pytest.fixture
def settled(moved_out):
    issue(moved_out, "F1")
    pay(moved_out)
    return moved_out


def test_the_copy_holds_her_data_and_documents_and_nothing_of_the_next_tenant(settled, signed_in):
    response = signed_in("clerk").get("/admin/privacy/export/K-F1/")
    bundle = ZipFile(BytesIO(b"".join(response.streaming_content)))
    text = bundle.read("data.json").decode()
    data = json.loads(text)
    assert (data["customer"]["name"], IBAN in text) == ("Ottilie Vormieter", True)
    assert [each["value"] for each in data["contracts"][0]["readings"]] == ["41200", "59200"]
    assert "Nachmieter" not in text
    assert bundle.read("documents/RE-000001.pdf").startswith(b"%PDF")


def obstacles(customer, today):
    return " ".join(map(str, erasure.retention_of(customer, today=today).obstacles))


def test_each_piece_of_unfinished_business_prevents_erasure(moved_out):
    assert "Still running: F2" in obstacles("K-F2", FIRST_DAY_FREE)
    assert "not finally billed" in obstacles("K-F1", FIRST_DAY_FREE)
    issue(moved_out, "F1")
    assert "not settled" in obstacles("K-F1", FIRST_DAY_FREE)
    pay(moved_out)
    assert obstacles("K-F1", FIRST_DAY_FREE) == ""
    with pytest.raises(Refusal, match="kept until 2035-12-31"):
        erasure.erase_customer("K-F1", today=LAST_DAY_KEPT)
    assert not party("K-F1").erased


def test_the_period_runs_from_the_last_entry_in_the_books(settled):
    pay(settled, "2026-01-05")
    assert erasure.retention_of("K-F1", today=FIRST_DAY_FREE).until == date(2036, 12, 31)


def test_erasure_leaves_no_trace_of_her_and_the_books_intact(
    committing_db, settled, settings, monkeypatch
):
    assert render_due().rendered
    OutboxBackend().send_messages(
        [EmailMessage("Bill", to=[f"{name}@example.org"]) for name in ("Ottilie", "nadia")]
    )
    told = []
    monkeypatch.setitem(HOLDINGS, "other", None)
    Holding("other", data=lambda subject: None, erase=told.append)

    erasure.erase_customer("K-F1", today=FIRST_DAY_FREE)

    assert [list(subject.contracts) for subject in told] == [["F1"]]
    assert list(settings.HOME.rglob("*.pdf")) == []
    assert len(list(settings.HOME.rglob("*.eml"))) == 1
    if connection.vendor == "sqlite":
        database = Path(connection.settings_dict["NAME"])
        stored = b"".join(each.read_bytes() for each in database.parent.glob(f"{database.name}*"))
        assert (b"Vormieter" in stored, b"Nachmieter" in stored) == (False, True)
    assert search_customers("ottilie", most=9) == search_customers(IBAN, most=9) == []
    assert ok(settled.get("/api/v1/invoices/RE-000001/"))["gross"] == "3193.22"
    assert settled.get("/api/v1/invoices/RE-000001/pdf/").status_code == 400
    assert verify().problems == []
    rebuild(today=date(2025, 4, 11))
    assert (party("K-F1").erased, party("K-F2").name) == (True, "Nadia Nachmieter")


def test_a_business_date_in_the_future_does_not_shorten_the_period(
    settled, heatbilling, monkeypatch
):
    monkeypatch.setattr("common.clock.calendar_today", lambda: LAST_DAY_KEPT)
    assert "kept until" in heatbilling.refused("erase", "K-F1", "--yes", "--today", "2099-01-01")


def test_the_command_lists_exports_and_erases(settled, heatbilling, monkeypatch, tmp_path):
    monkeypatch.setattr("common.clock.calendar_today", lambda: FIRST_DAY_FREE)
    assert heatbilling.json("erase") == [{"customer": "K-F1", "kept_until": "2035-12-31"}]
    heatbilling("export", "customer", "K-F1", tmp_path / "copy.zip")
    assert "data.json" in ZipFile(tmp_path / "copy.zip").namelist()
    assert "--yes" in heatbilling.refused("erase", "K-F1")
    heatbilling("erase", "K-F1", "--yes")
    assert (party("K-F1").erased, heatbilling.json("erase")) == (True, [])


def test_an_administrator_erases_after_typing_the_number(settled, signed_in, monkeypatch, settings):
    settings.BUSINESS_DATE = None
    monkeypatch.setattr("common.clock.calendar_today", lambda: FIRST_DAY_FREE)
    client, path = signed_in("administrator"), "/admin/privacy/customer/K-F1/"
    assert "Vormieter" in client.get("/admin/privacy/").text
    client.post(path, {"customer": "K-F2"})
    assert not party("K-F1").erased
    client.post(path, {"customer": "K-F1"})
    assert "is erased" in client.get(path).text
