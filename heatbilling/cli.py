"""The `heatbilling` command."""

import gc
import os
import sys
from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING

from heatbilling.commands.overview import OVERVIEW

if TYPE_CHECKING:
    import click


def load_commands() -> "click.Group":
    """Set Django up, and return the group that each module of `commands` adds to."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "heatbilling.settings")
    import django

    django.setup()
    from heatbilling import commands
    from heatbilling.commands.base import cli

    for module in iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}")
    return cli


def main() -> None:
    """Run one of our commands or, failing that, one of Django's such as `check`."""
    if sys.argv[1:] in (["--help"], ["-h"]):
        # Loading the commands would take a second.
        print(OVERVIEW, end="")
        return
    from django.core.management import execute_from_command_line, get_commands

    cli = load_commands()
    # What is loaded stays for good. The collector need not walk it, nor a fork copy it.
    gc.freeze()
    name = sys.argv[1] if len(sys.argv) > 1 else None
    if name not in cli.commands and name in get_commands():
        execute_from_command_line()
    else:
        from heatbilling.commands.base import OWN_PROCESS

        cli.main(prog_name="heatbilling", obj=OWN_PROCESS)
