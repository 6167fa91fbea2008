"""A throwaway installation on a local PostgreSQL, whose processes are timed and weighed."""

import json
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import psycopg

ROOT = Path(__file__).parents[1]
HEATBILLING = (sys.executable, str(ROOT / "manage.py"))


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
    server: str
    database: str
    folder: Path
    broker: str = ""

    @property
    def url(self) -> str:
        return f"{self.server.rpartition('/')[0]}/{self.database}"

    def _options(self) -> dict[str, Any]:
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("HEATBILLING_")}
        own = {
            "HEATBILLING_HOME": str(self.folder / "home"),
            "DATABASE_URL": self.url,
            "REDIS_URL": self.broker,
        }
        return {"env": inherited | own, "cwd": ROOT}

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
