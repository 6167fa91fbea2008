"""The supplier's own details."""

from collections.abc import Callable
from pathlib import Path

import click

from customers import supplier as suppliers
from heatbilling.commands.base import cli
from heatbilling.commands.output import show, table


def _option_for_each_field(command: Callable[..., None]) -> Callable[..., None]:
    for name in reversed(suppliers.Supplier.model_fields):
        command = click.option(f"--{name.replace('_', '-')}")(command)
    return command


@cli.command()
@_option_for_each_field
@click.option("--logo", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def supplier(logo: Path | None, **fields: str | None) -> None:
    """Show the supplier's details, or change those that are given."""
    changes = {name: text for name, text in fields.items() if text is not None}
    if changes or logo:
        suppliers.change_supplier(changes, logo=logo.read_bytes() if logo else None)
    details = suppliers.supplier().model_dump()
    rows = [{"field": name, "value": text} for name, text in details.items()]
    show(details, table(rows, ["field", "value"]))
