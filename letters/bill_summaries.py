"""Invoices and cancellations as one line each, for the summary page of a dispatch."""

from collections.abc import Iterator, Sequence

from billing.instalments.queries import closings
from billing.models import IssuedDocument
from common.money import ZERO
from documents.kinds import Bill
from documents.letterhead import Envelopes
from journal.models import Event
from journal.queries import read


def summarise(rows: Sequence[IssuedDocument]) -> Iterator[Bill]:
    numbers = [row.number for row in rows]
    events = read(Event.objects.filter(position__in=[row.position for row in rows]))
    issued = {event.position: event.payload for event in events}
    envelopes, closed = Envelopes({row.contract for row in rows}, None), closings(numbers)
    cancelled = set(
        IssuedDocument.objects.filter(cancels__in=numbers).values_list("cancels", flat=True)
    )
    for row in rows:
        if row.cancels:
            left, remark = ZERO, f"storniert {row.cancels}"
        elif row.number in cancelled:
            left, remark = ZERO, "storniert"
        else:
            closing = closed[row.number]
            left, remark = closing.left - closing.held, "siehe Rechnung" if closing.held else ""
        yield Bill(
            number=row.number,
            contract=row.contract,
            debtor=envelopes.party(row.contract).name,
            supply_address=str(envelopes.supply_addresses[row.contract]),
            period=row.period,
            kwh=row.kwh,
            net=row.net,
            vat=row.vat,
            left=left,
            due_on=issued[row.position].due_on if left > 0 else None,
            debited=left > 0 and envelopes.mandate(row.contract) is not None,
            remark=remark,
        )
