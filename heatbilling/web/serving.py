"""What runs inside the web server that `heatbilling serve` starts, whichever server that is."""

import os
import signal
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from threading import Thread

# The portable server ends with this status to be started again.
RESTART = 75
# How gunicorn starts `serve` again: a command line, as JSON.
RESTART_VARIABLE = "HEATBILLING_SERVE"
# Long enough for the page that ordered a restore to load whole.
_SECONDS_BEFORE_STOPPING = 2.0


def has_gunicorn() -> bool:
    # It needs fork, which Windows lacks, and which is not safe with macOS's system libraries.
    return sys.platform == "linux" and find_spec("gunicorn") is not None


def python_calling(module: str, function: str) -> list[str]:
    """Return the command line of a new process. A checkout is not on its path by itself."""
    root = str(Path(__file__).parents[2])
    code = f"import sys; sys.path.insert(0, {root!a}); from {module} import {function} as f; f()"
    return [sys.executable, "-P", "-c", code]


def start_beside_requests(stop: Callable[[], None]) -> None:
    """Begin the night's watch, and call `stop` once a restore is ordered."""
    from workflows.backup import from_browser
    from workflows.nightly import unattended

    def await_restore() -> None:
        while not from_browser.is_ordered():
            time.sleep(1)
        time.sleep(_SECONDS_BEFORE_STOPPING)
        stop()

    unattended.start()
    Thread(target=await_restore, name="restore", daemon=True).start()


def run_waitress() -> None:
    """Serve the host and port of the command line, until `serve` closes our standard input."""
    from waitress.server import create_server

    from heatbilling.wsgi import application

    def end_with_serve() -> None:
        while os.read(parent, 1):
            pass
        os._exit(0)

    # Read a copy: on Windows, a waiting read blocks whatever else asks about standard input.
    parent = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    # Ctrl+C reaches `serve` as well, which then ends us.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=end_with_serve, daemon=True).start()
    server = create_server(
        application,
        host=sys.argv[1],
        port=int(sys.argv[2]),
        threads=8,
        channel_timeout=600,
        # Django reads X-Forwarded-Proto itself, and only behind an https address.
        clear_untrusted_proxy_headers=False,
    )
    start_beside_requests(lambda: os._exit(RESTART))
    server.run()
