"""The product follows late and wrong facts by itself: on PostgreSQL, with Redis and a worker.

While a test waits for the worker it reads the database, as a command might recompute.
"""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.contrib.auth.models import User

from tests import processes
from tests.processes import ResidentInstallation, postgres_database, redis_server, wait_until
from tests.support import CASES

pytestmark = [pytest.mark.slow, pytest.mark.postgres, pytest.mark.redis]

deployment = processes.deployment


def case_rows(kind, wanted):
    header, *rows = (CASES / "settlement" / f"{kind}.csv").read_text().splitlines()
    return "\n".join([header, *filter(wanted, rows), ""])


def move_in(product, contracts, *, today):
    for kind in ("contracts", "readings"):
        rows = case_rows(kind, lambda row: row.split(",")[0] in contracts)
        product.load(kind, rows, "--today", today)


def drafts_once_recomputed(deployment):
    """Return each contract's open work as (status, gross in cents, corrected invoices)."""
    stale = "SELECT key FROM journal_mark WHERE topic = 'drafts' AND computed_on IS NULL"
    wait_until(lambda: not deployment.query(stale), "the worker")
    rows = deployment.query("SELECT contract, status, gross, corrects FROM billing_draft")
    return {contract: tuple(rest) for contract, *rest in rows}


def exported(product, name):
    product("export", "documents", product.folder / name)
    return {path.name: path.read_bytes() for path in (product.folder / name).iterdir()}


def test_a_corrected_vat_switch_drafts_corrections_for_just_the_bills_it_moves(deployment):
    today = ("--today", "2025-04-10")
    deployment.load("vat", "from,percent\n2024-01-01,19\n", *today)
    # L1 began on 2024-04-01 and B2 ended in 2022: neither has a day between the two dates.
    move_in(deployment, {"P1", "P2", "P3", "L1", "B2"}, today=today[1])
    issue = ("settle", "--until", "2025-03-31", "--issue", "--accept-warnings", *today)
    deployment(*issue)
    first = {row["contract"]: row for row in deployment.json("invoices")}
    number = first["P1"]["number"]
    assert Decimal(first["P1"]["gross"]) > Decimal("9962.00")
    explanation, printed = deployment("explain", number), exported(deployment, "before")
    assert drafts_once_recomputed(deployment) == {}
    [(then,)] = deployment.query("SELECT position FROM journal_head")

    deployment.load("vat", "from,percent\n2024-04-01,19\n", "--correct", *today)

    assert drafts_once_recomputed(deployment) == {
        "P1": ("draft", 9962_00, number),
        "P2": ("draft", 2170_34, first["P2"]["number"]),
        "P3": ("draft", 892_05, first["P3"]["number"]),
    }
    deployment(*issue)
    documents = deployment.json("invoices", "--contract", "P1")
    assert [row["kind"] for row in documents] == ["invoice", "cancellation", "invoice"]
    assert sum(Decimal(row["gross"]) for row in documents) == Decimal("9962.00")
    assert documents[0] == first["P1"]
    assert exported(deployment, "after")[f"{number}.pdf"] == printed[f"{number}.pdf"]
    assert deployment("explain", number, "--as-known", then) == explanation
    [as_then] = deployment.json(
        "settle", "--until", "2024-09-30", "--contract", "P1", "--as-known", then, *today
    )
    assert as_then["gross"] == first["P1"]["gross"]
    deployment("verify")


def test_the_twelfth_index_value_releases_a_held_bill_and_its_revision_corrects_it(deployment):
    today = ("--today", "2025-10-10")
    twelfth = "machinery,2024-09,"
    move_in(deployment, {"P4"}, today=today[1])
    deployment.load("indices", case_rows("indices", lambda row: twelfth not in row), *today)
    assert drafts_once_recomputed(deployment) == {"P4": ("held", None, None)}
    [wait] = deployment.json("tariffs", "planetenhaus", "--today", "2024-10-10")["waits"]
    assert (wait["series"], wait["periods"]) == ("machinery", ["2024-09"])

    deployment.load("indices", case_rows("indices", lambda row: twelfth in row), *today)

    assert drafts_once_recomputed(deployment) == {"P4": ("draft", 22645_70, None)}
    deployment("settle", "--until", "2025-09-30", "--issue", *today)
    [invoice] = deployment.json("invoices")

    revised = f"series,period,value,base_year,status\n{twelfth}139.3,2015,revised\n"
    deployment.load("indices", revised, *today)

    status, gross, corrects = drafts_once_recomputed(deployment)["P4"]
    assert (status, corrects) == ("draft", invoice["number"])
    assert gross > 22645_70
    [correction] = deployment.json("corrections", *today)
    [cause] = correction["causes"]
    assert "machinery (2015=100) for 2024-09 is 139.3" in cause["fact"]


def test_two_runs_at_once_after_a_weeks_pause_leave_what_a_run_each_night_leaves(
    deployment, heatbilling, examples
):
    nights = [date(2024, 9, 28) + timedelta(days) for days in range(8)]
    for product in (heatbilling, deployment):
        product("settings", "issue-nightly", "invoices")
        move_in(product, {"P1", "P2", "P3", "W5"}, today=nights[0])
        product("nightly", "--today", nights[0])
    for night in nights[1:]:
        heatbilling("nightly", "--today", night)

    runs = [deployment.start("nightly", "--today", nights[-1]) for _ in range(2)]
    reports = [run.communicate(timeout=600) for run in runs]

    assert [run.returncode for run in runs] == [0, 0], reports
    each_night, after_pause = heatbilling.json("invoices"), deployment.json("invoices")
    assert [row.pop("issued_on") for row in each_night] == ["2024-09-28", *["2024-10-01"] * 3]
    assert [row.pop("issued_on") for row in after_pause] == ["2024-09-28", *["2024-10-05"] * 3]
    assert after_pause == each_night


def test_a_backup_moves_from_sqlite_to_postgresql_and_back_with_the_same_invoices(
    deployment, heatbilling, examples, tmp_path
):
    User.objects.create_user("clerk", password="made-up password")
    move_in(heatbilling, {"P1", "L1", "W5"}, today="2025-04-10")
    heatbilling("settle", "--until", "2024-12-31", "--issue", "--today", "2025-04-10")
    printed, journal = exported(heatbilling, "printed"), heatbilling.json("verify")
    invoices = heatbilling.json("invoices")
    assert len(printed) == len(invoices) == 2
    heatbilling("backup", tmp_path / "sqlite.zip")

    deployment("restore", tmp_path / "sqlite.zip")
    deployment("backup", tmp_path / "postgresql.zip")
    with ResidentInstallation(tmp_path / "fresh") as fresh:
        fresh("restore", tmp_path / "postgresql.zip")

        for restored in (deployment, fresh):
            assert restored.json("verify") == journal
            assert restored.json("invoices") == invoices
            assert exported(restored, "again") == printed
    assert deployment.query("SELECT username FROM auth_user") == [("clerk",)]
    deployment("settle", "--until", "2025-03-31", "--issue", "--today", "2025-04-10")
    last = deployment.json("invoices")[-1]
    assert (last["contract"], last["gross"], last["number"][-1]) == ("L1", "3193.22", "3")


def test_facts_are_recorded_while_redis_is_down_and_the_night_makes_up_for_it(tmp_path):
    with redis_server(tmp_path) as stopped_broker:
        pass
    with (
        postgres_database() as database,
        ResidentInstallation(tmp_path, DATABASE_URL=database, REDIS_URL=stopped_broker) as product,
    ):
        product("init", "--examples")
        move_in(product, {"P1"}, today="2024-10-10")
        assert product.query("SELECT * FROM billing_draft") == []
        product("nightly", "--today", "2024-10-10")
        assert drafts_once_recomputed(product) == {"P1": ("draft", 9962_00, None)}
