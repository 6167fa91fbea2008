"""What `verify` checks of the invoices."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from django.db.models import Count, Max, Min

from billing import queries
from billing.models import IssuedDocument
from common.progress import batches
from common.text import Message
from journal.verification import invariant, invariant_of_contracts


@invariant
def numbers_have_no_gap(known_at: int) -> Iterator[Message]:
    found = IssuedDocument.objects.known(known_at).aggregate(
        count=Count("counter"), first=Min("counter"), last=Max("counter")
    )
    if found["count"] and found["last"] - found["first"] + 1 != found["count"]:
        yield Message("The invoice numbers have a gap.")


@invariant
def cancellations_undo_their_invoices(known_at: int) -> Iterator[Message]:
    documents = IssuedDocument.objects.known(known_at)
    rows = documents.filter(cancels__isnull=False).values_list("number", "cancels", "net", "vat")
    for batch in batches(rows.iterator(), 2000):
        invoices = documents.filter(number__in=[row[1] for row in batch])
        amounts = {
            number: (-net, -vat)
            for number, net, vat in invoices.values_list("number", "net", "vat")
        }
        for number, cancels, net, vat in batch:
            if amounts.get(cancels or "") != (net, vat):
                yield Message("Cancellation %(number)s does not undo its invoice.", number=number)


@invariant_of_contracts
def no_day_is_billed_twice(contracts: Sequence[str], known_at: int) -> Iterator[Message]:
    for invoices in queries.standing_invoices(contracts, known_at).values():
        for earlier, later in pairwise(invoices):
            if earlier.period.overlap(later.period):
                yield Message(
                    "Invoices %(first)s and %(second)s bill the same days.",
                    first=earlier.number,
                    second=later.number,
                )
