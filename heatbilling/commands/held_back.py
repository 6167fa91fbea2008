"""What the gate holds back, and overruling it."""

import click

from common import clock
from common.text import Message
from heatbilling.commands.base import cli
from heatbilling.commands.output import show, show_rows
from receivables.gate.cases import Act
from workflows import held_back


@cli.command("held-back")
@click.option(
    "--contract", "contracts", metavar="ID", multiple=True, help="Only this one; may be repeated."
)
def list_held_back(contracts: tuple[str, ...]) -> None:
    """List the debits, notices, disconnections and refunds that wait, and why."""
    stops = held_back.held_back(today=clock.today(), contracts=contracts)
    columns = ["contract", "act", "amount", "cause", "way_on"]
    show_rows(map(held_back.as_row, stops), columns, empty=Message("Nothing is held back."))


@cli.command()
@click.argument("contract")
@click.argument("act", type=click.Choice(held_back.ALL_ACTS))
@click.option("--reason", required=True, help="Why. It stays in the journal, so name no person.")
def overrule(contract: str, act: Act, reason: str) -> None:
    """Let an act that is held back for CONTRACT pass in the runs of the next seven days."""
    [event] = held_back.overrule([(contract, act)], reason=reason, today=clock.today())
    show({"contract": contract, "act": act, "until": event.until}, event.describe())
