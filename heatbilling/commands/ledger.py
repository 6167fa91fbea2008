"""Commands by which a clerk moves money on an account or holds its claims back."""

from datetime import date
from decimal import Decimal
from typing import get_args

import click

from billing.credits import grant_credit
from common import clock
from common.money import ZERO
from common.text import Message
from heatbilling.commands.base import DAY, NUMBER, cli
from heatbilling.commands.output import show, table, warn
from receivables import operations
from receivables.payments.repeats import counted_once, way_of
from receivables.terms import VatCategory

_reason_option = click.option(
    "--reason", required=True, help="Why. It stays in the journal, so name no person."
)
_claims_option = click.option(
    "--claim", "claims", metavar="REFERENCE", multiple=True, help="A claim; may be repeated."
)


@cli.group()
def ledger() -> None:
    """Record payments, refunds, credits, write-offs, disputes and payment plans."""


@ledger.command()
@click.argument("contract")
@click.argument("amount", type=NUMBER)
@click.option("--on", type=DAY, help="The day it arrived; the business date by default.")
@click.option("--cash", is_flag=True, help="It was paid in cash.")
@_claims_option
def pay(
    contract: str, amount: Decimal, on: date | None, cash: bool, claims: tuple[str, ...]
) -> None:
    """Record a payment of AMOUNT euros."""
    key = operations.record_payment(
        contract,
        day=on or clock.today(),
        amount=amount,
        claims=claims,
        method="cash" if cash else "transfer",
    )
    if way_of(key) == "hand":
        show({"key": key}, Message("Recorded as %(key)s.", key=key))
    else:
        warn(counted_once(contract, day=on or clock.today(), amount=amount))
        show({"key": key}, Message("That was known already. Nothing has changed."))


@ledger.command()
@click.argument("key")
@click.option("--on", type=DAY, help="The day it came back; the business date by default.")
@click.option("--fee", type=NUMBER, help="The bank's fee, to be claimed from the customer.")
@_reason_option
def reverse(key: str, on: date | None, fee: Decimal | None, reason: str) -> None:
    """Record that the payment or refund KEY came back. `account --history` shows the keys."""
    operations.reverse(key, day=on or clock.today(), reason=reason, fee=fee or ZERO)
    show({"key": key}, Message("%(key)s is reversed.", key=key))


@ledger.command()
@click.argument("contract")
@click.argument("amount", type=NUMBER, required=False)
def refund(contract: str, amount: Decimal | None) -> None:
    """Record that AMOUNT of the credit, or all of it, was paid back."""
    paid = operations.refund(contract, amount=amount, today=clock.today())
    show({"key": paid.key, "amount": paid.amount}, paid.describe())


@ledger.command()
@click.argument("contract")
@click.argument("amount", type=NUMBER)
@click.option("--vat", type=click.Choice(get_args(VatCategory)), default="heat")
@_claims_option
@_reason_option
def credit(
    contract: str, amount: Decimal, vat: VatCategory, claims: tuple[str, ...], reason: str
) -> None:
    """Credit AMOUNT euros, VAT included, on a numbered credit note.

    It takes the VAT rates of the invoice that --claim names.
    """
    note = grant_credit(
        contract, amount=amount, reason=reason, vat_category=vat, claims=claims, today=clock.today()
    )
    show({"key": note.key, "number": note.number}, note.describe())


@ledger.command("move-credit")
@click.argument("contract")
@click.argument("to")
@click.argument("amount", type=NUMBER, required=False)
@_claims_option
def move_credit(contract: str, to: str, amount: Decimal | None, claims: tuple[str, ...]) -> None:
    """Move AMOUNT of CONTRACT's credit, or all of it, to the same customer's contract TO."""
    moved = operations.move_credit(contract, to, amount=amount, claims=claims, today=clock.today())
    show({"key": moved.key, "amount": moved.amount}, moved.describe())


@ledger.command("write-off")
@click.argument("contract")
@click.argument("amount", type=NUMBER, required=False)
@click.option("--costs-only", is_flag=True, help="Waive only fees and interest.")
@_claims_option
@_reason_option
def write_off(
    contract: str, amount: Decimal | None, costs_only: bool, claims: tuple[str, ...], reason: str
) -> None:
    """Give up the claims named, or else all that is overdue, up to AMOUNT."""
    lost = operations.write_off(
        contract,
        claims=claims,
        amount=amount,
        costs_only=costs_only,
        reason=reason,
        today=clock.today(),
    )
    show({"amount": lost}, Message("%(amount)s EUR written off.", amount=lost))


@ledger.command()
@click.argument("contract")
@_claims_option
@_reason_option
def dispute(contract: str, claims: tuple[str, ...], reason: str) -> None:
    """Keep claims out of dunning and direct debits until `ledger lift`."""
    key = operations.open_dispute(contract, claims, reason=reason, today=clock.today())
    show({"key": key}, Message("Recorded as %(key)s.", key=key))


@ledger.command("payment-plan")
@click.argument("contract")
@click.option("--rates", type=int, required=True, help="The number of monthly rates.")
@click.option("--first-on", type=DAY, required=True, help="The day of the first rate.")
@_claims_option
def payment_plan(contract: str, rates: int, first_on: date, claims: tuple[str, ...]) -> None:
    """Spread the claims named, or else all that is overdue, over monthly rates."""
    plan = operations.agree_payment_plan(
        contract, rates=rates, first_on=first_on, claims=claims, today=clock.today()
    )
    rows = [{"due_on": day, "amount": rate} for day, rate in plan.schedule]
    recorded = Message("Recorded as %(key)s.", key=plan.key)
    show({"key": plan.key, "rates": rows}, f"{table(rows, ['due_on', 'amount'])}\n\n{recorded}")


@ledger.command()
@click.argument("contract")
@click.argument("key")
def lift(contract: str, key: str) -> None:
    """End the dispute, payment plan or pending direct debit KEY."""
    operations.lift_hold(contract, key, today=clock.today())
    show({"key": key}, Message("%(key)s has ended.", key=key))


@ledger.command("suspend-time-bar")
@click.argument("contract")
@click.option("--from", "since", type=DAY, help="Its first day; the business date by default.")
@click.option("--until", type=DAY, help="Its last day, if that is known.")
@_claims_option
@_reason_option
def suspend_time_bar(
    contract: str, since: date | None, until: date | None, claims: tuple[str, ...], reason: str
) -> None:
    """Record that talks or a court's order suspend the time bar of the claims named."""
    today = clock.today()
    operations.suspend_time_bar(
        contract, claims, since=since or today, until=until, reason=reason, today=today
    )
    show({"claims": list(claims)}, Message("The suspension is recorded."))
