"""The check workbook: an invoice as live formulas, from readings and index values to its total."""

import io
from datetime import datetime, time

from django.utils import translation

from billing.events import InvoiceIssued
from billing.queries import issued_document, settlements_as_issued
from common.errors import Refusal
from common.text import Message
from customers.parties import party
from journal.queries import payloads_at
from letters.index_sources import IndexSources
from letters.invoices import lines_as_issued
from letters.workbook.bill import write_bill
from letters.workbook.cells import Book
from letters.workbook.consumption import write_consumption
from letters.workbook.prices import write_prices


def check_workbook(number: str) -> bytes:
    """Return the xlsx for a settlement's invoice, from the facts as known at its issue."""
    import xlsxwriter

    position = issued_document(number).position
    if not (invoice := payloads_at([position], InvoiceIssued).get(position)):
        raise Refusal(Message("%(number)s is not the invoice of a settlement.", number=number))
    settlement = settlements_as_issued([invoice])[number]
    if invoice.lines and not lines_as_issued(invoice, settlement):
        cause = Message(
            "This version no longer computes %(number)s as it was issued.", number=number
        )
        raise Refusal(cause)
    file = io.BytesIO()
    with translation.override("de"), xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        created = datetime.combine(invoice.issued_on, time())
        workbook.set_properties({"title": f"Rechnung {number}", "created": created})
        book = Book(workbook)
        bill = book.sheet("Rechnung", [6, 40, 11, 11, 12, 13, 11, 21, 12, 9, 9, 14, 17])
        used_by = write_consumption(book, settlement)
        prices = write_prices(book, settlement.lines, IndexSources(position))
        name = party(invoice.customer, position).name
        write_bill(bill, invoice, settlement, name=name, used_by=used_by, prices=prices)
    return file.getvalue()
