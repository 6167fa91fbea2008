"""A small network, set up through the API. L1 is the worked case of a whole year."""

import csv
from datetime import date

import pytest

from customers.supplier import set_supplier
from tariffs.operations import publish_tariff
from tariffs.shipped import EXAMPLES, load_statutory
from tests.support import CASES

SUPPLIER = {
    "name": "Beispielwärme eG",
    "street": "Werkstraße 1",
    "postcode": "01234",
    "city": "Musterstadt",
    "vat_id": "DE123456789",
    "iban": "DE02120300000000202051",
}


def publish_example(tariff):
    publish_tariff((EXAMPLES / f"{tariff}.toml").read_bytes(), file_name=tariff)


def contract(number, **changes):
    return {
        "contract": number,
        "customer": f"K-{number}",
        "name": f"Beispielkunde {number}",
        "street": "Mühlenstraße 1",
        "postcode": "01234",
        "city": "Musterstadt",
        "tariff": "liggeringen",
        "start": "2024-04-01",
        "capacity_kw": "15",
        "meter_flow": "1.5",
        "advance": "0",
        **changes,
    }


def year_of_readings(number):
    return [
        {"contract": number, "meter": f"{number}-1", "date": day, "value": value, "unit": "kWh"}
        for day, value in (("2024-03-31", "41200"), ("2025-03-31", "59200"))
    ]


def ok(response):
    assert response.status_code == 200, response.content
    return response.json()


def add_supplied(client, *numbers, **changes):
    ok(client.post("/api/v1/contracts/", [contract(each, **changes) for each in numbers]))
    readings = [row for number in numbers for row in year_of_readings(number)]
    ok(client.post("/api/v1/readings/", readings))


def issue(client, number):
    body = {"contract": number, "until": "2025-03-31"}
    return ok(client.post("/api/v1/invoices/", body))["issued"]


@pytest.fixture
def world(api, settings):
    """An approver's client, on 10 April 2025, with contract L1 ready to be billed."""
    settings.BUSINESS_DATE = date(2025, 4, 10)
    # One tariff, not all examples: those take most of a test's time.
    load_statutory()
    publish_example("liggeringen")
    set_supplier(SUPPLIER)
    client = api("approver")
    with (CASES / "settlement" / "indices.csv").open() as file:
        rows = [{name: cell or None for name, cell in row.items()} for row in csv.DictReader(file)]
    ok(client.post("/api/v1/indices/", rows))
    add_supplied(client, "L1")
    return client
