"""A city's first year on PostgreSQL, from its import to its nights, pages and rebuild."""

import time

from benchmarks.portfolio import BILL_RUN_ON, KINDS, YEAR, write_portfolio
from benchmarks.stage import HEATBILLING, Figures, Measured, Stage, free_port, new_stage, wait_for

_TODAY = ("--today", BILL_RUN_ON)
_BILL_RUN = ("settle", "--until", YEAR.end, "--issue", *_TODAY)
_DOCUMENTS = 2000
# Computing all drafts twice more would add minutes and no insight.
_MOST_FOR_WORKERS = 20_000


def _per_contract(name: str, contracts: int, *runs: Measured) -> Figures:
    seconds = sum(run.seconds for run in runs)
    yield name, seconds, "s"
    yield f"{name}, each contract", 1000 * seconds / contracts, "ms"
    yield f"{name}, largest process", max(run.megabytes for run in runs), "MB"


def _import(stage: Stage, contracts: int) -> Figures:
    write_portfolio(stage.folder, contracts)
    stage.heatbilling("init", "--examples")
    imports = []
    with stage.waits_for_the_lock() as waits:
        for kind in KINDS:
            imports.append(stage.heatbilling("import", kind, stage.folder / f"{kind}.csv", *_TODAY))
            yield f"import of {kind}", imports[-1].seconds, "s"
    yield from _per_contract("import", contracts, *imports)
    yield "import, longest wait for the lock", max(waits), "s"


def _help(stage: Stage) -> Figures:
    yield "--help", min(stage.heatbilling("--help").seconds for _ in range(5)), "s"


def earlier_release(stage: Stage, contracts: int) -> Figures:
    """Measure what version 0.1.0 is compared by. Its night verified everything."""
    yield from _help(stage)
    yield from _import(stage, contracts)
    stage.vacuum()
    yield from _per_contract("bill run", contracts, stage.heatbilling(*_BILL_RUN))
    stage.probe("night", "2026-01-10")
    night = stage.probe("night", "2026-01-11"), stage.heatbilling("verify")
    yield from _per_contract("quiet night", contracts, *night)
    rebuild = stage.heatbilling("rebuild", "--today", "2026-01-11")
    yield from _per_contract("rebuild", contracts, rebuild)


def city(stage: Stage, contracts: int) -> Figures:
    yield from _help(stage)
    yield from _import(stage, contracts)
    stage.vacuum()
    port = free_port()
    with stage.running(*HEATBILLING, "serve", "--port", port, *_TODAY):
        wait_for(port)
        yield "start page with all drafts, median", stage.probe("start_page", port).json(), "ms"
    with stage.connect() as database:
        [(before,)] = database.execute("SELECT position FROM journal_head")
    with new_stage(stage.server, stage.folder, copy_of=stage) as copy:
        yield from _workers(copy, contracts)
    with stage.waits_for_the_lock() as waits:
        run = stage.heatbilling(*_BILL_RUN)
    gross = stage.expect_invoices(contracts)
    yield from _per_contract("bill run", contracts, run)
    yield "bill run, rate", contracts / run.seconds, "invoices/s"
    yield "bill run, longest wait for the lock", max(waits), "s"
    yield "bill run, sum of all invoices", gross, "cents"
    yield "bare COPY, rate", contracts / _seconds_to_copy(stage, after=before), "invoices/s"
    documents = stage.probe("documents", min(_DOCUMENTS, contracts))
    yield "documents, rate", documents.json()["a_second"], "documents/s"
    yield "documents, largest process", documents.megabytes, "MB"
    yield from _per_contract("night of instalments", contracts, stage.probe("night", "2026-01-10"))
    yield from _per_contract("verify", contracts, stage.probe("verify_as_a_first_night"))
    night = stage.probe("night", "2026-01-11", "verify")
    yield from _per_contract("quiet night", contracts, night)
    port = free_port()
    with stage.running(*HEATBILLING, "serve", "--port", port, *_TODAY):
        wait_for(port)
        for page, milliseconds in stage.probe("pages", port, contracts).json().items():
            yield f"{page} page, 95th percentile", milliseconds, "ms"
    rebuild = stage.heatbilling("rebuild", "--today", "2026-01-11")
    yield from _per_contract("rebuild", contracts, rebuild)
    with stage.connect() as database:
        database.execute(f"TRUNCATE {', '.join(_fact_tables(stage))}")
    rebuild = stage.heatbilling("rebuild", "--today", "2026-01-11")
    stage.expect_invoices(contracts)
    yield from _per_contract("rebuild of emptied tables", contracts, rebuild)
    yield from _late_files(stage, contracts)


def _late_files(stage: Stage, contracts: int) -> Figures:
    """Preview a correction of every bill, and book a transfer from every customer."""
    with stage.connect() as database:
        query = "SELECT meter, day, value::numeric + 100 FROM metering_meterreading WHERE day = %s"
        readings = database.execute(query, [YEAR.end]).fetchall()
        invoices = database.execute("SELECT number FROM billing_issueddocument").fetchall()
    corrections = stage.table("corrections", [("meter", "date", "value"), *readings])
    transfers = (("11.01.2026", "GUTSCHRIFT", number, "50,00", "EUR") for (number,) in invoices)
    header = ("Buchungstag", "Buchungstext", "Verwendungszweck", "Betrag", "Waehrung")
    statement = stage.table("statement", [header, *transfers])
    for name, words in (
        ("preview of corrections", ("readings", corrections, "--correct", "--dry-run")),
        ("bank statement", ("bank", statement)),
    ):
        stage.vacuum()
        with stage.waits_for_the_lock() as waits:
            run = stage.heatbilling("import", *words, "--today", "2026-01-11")
        yield from _per_contract(name, contracts, run)
        yield f"{name}, longest wait for the lock", max(waits), "s"
    with stage.connect() as database:
        [(booked,)] = database.execute(
            "SELECT COUNT(*) FROM receivables_payment WHERE key LIKE 'BANK-%'"
        )
    if booked != contracts:
        raise SystemExit(f"Only {booked} of {contracts} transfers were booked.")


def _fact_tables(stage: Stage) -> list[str]:
    with stage.connect() as database:
        found = database.execute(
            "SELECT table_name FROM information_schema.columns"
            " WHERE table_schema = 'public' AND column_name = 'superseded_by'"
        )
        return [table for (table,) in found]


def _workers(stage: Stage, contracts: int) -> Figures:
    if contracts <= _MOST_FOR_WORKERS:
        for count in (1, 2):
            with stage.with_workers(count) as staffed:
                rate = contracts / staffed.probe("drafts").json()["seconds"]
            yield f"drafts, workers: {count}", rate, "drafts/s"
    with stage.with_workers(2) as staffed:
        last = (contracts - 21, contracts - 1)
        for name, seconds in staffed.probe("latency", *last, False).json().items():
            yield f"reading to draft, {name}", seconds, "s"
        if contracts > _MOST_FOR_WORKERS:
            with staffed.running(*HEATBILLING, *_BILL_RUN) as run:
                for name, seconds in staffed.probe("latency", *last, True).json().items():
                    yield f"reading to draft in a bill run, {name}", seconds, "s"
                if run.poll() is not None:
                    raise SystemExit("The bill run ended before the last reading.")


def _seconds_to_copy(stage: Stage, *, after: int) -> float:
    """Time COPY of the events and fact rows after a position into empty, equally indexed tables."""
    seconds = 0.0
    with stage.connect() as database, database.cursor() as cursor:
        for table in ("journal_event", *_fact_tables(stage)):
            rows = stage.folder / "rows"
            query = f"COPY (SELECT * FROM {table} WHERE position > {after}) TO STDOUT"
            with rows.open("wb") as file, cursor.copy(query) as source:
                file.writelines(source)
            database.execute(f"CREATE TABLE floor (LIKE {table} INCLUDING ALL)")
            began = time.perf_counter()
            with rows.open("rb") as file, cursor.copy("COPY floor FROM STDIN") as target:
                while piece := file.read(1 << 20):
                    target.write(piece)
            seconds += time.perf_counter() - began
            database.execute("DROP TABLE floor")
    return seconds
