"""What the admin can do, the commands and the API can do too."""

from datetime import date

import pytest

from tests.api.world import ok
from tests.stories.village import MANDATE


@pytest.fixture
def client(village, api, settings):
    settings.BUSINESS_DATE = date(2026, 1, 5)
    village.on("2026-01-05")
    return api("approver")


def result_of(client, route, body, **options):
    started = client.post(f"/api/v1/{route}/", body, **options)
    assert started.status_code == 202, started.content
    job = ok(client.get(f"/api/v1/jobs/{started.json()['id']}/"))
    assert job["status"] == "done", job
    return job["result"]


def heat_by_contract(village):
    return {each["contract"]: each["kwh"] for each in village.json("settle --until 2025-12-31")}


@pytest.mark.parametrize("door", ["command", "api"])
def test_a_change_of_tenant_divides_the_year(village, client, door):
    village.contract()
    village.readings({"2024-12-31": 0, "2025-12-31": 20_000})
    if door == "command":
        village.run("change-tenant V-1 --end 2025-06-30 --reading Z-1 12000 --name 'Otto Probe'")
    else:
        readings, successor = [{"meter": "Z-1", "value": "12000"}], {"name": "Otto Probe"}
        body = {"contract": "V-1", "end": "2025-06-30", "readings": readings}
        ok(client.post("/api/v1/tenant-changes/", body | {"successor": successor}))
    assert heat_by_contract(village) == {"V-1": "12000", "V-2": "8000"}


def test_a_change_of_tenant_with_a_strangers_meter_stores_nothing(village):
    village.contract()
    line = "change-tenant V-1 --end 2025-06-30 --reading Z-9 1 --name Probe"
    assert "has no meter Z-9" in village.refused(line)
    assert village.json("events --type ended") == []


@pytest.mark.parametrize("door", ["command", "api"])
def test_an_exchange_adds_both_meters_up(village, client, door):
    village.contract()
    village.readings({"2024-12-31": 0})
    if door == "command":
        village.run("exchange-meter Z-1 Z-2 --on 2025-06-30 --last 11000 --first 5 --unit kWh")
    else:
        body = {"old": "Z-1", "day": "2025-06-30", "last_value": "11000"}
        new = {"meter": "Z-2", "value": "5", "unit": "kWh"}
        ok(client.post("/api/v1/meter-exchanges/", body | {"new": new}))
    village.readings({"2025-12-31": 8005}, meter="Z-2")
    assert heat_by_contract(village) == {"V-1": "19000"}


def test_a_bill_run_issues_what_was_previewed_and_only_once(village, client, api):
    village.contract()
    village.readings({"2024-12-31": 0, "2025-12-31": 19_000})
    outdated = ok(client.get("/api/v1/bill-runs/"))["seal"]
    village.readings({"2025-12-31": 20_000}, options="--correct")
    assert client.post("/api/v1/bill-runs/", {"seal": outdated}).status_code == 400

    preview = ok(client.get("/api/v1/bill-runs/"))
    assert (preview["drafts"], preview["gross"]) == (1, "2380.00")
    body, key = {"seal": preview["seal"]}, {"Idempotency-Key": "run"}
    assert api("clerk").post("/api/v1/bill-runs/", body).status_code == 403
    assert client.post("/api/v1/bill-runs/?dry_run=true", body).status_code == 400
    for _ in range(2):
        assert result_of(client, "bill-runs", body, headers=key)["total"] == "2380.00"
    assert len(village.json("invoices")) == 1


def test_a_dunning_run(village, client, settings):
    village.contract()
    village.bill_2025()
    settings.BUSINESS_DATE = date(2026, 2, 2)
    preview = ok(client.get("/api/v1/dunning-runs/"))
    assert [(each["overdue"], each["fee"]) for each in preview["notices"]] == [("2380.00", "2.50")]
    assert result_of(client, "dunning-runs", {"seal": preview["seal"]})["count"] == 1
    assert village.on("2026-02-02").account()["fees"] == "2.50"


def test_debits_are_previewed_ordered_and_fetched(village, client, settings):
    village.contract(**MANDATE)
    village.bill_2025()
    settings.BUSINESS_DATE = date(2026, 1, 12)
    preview = result_of(client, "sepa-previews", {"kind": "debit"})
    assert preview["total"] == "2380.00"
    assert ok(client.get("/api/v1/sepa-files/"))["results"] == []
    [key] = result_of(client, "sepa-runs", {"kind": "debit", "seal": preview["seal"]})["files"]
    assert b">2380.00</InstdAmt>" in client.get(f"/api/v1/sepa-files/{key}/xml/").content


def test_a_booking_of_the_inbox_is_assigned(village, client):
    village.contract()
    village.statement(("Danke", "50,00", "Unbekannt", "DE02100500000054540402"))
    [booking] = ok(client.get("/api/v1/bank-inbox/"))["results"]
    ok(client.post("/api/v1/bank-inbox/assigned/", {"key": booking["key"], "contract": "V-1"}))
    assert village.account()["principal"] == "-50.00"


def test_a_clerk_may_choose_a_vat_method_at_both_doors(village, signed_in, api):
    assert signed_in("clerk").get("/admin/vat/method/").status_code == 200
    body = {"change_on": "2024-04-01", "method": "period-end"}
    assert ok(api("clerk").post("/api/v1/vat-methods/", body))["recorded"] == 1
