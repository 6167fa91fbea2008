"""Names, addresses and bank details live outside the journal, so that they can be erased.

An event holds only a record's id. Records are never changed: new details are a new record.
"""

import hashlib
import json
import secrets
from collections.abc import Iterable, Mapping

from django.db import transaction

from common.progress import batches
from customers.models import PersonalRecord
from journal import bulk


def record_id(data: str) -> str:
    return hashlib.sha256(data.encode()).hexdigest()[:32]


class NewRecords:
    """Gathers records for one bulk insert. Call `save` in the transaction of their events."""

    def __init__(self) -> None:
        self._rows: list[tuple[str, str, str, str]] = []

    def add(self, customer: str, fields: Mapping[str, str], *, searchable: bool = False) -> str:
        """Return the id of a new record that is erased with `customer` ("" if unknown)."""
        data = json.dumps({"salt": secrets.token_hex(12), "fields": fields}, ensure_ascii=False)
        search_text = " ".join(fields.values()).casefold() if searchable else ""
        self._rows.append((record_id(data), customer, data, search_text))
        return self._rows[-1][0]

    def save(self) -> None:
        bulk.insert(PersonalRecord, self._rows)
        self._rows.clear()


def keep(customer: str, fields: Mapping[str, str], *, searchable: bool = False) -> str:
    """Store one record, and return its id."""
    records = NewRecords()
    new_id = records.add(customer, fields, searchable=searchable)
    records.save()
    return new_id


def load(ids: Iterable[str]) -> dict[str, dict[str, str]]:
    """Return the fields of each record of `ids` that is not erased."""
    return {
        key: json.loads(data)["fields"]
        for batch in batches(set(ids), 5000)
        for key, data in PersonalRecord.objects.filter(id__in=batch).values_list("id", "data")
        if data is not None
    }


@transaction.atomic
def erase(customer: str, *, also: Iterable[str] = ()) -> int:
    """Erase the records of `customer` and those with the ids `also`; return their number."""
    records = PersonalRecord.objects.filter(data__isnull=False)
    chosen = records.filter(customer=customer) | records.filter(id__in=list(also))
    return chosen.update(data=None, search_text="")
