"""The demo."""

import sys

import click
from django.conf import settings

from billing.models import Draft, IssuedDocument
from billing.records import invoice_record
from common import clock
from common.errors import Refusal
from common.text import Message
from documents.exporting import export_documents
from documents.kinds import KINDS
from documents.queries import document_ids
from heatbilling.commands.base import cli
from heatbilling.commands.output import show, table
from workflows import installation
from workflows.demo.portfolio import RUNNING
from workflows.demo.sign_ins import sign_ins
from workflows.demo.story import keep_running, load_demo

_MOST_LISTED = 12


@cli.command(needs_database=False)
@click.option("--sign-ins", "for_browser", is_flag=True, help="Create sign-ins and print them.")
@click.option("--small", is_flag=True, help="Leave out the plain houses of the village.")
def demo(for_browser: bool, small: bool) -> None:
    """Fill an empty installation with made-up customers, and bill them."""
    installation.prepare_database()
    load_demo(today=clock.today(), small=small)
    keep_running(today=clock.today())
    if for_browser:
        rows = list(sign_ins())
        show(rows, table(rows, ["page", "user", "password"]))
        return
    invoices = list(map(invoice_record, IssuedDocument.objects.order_by("counter")))
    folder = settings.HOME / "invoices"
    numbered = document_ids([kind for kind in KINDS.values() if kind.numbered])
    if failures := export_documents(numbered, folder).failures:
        raise Refusal(*failures)
    command = f"HEATBILLING_HOME={settings.HOME} {sys.argv[0]}"
    parts = [
        Message("All customers, readings and index values are made up."),
        table(
            invoices[-_MOST_LISTED:],
            ["number", "kind", "contract", "start", "end", "net", "vat", "gross"],
        ),
        *(
            Message("%(contract)s is held: %(reason)s", contract=each.contract, reason=each.reason)
            for each in Draft.objects.filter(status="held").order_by("contract", "start")
            if each.reason
        ),
        Message(
            "The PDFs of all %(count)s invoices are in %(folder)s",
            count=len(invoices),
            folder=str(folder),
        ),
        Message("Try next:"),
        f"  alias heatbilling='{command}'\n"
        f"  heatbilling explain {invoices[-1]['number']}\n"
        f"  heatbilling account {RUNNING}\n"
        "  heatbilling prices liggeringen --on 2025-04-01\n"
        "  heatbilling check-tariff suedstadt\n"
        "  make serve",
    ]
    show({"invoices": invoices, "folder": str(folder)}, "\n\n".join(map(str, parts)))
