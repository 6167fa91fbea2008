"""The bank of the aged town: every debit is honoured, and the other customers transfer in time."""

import csv
import io
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from banking.runs import runs
from common import clock
from customers import queries as customers
from customers.models import BankAccountLink
from receivables.queries import accounts
from workflows.importing.bank_files import read_bank_file


def _bookings(until: date) -> Iterator[tuple[date, str, Decimal]]:
    for run in runs():
        if run.status == "open" and run.execute_on <= until:
            yield run.execute_on, f"Sammellastschrift {run.key}", run.total
    debited = BankAccountLink.objects.known().values_list("contract", flat=True)
    others = set(customers.contract_numbers()).difference(debited)
    for number, account in sorted(accounts(others, on=until, recent=True).items()):
        for item in account.open_items:
            if item.due_on <= until and item.principal > 0:
                yield item.due_on, f"Vertrag {number} {item.reference}", item.principal


def statement(until: date) -> bytes:
    """Return a bank's CSV of all that falls due by `until` and is not booked yet."""
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(("Buchungstag", "Buchungstext", "Verwendungszweck", "Betrag", "Waehrung"))
    for day, purpose, amount in _bookings(until):
        german = f"{amount:.2f}".replace(".", ",")
        table.writerow((f"{day:%d.%m.%Y}", "GUTSCHRIFT", purpose, german, "EUR"))
    return text.getvalue().encode()


def read_statement(day: date) -> None:
    with clock.business_date(day):
        imported = read_bank_file(statement(day), file_name="bank.csv")()
    # One booking stands for all debits.
    if not 1 < imported.count("booked") == len(imported.lines):
        raise SystemExit(f"The statement of {day} was not booked whole: {imported.summary()}")
