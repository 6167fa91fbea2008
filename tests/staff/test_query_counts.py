"""No page asks the database once for each row."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from common import clock
from common.tables.columns import Row
from journal.tasks import sweep
from metering.imports import METER_DETAILS, READINGS
from receivables import operations
from tariffs.queries import market, price_book
from tests.staff.office import TODAY, add_contracts, add_supplied, issue, read
from workflows.nightly.models import NightlyRun

PAGES = [
    *("", "first-steps/", "search/?q=beispiel", "search/?q=V", "search/?q=1", "nightly/"),
    *("contracts/", "contracts/?state=running&tariff=plain", "customers/", "customers/K-all/"),
    *("meters/", "meters/?show=calibration", "meters/Z-V1/", "invoices/", "invoices/RE-000001/"),
    *("settlements/", "settlements/?show=held", "settlements/?show=corrections"),
    *("readings/", "readings/?day=31.12.2025&show=due", "move-in/", "index-value/", "vat/"),
    *(f"contracts/V1/{tab}" for tab in ("", "meters/", "account/", "documents/", "history/")),
    *(f"contracts/V1/{form}/" for form in ("payment", "returned", "change-of-tenant")),
    "settlements/V1/2026-01-01/",
]


def grow(counts):
    """Add, for each count, one of everything that some page lists."""
    for count in counts:
        add_supplied(f"V{count}", f"C{count}", f"D{count}")
        add_contracts(f"H{count}", f"E{count}", customer="K-all", name="Wohnbau", street="Ring 1")
        read(f"E{count}", {"2024-12-31": 0, "2025-06-30": 6000})
        issue(f"V{count}", f"C{count}")
        wrong = {"meter": f"Z-C{count}", "date": date(2025, 12, 31), "value": Decimal(14000)}
        READINGS.record_rows([Row(wrong)], correct=True)
        METER_DETAILS.record_rows([Row({"meter": f"Z-V{count}", "calibrated_until": TODAY})])
        read("V1", {(date(2026, 1, 1) + timedelta(count)).isoformat(): 15000 + count})
        operations.record_payment("V1", day=TODAY, amount=Decimal(count))
        for contract in ("V1", f"D{count}"):
            day = date(2025, 12, count)
            operations.raise_claim(
                contract, f"old-{count}", kind="opening", amount=Decimal(90), due_on=day, today=day
            )
        NightlyRun.objects.create(business_date=TODAY, started_at="2026-01-12T02:00Z", steps=[])
    sweep(today=TODAY)


def counted(client):
    counts = {}
    # Prices are loaded once for all pages, by whichever comes first.
    market(), price_book()
    for path in PAGES:
        with CaptureQueriesContext(connection) as queries:
            assert client.get(f"/admin/{path}").status_code == 200, path
        counts[path] = len(queries)
    return counts


@pytest.mark.slow
def test_more_rows_take_no_more_queries(office, signed_in):
    client = signed_in("approver")
    with clock.business_date(TODAY):
        grow([1, 2])
        few = counted(client)
        grow([3, 4, 5])
    assert {
        path: more for path, count in counted(client).items() if (more := count - few[path]) > 0
    } == {}
