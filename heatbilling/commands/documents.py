"""Commands on invoices and letters as documents."""

from dataclasses import asdict
from datetime import date
from pathlib import Path

import click

from common import clock
from common.errors import Refusal
from common.progress import batches
from common.text import Message
from customers.parties import parties
from customers.queries import contract as find_contract
from documents import archive, delivery, exporting, queries, storage
from documents.kinds import KINDS
from documents.mail_server import can_send_mail
from heatbilling.commands.base import DAY, cli, export_group
from heatbilling.commands.output import note, show, show_rows, warn
from letters import paper_invoices
from letters.price_letters import price_sheet_pdf
from letters.workbook import check_workbook

_FILE = click.Path(dir_okay=False, path_type=Path)
_contract_option = click.option("--contract", metavar="ID", help="Only this contract's.")


def _checked(contract: str | None) -> str | None:
    return None if contract is None else find_contract(contract).number


@export_group.command("documents")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@_contract_option
@click.option("--letters", is_flag=True, help="Add the letters: plans, notices and the like.")
def export_documents(folder: Path, contract: str | None, letters: bool) -> None:
    """Write each issued invoice and cancellation as NUMBER.pdf."""
    kinds = [kind for kind in KINDS.values() if letters or kind.numbered]
    ids = queries.document_ids(kinds, contract=_checked(contract))
    outcome = exporting.export_documents(ids, folder)
    written = Message(
        "%(count)s files written to %(folder)s", count=len(outcome.files), folder=str(folder)
    )
    if outcome.failures:
        note(written)
        raise Refusal(*outcome.failures)
    show({"folder": str(folder), "files": outcome.files}, written)


@export_group.command("workbook")
@click.argument("invoice")
@click.argument("file", type=_FILE)
def export_workbook(invoice: str, file: Path) -> None:
    """Write an xlsx whose formulas redo INVOICE from its readings and index values."""
    _write(file, check_workbook(invoice))


@export_group.command("price-sheet")
@click.argument("tariff")
@click.argument("file", type=_FILE)
@click.option("--on", type=DAY, help="The day of the prices; the business date by default.")
def export_price_sheet(tariff: str, file: Path, on: date | None) -> None:
    """Write the public price sheet of TARIFF as a PDF."""
    _write(file, price_sheet_pdf(tariff, on or clock.today()))


def _write(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content)
    show({"file": str(file)}, Message("Written to %(file)s", file=str(file)))


@cli.command()
@_contract_option
def documents(contract: str | None) -> None:
    """List all invoices and letters, and how each was delivered."""
    ids = queries.document_ids(contract=_checked(contract))
    show_rows(
        (asdict(each) for batch in batches(ids, 2000) for each in queries.documents(batch)),
        ["name", "contract", "dated", "title", "channel", "delivered_on"],
        empty=Message("There are no documents."),
    )


@cli.command("e-invoices")
@click.option("--switch", is_flag=True, help="Deliver by e-mail to those whose address is known.")
def e_invoices(switch: bool) -> None:
    """List the businesses that would get their invoices on paper alone."""
    today = clock.today()
    if switch:
        count = paper_invoices.switch_all_with_address(today=today)
        note(Message("Switched to e-mail: %(count)s", count=count))
    if not can_send_mail():
        warn(Message("No mail server is set up, so e-invoices cannot be mailed."))
    found = paper_invoices.customers_among(paper_invoices.without_e_invoice(today))
    show_rows(
        (
            {"customer": key, "name": party.name, "email": party.email, "delivery": party.delivery}
            for batch in batches(list(found), 2000)
            for key, party in sorted(parties(batch).items())
        ),
        ["customer", "name", "email", "delivery"],
        empty=Message("Every business gets e-invoices."),
    )


@cli.command()
@click.option("--print-waiting", is_flag=True, help="Print what would wait for a mail server.")
def deliver(print_waiting: bool) -> None:
    """Send what has not left: by e-mail, to the portal, or into a print file."""
    unrendered = archive.render_due().failures
    outcome = delivery.deliver_due(today=clock.today(), print_waiting=print_waiting)
    outcome.failures += unrendered.values()
    for failure in outcome.failures:
        warn(failure)
    outcome.print_files = [str(storage.print_folder() / name) for name in outcome.print_files]
    show(asdict(outcome), "\n".join([str(outcome.summary), *outcome.print_files]))
