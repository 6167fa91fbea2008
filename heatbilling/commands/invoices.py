"""Issued invoices, and what a clerk can do about one."""

import click

from billing import issuing
from billing.models import IssuedDocument
from billing.records import invoice_record
from common import clock
from common.text import Message
from customers import queries as customers
from heatbilling.commands.base import as_known_option, cli, known_at
from heatbilling.commands.output import show, show_rows

reason_option = click.option("--reason", required=True, help="Why; it is recorded.")


@cli.command()
@click.option("--contract", metavar="ID", help="Only this contract's.")
@as_known_option
def invoices(contract: str | None, as_known: str | None) -> None:
    """List all issued invoices and cancellations, in order."""
    position = known_at(as_known)
    documents = IssuedDocument.objects.known(position).order_by("counter")
    if contract:
        documents = documents.filter(contract=customers.contract(contract, position).number)
    show_rows(
        map(invoice_record, documents.iterator()),
        ["number", "kind", "contract", "start", "end", "issued_on", "gross", "cancels"],
        empty=Message("No invoice has been issued."),
    )


@cli.command()
@click.argument("number")
@reason_option
def waive(number: str, reason: str) -> None:
    """Let invoice NUMBER stand in spite of a small difference."""
    waiver = issuing.waive(number, reason=reason, today=clock.today())
    show({"invoice": number, "difference": waiver.difference}, waiver.describe())


@cli.command()
@click.argument("number")
@reason_option
def cancel(number: str, reason: str) -> None:
    """Cancel invoice NUMBER, to issue it anew, say to a corrected address."""
    cancellation = issuing.cancel(number, reason=reason, today=clock.today())
    show({"number": cancellation.number, "cancels": number}, cancellation.describe())
