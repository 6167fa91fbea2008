"""Commands on instalment plans."""

from datetime import date
from decimal import Decimal

import click

from billing.instalments import operations, queries
from billing.instalments.events import shortfall
from common import clock
from common.text import Message
from heatbilling.commands.base import DAY, NUMBER, cli
from heatbilling.commands.output import show_rows, warn


@cli.command()
@click.argument("contract")
@click.option("--set", "amount", type=NUMBER, help="Change them to this amount; 0 pauses them.")
@click.option("--compute", is_flag=True, help="Work them out afresh from the expected cost.")
@click.option("--from", "valid_from", type=DAY, help="The first due date to change.")
@click.option("--by-customer", is_flag=True, help="The customer asked for the change.")
def instalments(
    contract: str, amount: Decimal | None, compute: bool, valid_from: date | None, by_customer: bool
) -> None:
    """List the coming instalments of CONTRACT, or change them."""
    today = clock.today()
    changes = compute + (amount is not None)
    if changes > 1 or (not changes and (valid_from or by_customer)):
        raise click.UsageError("A change needs either --set or --compute.")
    if changes:
        operations.change_plan(
            contract,
            amount=amount,
            valid_from=valid_from,
            by="customer" if by_customer else "clerk",
            today=today,
        )
    rows = [
        {"reference": each.reference, "due_on": each.due_on, "amount": each.amount}
        for each in queries.upcoming(contract, today=today)
    ]
    for proposal in queries.open_proposals(today).filter(contract=contract):
        warn(shortfall(proposal.agreed, proposal.amount))
    empty = Message("No instalment is planned. The nightly job sets the plans that are due.")
    show_rows(rows, ["reference", "due_on", "amount"], empty=empty)


@cli.command("instalment-proposals")
def instalment_proposals() -> None:
    """List the agreed instalments that, by the last bill, no longer cover the cost."""
    columns = ["contract", "agreed", "amount"]
    rows = queries.open_proposals(clock.today()).values(*columns)
    show_rows(rows.iterator(), columns, empty=Message("There are none."))
