"""Debts, mandates and statements for the office's contracts."""

from datetime import date
from decimal import Decimal

from customers.supplier import set_supplier
from receivables import operations
from tests.banking.files import OWN_IBAN
from tests.staff.office import TODAY, add_supplied

MANDATE = {"iban": "DE89370400440532013000", "mandate_date": date(2025, 1, 1)}


def open_bank_account():
    set_supplier({"iban": OWN_IBAN, "creditor_id": "DE98ZZZ09999999999"})


def add_debited(*numbers, **columns):
    for number in numbers:
        add_supplied(number, mandate=f"M-{number}", **MANDATE, **columns)


def owe(contract, amount):
    day = date(2025, 12, 1)
    operations.raise_claim(
        contract, "old", kind="opening", amount=Decimal(amount), due_on=day, today=day
    )


def pay(contract, amount):
    operations.record_payment(contract, day=TODAY, amount=Decimal(amount))
