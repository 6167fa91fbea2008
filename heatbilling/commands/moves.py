"""A change of tenant."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

import click

from heatbilling.commands.base import DAY, NUMBER, cli
from heatbilling.commands.recording import dry_run_option, record_or_preview
from workflows import moves

_TYPES = {
    "number": NUMBER,
    "euros": NUMBER,
    "integer": click.INT,
    "date": DAY,
    "yes-no": click.BOOL,
}


def _successor_options(command: Callable[..., None]) -> Callable[..., None]:
    for column in reversed(moves.SUCCESSOR_COLUMNS):
        name = f"--{column.name.replace('_', '-')}"
        command = click.option(name, type=_TYPES.get(column.kind, click.STRING))(command)
    return command


@cli.command("change-tenant")
@click.argument("old", metavar="CONTRACT")
@click.option("--end", type=DAY, required=True, help="The old tenant's last day of supply.")
@click.option("--reading", "readings", type=(str, NUMBER), multiple=True, metavar="METER VALUE")
@click.option("--keep-agreed-values", is_flag=True, help="They hold for the new contract too.")
@_successor_options
@dry_run_option
def change_tenant(
    old: str,
    end: date,
    readings: tuple[tuple[str, Decimal], ...],
    keep_agreed_values: bool,
    dry_run: bool,
    **successor: Any,
) -> None:
    """End CONTRACT, and begin the next at its supply point.

    The other options are the new contract's columns, as in `import contracts`. Left out, its
    numbers are the next free ones, and its terms are those of the old contract.
    """
    record_or_preview(
        lambda: moves.change_tenant(
            old,
            end=end,
            readings=dict(readings),
            successor={name: value for name, value in successor.items() if value is not None},
            keep_agreed_values=keep_agreed_values,
        ),
        dry_run=dry_run,
    )
