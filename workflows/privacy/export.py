"""All that is stored about one customer, as a zip (Art. 15 and 20 GDPR)."""

import json
from dataclasses import asdict
from datetime import date
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from common.errors import Refusal
from common.periods import ONE_DAY
from common.text import Message
from customers import parties, personal
from customers import queries as customers
from customers.contract import Contract
from customers.models import PersonalRecord
from documents import archive
from documents.queries import documents_of
from journal.models import Event
from journal.queries import read
from metering.queries import meters_of, readings_of
from receivables import statement
from receivables.queries import accounts
from workflows.privacy.personal_data import HOLDINGS, Subject


def _readings(contract: Contract) -> list[dict[str, Any]]:
    if contract.voided:
        return []
    # The meter also served earlier and later tenants, whose use is their own business.
    first, last = contract.start - ONE_DAY, contract.end or date.max
    return [
        {"meter": each.meter, "date": each.day, "value": each.value, "unit": each.unit}
        for _, readings in sorted(readings_of(meters_of(contract.number)).items())
        for each in readings
        if first <= each.day <= last
    ]


def _events(subject: Subject) -> list[dict[str, Any]]:
    streams = [f"customer:{subject.customer}", *(f"contract:{each}" for each in subject.contracts)]
    return [
        {
            "position": event.position,
            "recorded_at": event.recorded_at,
            "text": event.payload.describe(),
            "payload": json.loads(event.payload.model_dump_json()),
        }
        for event in read(Event.objects.filter(stream__in=streams).order_by("position"))
    ]


def _data(subject: Subject, *, today: date) -> dict[str, Any]:
    addresses = parties.supply_addresses(subject.contracts)
    recipients = parties.recipients(subject.contracts)
    balances = accounts(subject.contracts, on=today)
    records = PersonalRecord.objects.filter(customer=subject.customer)
    return {
        "exported_on": today,
        "customer": asdict(parties.party(subject.customer)),
        "contracts": [
            {
                "contract": number,
                "supply_address": asdict(addresses[number]),
                "recipient": asdict(recipients[number]) if number in recipients else None,
                "start": contract.start,
                "end": contract.end,
                "readings": _readings(contract),
                "account": statement.history(balances[number]),
            }
            for number, contract in sorted(customers.contracts(subject.contracts).items())
        ],
        "personal_records": personal.load(records.values_list("id", flat=True)),
        "events": _events(subject),
        **{name: holding.data(subject) for name, holding in sorted(HOLDINGS.items())},
    }


def export_customer(customer: str, target: IO[bytes], *, today: date) -> None:
    """Write `data.json`, each document and each further file of `customer` to `target`."""
    if parties.party(customer).erased:
        raise Refusal(Message("The data of customer %(customer)s is erased.", customer=customer))
    subject = Subject(customer, customers.contract_numbers(customer=customer))
    with ZipFile(target, "w", ZIP_DEFLATED) as bundle:
        data = _data(subject, today=today)
        bundle.writestr("data.json", json.dumps(data, default=str, ensure_ascii=False, indent=1))
        for document in documents_of(subject.contracts):
            files = archive.files_of(document.id)
            bundle.writestr(f"documents/{document.name}.pdf", files.pdf)
            if files.xrechnung:
                bundle.writestr(f"documents/{document.name}.xml", files.xrechnung)
        for folder, holding in sorted(HOLDINGS.items()):
            for name, content in holding.files(subject):
                bundle.writestr(f"{folder}/{name}", content)
