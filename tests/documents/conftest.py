"""A kind of letter for these tests alone: each capacity change calls for one."""

from datetime import date
from decimal import Decimal

import pytest

from customers.details import customer_event
from customers.events import CapacityChanged, ContractStarted
from customers.models import CapacityChange
from customers.parties import Address, Party
from customers.personal import NewRecords
from customers.supplier import set_supplier
from documents import kinds, letterhead
from documents.content import Paragraph
from journal.store import append
from tests.documents.support import letter


class Letters:
    def __init__(self):
        self.broken = set()

    def order(self, contract, **customer):
        """Record a contract and one letter for it, and return the letter's id."""
        records = NewRecords()
        party = Party(contract, "Erika Mustermann", Address("Weg 1", "12345", "Ort"), **customer)
        start = ContractStarted(
            contract=contract,
            customer=contract,
            supply_point=contract,
            supply_address=records.add(contract, {}),
            business=False,
            tariff="none",
            start=date(2024, 1, 1),
            capacity_kw=Decimal(10),
            meter_flow=None,
            dwellings=1,
            billing_month=1,
            expected_kwh=None,
            advance=None,
            billed_until=None,
        )
        change = CapacityChanged(
            contract=contract, valid_from=date(2025, 1, 10), capacity_kw=Decimal(12)
        )
        events = append([customer_event(party, records), start, change])
        records.save()
        return events[-1].position

    def build(self, rows, known_at):
        if self.broken & {row.contract for row in rows}:
            raise RuntimeError("out of ink")
        sender = letterhead.sender(known_at)
        return {
            row.position: letter(sender=sender, blocks=[Paragraph(f"Brief an {row.contract}")])
            for row in rows
        }


@pytest.fixture
def letters(db, monkeypatch):
    monkeypatch.setattr("journal.marks.TOPICS", {})
    set_supplier(
        {
            "name": "Musterwärme eG",
            "street": "Am Heizwerk 1",
            "postcode": "12345",
            "city": "Musterstadt",
            "tax_number": "12/345/67890",
            "email": "post@musterwaerme.example",
        }
    )
    made = Letters()
    kinds.Kind(
        "test-letter",
        facts=CapacityChange.objects.known,
        label=lambda row: kinds.Label(f"Brief-{row.contract}", "Ein Brief", row.valid_from),
        build=made.build,
    )
    yield made
    del kinds.KINDS["test-letter"]
