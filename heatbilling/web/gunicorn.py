"""How `heatbilling serve` runs gunicorn. WEB_CONCURRENCY and GUNICORN_CMD_ARGS override it."""

import os

workers = int(os.environ.get("WEB_CONCURRENCY") or 2)
# With threads, a long import neither trips the worker's timeout nor blocks other pages.
worker_class = "gthread"
threads = 8
timeout = 120
preload_app = True
loglevel = "warning"
control_socket_disable = True
