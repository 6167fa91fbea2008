"""Three tenants follow each other at one meter. None may see anything of another."""

import json
import re
from datetime import date
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.contrib.auth.models import User

from common.tables.columns import Row
from customers.imports import CONTRACTS
from heatbilling.access.rules import rule_of
from heatbilling.portal.urls import urlpatterns
from receivables.operations import record_payment
from receivables.queries import account
from tests.access.test_every_route import is_turned_away, requests_to
from tests.portal.town import PLACE, TODAY, address_of, known_values, photo, send_reading, text
from tests.web import PASSWORD, english_client
from workflows.backup import layout
from workflows.privacy.erasure import erase_customer
from workflows.privacy.export import export_customer
from workflows.self_service.models import CustomerRequest

# The readings that each may see, and a day of their own with a value that is queried.
OWN = {"A": {"1,111", "4,444"}, "B": {"4,444", "7,777", "12,121"}, "C": {"12,121", "15,151"}}
DAYS = {"A": "2025-02-01", "B": "2025-08-01", "C": "2026-04-01"}


@pytest.fixture
def tenants(town):
    town.sign("A", end="2025-03-31", supply_point="S", advance=0)
    town.sign("B", start="2025-04-01", end="2025-12-31", supply_point="S", advance=0)
    town.sign("C", start="2026-01-01", end="2026-04-05", supply_point="S", advance=0)
    readings = "2024-12-31=1111 2025-03-31=4444 2025-10-31=7777 2025-12-31=12121 2026-04-05=15151"
    town.read(readings, "A")
    found = {}
    for number in OWN:
        client = town.customer(f"K-{number}")
        send_reading(client, "999999", DAYS[number], number, "Z-A", photo=photo())
        keys = {"documents": town.bill(number, on="2026-04-08")}
        keys["requests"] = CustomerRequest.objects.get(contract=number).id
        found[number] = client, list(addresses(number, keys))
    return found


def addresses(number, keys):
    """Yield each route that names something of a customer's. A new kind of key fails here."""
    for pattern in urlpatterns:
        route = str(pattern.pattern)
        if rule_of(pattern.callback).audience == "customer" and re.search("<(?!token)", route):
            values = {"number": number, "customer": f"K-{number}"}
            values |= {"key": keys[route.split("/")[0]]} if "key" in route else {}
            yield "/portal/" + re.sub(r"<\w+:(\w+)>", r"{\1}", route).format(**values)


def test_no_route_document_or_photo_of_another_tenant_opens(tenants):
    for owner, (own_client, routes) in tenants.items():
        assert len(routes) >= 20
        # Each pair of neighbours, in both directions.
        for other in {"A": "B", "B": "AC", "C": "B"}[owner]:
            client = tenants[other][0]
            for route in routes:
                assert client.get(route).status_code in (404, 405), route
                assert client.post(route).status_code == 404, route
        # The same addresses do open for their owner. This bill has no XRechnung.
        closed = [each for each in routes if own_client.get(each).status_code == 404]
        assert [each.split("/")[-2] for each in closed] == ["xrechnung"]


def test_no_page_shows_a_reading_or_a_month_of_another_tenant(tenants):
    for number, (client, routes) in tenants.items():
        pages = [client.get(each) for each in ["/portal/", *routes]]
        html = [p for p in pages if p.status_code == 200 and "html" in p["Content-Type"]]
        shown = set(re.findall(r"\d[\d,]*\d", " ".join(map(text, html))))
        assert shown & set().union(*OWN.values()) == OWN[number]
    rows = tenants["B"][0].get("/portal/consumption-csv/B/").getvalue().decode().splitlines()[1:]
    cells = [row.split(";") for row in rows]
    assert (cells[0][0], cells[-1][1]) == ("01.04.2025", "31.12.2025")
    assert sum(int(row[2]) for row in cells) == 12121 - 4444
    assert {row[4] for row in cells} == {""}


def test_a_reading_outside_the_own_days_or_for_another_meter_is_refused(tenants, town):
    town.household("V9")
    client = tenants["B"][0]
    assert "did not supply you" in text(send_reading(client, "13000", "2026-02-01", "B", "Z-A"))
    assert "did not supply you" in text(send_reading(client, "2000", "2025-02-01", "B", "Z-A"))
    assert "valid choice" in text(send_reading(client, "9000", "2025-11-01", "B", "Z-V9"))


def test_a_move_without_a_reading_reveals_neither_side_to_the_other(town):
    town.sign("A", end="2025-06-30", supply_point="S", advance=0)
    town.sign("B", start="2025-07-01", supply_point="S", advance=0)
    town.read("2024-12-31=1111 2025-12-31=9876", "A")
    for number, foreign in (("A", "9,876"), ("B", "1,111")):
        key, client = town.bill(number), town.customer(f"K-{number}")
        page = text(client.get(f"/portal/documents/{key}/"))
        assert "belongs to another tenant" in page
        assert foreign not in page and "8765" not in page
        assert client.get(f"/portal/documents/{key}/workbook/").status_code == 404
    query = text(send_reading(client, "1000", "2025-08-01", "B", "Z-A"))
    assert "does not fit the other readings" in query and "1111" not in query


def test_a_query_reads_the_same_on_both_sides_of_the_next_tenants_reading(town):
    town.sign("A", end="2025-03-31", supply_point="S")
    town.sign("B", start="2025-04-01", supply_point="S")
    town.read("2024-12-31=0 2025-12-31=50000", "A")
    client = town.customer("K-A")
    for value in ("49999", "50001"):
        query = send_reading(client, value, "2025-03-31", "A", "Z-A")
        assert "more than your 10 kW can deliver" in text(query)


def test_a_new_tenant_cannot_set_the_closing_reading_of_the_one_before(town):
    town.sign("A", end="2025-12-31", supply_point="S")
    town.sign("B", start="2026-01-01", supply_point="S")
    town.read("2024-12-31=0 2025-10-31=7200", "A")
    answer = send_reading(town.customer("K-B"), "12000", "2025-12-31", "B", "Z-A")
    assert "look at it first" in text(answer)
    assert known_values("Z-A") == [0, 7200]


def test_no_forecast_is_made_from_the_use_of_the_tenant_before(town):
    town.sign("A", end="2025-12-31", supply_point="S")
    town.sign("B", start="2026-01-01", supply_point="S")
    town.read("2024-12-31=0 2025-12-31=10000", "A")
    assert "cannot give a forecast" in text(town.customer("K-B").get("/portal/"))


def test_a_bill_to_a_customer_named_by_mistake_stays_hidden_from_the_right_one(town, monkeypatch):
    # Release 0.1.0 let a billed contract's customer be corrected, so stored data may hold this.
    monkeypatch.setattr("customers.queries.has_left_the_house", lambda number: False)
    key = town.household()
    mended = {"contract": "V1", "customer": "K-right", "name": "Beispiel", "tariff": "plain"}
    mended |= {"start": date(2025, 1, 1), "capacity_kw": 10, **PLACE}
    CONTRACTS.record_rows([Row(mended)], correct=True)
    for customer in ("K-right", "K-V1"):
        assert town.customer(customer).get(f"/portal/documents/{key}/pdf/").status_code == 404


def test_a_customers_sign_in_opens_nothing_in_the_admin_or_the_api(home):
    staff_routes = requests_to("staff")
    assert {"admin", "api"} == {address.split("/")[1] for _, address, _ in staff_routes}
    for method, address, _ in staff_routes:
        assert is_turned_away(home.generic(method, address)), (method, address)
    client = english_client()
    client.post("/admin/login/", {"username": address_of("K-V1"), "password": PASSWORD})
    assert is_turned_away(client.get("/admin/"))


def test_export_and_erasure_take_in_sign_in_requests_and_photos(tenants, settings):
    export_customer("K-A", bundle := BytesIO(), today=TODAY)
    with ZipFile(bundle) as files:
        data = json.loads(files.read("data.json"))["portal"]
        assert files.read(f"portal/{data['requests'][0]['photo']}").startswith(b"\xff\xd8")
    assert [each["email"] for each in data["sign_ins"]] == [address_of("K-A")]
    assert [each["value"] for each in data["requests"]] == ["999999"]

    record_payment("A", day=TODAY, amount=account("A", on=TODAY).total)
    erase_customer("K-A", today=date(2040, 1, 1))
    assert not User.objects.filter(username=address_of("K-A")).exists()
    left = CustomerRequest.objects.values_list("customer", "photo")
    assert sorted(customer for customer, _ in left) == ["K-B", "K-C"]
    assert {each.name for each in (settings.HOME / "photos").iterdir()} == {p for _, p in left}
    assert is_turned_away(tenants["A"][0].get("/portal/"))


def test_a_backup_holds_the_photos(home, heatbilling):
    send_reading(home, "14500", photo=photo())
    heatbilling("backup", file := heatbilling.folder / "backup.zip")
    with ZipFile(file) as backup:
        names = backup.namelist()
    assert any(name.endswith(f"photos/{CustomerRequest.objects.get().photo}") for name in names)
    assert layout.table_member("portal_access") in names
