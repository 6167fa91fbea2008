"""Real processes for tests: an installation of its own, a Redis, and the compose file's services.

Import the fixtures that a test module needs. Mark its tests `slow`, and `postgres` or `redis`.
"""

import json
import os
import re
import secrets
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple
from urllib.parse import urlsplit

import psycopg
import pytest
import yaml

from tests.support import ROOT, Heatbilling

_PROGRAMS = {
    "heatbilling": [sys.executable, str(ROOT / "manage.py")],
    "celery": [sys.executable, "-m", "celery"],
    "python": [sys.executable],
}
# Those of a real installation, and one that would have each process compile Django anew.
_NOT_PASSED = (
    *("HEATBILLING_", "DATABASE_URL", "REDIS_URL", "DJANGO_", "CELERY_"),
    "PYTHONDONTWRITEBYTECODE",
)


def compose_file():
    return yaml.safe_load((ROOT / "docker-compose.yml").read_text())


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, what, seconds=180):
    """Return the first true result of `condition`. The limit only ends a test that hangs."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.1)
    return result


@contextmanager
def running(command, *, log, **options):
    """Run `command` inside the block, and leave none of its children behind."""
    with log.open("ab") as output:
        process = subprocess.Popen(
            command, stdout=output, stderr=subprocess.STDOUT, start_new_session=True, **options
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        # pytest shows this beside a failure.
        print(f"--- {log.name}\n{log.read_text(errors='replace')[-4000:]}")


def listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def redis_server(folder, port=None):
    """Yield the URL of a Redis of our own, which keeps nothing."""
    port = port or free_port()
    command = [*compose_file()["services"]["redis"]["command"], "--bind", "127.0.0.1"]
    with running([*command, "--port", str(port)], log=folder / "redis.log", cwd=folder):
        wait_until(lambda: listens(port), "Redis")
        yield f"redis://127.0.0.1:{port}/0"


@contextmanager
def postgres_database(copy_of="template1"):
    """Yield the URL of a new database, by default empty, on the server of TEST_DATABASE_URL."""
    server, name = os.environ["TEST_DATABASE_URL"], f"heatbilling_test_{secrets.token_hex(6)}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name} TEMPLATE {copy_of}")
        try:
            address = urlsplit(server)
            yield f"{address.scheme}://{address.netloc}/{name}?{address.query}".rstrip("?")
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Installation(Heatbilling):
    """Like the `heatbilling` fixture, but each command is a process with this data and broker."""

    def __init__(self, folder, **variables):
        super().__init__(folder)
        folder.mkdir(parents=True, exist_ok=True)
        self.home = folder / "home"
        self.port = free_port()
        self.environment = {
            **{key: text for key, text in os.environ.items() if not key.startswith(_NOT_PASSED)},
            "HEATBILLING_HOME": str(self.home),
            "PYTHONPATH": str(ROOT),
            **variables,
        }

    def _command(self, words):
        program, *arguments = map(str, words)
        return [*_PROGRAMS[program], *arguments]

    def start(self, *arguments):
        """Start a command of heatbilling, and return its process."""
        return subprocess.Popen(
            self._command(["heatbilling", *arguments]),
            env=self.environment,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, *arguments):
        with self.start(*arguments) as process:
            try:
                stdout, stderr = process.communicate(timeout=600)
            finally:
                process.kill()
        return _Result(process.returncode, stdout, stderr)

    def query(self, statement):
        """Return rows of the PostgreSQL database, without a command that could recompute."""
        with psycopg.connect(self.environment["DATABASE_URL"]) as database:
            return database.execute(statement).fetchall()

    def _from_compose(self, words):
        """Return a command of the compose file, with its defaults, on a free loopback port."""
        text = re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", json.dumps(words))
        text = text.replace("0.0.0.0", "127.0.0.1").replace("8000", str(self.port))
        return self._command(json.loads(text))

    def service(self, name):
        """Run a service of docker-compose.yml as a plain process, inside a `with` block."""
        command = self._from_compose(compose_file()["services"][name]["command"])
        log = self.folder / f"{name}.log"
        return running(command, log=log, env=self.environment, cwd=self.folder)

    def is_healthy(self, name):
        _, *check = compose_file()["services"][name]["healthcheck"]["test"]
        done = subprocess.run(self._from_compose(check), env=self.environment, capture_output=True)
        return done.returncode == 0


class _Result(NamedTuple):
    exit_code: int
    stdout: str
    stderr: str


_COMMAND_LOOP = """
import json, sys
from click.testing import CliRunner
from heatbilling.cli import load_commands

commands = load_commands()
for line in sys.stdin:
    result = CliRunner().invoke(commands, json.loads(line), catch_exceptions=False)
    print(json.dumps([result.exit_code, result.stdout, result.stderr]), flush=True)
"""


class ResidentInstallation(Installation):
    """Inside a `with` block, one process runs all commands: a long story starts Python once."""

    def __enter__(self):
        self._process = subprocess.Popen(
            [sys.executable, "-c", _COMMAND_LOOP],
            env=self.environment,
            cwd=self.folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        return self

    def __exit__(self, *_):
        with self._process:
            self._process.kill()

    def run(self, *arguments):
        print(json.dumps(list(map(str, arguments))), file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        assert answer, "the command crashed; see its standard error"
        return _Result(*json.loads(answer))


@pytest.fixture
def deployment(tmp_path):
    """An installation with the examples, on PostgreSQL, with a Redis and a running worker."""
    with ExitStack() as stack:
        installation = ResidentInstallation(
            tmp_path / "deployment",
            DATABASE_URL=stack.enter_context(postgres_database()),
            REDIS_URL=stack.enter_context(redis_server(tmp_path)),
        )
        stack.enter_context(installation)
        stack.enter_context(installation.service("worker"))
        installation("init", "--examples")
        yield installation
