"""How `heatbilling serve` runs gunicorn. WEB_CONCURRENCY and GUNICORN_CMD_ARGS override it."""

import json
import os
import signal
from typing import Any

workers = int(os.environ.get("WEB_CONCURRENCY") or 2)
# With threads, a long import neither trips the worker's timeout nor blocks other pages.
worker_class = "gthread"
threads = 8
timeout = 120
preload_app = True
loglevel = "warning"
control_socket_disable = True


def post_worker_init(worker: Any) -> None:
    from heatbilling.web import serving

    serving.start_beside_requests(lambda: os.kill(worker.ppid, signal.SIGTERM))


def on_exit(_arbiter: Any) -> None:
    from heatbilling.web import serving
    from workflows.backup import from_browser

    if from_browser.is_ordered():
        # In this very process, so that a service manager sees no end.
        command = json.loads(os.environ[serving.RESTART_VARIABLE])
        os.execv(command[0], command)
