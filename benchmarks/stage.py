"""A throwaway installation on PostgreSQL or SQLite, whose processes are timed and weighed."""

import csv
import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import psycopg

from journal.lock import JOURNAL_LOCK

ROOT = Path(__file__).parents[1]
HEATBILLING = (sys.executable, "manage.py")

# Each is a name, a value and its unit.
Figures = Iterator[tuple[str, float, str]]


@dataclass(frozen=True, slots=True)
class Measured:
    seconds: float
    # Of the largest single process.
    megabytes: int
    output: str

    def json(self) -> Any:
        return json.loads(self.output)


@dataclass(frozen=True, slots=True)
class Stage:
    # Both are empty for SQLite.
    server: str
    database: str
    folder: Path
    broker: str = ""
    # The checkout whose code runs.
    source: Path = ROOT

    @property
    def url(self) -> str:
        return f"{self.server.rpartition('/')[0]}/{self.database}" if self.server else ""

    def _options(self) -> dict[str, Any]:
        # An installation has bytecode, so no process should be timed compiling its sources.
        left_out = ("HEATBILLING_", "PYTHONDONTWRITEBYTECODE")
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(left_out)}
        own = {
            "HEATBILLING_HOME": str(self.folder / "home"),
            "DATABASE_URL": self.url,
            "REDIS_URL": self.broker,
            "PYTHONPATH": str(self.source),
        }
        return {"env": inherited | own, "cwd": self.source}

    def run(self, *command: object) -> Measured:
        output, log = self.folder / "output", self.folder / "log"
        with output.open("wb") as stdout, log.open("wb") as stderr:
            began = time.perf_counter()
            words = list(map(str, command))
            process = subprocess.Popen(words, stdout=stdout, stderr=stderr, **self._options())
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - began
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"{' '.join(words)} failed:\n{log.read_text()[-3000:]}")
        return Measured(seconds, usage.ru_maxrss // 1024, output.read_text()[-10_000:])

    def heatbilling(self, *arguments: object) -> Measured:
        return self.run(*HEATBILLING, *arguments)

    def probe(self, name: str, *arguments: object) -> Measured:
        return self.run(sys.executable, "-m", "benchmarks.probes", name, *arguments)

    def seconds_of(self, *arguments: object) -> float:
        """Time a command without the start of its process, which would hide a small difference."""
        return float(self.probe("command", *arguments).json())

    def table(self, name: str, rows: Iterable[Iterable[object]]) -> Path:
        path = self.folder / f"{name}.csv"
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
        return path

    @contextmanager
    def running(self, *command: object) -> Iterator["subprocess.Popen[bytes]"]:
        with (self.folder / "services.log").open("ab") as log:
            process = subprocess.Popen(
                list(map(str, command)),
                stdout=log,
                stderr=log,
                start_new_session=True,
                **self._options(),
            )
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    @contextmanager
    def with_workers(self, count: int) -> Iterator["Stage"]:
        """Yield this stage with a Redis of its own and `count` worker processes."""
        port = free_port()
        stage = replace(self, broker=f"redis://127.0.0.1:{port}/0")
        celery = (sys.executable, "-m", "celery", "--app=heatbilling.celery")
        with self.running("redis-server", "--bind", "127.0.0.1", "--port", port, "--save", ""):
            wait_for(port)
            with stage.running(*celery, "worker", f"--concurrency={count}", "--without-mingle"):
                yield stage

    @contextmanager
    def waits_for_the_lock(self) -> Iterator[list[float]]:
        """Queue for the lock four times a second, as single entries would. Yields their seconds."""
        waits, done = list[float](), threading.Event()

        def queue() -> None:
            with self.connect() as database:
                while not done.wait(0.25):
                    began = time.perf_counter()
                    database.execute("SELECT pg_advisory_xact_lock(%s)", [JOURNAL_LOCK])
                    waits.append(time.perf_counter() - began)

        clerk = threading.Thread(target=queue)
        clerk.start()
        try:
            yield waits
        finally:
            done.set()
            clerk.join()

    def vacuum(self) -> None:
        # Otherwise autovacuum does this in the middle of the next measurement.
        with self.connect() as database:
            database.execute("VACUUM ANALYZE")

    def expect_invoices(self, count: int) -> int:
        """Return the cents of all invoices, once it is sure that a bill run left none out."""
        with self.connect() as database:
            query = "SELECT COUNT(*), SUM(gross) FROM billing_issueddocument"
            [(issued, gross)] = database.execute(query)
        if issued != count:
            raise SystemExit(f"Only {issued} of {count} contracts were billed.")
        return int(gross)

    def connect(self) -> psycopg.Connection[Any]:
        return psycopg.connect(self.url, autocommit=True)


@contextmanager
def new_stage(server: str, folder: Path, *, copy_of: Stage | None = None) -> Iterator[Stage]:
    name = f"heatbilling_bench_{secrets.token_hex(4)}"
    template = f" TEMPLATE {copy_of.database} STRATEGY FILE_COPY" if copy_of else ""
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}{template}")
        try:
            yield Stage(server, name, folder)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def wait_for(port: int) -> None:
    for _ in range(600):
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    raise SystemExit(f"Nothing came to listen on port {port}.")
