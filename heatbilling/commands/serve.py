"""The web server."""

import json
import os
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import click
from django.conf import settings
from django.db import connection, connections

import heatbilling
from common import clock
from common.errors import Refusal
from common.text import Message
from heatbilling.commands.base import cli, require_database
from heatbilling.commands.output import note, warn
from heatbilling.web import serving
from journal.queries import last_position
from workflows import installation
from workflows.access import users

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_EVERY_ADDRESS = ("0.0.0.0", "::")


@cli.command(needs_database=False, may_fork=False)
@click.option("--port", type=click.IntRange(0, 65535), default=8000, help="0 picks a free one.")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.pass_context
def serve(context: click.Context, port: int, host: str) -> None:
    """Serve /admin/, /portal/, /api/v1/ and /health, on port 8000 unless told otherwise."""
    listener = _listen(host, port)
    port = listener.getsockname()[1]
    _prepare()
    url = settings.PUBLIC_URL or _own_url(host, port)
    if host not in _LOOPBACK and url.startswith("http://"):
        warn(
            Message(
                "Passwords travel unencrypted. For other machines, put an HTTPS proxy in front"
                " and set HEATBILLING_URL to its address."
            )
        )
    note(Message("heatbilling is serving %(url)s", url=f"{url}/admin/"))
    if not users.has_staff():
        link = f"{url}/admin/setup/?key={users.setup_key()}"
        note(Message("There is no user yet. Create the administrator at %(url)s", url=link))
    again = [*serving.python_calling("heatbilling.cli", "main"), "serve", "--host", host]
    environment = {
        **os.environ,
        "HEATBILLING_URL": url,
        serving.RESTART_VARIABLE: json.dumps([*again, "--port", str(port)]),
    }
    if today := context.meta.get("today"):
        environment["HEATBILLING_TODAY"] = today.isoformat()
    connections.close_all()
    # A new program either way, as the settings that depend on the address were read long ago.
    if serving.has_gunicorn():
        os.execve(sys.executable, _gunicorn(listener), environment)
    # Windows cannot hand a socket on.
    listener.close()
    while (status := _waitress(host, port, environment)) == serving.RESTART:
        _restore_if_ordered()
        connections.close_all()
    context.exit(status)


def _waitress(host: str, port: int, environment: dict[str, str]) -> int:
    command = [*serving.python_calling("heatbilling.web.serving", "run_waitress"), host, str(port)]
    # The server ends when this pipe closes, however we end.
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE) as server:
        while True:
            # In short waits, as Windows notices Ctrl+C only between them.
            with suppress(subprocess.TimeoutExpired):
                return server.wait(timeout=1)


def _restore_if_ordered() -> None:
    from workflows.backup import from_browser

    if from_browser.is_ordered():
        with clock.business_date(settings.BUSINESS_DATE or clock.today()):
            note(from_browser.carry_out().text)


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise Refusal(
            Message(
                "Cannot listen on %(host)s, port %(port)s: %(cause)s",
                host=host,
                port=port,
                cause=str(error),
            )
        ) from None
    listener.set_inheritable(True)
    return listener


def _prepare() -> None:
    """Set up an empty database. An old one is left to `init`, to be run after a backup."""
    settings.HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
    is_new = not connection.introspection.table_names()
    if not is_new:
        require_database()
    if is_new or not settings.SECRET_KEY_FILE.exists():
        installation.prepare_database()
    # Also after a first start that was cut off between the tables and the data.
    if not last_position():
        installation.begin_unattended()
    _restore_if_ordered()


def _own_url(host: str, port: int) -> str:
    name = "127.0.0.1" if host in _EVERY_ADDRESS else host
    return f"http://[{name}]:{port}" if ":" in name else f"http://{name}:{port}"


def _gunicorn(listener: socket.socket) -> list[str]:
    return [
        *(sys.executable, "-P", "-m", "gunicorn"),
        *("--config", str(Path(heatbilling.__file__).parent / "web" / "gunicorn.py")),
        # A checkout is not on the path by itself.
        *("--pythonpath", str(Path(heatbilling.__file__).parents[1])),
        *("--bind", f"fd://{listener.fileno()}"),
        "heatbilling.wsgi",
    ]
