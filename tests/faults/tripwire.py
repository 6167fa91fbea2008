"""Runs the real command or worker, but halts it at a chosen call until the test lets it go.

    python -m tests.faults.tripwire '{"folder": ..., "function": ..., ...}' heatbilling|celery ...

So a test hits the very same moment on a machine of any speed.
"""

import json
import os
import sys
import time
from importlib import import_module
from pathlib import Path

from heatbilling import cli

# Eight contracts then make four batches, which is when a command forks.
BATCH_SIZE = 2


def _work_in_small_batches():
    os.sched_getaffinity = lambda _: {0, 1}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in ("journal", "billing", "banking", "receivables", "workflows"):
            for constant in {"BATCH_SIZE", "CONTRACTS_IN_A_FILE"} & set(vars(module)):
                setattr(module, constant, BATCH_SIZE)


def _halt_at(folder, function, when, text):
    module_name, _, name = function.rpartition(".")
    module = import_module(module_name)
    original = getattr(module, name)

    def halt():
        Path(folder, f"halted-{os.getpid()}").touch()
        while not Path(folder, "go").exists():
            time.sleep(0.02)

    def wired(*arguments, **options):
        is_the_call = text in repr(arguments)
        if is_the_call and when == "before":
            halt()
        result = original(*arguments, **options)
        if is_the_call and when == "after":
            halt()
        return result

    setattr(module, name, wired)


def main():
    wire, program = json.loads(sys.argv[1]), sys.argv[2]
    del sys.argv[:2]
    cli.load_commands()
    _work_in_small_batches()
    if wire.pop("without_lock"):
        from django.db import transaction

        from journal import transactions

        transactions.locked = transaction.atomic
    _halt_at(**wire)
    if program == "celery":
        from celery.__main__ import main as celery

        from heatbilling.celery import app

        # By default the pool waits ten seconds for a dead process's last result.
        app.conf.worker_lost_wait = 0.1
        celery()
    else:
        cli.main()


if __name__ == "__main__":
    main()
