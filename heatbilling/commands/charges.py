"""Commands on one-off charges, disconnection and reconnection."""

from datetime import date
from decimal import Decimal

import click

from billing.charges import operations, queries
from billing.charges.events import ChargeInvoiced
from common import clock
from common.text import Message
from heatbilling.commands.base import DAY, NUMBER, cli
from heatbilling.commands.output import show, show_rows

_cost_option = click.option("--cost", type=NUMBER, help="The net cost, for a charge at cost.")


@cli.command()
@click.argument("contract")
@click.argument("name", required=False)
@click.option("--on", type=DAY, help="The day of the service; the business date by default.")
@_cost_option
@click.option(
    "--quantity", type=NUMBER, help="How much, for a charge by metres, hours or the like."
)
@click.option("--paid-for-kw", type=NUMBER, help="The highest capacity that is paid for already.")
@click.option("--issue", is_flag=True, help="Issue the invoice.")
def charge(
    contract: str,
    name: str | None,
    on: date | None,
    cost: Decimal | None,
    quantity: Decimal | None,
    paid_for_kw: Decimal | None,
    issue: bool,
) -> None:
    """List the one-off charges of CONTRACT's tariff, or price and invoice the one called NAME."""
    today = clock.today()
    if name is None:
        columns = ["name", "label", "vat", "at_cost", "per"]
        rows = [
            {key: getattr(each, key) for key in columns}
            for each in queries.available(contract, on=on or today)
        ]
        empty = Message("The tariff has no one-off charges.")
        show_rows(rows, columns, empty=empty)
    elif issue:
        invoice = operations.invoice_charge(
            contract,
            name,
            today=today,
            on=on,
            cost=cost,
            quantity=quantity,
            paid_for_kw=paid_for_kw,
        )
        show(_invoice_data(invoice), invoice.describe())
    else:
        quote = queries.quote(
            contract, name, on=on or today, cost=cost, quantity=quantity, paid_for_kw=paid_for_kw
        )
        priced = quote.charge
        amounts = {"net": priced.net, "vat": priced.vat, "gross": priced.gross}
        summary = Message(
            "%(net)s EUR net + %(vat)s EUR VAT = %(gross)s EUR. --issue invoices it.", **amounts
        )
        text = "\n".join([*priced.derivation.lines(), str(summary)])
        show({"number": None, **amounts, "derivation": priced.derivation}, text)


def _invoice_data(invoice: ChargeInvoiced) -> dict[str, object]:
    return {
        "number": invoice.number,
        "net": invoice.net,
        "vat": invoice.vat,
        "gross": invoice.gross,
        "derivation": invoice.derivation,
    }


@cli.command("cancel-charge")
@click.argument("number")
@click.option("--reason", required=True, help="Why. It stays in the journal, so name no person.")
def cancel_charge(number: str, reason: str) -> None:
    """Cancel the invoice NUMBER of a one-off charge."""
    cancellation = operations.cancel_charge(number, reason=reason, today=clock.today())
    show({"number": cancellation.number, "gross": cancellation.gross}, cancellation.describe())


def _show_switch(invoice: ChargeInvoiced | None) -> None:
    if invoice:
        show(_invoice_data(invoice), invoice.describe())
    else:
        show({"number": None}, Message("Recorded. The tariff charges nothing for it."))


@cli.command()
@click.argument("contract")
@_cost_option
def disconnect(contract: str, cost: Decimal | None) -> None:
    """Record that CONTRACT is disconnected for arrears, and invoice the charge for it."""
    _show_switch(operations.disconnect(contract, today=clock.today(), cost=cost))


@cli.command()
@click.argument("contract")
@_cost_option
def reconnect(contract: str, cost: Decimal | None) -> None:
    """Record that CONTRACT is connected again, and invoice the charge for it."""
    _show_switch(operations.reconnect(contract, today=clock.today(), cost=cost))
