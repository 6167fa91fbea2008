"""Bank statements and their inbox, direct debits and refunds."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from pathlib import Path

import click

from banking import inbox, runs
from banking.fetching import collect, fetch_file
from banking.refunds import order_refunds
from common import clock
from common.tables.limits import read_file
from common.tables.options import ReadOptions
from common.text import Message
from heatbilling.commands.base import DAY, NUMBER, as_known_option, cli, import_group, known_at
from heatbilling.commands.imports import read_options
from heatbilling.commands.output import note, show, show_rows, warn
from journal.transactions import rehearsal
from workflows.importing.bank_files import read_bank_file

_dry_run_option = click.option("--dry-run", is_flag=True, help="Record nothing.")
_contracts_option = click.option(
    "--contract", "contracts", metavar="ID", multiple=True, help="Only this one; may be repeated."
)


@import_group.command("bank")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@_dry_run_option
@click.option("--remember", is_flag=True, help="Use each --map in later imports too.")
@read_options
def import_bank(file: Path, dry_run: bool, remember: bool, options: ReadOptions) -> None:
    """Read a statement: camt.052/053/054, MT940, a bank's CSV, or a zip of them."""
    data = read_file(file)
    record = read_bank_file(data, file_name=file.name, options=options, remember=remember)
    with rehearsal() if dry_run else nullcontext():
        imported = record()
    for warning in imported.warnings:
        warn(warning)
    columns = ["key", "date", "amount", "contract", "status", "name", "reference"]
    show_rows(map(asdict, imported.lines), columns, empty=Message("The file has no bookings."))
    note(imported.summary())
    if dry_run:
        note(Message("Nothing was recorded."))


@cli.group()
def bank() -> None:
    """Work through the bank inbox; order direct debits and refunds."""


@bank.command("inbox")
def list_inbox() -> None:
    """List the bookings that wait for a clerk."""
    columns = ["key", "date", "amount", "name", "reference", "suggestions", "runs", "reason"]
    show_rows(map(asdict, inbox.waiting()), columns, empty=Message("The inbox is empty."))


@bank.command()
@click.argument("booking")
@click.argument("contract", required=False)
@click.option(
    "--share",
    "shares",
    type=(str, NUMBER),
    multiple=True,
    metavar="CONTRACT AMOUNT",
    help="Split a payment; may be repeated.",
)
@click.option("--run", metavar="KEY", help="The booking is the sum of this SEPA file.")
def assign(
    booking: str, contract: str | None, shares: tuple[tuple[str, Decimal], ...], run: str | None
) -> None:
    """Book a BOOKING of the inbox on CONTRACT."""
    if warning := inbox.book(booking, contract=contract, shares=shares, run=run):
        warn(warning)
    show({"key": booking}, Message("%(key)s is booked.", key=booking))


@bank.command("set-aside")
@click.argument("booking")
def set_aside(booking: str) -> None:
    """Take a BOOKING out of the inbox that is a duplicate or concerns no customer."""
    inbox.set_aside(booking)
    show({"key": booking}, Message("%(key)s is set aside.", key=booking))


@bank.command()
@click.argument("booking")
def reopen(booking: str) -> None:
    """Undo what a BOOKING has booked, and put it into the inbox."""
    inbox.reopen(booking)
    show({"key": booking}, Message("%(key)s is in the inbox again.", key=booking))


def _order(action: Callable[[], runs.Ordered], *, issue: bool) -> None:
    with nullcontext() if issue else rehearsal():
        ordered = action()
        rows = [row for run in ordered.runs for row in runs.order_rows(run.key)]
    for message in ordered.messages():
        warn(message)
    columns = ["run", "contract", "date", "amount", "claims"]
    show_rows(rows, columns, empty=Message("Nothing is due."))
    if rows and not issue:
        note(Message("Nothing was recorded. To order this, add --issue."))
    for run in ordered.runs if issue else ():
        note(Message("Write the file with: heatbilling bank file %(key)s FOLDER", key=run.key))


@bank.command()
@click.option("--until", type=DAY, help="The last due date to collect; by default in 14 days.")
@_contracts_option
@click.option("--again", is_flag=True, help="Also collect returned debits and old arrears.")
@click.option("--issue", is_flag=True, help="Order them.")
def debits(until: date | None, contracts: tuple[str, ...], again: bool, issue: bool) -> None:
    """List the direct debits that are due, or order them."""
    today, chosen = clock.today(), contracts or None
    _order(lambda: collect(today=today, until=until, contracts=chosen, again=again), issue=issue)


@bank.command()
@_contracts_option
@click.option("--issue", is_flag=True, help="Order them.")
def refunds(contracts: tuple[str, ...], issue: bool) -> None:
    """List the refunds that are due, or order them. --contract refunds any credit."""
    _order(lambda: order_refunds(today=clock.today(), contracts=contracts or None), issue=issue)


@bank.command("runs")
@click.argument("run", required=False)
@as_known_option
def list_runs(run: str | None, as_known: str | None) -> None:
    """List the SEPA files, or the orders of RUN."""
    position, empty = known_at(as_known), Message("There are no SEPA files.")
    if run:
        rows = runs.order_rows(runs.run_named(run).key, position)
        show_rows(rows, ["key", "contract", "amount", "state", "claims"], empty=empty)
    else:
        columns = ["key", "kind", "execute_on", "orders", "total", "total_left", "status"]
        show_rows(map(asdict, runs.runs(position)), [*columns, "fetched_on"], empty=empty)


@bank.command("file")
@click.argument("run")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def write_file(run: str, folder: Path) -> None:
    """Write RUN into FOLDER as the XML file for the bank. From then on its orders stand."""
    folder.mkdir(parents=True, exist_ok=True)
    content, revision = fetch_file(run, today=clock.today())
    for message in revision.messages():
        warn(message)
    path = folder / f"{run}.xml"
    path.write_bytes(content)
    show({"file": str(path)}, str(path))


@bank.command()
@click.argument("run")
def confirm(run: str) -> None:
    """Book the debits of RUN as paid, without a statement."""
    count = runs.confirm_run(run, today=clock.today())
    show({"paid": count}, Message("Debits booked as paid: %(count)s", count=count))


@bank.command()
@click.argument("key")
def cancel(key: str) -> None:
    """Cancel a run or one order that the bank has not carried out."""
    count = runs.cancel(key, today=clock.today())
    show({"cancelled": count}, Message("Orders cancelled: %(count)s", count=count))
