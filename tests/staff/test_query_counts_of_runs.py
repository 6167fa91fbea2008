"""No page of the runs asks the database once for each row."""

from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext

from banking.debits import order_debits
from banking.importing import record_statements, statements_in
from common import clock
from common.tables.columns import Row
from journal.tasks import sweep
from metering.imports import READINGS
from metering.network.imports import DEGREE_DAYS, ENERGY_MIX, NETWORK
from receivables.notices import dun
from tariffs.imports import INDICES
from tariffs.operations import publish_tariff
from tests.banking.files import Line, camt
from tests.billing.instalments.network import TARIFF
from tests.staff.money import add_debited, open_bank_account, owe
from tests.staff.office import TODAY, add_contracts, add_supplied, issue, read
from workflows.importing.mappings import remember_mapping

PAGES = [
    *("imports/", "imports/readings/", "imports/indices/", "jobs/", "what-if/"),
    *("tariffs/", "tariffs/plain/", "indices/", "indices/series/gas/", "rates/"),
    *("bill-run/", "bill-run/review.xlsx", "bill-run/earlier/", "dispatch/"),
    *("network/", "network/degree-days/", "dunning/", "dunning/arrears/", "dunning/notices/"),
    "held-back/",
    *("sepa/", "bank/", "bank/bookings/", "exports/", "exports/datev/"),
    *(f"exports/lists/{name}.csv" for name in ("contracts", "readings", "invoices")),
    *(
        f"exports/reports/{name}/?first=1.1.2025&last=12.1.2026"
        for name in ("open-items", "revenue", "unbilled")
    ),
]


def grow(counts):
    """Add, for each count, one of all that some page lists. Return the pages of a new run."""
    for count in counts:
        add_supplied(f"V{count}")
        add_debited(f"L{count}")
        add_contracts(f"E{count}", f"M{count}", f"D{count}")
        read(f"E{count}", {"2024-12-31": 0, "2025-06-30": 6000})
        issue(f"L{count}")
        owe(f"M{count}", 100), owe(f"D{count}", 100)
        dun(today=TODAY, issue=True, contracts=[f"M{count}"])
        lines = [Line(f"{count}.00", f"Vertrag V{count} Vertrag E{count}", day="2026-01-12")]
        lines.append(Line(f"{count}.50", f"Vertrag E{count}", day="2026-01-12"))
        record_statements(statements_in(as_bytes(camt(*lines)), file_name="statement.xml"))
        sheet = TARIFF.format(valid_from="2020-01-01", per_kw=1, cents=1)
        publish_tariff(sheet.replace('"plain"', f'"t{count}"').encode(), file_name="t.toml")
        year, one = 2020 + count, Decimal(100)
        for series in ("gas", f"s{count}"):
            INDICES.record_rows([Row({"series": series, "period": str(year), "value": one})])
        NETWORK.record_rows([Row({"year": year, "renewable_percent": one})])
        mix = {"year": year, "source": "Holz", "technology": "Kessel", "percent": one}
        ENERGY_MIX.record_rows([Row(mix)])
        DEGREE_DAYS.record_rows([Row({"month": f"{year}-01", "value": one})])
        remember_mapping(READINGS, {f"Spalte {count}": "value"})
    [run] = order_debits(today=TODAY, until=TODAY.replace(day=31)).runs
    sweep(today=TODAY)
    return f"sepa/files/{run.key}/"


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def counted(client, run_page):
    counts = {}
    for name, path in {"run": run_page, **dict(zip(PAGES, PAGES, strict=True))}.items():
        # The price book is loaded once for all pages, by whichever comes first.
        client.get(f"/admin/{path}")
        with CaptureQueriesContext(connection) as queries:
            assert client.get(f"/admin/{path}").status_code == 200, path
        counts[name] = len(queries)
    return counts


def test_no_page_s_query_count_grows_with_its_rows(office, signed_in):
    open_bank_account()
    client = signed_in("approver")
    with clock.business_date(TODAY):
        few = counted(client, grow([1]))
        assert counted(client, grow([2, 3, 4])) == few
