"""Trying prices out on the whole portfolio."""

from datetime import date
from pathlib import Path

import click

from billing import what_if as comparison
from common import clock
from common.errors import Refusal
from common.tables.limits import read_file
from common.text import Message
from heatbilling.commands.base import DAY, cli
from heatbilling.commands.output import show, table, warn
from tariffs.imports import INDICES
from tariffs.operations import publish_tariff
from workflows.importing.tables import import_file

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@cli.command("what-if")
@click.option("--tariff", "tariffs", type=_FILE, multiple=True, help="A draft tariff file.")
@click.option("--indices", type=_FILE, multiple=True, help="A table of assumed index values.")
@click.option("--on", type=DAY, help="Compare the billing years that hold this day [today].")
def what_if(tariffs: tuple[Path, ...], indices: tuple[Path, ...], on: date | None) -> None:
    """Show what a draft tariff or assumed index values would do. Nothing is recorded."""
    if not tariffs and not indices:
        raise Refusal(Message("Name what to assume, with --tariff or --indices."))

    def assume() -> None:
        for path in tariffs:
            publish_tariff(read_file(path), file_name=path.name, correct=True)
        for path in indices:
            import_file(INDICES, read_file(path), file_name=path.name, correct=True)

    today = clock.today()
    result = comparison.what_if(assume, on=on or today, today=today)
    for contract, reason in result.reasons:
        warn(Message("%(contract)s is left out: %(reason)s", contract=contract, reason=reason))
    columns = ["contract", "start", "end", "kwh", "before", "after", "difference", "percent"]
    largest = [
        {key: getattr(change.period if key in ("start", "end") else change, key) for key in columns}
        for change in result.largest
    ]
    summary = Message(
        "%(changed)s of %(contracts)s contracts would change; %(left_out)s more are left out. "
        "Net revenue goes from %(before)s to %(after)s EUR (%(difference)s).",
        changed=result.changed,
        contracts=result.contracts,
        left_out=result.left_out,
        before=result.net_before,
        after=result.net_after,
        difference=result.net_after - result.net_before,
    )
    reasons = [{"contract": contract, "reason": reason} for contract, reason in result.reasons]
    show(
        vars(result) | {"largest": largest, "reasons": reasons},
        f"{summary}\n\n{table(largest, columns)}".strip(),
    )
