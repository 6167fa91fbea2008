"""Runs the benchmark, and prints each figure as it is measured: `make bench`."""

import argparse
import json
import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from benchmarks.portfolio import BILL_RUN_ON, KINDS, YEAR, write_portfolio
from benchmarks.stage import HEATBILLING, Measured, Stage, free_port, new_stage, wait_for

_TODAY = ("--today", BILL_RUN_ON)
_BILL_RUN = ("settle", "--until", YEAR.end, "--issue", *_TODAY)
_DOCUMENTS = 500
# Computing all drafts twice more would add minutes and no insight.
_MOST_FOR_WORKERS = 20_000

Figures = Iterator[tuple[str, float, str]]


def _per_contract(name: str, contracts: int, *runs: Measured) -> Figures:
    seconds = sum(run.seconds for run in runs)
    yield name, seconds, "s"
    yield f"{name}, each contract", 1000 * seconds / contracts, "ms"
    yield f"{name}, largest process", max(run.megabytes for run in runs), "MB"


def _city(stage: Stage, contracts: int) -> Figures:
    write_portfolio(stage.folder, contracts)
    stage.heatbilling("init", "--examples")
    imports = [stage.heatbilling("import", k, stage.folder / f"{k}.csv", *_TODAY) for k in KINDS]
    yield from _per_contract("import", contracts, *imports)
    with stage.connect() as database:
        # Otherwise autovacuum does this in the middle of the next measurement.
        database.execute("VACUUM ANALYZE")
        [(before,)] = database.execute("SELECT position FROM journal_head")
    with new_stage(stage.server, stage.folder, copy_of=stage) as copy:
        yield from _workers(copy, contracts)
    run = stage.heatbilling(*_BILL_RUN)
    with stage.connect() as database:
        [(issued, gross)] = database.execute(
            "SELECT COUNT(*), SUM(gross) FROM billing_issueddocument"
        )
    if issued != contracts:
        raise SystemExit(f"Only {issued} of {contracts} contracts were billed.")
    yield from _per_contract("bill run", contracts, run)
    yield "bill run, rate", contracts / run.seconds, "invoices/s"
    yield "bill run, sum of all invoices", int(gross), "cents"
    yield "bare COPY, rate", contracts / _seconds_to_copy(stage, after=before), "invoices/s"
    documents = stage.probe("documents", min(_DOCUMENTS, contracts))
    yield "documents, rate", documents.json()["a_second"], "documents/s"
    yield "documents, largest process", documents.megabytes, "MB"
    yield from _per_contract("night of instalments", contracts, stage.probe("night", "2026-01-10"))
    yield from _per_contract("quiet night", contracts, stage.probe("night", "2026-01-11"))
    port = free_port()
    with stage.running(*HEATBILLING, "serve", "--port", port, *_TODAY):
        wait_for(port)
        for page, milliseconds in stage.probe("pages", port, contracts).json().items():
            yield f"{page} page, 95th percentile", milliseconds, "ms"
    for command in ("verify", "rebuild"):
        yield from _per_contract(
            command, contracts, stage.heatbilling(command, "--today", "2026-01-11")
        )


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
        tables = database.execute(
            "SELECT table_name FROM information_schema.columns WHERE table_schema = 'public'"
            " AND column_name IN ('superseded_by', 'supersedes')"
        ).fetchall()
        for (table,) in tables:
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


def _peer(server: str) -> Figures:
    address = urlsplit(server)
    variables = {
        "PGHOST": address.hostname,
        "PGPORT": address.port,
        "PGUSER": address.username,
        "PGPASSWORD": address.password,
    }
    done = subprocess.run(
        [Path(__file__).parent / "peer" / "run.sh", "--documents"],
        env=os.environ | {name: str(value) for name, value in variables.items() if value},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    result = json.loads(done.stdout.splitlines()[-1])
    yield "invoices, rate", result["count"] / result["total_s"], "invoices/s"
    yield "documents, rate", 30 / result["30_documents_s"], "documents/s"


def _shown(title: str, figures: Figures) -> dict[str, float]:
    print(f"\n{title}", flush=True)
    found = {}
    for name, value, unit in figures:
        digits = f"{value:,}" if isinstance(value, int) else f"{value:,.2f}"
        print(f"  {name:<44}{digits:>16} {unit}", flush=True)
        found[name] = value
    return found


def _ratios(sizes: list[dict[str, float]], peer: dict[str, float]) -> Figures:
    smallest, largest = sizes[0], sizes[-1]
    rate = largest["bill run, rate"]
    if peer:
        yield "bill run to Tryton", rate / peer["invoices, rate"], "×"
        yield "documents to Tryton", largest["documents, rate"] / peer["documents, rate"], "×"
    yield "bare COPY to bill run", largest["bare COPY, rate"] / rate, "×"
    if one := smallest.get("drafts, workers: 1"):
        yield "two workers to one", smallest["drafts, workers: 2"] / one, "×"
    for name in largest if len(sizes) > 1 else ():
        if name.endswith("each contract"):
            yield f"{name}, growth", 100 * (largest[name] / smallest[name] - 1), "%"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", required=True, help="a local PostgreSQL, as a URL")
    parser.add_argument("--contracts", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--no-peer", action="store_true", help="leave Tryton out")
    options = parser.parse_args()
    if urlsplit(options.server).hostname not in (None, "localhost", "127.0.0.1", "::1"):
        parser.error("the server must run on this machine")
    peer = {} if options.no_peer else _shown("Tryton", _peer(options.server))
    sizes = []
    for contracts in sorted(options.contracts):
        with TemporaryDirectory() as folder, new_stage(options.server, Path(folder)) as stage:
            sizes.append(_shown(f"{contracts:,} contracts", _city(stage, contracts)))
    _shown("Ratios", _ratios(sizes, peer))


if __name__ == "__main__":
    main()
