"""A change of tenant or customer, voiding a contract, and the contracts that run out."""

from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from typing import Any

import click

from common import clock
from common.text import Message
from customers import termination
from heatbilling.commands.base import DAY, NUMBER, cli
from heatbilling.commands.output import show_rows, warn
from heatbilling.commands.recording import dry_run_option, record_or_preview
from workflows import moves
from workflows.voiding import void_contract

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


@cli.command("change-customer")
@click.argument("old", metavar="CONTRACT")
@click.option("--from", "since", type=DAY, required=True, help="The new customer's first day.")
@click.option(
    "--reading",
    "readings",
    type=(str, NUMBER),
    multiple=True,
    metavar="METER VALUE",
    help="At the end of the day before.",
)
@_successor_options
@dry_run_option
def change_customer(
    old: str,
    since: date,
    readings: tuple[tuple[str, Decimal], ...],
    dry_run: bool,
    **successor: Any,
) -> None:
    """Let an heir or a buyer step into CONTRACT, with all its terms.

    It goes on under a new number. Bills, debts and the mandate stay with the old customer. The
    other options are columns of `import contracts`; give at least --name, or a known --customer.
    """
    outcome = record_or_preview(
        lambda: moves.change_customer(
            old, since=since, readings=dict(readings), successor=successor
        ),
        dry_run=dry_run,
    )
    assert isinstance(outcome, moves.Succession)
    warn(Message("The contract goes on as %(contract)s.", contract=outcome.contract))


@cli.command()
@click.argument("contract")
@click.option("--reason", required=True, help="It is kept for good, so leave names out of it.")
@dry_run_option
def void(contract: str, reason: str, dry_run: bool) -> None:
    """Take back a mistaken CONTRACT, with its plans and unpaid instalments."""
    record_or_preview(
        lambda: void_contract(contract, reason=reason, today=clock.today()), dry_run=dry_run
    )


@cli.command()
@click.option("--until", type=DAY, help="Default: 15 months from today.")
def expiring(until: date | None) -> None:
    """List the contracts whose term or supply ends, with the last day for a notice."""
    show_rows(
        map(asdict, termination.expiring(today=clock.today(), until=until)),
        ["contract", "end", "notice_by", "renews_until", "notice_received_on"],
        empty=Message("No contract runs out by then."),
    )
